//! Tags as values, and the variables that hold them.

use lisa_source::{Result, Span};

use crate::aarch64::system::lookup::{look_up, rounded_down, start_of};
use crate::assembly::Assembler;
use crate::frame::Builder;
use crate::{BinOp, Expr, Link, Object, Reg, Role, Type, Value};

pub(super) const GRANULE: i64 = 16;
/// Every access looks through them all.
const MOST_GRANULES: usize = 128;

/// The tags that have numbers, for `IRG`. Memory and plain pointers have the first.
pub(in crate::aarch64::system) const COLOURS: [&str; 8] =
    ["green", "red", "blue", "black", "white", "cyan", "yellow", "magenta"];

/// The object that stands for a tag, such as `:red`.
pub(in crate::aarch64::system) fn colour(builder: &mut Builder, name: &str) -> u32 {
    let object = builder.mention(&format!(":{name}"), Span::default());
    builder.test.objects[object as usize].role = Role::Symbol;
    object
}

/// The tag of the granule that lies so many bytes into a variable.
pub(in crate::aarch64::system) fn tag_of(builder: &mut Builder, name: &str, offset: i32, span: Span) -> u32 {
    builder.address(name, span);
    let (object, offset) = (builder.mention(name, span), offset & !(GRANULE as i32 - 1));
    let own = if offset == 0 { format!("tag({name})") } else { format!("tag({name}+{offset})") };
    let (tag, usual) = (builder.mention(&own, span), start_of(colour(builder, COLOURS[0])));
    let held = &mut builder.test.objects[tag as usize];
    if held.cells.is_empty() {
        held.cells.push(usual);
        held.cell_type = Type { bytes: 1, signed: false };
        held.role = Role::Tag { granule: Value::Address { object, offset } };
    }
    tag
}

pub(in crate::aarch64::system) fn size_of(object: &Object) -> i32 {
    object
        .cells
        .len()
        .checked_sub(1)
        .map_or(0, |last| object.offset_of(last) + i32::from(object.type_of(last).bytes))
}

pub(in crate::aarch64::system) fn tag_variables(builder: &mut Builder) -> Result<()> {
    let mut granules = 0;
    for number in 0..builder.test.objects.len() {
        let (object, span) = (&builder.test.objects[number], builder.object_spans[number]);
        let (name, size) =
            (object.name.clone(), if object.role == Role::Variable { size_of(object) } else { 0 });
        for offset in (0..size).step_by(GRANULE as usize) {
            tag_of(builder, &name, offset, span);
            granules += 1;
        }
        if granules > MOST_GRANULES {
            let message = format!(
                "memory tagging is supported on {MOST_GRANULES} granules of 16 bytes, and `{name}` goes past that"
            );
            return Err(builder.error(span, message));
        }
    }
    Ok(())
}

pub(super) fn untagged(pointer: impl Into<Expr>) -> Expr {
    Expr::binary(BinOp::WithTag, pointer.into(), Expr::int(0))
}

pub(super) fn tag_in(asm: &mut Assembler, pointer: impl Into<Expr>) -> Expr {
    Expr::binary(BinOp::TagOf, pointer.into(), Expr::Constant(start_of(colour(asm.builder, COLOURS[0]))))
}

/// The address of the tag that goes with an untagged address, or zero if that has none, as on a stack.
pub(super) fn find_tag(asm: &mut Assembler, address: Reg) -> Reg {
    let (granule, tag) = (rounded_down(asm, address.into(), GRANULE - 1), asm.temporary());
    let table = (0..).zip(&asm.builder.test.objects).filter_map(|(number, object)| match object.role {
        Role::Tag { granule } => Some((granule, start_of(number))),
        _ => None,
    });
    let found = look_up(granule, table);
    asm.assign(tag, found, &[(Link::Address, address)]);
    tag
}
