//! Instructions as values. Each is an object with no cells, named by its normal form, so that two spellings of
//! one instruction are equal. A branch holds its distance, and goes elsewhere if it is moved.

use lisa_source::{Result, Scanner, Span};

use crate::aarch64::system::lookup::start_of;
use crate::assembly::feature;
use crate::frame::{Builder, Column};
use crate::{Field, Role, Type, Value, hash};

/// `text` must have no label, or else it can only be run where it stands.
pub(in crate::aarch64::system) fn instruction_value(
    builder: &mut Builder,
    text: &str,
    span: Span,
    is_movable: bool,
) -> Value {
    let name = match hash::normal_form(text, builder.test.dialect).as_deref().unwrap_or(text) {
        "NOP" => "NOP".to_owned(),
        // Only a hash spells it so.
        normal if normal.starts_with("ADDR ") => format!("instr:\"ADR{}\"", &normal["ADDR".len()..]),
        normal => format!("instr:\"{normal}\""),
    };
    let object = builder.mention(&name, span);
    let role = &mut builder.test.objects[object as usize].role;
    if *role == Role::Variable {
        *role = Role::Instruction { text: is_movable.then(|| text.to_owned()) };
    }
    start_of(object)
}

/// Makes a variable of each instruction whose address the test uses as a value.
pub(in crate::aarch64::system) fn store_code(
    builder: &mut Builder,
    columns: &[Column<Scanner>],
) -> Result<()> {
    if !builder.test.uses(feature::FETCH) {
        return Ok(());
    }
    for (number, column) in columns.iter().enumerate() {
        for (index, cell) in column.cells.iter().enumerate() {
            let Some(address @ Value::Address { object, offset }) = builder.links.address(number, index)
            else {
                continue;
            };
            if !builder.links.is_value(address) {
                continue;
            }
            let text = crate::draft::one_line(&builder.test.source, cell.span, lisa_source::Comments::LITMUS);
            let (head, last) = text.split_at(text.rfind([' ', ',']).map_or(text.len(), |before| before + 1));
            let target = column.labels().find(|((label, _), _)| label == last);
            let is_movable = target.is_some() || builder.links.label(number, last).is_none();
            let moved = target.map(|(_, target)| format!("{head}.{:+}", 4 * (target as i64 - index as i64)));
            let value = instruction_value(builder, moved.as_ref().unwrap_or(&text), cell.span, is_movable);
            let code = &mut builder.test.objects[object as usize];
            let suffix = cell.labels.first().map_or(format!("+{offset}"), |(label, _)| format!("[{label}]"));
            code.cells.push(value);
            code.fields.push(Field { offset, cell_type: Type::INT, suffix });
        }
    }
    Ok(())
}

/// The bytes from an instruction to its target, if it ends in one such as `.+8`.
pub(super) fn distance(text: &str) -> Option<i64> {
    let (_, last) = text.rsplit_once([' ', ','])?;
    last.strip_prefix('.')?.parse().ok()
}

/// Whether the architecture lets one process rewrite the instruction of this name while another runs it.
pub(in crate::aarch64::system) fn may_be_swapped_freely(name: &str) -> bool {
    let mnemonic = name.trim_start_matches("instr:\"").split([' ', '"']).next().unwrap_or(name);
    ["B", "BL", "CBNZ", "CBZ", "ISB", "NOP", "SVC", "TBNZ", "TBZ"].contains(&mnemonic)
}
