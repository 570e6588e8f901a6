//! Instructions on a pair of registers: products, quotients, and the wide `cmpxchg`.

use super::Syntax;
use super::operands::Register;
use super::place::Place;
use crate::BinOp::*;
use crate::assembly::{Access, Assembler, Flags, Operation};
use crate::{Action, Expr, Link, Marker, Op, Pairing, Reg, Tie};

const AX: usize = 0;
const BX: usize = 1;
const CX: usize = 2;
const DX: usize = 3;

/// The low and the high half of the accumulator.
fn halves(asm: &mut Assembler, syntax: Syntax, bits: u8) -> [Place; 2] {
    let low = Register::numbered(asm, syntax, AX, bits);
    let high = if bits == 8 { low.second_byte() } else { Register::numbered(asm, syntax, DX, bits) };
    [low, high].map(|register| Place::Register(register, bits))
}

/// `cltq` and its kin, which double the bits of the accumulator.
pub(super) fn widen(asm: &mut Assembler, syntax: Syntax, bits: u8) {
    let accumulator = Register::numbered(asm, syntax, AX, bits);
    Place::Register(accumulator, bits).write(asm, accumulator.value().signed(bits / 2), &[]);
}

/// `cltd` and its kin, which fill the high half with the sign of the low one.
pub(super) fn spread_sign(asm: &mut Assembler, syntax: Syntax, bits: u8) {
    let [low, high] = halves(asm, syntax, bits);
    let value = low.read(asm);
    high.write(asm, sign_of(value.into(), bits), &[]);
}

fn sign_of(value: Expr, bits: u8) -> Expr {
    value.signed(bits).with(ShiftRight, 63)
}

/// Carry and overflow tell that the product needs the high half.
pub(super) fn multiply(asm: &mut Assembler, syntax: Syntax, factor: Place, signed: bool) {
    let (bits, [low, high]) = (factor.bits(), halves(asm, syntax, factor.bits()));
    let (left, right) = (low.read(asm), factor.read(asm));
    let lower = asm.keep(Expr::from(left).with(Mult, right));
    let upper = asm.compute(Operation::HighProduct { signed }, left.into(), right.into(), bits);
    let upper = asm.keep(upper.extended(bits, signed));
    let lost = asm
        .keep(Expr::from(upper).with(Neq, if signed { sign_of(lower.into(), bits) } else { Expr::int(0) }));
    low.write(asm, lower, &[]);
    high.write(asm, upper, &[]);
    asm.set_flags(Flags::of(lower, bits).with_bits(lost.into(), lost.into()));
}

/// The machine traps if the divisor is zero or the quotient does not fit. Here that is an error.
pub(super) fn divide(asm: &mut Assembler, syntax: Syntax, divisor: Place, signed: bool) {
    let (bits, [low, high]) = (divisor.bits(), halves(asm, syntax, divisor.bits()));
    let [lower, upper, divisor] = [low, high, divisor].map(|place| place.read(asm));
    let divisor = asm.keep(Expr::from(divisor).extended(bits, signed));
    let (quotient, rest) = (asm.temporary(), asm.temporary());
    let simply = |asm: &mut Assembler, dividend: Expr| {
        let dividend = Expr::from(asm.keep(dividend));
        asm.assign(quotient, dividend.clone().with(if signed { Div } else { UnsignedDiv }, divisor), &[]);
        asm.assign(rest, dividend.with(if signed { Rem } else { UnsignedRem }, divisor), &[]);
    };
    if bits < 64 {
        simply(
            asm,
            Expr::from(upper)
                .extended(bits, signed)
                .shifted_up(bits)
                .with(Or, Expr::from(lower).unsigned(bits)),
        );
        require(asm, Expr::from(quotient).extended(bits, signed).with(Eq, quotient));
    } else {
        let extension = if signed { sign_of(lower.into(), bits) } else { Expr::int(0) };
        let is_long = asm.skip_if(Expr::from(upper).with(Neq, extension));
        let short = |asm: &mut Assembler| {
            simply(asm, lower.into());
            if signed {
                require(
                    asm,
                    Expr::from(lower).with(Neq, i64::MIN).with(Or, Expr::from(divisor).with(Neq, -1)),
                );
            }
        };
        asm.cases(is_long, short, |asm| divide_long(asm, [lower, upper, divisor], signed, [quotient, rest]));
    }
    low.write(asm, quotient, &[]);
    high.write(asm, rest, &[]);
}

fn require(asm: &mut Assembler, fits: Expr) {
    let fits = asm.keep(fits);
    asm.code.push(Op::Mark(Marker::Fault("this division traps: its quotient does not fit")));
    asm.keep(Expr::int(1).with(Div, fits));
}

/// Divides 128 bits by 64, a bit at a time and on their magnitudes.
fn divide_long(
    asm: &mut Assembler,
    [lower, upper, divisor]: [Reg; 3],
    signed: bool,
    [quotient, rest]: [Reg; 2],
) {
    let is_negative = |value: Reg| if signed { Expr::from(value).shifted_down(63) } else { Expr::int(0) };
    let negated_if =
        |negates: Reg, value: Reg| Expr::select(negates.into(), Expr::from(value).negated(), value.into());
    let [below, opposed] = [upper, divisor].map(|value| asm.keep(is_negative(value)));
    let negative_upper = Expr::from(upper).inverted().with(Add, Expr::from(lower).test_zero(true));
    asm.assign(rest, Expr::select(below.into(), negative_upper, upper.into()), &[]);
    asm.assign(quotient, negated_if(below, lower), &[]);
    let (divisor, takes) = (asm.keep(negated_if(opposed, divisor)), asm.temporary());
    require(asm, Expr::from(rest).with(UnsignedLt, divisor));
    for _ in 0..64 {
        let doubled = Expr::from(rest).shifted_up(1).with(Or, Expr::from(quotient).shifted_down(63));
        asm.assign(
            takes,
            Expr::from(rest).shifted_down(63).with(Or, Expr::from(divisor).with(UnsignedLe, doubled.clone())),
            &[],
        );
        asm.assign(rest, doubled.with(Sub, Expr::from(takes).with(Mult, divisor)), &[]);
        asm.assign(quotient, Expr::from(quotient).shifted_up(1).with(Or, takes), &[]);
    }
    if signed {
        let differ = asm.keep(Expr::from(below).with(Xor, opposed));
        require(asm, Expr::from(quotient).with(UnsignedLe, Expr::int(i64::MAX).with(Add, differ)));
        asm.assign(quotient, negated_if(differ, quotient), &[]);
        asm.assign(rest, negated_if(below, rest), &[]);
    }
}

/// `cmpxchg8b` and `cmpxchg16b`. `access` is the low half. As with `cmpxchg`, a failure writes nothing.
pub(super) fn compare_exchange(asm: &mut Assembler, syntax: Syntax, access: Access, locked: bool) {
    let bits = access.bits;
    let (sets, opens, closes): (&[_], _, _) = if locked {
        (&["X", "AMO"], Pairing::Opens, Pairing::Closes)
    } else {
        (&[], Pairing::None, Pairing::None)
    };
    let old = asm.load_pair(access, &sets[..sets.len().min(1)], opens, Tie::Access);
    let expected = halves(asm, syntax, bits);
    let [low, high] = [0, 1].map(|half| {
        let wanted = expected[half].read(asm);
        Expr::from(old[half]).unsigned(bits).with(Neq, Expr::from(wanted).unsigned(bits))
    });
    let differs = asm.keep(low.with(Or, high));
    asm.set_zero(Expr::from(differs).test_zero(true));
    let failure = asm.skip_if(differs.into());
    let succeed = |asm: &mut Assembler| {
        let new = [BX, CX].map(|number| Register::numbered(asm, syntax, number, bits).value());
        let links = old.map(|old| (Link::Control, old)).to_vec();
        asm.store_pair(access, new, Tie::Access, |half, value| Action {
            links: links.clone(),
            ..half.write(value, sets, closes)
        });
    };
    asm.cases(failure, succeed, |asm| (0..2).for_each(|half| expected[half].write(asm, old[half], &[])));
}
