//! The hash by which herd7, litmus7 and their tools tell that two logs are of one test.
//!
//! It is an MD5 over the MD5s of the prelude, the code and the observed locations, each in a normal form. That form
//! keeps much of how the test is spelt, so it is made from the text, and only for a caller who asks.

mod functions;
mod location;
mod spelling;
mod state;
mod system;
mod words;

use std::collections::BTreeSet;

use lisa_source::{Comments, Scanner, Source};
use md5::{Digest, Md5};
use words::Token;

use crate::dialect::Layout;
use crate::frame::{Column, Header, table_with_handlers};
use crate::{Dialect, Test};

/// The lines of the header that count.
const KEYS: [&str; 3] = ["MemoryType", "MT", "CacheType"];

impl Test {
    /// The one that the test states, or else the one that herd7 computes. `None` for some tests that herd7 cannot read.
    pub fn herd_hash(&self) -> Option<String> {
        if let Some(stated) = self.info("Hash") {
            return Some(stated.to_owned());
        }
        if self.is_program || self.written.is_extended && self.dialect.system.is_none() {
            return None;
        }
        let scanner = &mut Scanner::new(&self.source, Comments::LITMUS);
        Header::scan(scanner).ok()?;
        let prelude = state::prelude(scanner)?;
        let code = match self.dialect.layout {
            Layout::Functions => grid(&functions::columns(scanner)?),
            _ => grid(&columns(scanner, self.dialect)?),
        };
        let (header, observed) = (self.header(), state::observed(scanner)?);
        let parts =
            header.iter().map(String::as_bytes).chain([prelude.as_bytes(), &code, observed.as_bytes()]);
        let whole = parts.fold(Md5::new(), |whole, part| whole.chain_update(Md5::digest(part)));
        Some(format!("{:032x}", u128::from_be_bytes(whole.finalize().into())))
    }

    fn header(&self) -> Option<String> {
        let counts = |(key, _): &&(String, String)| KEYS.iter().any(|known| known.eq_ignore_ascii_case(key));
        let lines: BTreeSet<_> = self.info.iter().filter(counts).collect();
        let text = lines.iter().rev().map(|(key, value)| format!("{}={value}", key.to_ascii_lowercase()));
        (!lines.is_empty()).then(|| text.collect())
    }
}

/// An instruction with no label, as herd7 prints it.
pub(crate) fn normal_form(text: &str, dialect: &Dialect) -> Option<String> {
    let source = Source::new("", text);
    spelling::of(dialect)?(&words::tokens(&mut Scanner::new(&source, Comments::LITMUS)).ok()?, dialect)
}

/// The cells of each process. A label has a cell of its own, and is named by its rank among all labels.
fn columns(scanner: &mut Scanner, dialect: &Dialect) -> Option<Vec<Vec<String>>> {
    let heading = *scanner;
    let columns = table_with_handlers(scanner, true, |scanner, _| words::tokens(scanner)).ok()?;
    let columns = as_written(columns, heading);
    let instructions = columns.iter().flat_map(|column| &column.cells).map(|cell| &cell.instruction[..]);
    let spelling = spelling::of_test(dialect, instructions)?;
    let labels: BTreeSet<_> =
        columns.iter().flat_map(Column::labels).map(|((name, _), _)| name.as_str()).collect();
    let names: Vec<_> = labels.iter().zip(0..).map(|(&label, rank)| (label, format!("L{rank:02}"))).collect();
    let renamed =
        |label: &str| Some(names[names.binary_search_by_key(&label, |(own, _)| own).ok()?].1.as_str());
    let cells = |column: &Column<Vec<Token>>| {
        let mut cells = Vec::with_capacity(column.cells.len());
        let mark = |(label, _): &(String, _)| renamed(label).map(|name| format!("{name}:"));
        for cell in &column.cells {
            cells.extend(cell.labels.iter().filter_map(mark));
            let mut tokens = cell.instruction.clone();
            if let [_, .., last] = &mut tokens[..]
                && let Token::Word(written) = *last
                && let Some(normal) = renamed(written)
            {
                *last = Token::Label { written, normal };
            }
            cells.push(spelling(&tokens, dialect)?);
        }
        cells.extend(column.closing_labels.iter().filter_map(mark));
        Some(cells)
    };
    columns.iter().map(cells).collect()
}

/// Puts each handler back where the heading has it.
fn as_written<T>(mut columns: Vec<Column<T>>, mut heading: Scanner) -> Vec<Column<T>> {
    let mut next_handler = columns.iter().filter(|column| column.handler_of.is_none()).count();
    heading.eat(";");
    for place in 0..columns.len() {
        let is_handler = heading.take(heading.peek_word(b".").len()).ends_with(".F");
        if is_handler && let Some(passed) = columns.get_mut(place..=next_handler) {
            passed.rotate_right(1);
            next_handler += 1;
        }
        while !heading.eat("|")
            && !heading.sees(";")
            && let Some(next) = heading.rest().chars().next()
        {
            heading.take(next.len_utf8());
        }
    }
    columns
}

/// Each column is as wide as its widest cell, in bytes.
fn grid<Cell: AsRef<[u8]>>(columns: &[impl AsRef<[Cell]>]) -> Vec<u8> {
    let columns: Vec<&[Cell]> = columns.iter().map(AsRef::as_ref).collect();
    let width = |column: &&[Cell]| column.iter().map(|cell| cell.as_ref().len()).max().unwrap_or(0);
    let widths: Vec<_> = columns.iter().map(width).collect();
    let rows = columns.iter().map(|column| column.len()).max().unwrap_or(0);
    let mut text = Vec::with_capacity(rows * widths.iter().map(|width| width + 4).sum::<usize>());
    for row in 0..rows {
        for (index, (column, width)) in columns.iter().zip(&widths).enumerate() {
            let end = text.len() + width + 2;
            text.push(b' ');
            text.extend_from_slice(column.get(row).map_or(&[], Cell::as_ref));
            text.resize(end, b' ');
            text.extend_from_slice(if index + 1 == columns.len() { b";\n" } else { b"|" });
        }
    }
    text
}
