//! Edits of a table of processes that keep its columns in line, where the new text fits.

use lisa_source::{Comments, Scanner, Source, Span};

use super::text::{Edit, Surroundings, head, indentation};
use crate::{Instruction, Process, Test};

/// A gap in a column.
pub(super) struct Slot {
    pub instruction: Span,
    /// If not, it lies between the instruction and its labels.
    pub is_after: bool,
    pub column: usize,
    row: Row,
}

#[derive(Clone, Copy)]
struct Row {
    /// Its `;`. Empty for a last row that has none.
    end: Span,
    columns: usize,
}

/// Those of its column.
pub(super) fn own_instructions(process: &Process) -> &[Instruction] {
    &process.instructions[..process.instructions.len() - process.borrowed]
}

pub(super) fn slots(test: &Test) -> Vec<Slot> {
    let instructions = test.processes.iter().enumerate().flat_map(|(column, process)| {
        own_instructions(process).iter().map(move |instruction| (instruction, column))
    });
    let mut instructions: Vec<_> = instructions.collect();
    instructions.sort_by_key(|(instruction, _)| instruction.span.start);
    let mut slots = Vec::new();
    for (index, &(instruction, column)) in instructions.iter().enumerate() {
        let rest = instructions[index..].iter().map(|(instruction, _)| instruction.span);
        let row = Row { end: row_end(test, rest), columns: test.processes.len() };
        let slot = |is_after| Slot { instruction: instruction.span, is_after, column, row };
        slots.extend((!instruction.labels.is_empty()).then(|| slot(false)));
        slots.push(slot(true));
    }
    slots
}

/// `instructions` starts with one of the row. They are skipped whole, since one may hold a `;` of its own.
fn row_end(test: &Test, instructions: impl Iterator<Item = Span>) -> Span {
    let (mut scanner, mut instructions) =
        (Scanner::new(&test.source, Comments::LITMUS), instructions.peekable());
    scanner.take(instructions.peek().map_or(0, |first| first.start as usize - scanner.position()));
    loop {
        let start = scanner.position();
        if let Some(instruction) = instructions.next_if(|next| next.start as usize <= start) {
            scanner.take((instruction.end as usize).saturating_sub(start));
        } else if scanner.eat(";") {
            return Span::new(start, start + 1);
        } else if !scanner.eat("|") {
            let (mut ahead, word) = (scanner, scanner.peek_word(b"./-"));
            ahead.take(word.len());
            if ["", "scopes", "levels", "regions"].contains(&word) || !ahead.eat(":") {
                let end = scanner.span_from(0).end;
                return Span { start: end, end };
            }
            scanner = ahead;
        }
    }
}

impl Row {
    /// The text of each cell, if the row is one plain line.
    fn cells(self, source: &Source) -> Vec<&str> {
        let cells: Vec<_> = Surroundings::of(source, self.end).before.split('|').collect();
        if cells.len() == self.columns { cells } else { vec![" "; self.columns] }
    }
}

fn blank(text: &str) -> String {
    text.chars().map(|character| if character == '\t' { '\t' } else { ' ' }).collect()
}

/// `text`, laid out as `cell` is.
fn like(cell: &str, text: &str) -> String {
    if text.is_empty() {
        return blank(cell);
    }
    let (indent, old) = (indentation(cell), cell.trim());
    let margin = &cell[indent.len() + old.len()..];
    if margin.contains('\t') {
        return format!("{indent}{text:width$}{margin}", width = old.len());
    }
    let width = (old.len() + margin.len()).saturating_sub(1);
    format!("{indent}{text:width$} ")
}

/// Puts fences into slots. Those that follow one row share their new rows.
pub(super) fn fill(source: &Source, filled: &[(&Slot, Vec<&str>)]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for group in filled.chunk_by(|(left, _), (right, _)| left.row.end == right.row.end) {
        let (row, cells) = (group[0].0.row, group[0].0.row.cells(source));
        let (after, before): (Vec<_>, Vec<_>) = group.iter().partition(|(slot, _)| slot.is_after);
        edits.extend(before.into_iter().map(|(slot, fences)| split_row(source, slot, &cells, fences)));
        let mut text = String::new();
        for line in 0..after.iter().map(|(_, fences)| fences.len()).max().unwrap_or(0) {
            let cell = |column: usize| {
                let own = after.iter().find(|(slot, _)| slot.column == column);
                like(cells[column], own.and_then(|(_, fences)| fences.get(line)).unwrap_or(&""))
            };
            text += &format!("\n{};", (0..row.columns).map(cell).collect::<Vec<_>>().join("|"));
        }
        if row.end.start == row.end.end && !text.is_empty() {
            edits.push(Edit::insert(row.end.end, " ;"));
        }
        edits.push(Edit::insert(Surroundings::of(source, row.end).line_end().unwrap_or(row.end.end), text));
    }
    edits
}

pub(super) fn put_before(source: &Source, slot: &Slot, instruction: &str) -> Edit {
    split_row(source, slot, &slot.row.cells(source), &[instruction])
}

/// Leaves the labels to the first fence, and moves the instruction down with the rest of its row.
fn split_row(source: &Source, slot: &Slot, cells: &[&str], fences: &[&str]) -> Edit {
    let around = Surroundings::of(source, slot.instruction);
    let own = source.slice(slot.instruction).to_owned() + indentation(around.after);
    let left: String = cells[..slot.column].iter().map(|cell| blank(cell) + "|").collect();
    let labels = blank(around.before.rsplit('|').next().unwrap_or_default());
    let right: String = cells[slot.column + 1..].iter().map(|cell| format!("|{}", blank(cell))).collect();
    let rows = fences.iter().map(|fence| format!("{}{right};\n{left}{labels}", like(&own, fence)));
    Edit::insert(slot.instruction.start, rows.collect::<String>())
}

/// Rewrites the first `length` bytes of an instruction, and evens that out with the spaces after it.
pub(super) fn rewrite(source: &Source, instruction: Span, length: usize, text: &str) -> Vec<Edit> {
    let after = Surroundings::of(source, instruction).after;
    let spaces = after.len() - after.trim_start_matches(' ').len();
    let wanted =
        (spaces + length).saturating_sub(text.len()).max(1).min(if spaces == 0 { 0 } else { usize::MAX });
    let margin = Span { start: instruction.end, end: instruction.end + spaces as u32 };
    vec![Edit::replace(head(instruction, length), text), Edit::replace(margin, " ".repeat(wanted))]
}

/// Empties a cell.
pub(super) fn remove(source: &Source, instruction: Span) -> Edit {
    Edit::replace(instruction, blank(source.slice(instruction)))
}

impl Test {
    /// The same edits, but for those that empty a whole row of a table: they drop its line.
    pub fn without_empty_rows(&self, mut edits: Vec<Edit>) -> Vec<Edit> {
        let empties =
            |edit: &&Edit| edit.text.trim().is_empty() && !self.source.slice(edit.span).trim().is_empty();
        let emptied: Vec<_> = edits.iter().filter(empties).map(|edit| edit.span).collect();
        for &cell in &emptied {
            let line = Surroundings::of(&self.source, cell).lines();
            let is_kept = |&(at, byte): &(u32, u8)| {
                !byte.is_ascii_whitespace() && emptied.iter().all(|own| !(own.start..own.end).contains(&at))
            };
            let left: Vec<_> = (line.start..)
                .zip(self.source.slice(line).bytes())
                .filter(is_kept)
                .map(|(_, byte)| byte)
                .collect();
            if left == ("|".repeat(self.processes.len() - 1) + ";").as_bytes() {
                edits.retain(|edit| edit.span.start < line.start || line.end <= edit.span.start);
                edits.push(Edit::replace(line, ""));
            }
        }
        edits
    }
}
