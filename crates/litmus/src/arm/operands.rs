//! Registers, immediates and shifts.

use lisa_source::Result;

use super::decode::shift;
use crate::assembly::{Assembler, Operation};
use crate::{BinOp, Expr, Reg};

/// A value after the shifter, with the carry that an instruction on bits would take from there.
pub(super) struct Shifted {
    pub value: Expr,
    pub carry: Carry,
}

pub(super) enum Carry {
    Kept,
    Becomes(Expr),
    /// It is kept if this count is zero.
    Unless(Expr, Expr),
}

pub(super) fn sees(asm: &Assembler, register: &str) -> bool {
    super::whole_register(asm.scanner.peek_word(b"")).is_some_and(|(name, _)| name == register)
}

pub(super) fn register(asm: &mut Assembler) -> Result<Reg> {
    if sees(asm, "PC") {
        return Err(asm
            .scanner
            .error("`PC` is not supported as an operand")
            .with_help("jump with `B` or `BX`"));
    }
    let is_aliased = |own: &str, other: &str| sees(asm, own) && asm.code.find(other).is_some();
    if is_aliased("FP", "R11") || is_aliased("R11", "FP") {
        let error = asm.scanner.error("`FP` is `R11`, and this process uses both names");
        asm.builder.violation(error.with_help("herd7 takes them for two registers; use one name"))?;
    }
    let (is_stack, register) = (sees(asm, "SP"), asm.register()?);
    if is_stack && !asm.follows_herd() {
        asm.point_at_stack(register);
    }
    Ok(register)
}

pub(super) fn source(asm: &mut Assembler) -> Result<Expr> {
    register(asm).map(Expr::from)
}

pub(super) fn sees_immediate(asm: &Assembler) -> bool {
    let rest = asm.scanner.rest();
    rest.starts_with('#') || rest.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
}

pub(super) fn immediate(asm: &mut Assembler) -> Result<i64> {
    asm.scanner.eat("#");
    Ok((asm.integer()? as i32).into())
}

/// An immediate, or a register that may be shifted.
pub(super) fn flexible(asm: &mut Assembler) -> Result<Shifted> {
    if sees_immediate(asm) {
        // One that does not fit a byte is encoded with a rotation.
        let number = immediate(asm)?;
        let carry = if (0..256).contains(&number) {
            Carry::Kept
        } else {
            Carry::Becomes(Expr::int((number < 0).into()))
        };
        return Ok(Shifted { value: Expr::int(number), carry });
    }
    let value = source(asm)?;
    if !asm.scanner.eat(",") {
        return Ok(Shifted { value, carry: Carry::Kept });
    }
    let name = asm.scanner.peek_word(b"");
    let operation = shift(&name.to_ascii_lowercase())
        .ok_or_else(|| asm.scanner.expected("`LSL`, `LSR`, `ASR` or `ROR`"))?;
    asm.scanner.take(name.len());
    shifted(asm, value, operation)
}

/// Reads a count.
pub(super) fn shifted(asm: &mut Assembler, value: Expr, operation: Operation) -> Result<Shifted> {
    use BinOp::{And, Lt, Sub};
    let (is_constant, value) = (sees_immediate(asm), Expr::from(asm.keep(value)));
    let count = if is_constant {
        asm.scanner.eat("#");
        Expr::int(asm.below(33)?.into())
    } else {
        let whole = source(asm)?;
        let byte = Expr::from(asm.keep(whole.with(And, 0xff)));
        // Every count past 32 gives what 33 does.
        let capped = Expr::select(byte.clone().with(Lt, 33), byte.clone(), Expr::int(33));
        asm.keep(if operation == Operation::RotateRight { byte } else { capped }).into()
    };
    if count == Expr::int(0) {
        return Ok(Shifted { value, carry: Carry::Kept });
    }
    let wrapped =
        if operation == Operation::RotateRight { count.clone().with(And, 31) } else { count.clone() };
    let result = asm.compute(operation, value.clone(), wrapped, 32);
    let last_out = match operation {
        Operation::RotateRight => result.clone().bit(31),
        Operation::Core(op @ BinOp::ShiftLeft) => value.unsigned(32).with(op, count.clone()).bit(32),
        _ => asm.compute(operation, value, count.clone().with(Sub, 1).with(And, 63), 32).with(And, 1),
    };
    let carry = if is_constant { Carry::Becomes(last_out) } else { Carry::Unless(count, last_out) };
    Ok(Shifted { value: result.signed(32), carry })
}
