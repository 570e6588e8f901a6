//! Arithmetic, and the flags.

use lisa_source::Result;

use super::decode::{Computation, Condition};
use super::operands::{Carry, Shifted, flexible, immediate, register, sees_immediate, shifted, source};
use crate::assembly::{Assembler, Flags, Operation, Predicate};
use crate::{BinOp, Expr, Link, Reg};

/// The register through which a model sees the flags. Their values are kept beside it.
fn flags_register(asm: &mut Assembler) -> Reg {
    asm.code.register("Z", "Z")
}

/// Whether the condition holds, with the flags as its one origin.
pub(super) fn test(asm: &mut Assembler, (predicate, opposite): Condition) -> Reg {
    let value = asm.test(predicate).opposite_if(opposite);
    let (kept, register) = (asm.temporary(), flags_register(asm));
    asm.assign(kept, value.quiet(), &[(Link::Address, register)]);
    kept
}

/// The first source, which may be left out where it is the destination.
fn first_source(asm: &mut Assembler, destination: Reg) -> Result<Expr> {
    let mut ahead = *asm.scanner;
    ahead.take(ahead.peek_word(b"%").len());
    let is_given = !sees_immediate(asm)
        && ahead.eat(",")
        && super::decode::shift(&ahead.peek_word(b"").to_ascii_lowercase()).is_none();
    if is_given { asm.listed(source) } else { Ok(destination.into()) }
}

pub(super) fn lower(asm: &mut Assembler, computation: Computation, sets_flags: bool) -> Result<()> {
    let first = asm.listed(register)?;
    let plain = |value| Shifted { value, carry: Carry::Kept };
    let Shifted { value, carry } = match computation {
        Computation::Binary { operation, keeps } => {
            let left = if keeps { first_source(asm, first)? } else { first.into() };
            let Shifted { value: right, carry } = flexible(asm)?;
            match operation {
                Operation::Core(op @ (BinOp::Add | BinOp::Sub)) if sets_flags => {
                    sum(asm, op, [left, right], keeps.then_some(first));
                    return Ok(());
                }
                Operation::Core(op @ (BinOp::Div | BinOp::UnsignedDiv)) => {
                    plain(asm.divide(op, left, right, 32, Expr::int(0)).signed(32))
                }
                _ => Shifted { value: asm.compute(operation, left, right, 32).signed(32), carry },
            }
        }
        Computation::SubtractFrom => {
            let (right, left) = (first_source(asm, first)?, flexible(asm)?.value);
            if sets_flags {
                sum(asm, BinOp::Sub, [left, right], Some(first));
                return Ok(());
            }
            plain(left.with(BinOp::Sub, right).signed(32))
        }
        Computation::Move { inverts } => {
            let Shifted { value, carry } = flexible(asm)?;
            Shifted { value: if inverts { value.inverted() } else { value }, carry }
        }
        Computation::MoveHalf { upper } => {
            let half = immediate(asm)?;
            if !(0..1 << 16).contains(&half) {
                return Err(asm.error("this instruction takes a number of 16 bits"));
            }
            // herd7's `MOVT` clears the lower half.
            let lower = if asm.follows_herd() { Expr::int(0) } else { Expr::from(first).unsigned(16) };
            plain(if upper { lower.with(BinOp::Or, i64::from((half << 16) as i32)) } else { Expr::int(half) })
        }
        Computation::Shift(operation) => {
            let value = first_source(asm, first)?;
            shifted(asm, value, operation)?
        }
        Computation::Extend { bits, signed } => plain(source(asm)?.extended(bits, signed)),
    };
    let is_xor =
        matches!(computation, Computation::Binary { operation: Operation::Core(BinOp::Xor), keeps: true });
    // herd7 reads `EORS` as `EOR`.
    if !sets_flags || is_xor && asm.follows_herd() {
        asm.assign(first, value, &[]);
        return Ok(());
    }
    let result = asm.keep(value);
    match carry {
        Carry::Kept => {}
        Carry::Becomes(bit) => asm.set_carry(bit),
        Carry::Unless(count, bit) => {
            let kept = asm.test(Predicate::Carry);
            asm.set_carry(Expr::select(count, bit, kept));
        }
    }
    asm.set_sign_and_zero(result, 32);
    let flags = flags_register(asm);
    asm.assign(flags, 0, &[(Link::Address, result)]);
    if !matches!(computation, Computation::Binary { keeps: false, .. }) {
        asm.assign(first, result, &[]);
    }
    Ok(())
}

/// An addition or a subtraction that sets all flags. A comparison computes no difference, so it may be of pointers.
fn sum(asm: &mut Assembler, op: BinOp, operands: [Expr; 2], destination: Option<Reg>) {
    let [left, right] = operands.map(|operand| asm.keep(operand));
    let result = Expr::from(left).with(op, right).signed(32);
    let flags = match op {
        BinOp::Add => Flags::addition(asm.keep(result.clone()), right, 32),
        _ => Flags::subtraction(left, right, 32).with_opposite_carry(),
    };
    asm.set_flags(flags);
    let register = flags_register(asm);
    asm.assign(register, 0, &[left, right].map(|operand| (Link::Address, operand)));
    destination.into_iter().for_each(|destination| asm.assign(destination, result.clone(), &[]));
}
