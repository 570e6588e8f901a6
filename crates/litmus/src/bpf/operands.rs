//! Registers, numbers and addresses.

use lisa_source::Result;

use super::{register_name, register_number};
use crate::assembly::{Access, Assembler, numbered};
use crate::{BinOp, Expr, Reg};

/// `r1` has 64 bits, and `w1` is its lower half.
#[derive(Clone, Copy)]
pub(super) struct Register {
    pub whole: Reg,
    pub bits: u8,
}

pub(super) fn sees_register(asm: &Assembler) -> bool {
    let name = asm.scanner.peek_word(b"%");
    register_number(name).or(numbered(name, "w", 11)).is_some() || name.len() > 1 && name.starts_with('%')
}

pub(super) fn register(asm: &mut Assembler) -> Result<Register> {
    let name = asm.scanner.peek_word(b"");
    let Some((number, bits)) = register_number(name).zip(Some(64)).or(numbered(name, "w", 11).zip(Some(32)))
    else {
        return Ok(Register { whole: asm.register()?, bits: 64 });
    };
    asm.scanner.take(name.len());
    let name = register_name(number);
    let whole = asm.code.register(&name, &name);
    if name == "fp" && !asm.follows_herd() {
        asm.point_at_stack(whole);
    }
    Ok(Register { whole, bits })
}

/// A number, whose sign may stand apart from it.
pub(super) fn number(asm: &mut Assembler) -> Result<i64> {
    if asm.scanner.eat("-") {
        return asm.integer().map(i64::wrapping_neg);
    }
    asm.scanner.eat("+");
    asm.integer()
}

/// An instruction holds 32 bits, which it extends by their sign, unless `ll` follows. herd7 takes them as written.
fn immediate(asm: &mut Assembler) -> Result<i64> {
    let written = number(asm)?;
    let is_whole = asm.follows_herd() || asm.scanner.peek_word(b"") == "ll";
    Ok(u32::try_from(written).ok().filter(|_| !is_whole).map_or(written, |bits| bits.cast_signed().into()))
}

/// A register or a number.
pub(super) fn source(asm: &mut Assembler) -> Result<Expr> {
    if sees_register(asm) {
        return Ok(register(asm)?.whole.into());
    }
    match asm.scanner.peek() {
        Some(b'-' | b'+' | b'0'..=b'9') => immediate(asm).map(Expr::int),
        _ => Err(asm.scanner.expected("a register or a number")),
    }
}

/// `u32` or `s8`: its bits, and whether it has a sign.
pub(super) fn size(asm: &mut Assembler) -> Result<(u8, bool)> {
    let name = asm.scanner.peek_word(b"");
    let bits = name
        .strip_prefix(['u', 's'])
        .and_then(|bits| bits.parse().ok())
        .filter(|bits| [8, 16, 32, 64].contains(bits));
    let bits = bits.ok_or_else(|| asm.scanner.expected("a size, such as `u32`"))?;
    asm.scanner.take(name.len());
    Ok((bits, name.starts_with('s')))
}

/// `r1 + 8`
pub(super) fn address(asm: &mut Assembler, bits: u8) -> Result<Access> {
    let base = Expr::from(register(asm)?.whole);
    let (start, has_offset) = (asm.scanner.position(), !matches!(asm.scanner.peek(), Some(b')' | b',')));
    let offset = if has_offset { number(asm)? } else { 0 };
    if i16::try_from(offset).is_err() {
        return Err(asm.scanner.error_from(start, "an offset must fit 16 bits"));
    }
    Ok(asm.access(base.with(BinOp::Add, offset), asm.moved_bits(bits)))
}

/// `(u32 *)(r1 + 8)`, and whether its type has a sign.
pub(super) fn pointer(asm: &mut Assembler) -> Result<(Access, bool)> {
    asm.scanner.expect("(")?;
    let (bits, signed) = size(asm)?;
    ["*", ")", "("].into_iter().try_for_each(|symbol| asm.scanner.expect(symbol))?;
    let access = address(asm, bits)?;
    asm.scanner.expect(")").map(|()| (access, signed))
}
