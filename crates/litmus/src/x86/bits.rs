//! Rotations and bit tests.

use super::decode::Rotation;
use super::place::Place;
use crate::BinOp::{self, *};
use crate::assembly::{Assembler, Predicate};
use crate::{Expr, Reg};

/// A count of zero keeps the flags. Otherwise only carry and overflow change.
pub(super) fn rotate(
    asm: &mut Assembler,
    Rotation { leftwards, through_carry }: Rotation,
    target: Place,
    count: Expr,
) {
    let bits = target.bits();
    let (old, count) = (target.read(asm), asm.keep(count.with(And, i64::from(bits.max(32) - 1))));
    let (old, ring) = (asm.keep(Expr::from(old).unsigned(bits)), i64::from(bits) + i64::from(through_carry));
    let steps = Expr::from(count).with(UnsignedRem, ring);
    // To the left by some steps is to the right by the rest.
    let left =
        asm.keep(if leftwards { steps } else { Expr::int(ring).with(Sub, steps).with(UnsignedRem, ring) });
    let down = |by: i64| Expr::from(old).with(UnsignedShiftRight, Expr::int(by).with(Sub, left));
    let mut rotated = Expr::from(old).with(ShiftLeft, left).with(Or, down(ring));
    let carry = asm.test(Predicate::Carry);
    let carry = through_carry.then(|| asm.keep(carry));
    if let Some(carry) = carry {
        rotated = rotated.with(Or, Expr::from(carry).with(ShiftLeft, Expr::from(left).with(Sub, 1)));
    }
    let result = asm.keep(rotated);
    target.write(asm, result, &[]);
    let unmoved = asm.skip_if(Expr::from(count).test_zero(true));
    let bit = |position: u8| Expr::from(result).bit(position);
    let carry = asm.keep(match carry {
        Some(carry) => Expr::select(left.into(), down(bits.into()).with(And, 1), carry.into()),
        None => bit(if leftwards { 0 } else { bits - 1 }),
    });
    asm.set_carry(carry.into());
    asm.set_overflow(bit(bits - 1).with(Xor, if leftwards { carry.into() } else { bit(bits - 2) }));
    asm.land(unmoved);
}

/// Copies a bit to the carry flag. `change` then combines the value with a mask of that bit, or with its inverse for `And`.
pub(super) fn test(
    asm: &mut Assembler,
    change: Option<BinOp>,
    mut target: Place,
    position: Reg,
    may_reach_far: bool,
) {
    let bits = target.bits();
    // A position in a register may lie in any word of a string of bits.
    if let (Place::Memory { access, .. }, true) = (&mut target, may_reach_far) {
        let word = Expr::from(position).signed(bits).with(ShiftRight, i64::from(bits.ilog2()));
        *access =
            asm.access(Expr::from(access.address).with(Add, word.with(Mult, i64::from(bits / 8))), bits);
    }
    let (old, position) = (target.read(asm), asm.keep(Expr::from(position).with(And, i64::from(bits - 1))));
    if let Some(op) = change {
        let mask = Expr::int(1).with(ShiftLeft, position);
        target.write(asm, Expr::from(old).with(op, if op == And { mask.inverted() } else { mask }), &[]);
    }
    asm.set_carry(Expr::from(old).with(UnsignedShiftRight, position).with(And, 1));
}
