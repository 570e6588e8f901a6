//! The table of processes: a column each, `|` between cells and `;` after rows.

use lisa_source::{Result, Scanner, Span};
use rustc_hash::FxHashSet;

use super::{Builder, starts_postlude};
use crate::MAX_PROCESSES;

pub(crate) struct Cell<T> {
    pub labels: Vec<(String, Span)>,
    pub span: Span,
    pub instruction: T,
}

pub(crate) struct Column<T> {
    /// The process whose faults it handles, from a heading such as `P1.F`.
    pub handler_of: Option<usize>,
    pub sets: Vec<String>,
    pub cells: Vec<Cell<T>>,
    pub closing_labels: Vec<(String, Span)>,
}

impl<T> Column<T> {
    /// Each label, with the cell that it stands before.
    pub fn labels(&self) -> impl Iterator<Item = (&(String, Span), usize)> {
        let groups = self.cells.iter().map(|cell| &cell.labels).chain([&self.closing_labels]);
        groups.enumerate().flat_map(|(cell, labels)| labels.iter().map(move |label| (label, cell)))
    }
}

/// The cell that a branch of `process` goes to.
pub(crate) fn find_label<T>(
    builder: &Builder,
    columns: &[Column<T>],
    process: usize,
    label: &str,
    span: Span,
) -> Result<usize> {
    let find =
        |home: usize| columns[home].labels().find(|((name, _), _)| name == label).map(|(_, cell)| cell);
    find(process).ok_or_else(|| match (0..columns.len()).find(|&home| find(home).is_some()) {
        Some(home) => builder.error(
            span,
            format!("the label `{label}` belongs to P{home}: a branch must stay in its process"),
        ),
        None => {
            let error = builder.error(span, format!("P{process} has no label `{label}`"));
            error.suggest(label, columns[process].labels().map(|((name, _), _)| name.as_str()))
        }
    })
}

/// The number in a word such as `P3`.
pub(crate) fn process_number(word: &str) -> Option<usize> {
    word.strip_prefix('P').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?.parse().ok()
}

/// Reads the table, calling `instruction` on each cell that holds one, with the process's number.
pub(crate) fn table<'a, T>(
    scanner: &mut Scanner<'a>,
    instruction: impl FnMut(&mut Scanner<'a>, usize) -> Result<T>,
) -> Result<Vec<Column<T>>> {
    table_with_headings(scanner, &mut |_| Ok(()), instruction)
}

/// As [`table`]. `after_name` reads what follows the name of each process.
pub(crate) fn table_with_headings<'a, T>(
    scanner: &mut Scanner<'a>,
    after_name: &mut dyn FnMut(&mut Scanner) -> Result<()>,
    instruction: impl FnMut(&mut Scanner<'a>, usize) -> Result<T>,
) -> Result<Vec<Column<T>>> {
    let columns = heading(scanner, after_name, false)?;
    rows(scanner, columns, instruction)
}

/// As [`table`], with handlers if `has_handlers`. They are numbered and listed after all processes.
pub(crate) fn table_with_handlers<'a, T>(
    scanner: &mut Scanner<'a>,
    has_handlers: bool,
    instruction: impl FnMut(&mut Scanner<'a>, usize) -> Result<T>,
) -> Result<Vec<Column<T>>> {
    let columns = heading(scanner, &mut |_| Ok(()), has_handlers)?;
    let mut columns = rows(scanner, columns, instruction)?;
    columns.sort_by_key(|column| column.handler_of.is_some());
    Ok(columns)
}

fn rows<'a, T>(
    scanner: &mut Scanner<'a>,
    mut columns: Vec<Column<T>>,
    mut instruction: impl FnMut(&mut Scanner<'a>, usize) -> Result<T>,
) -> Result<Vec<Column<T>>> {
    let first_handler = columns.iter().filter(|column| column.handler_of.is_none()).count();
    let count = columns.len();
    let mut seen = FxHashSet::default();
    while !ends_table(scanner) {
        let start = scanner.position();
        let mut next_numbers = [0, first_handler];
        for (position, column) in columns.iter_mut().enumerate() {
            let next = &mut next_numbers[usize::from(column.handler_of.is_some())];
            let number = std::mem::replace(next, *next + 1);
            let process = column.handler_of.unwrap_or(number);
            while let Some(label) = label(scanner) {
                if !seen.insert((process, label.0.clone())) {
                    return Err(scanner
                        .source()
                        .error(label.1, format!("P{process} has the label `{}` twice", label.0)));
                }
                column.closing_labels.push(label);
            }
            if !matches!(scanner.peek(), Some(b'|' | b';')) && !ends_table(scanner) {
                let start = scanner.position();
                let instruction = instruction(scanner, number)?;
                let labels = std::mem::take(&mut column.closing_labels);
                column.cells.push(Cell { labels, span: scanner.span_from(start), instruction });
            }
            let last = position + 1 == count;
            // The paper leaves out the last row's semicolon.
            if scanner.eat(if last { ";" } else { "|" }) || last && ends_table(scanner) {
                continue;
            }
            if scanner.eat(if last { "|" } else { ";" }) {
                let more = if last { "more" } else { "fewer" };
                return Err(scanner
                    .error_from(start, format!("this row has {more} cells than the {count} processes")));
            }
            return Err(scanner.expected(if last {
                "`;` at the end of the row"
            } else {
                "`|` before the next process"
            }));
        }
    }
    Ok(columns)
}

fn heading<T>(
    scanner: &mut Scanner,
    after_name: &mut dyn FnMut(&mut Scanner) -> Result<()>,
    has_handlers: bool,
) -> Result<Vec<Column<T>>> {
    scanner.eat(";");
    let (mut columns, mut processes) = (Vec::<Column<T>>::new(), 0);
    loop {
        let word = scanner.peek_word(b".");
        let handler_of = word.strip_suffix(".F").and_then(process_number);
        match handler_of {
            Some(_) if !has_handlers => {
                return Err(scanner.error("fault handlers are only supported for AArch64"));
            }
            Some(process) if process >= processes => {
                return Err(scanner.error(format!("`{word}` must stand to the right of `P{process}`")));
            }
            Some(process) if columns.iter().any(|column| column.handler_of == handler_of) => {
                return Err(scanner.error(format!("P{process} has a handler already")));
            }
            Some(_) => _ = scanner.take(word.len()),
            None if process_number(scanner.peek_word(b"")) != Some(processes) => {
                return Err(scanner.expected(&format!("the process `P{processes}`")));
            }
            None if processes == MAX_PROCESSES => {
                return Err(scanner.error(format!("a test may have at most {MAX_PROCESSES} processes")));
            }
            None => {
                scanner.name(b"");
                processes += 1;
            }
        }
        after_name(scanner)?;
        let mut sets = Vec::new();
        while handler_of.is_none() && scanner.eat(if sets.is_empty() { ":" } else { "," }) {
            sets.push(scanner.name(b"-").ok_or_else(|| scanner.expected("a name"))?.to_owned());
        }
        columns.push(Column { handler_of, sets, cells: Vec::new(), closing_labels: Vec::new() });
        if !scanner.eat("|") {
            return scanner.expect(";").map(|()| columns);
        }
    }
}

fn ends_table(scanner: &Scanner) -> bool {
    starts_postlude(scanner) || matches!(scanner.peek_word(b""), "scopes" | "levels" | "regions")
}

fn label(scanner: &mut Scanner) -> Option<(String, Span)> {
    let name = scanner.peek_word(b"./-");
    if name.is_empty()
        || !scanner.rest()[name.len()..].trim_start_matches([' ', '\t']).starts_with(':')
        || ends_table(scanner)
    {
        return None;
    }
    let start = scanner.position();
    scanner.take(name.len());
    let span = scanner.span_from(start);
    scanner.eat(":");
    Some((name.to_owned(), span))
}
