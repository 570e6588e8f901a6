//! The paper's context conditions: what a program must meet beyond its grammar.

use lisa_source::{Result, Span};
use rustc_hash::FxHashMap;

use super::register_number;
use super::syntax::{Form, Instruction, Operand, Operation};
use crate::frame::{Builder, Cell, Column};

pub(super) fn check(builder: &mut Builder, columns: &[Column<Instruction>]) -> Result<()> {
    for object in 0..builder.test.objects.len() {
        let name = &builder.test.objects[object].name;
        if name.starts_with('r') && register_number(name).is_some() {
            let error = builder.error(
                builder.object_spans[object],
                format!("`{name}` is a register, not a shared variable"),
            );
            builder.violation(error.with_help(format!("name its process, as in `0:{name}`")))?;
        }
    }
    for (process, column) in columns.iter().enumerate() {
        let mut labels = FxHashMap::default();
        for ((label, span), cell) in column.labels() {
            labels.insert(label.as_str(), cell);
            distinct(builder, "label", label, *span, false)?;
        }
        let sections = rmw_sections(builder, &column.cells)?;
        for cell in &column.cells {
            for tag in &cell.instruction.tags {
                distinct(builder, "tag", tag.text, tag.span, labels.contains_key(tag.text))?;
            }
            match &cell.instruction.form {
                Form::Fence(Some(sets)) => {
                    for label in sets.iter().flatten().filter(|label| !labels.contains_key(label.text)) {
                        let message = format!(
                            "P{process} has no label `{}`: a fence names labels of its own process",
                            label.text
                        );
                        builder.violation(builder.error(label.span, message))?;
                    }
                }
                Form::Branch { target, .. } => {
                    let inside =
                        |cell: &usize| sections.iter().any(|&(begin, end)| (begin + 1..=end).contains(cell));
                    if labels.get(target.text).is_some_and(inside) {
                        return Err(builder.error(target.span, "a branch cannot enter a read-modify-write"));
                    }
                }
                Form::Rmw { register, moves, .. }
                    if !moves
                        .last()
                        .is_some_and(|last| last.register.text.eq_ignore_ascii_case(register.text)) =>
                {
                    let message = format!(
                        "the last register instruction of this `rmw` must assign `{}`",
                        register.text
                    );
                    return Err(builder.error(moves.last().map_or(cell.span, |last| last.span), message));
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// Registers, shared variables, labels and tags share no name.
fn distinct(builder: &mut Builder, what: &str, name: &str, span: Span, is_label: bool) -> Result<()> {
    let other = if name.starts_with('r') && register_number(name).is_some() {
        "register"
    } else if builder.find_object(name).is_some() {
        "shared variable"
    } else if is_label {
        "label"
    } else {
        return Ok(());
    };
    builder.violation(builder.error(span, format!("the {what} `{name}` has the name of a {other}")))
}

/// The cells of each `beginrmw` and its `endrmw`. Between them stand a read, register
/// instructions and a write, all on the markers' variable.
fn rmw_sections(builder: &Builder, cells: &[Cell<Instruction>]) -> Result<Vec<(usize, usize)>> {
    let mut sections = Vec::new();
    let mut rest = cells.iter().enumerate();
    while let Some((begin, opening)) = rest.next() {
        let variable = match opening.instruction.form {
            Form::BeginRmw(variable) => variable,
            Form::EndRmw(_) => return Err(builder.error(opening.span, "this `endrmw` has no `beginrmw`")),
            _ => continue,
        };
        let mut accesses = 0;
        loop {
            let (index, cell) =
                rest.next().ok_or_else(|| builder.error(opening.span, "this `beginrmw` has no `endrmw`"))?;
            match (accesses, &cell.instruction.form) {
                (1, Form::Move(_)) => {}
                (0, Form::Read { address, .. }) | (1, Form::Write { address, .. })
                    if same(*address, variable) =>
                {
                    accesses += 1
                }
                (2, Form::EndRmw(address)) if same(*address, variable) => {
                    break sections.push((begin, index));
                }
                _ => {
                    let wanted = ["a read", "a register instruction or a write", "`endrmw`"][accesses];
                    return Err(builder.error(
                        cell.span,
                        format!("after `beginrmw`, expected {wanted} on the same variable"),
                    ));
                }
            }
        }
    }
    Ok(sections)
}

fn same(left: Operation, right: Operation) -> bool {
    let operands = |left: Operand, right: Operand| match (left, right) {
        (Operand::Name(left), Operand::Name(right)) => left.text == right.text,
        (Operand::Number(left), Operand::Number(right)) => left == right,
        _ => false,
    };
    match (left, right) {
        (Operation::Value(left), Operation::Value(right)) => operands(left, right),
        (Operation::Binary(_, base, offset), Operation::Binary(_, other, by)) => {
            operands(base, other) && operands(offset, by)
        }
        _ => false,
    }
}
