//! Integers of 128 bits. Such a value is a temporary of two halves, and stands for its address as a struct does.

use super::arithmetic::fold;
use super::places::part;
use super::{Lowering, Typed};
use crate::c::operators;
use crate::c::types::{Base, CType, HALVES};
use crate::frame::WideRegister;
use crate::{BinOp, Expr, Marker, Refusal, Value};

/// Each may be used any number of times.
#[derive(Clone)]
pub(super) struct Halves {
    pub low: Expr,
    pub high: Expr,
}

impl Halves {
    pub fn of(scalars: &[Expr]) -> Self {
        Self { low: scalars[0].clone(), high: scalars[1].clone() }
    }
}

/// As [`fold`], but with no operation that changes nothing or leaves nothing. So a half may be an address.
fn apply(op: BinOp, left: &Expr, right: &Expr) -> Expr {
    use BinOp::{Add, And, Or, ShiftLeft, ShiftRight, Sub, UnsignedShiftRight, Xor};
    let number = |side: &Expr| if let Expr::Constant(Value::Int(own)) = *side { Some(own) } else { None };
    match (op, number(left), number(right)) {
        (Add | Sub | Or | Xor | ShiftLeft | ShiftRight | UnsignedShiftRight, _, Some(0))
        | (And, _, Some(-1)) => left.clone(),
        (Add | Or | Xor, Some(0), _) | (And, Some(-1), _) => right.clone(),
        (And, Some(0), _) | (And, _, Some(0)) | (ShiftLeft | UnsignedShiftRight, _, Some(..0 | 64..)) => {
            Expr::int(0)
        }
        _ => fold(op, left.clone(), right.clone()),
    }
}

fn shifted(op: BinOp, Halves { low, high }: &Halves, count: &Expr) -> Halves {
    let (rest, excess) = (apply(BinOp::Sub, &Expr::int(64), count), apply(BinOp::Sub, count, &Expr::int(64)));
    let (near, far, back) = match op {
        BinOp::ShiftLeft => (apply(op, high, count), low, BinOp::UnsignedShiftRight),
        _ => (apply(BinOp::UnsignedShiftRight, low, count), high, BinOp::ShiftLeft),
    };
    let (short, long) = (apply(BinOp::Or, &near, &apply(back, far, &rest)), apply(op, far, &excess));
    let filled = match apply(BinOp::UnsignedLt, count, &Expr::int(64)) {
        Expr::Constant(is_short) if is_short.is_true() => short,
        Expr::Constant(_) => long,
        is_short => Expr::select(is_short, short, long),
    };
    let emptied = apply(op, far, count);
    if op == BinOp::ShiftLeft {
        Halves { low: emptied, high: filled }
    } else {
        Halves { low: filled, high: emptied }
    }
}

/// `None` for a division.
pub(super) fn compute(operator: &str, left: &Halves, right: &Halves, signed: bool) -> Option<Halves> {
    let each =
        |op| Halves { low: apply(op, &left.low, &right.low), high: apply(op, &left.high, &right.high) };
    let ones = Halves { low: Expr::int(-1), high: Expr::int(-1) };
    if operator == "~&" {
        return compute("^", &each(BinOp::And), &ones, signed);
    }
    let (op, _) = operators::core(operator, signed)?;
    let Halves { low, high } = each(op);
    let high = match op {
        BinOp::ShiftLeft | BinOp::ShiftRight | BinOp::UnsignedShiftRight => {
            return Some(shifted(op, left, &right.low));
        }
        BinOp::And | BinOp::Or | BinOp::Xor => high,
        BinOp::Add => apply(op, &high, &apply(BinOp::UnsignedLt, &low, &left.low)),
        BinOp::Sub => apply(op, &high, &apply(BinOp::UnsignedLt, &left.low, &right.low)),
        BinOp::Mult => {
            let across = [(&left.low, &right.high), (&left.high, &right.low)].map(|(a, b)| apply(op, a, b));
            across.iter().fold(high_product(&left.low, &right.low), |sum, more| apply(BinOp::Add, &sum, more))
        }
        _ => return None,
    };
    Some(Halves { low, high })
}

/// The upper 64 bits of the product, from its four parts of 32 bits.
fn high_product(left: &Expr, right: &Expr) -> Expr {
    let upper = |word: &Expr| apply(BinOp::UnsignedShiftRight, word, &Expr::int(32));
    let lower = |word: &Expr| apply(BinOp::ZeroExtend, word, &Expr::int(32));
    let product = |a: Expr, b: Expr, carry: Expr| apply(BinOp::Add, &apply(BinOp::Mult, &a, &b), &carry);
    let first = product(upper(left), lower(right), upper(&product(lower(left), lower(right), Expr::int(0))));
    let second = product(lower(left), upper(right), lower(&first));
    product(upper(left), upper(right), apply(BinOp::Add, &upper(&first), &upper(&second)))
}

fn compare(operator: &str, left: &Halves, right: &Halves, signed: bool) -> Expr {
    let on = |signed, left: &Expr, right: &Expr| match operators::core(operator, signed) {
        Some((op, true)) => apply(op, right, left),
        found => apply(found.map_or(BinOp::Eq, |(op, _)| op), left, right),
    };
    let (by_low, by_high) = (on(false, &left.low, &right.low), on(signed, &left.high, &right.high));
    match apply(BinOp::Eq, &left.high, &right.high) {
        Expr::Constant(is_level) if is_level.is_true() => by_low,
        Expr::Constant(_) => by_high,
        is_level => Expr::select(is_level, by_low, by_high),
    }
}

impl Lowering<'_, '_> {
    /// Of any integer or pointer.
    pub(super) fn halves(&mut self, value: Typed) -> Halves {
        if value.c_type.is_wide() {
            let [low, high] = HALVES.map(|half| self.fetch_scalar(&part(&value.value, half)).value);
            return Halves { low, high };
        }
        let Typed { value: low, c_type } = self.keep(value);
        let is_negative =
            if c_type.held().signed { fold(BinOp::Lt, low.clone(), Expr::int(0)) } else { Expr::int(0) };
        Halves { high: fold(BinOp::Sub, Expr::int(0), is_negative), low }
    }

    pub(super) fn joined(&mut self, Halves { low, high }: Halves, c_type: CType) -> Typed {
        self.assembled(c_type, &HALVES, [low, high])
    }

    /// A conversion from or to 128 bits.
    pub(super) fn convert_wide(&mut self, from: Typed, target: CType) -> Typed {
        if from.c_type.is_wide() && target.is_wide() {
            return Typed { c_type: target, ..from };
        }
        let halves = self.halves(from);
        if target.is_wide() {
            return self.joined(halves, target);
        }
        let zero = Halves { low: Expr::int(0), high: Expr::int(0) };
        let value = if target.is(Base::Bool) { compare("!=", &halves, &zero, false) } else { halves.low };
        self.convert(Typed { value, c_type: CType::SIZE }, target)
    }

    /// An operator of which some operand has 128 bits, and none is a pointer.
    pub(super) fn operate_wide(&mut self, operator: &str, left: Typed, right: Typed) -> Typed {
        let is_unsigned = [&left, &right].iter().any(|side| side.c_type.is(Base::Wide { signed: false }));
        let signed = if operators::shifts(operator) { left.c_type.held().signed } else { !is_unsigned };
        let (left, right) = (self.halves(left), self.halves(right));
        if operators::compares(operator) {
            return Typed::int(compare(operator, &left, &right, signed));
        }
        let result = compute(operator, &left, &right, signed).unwrap_or_else(|| {
            self.stop(Marker::Refusal(Refusal::WideDivision));
            left
        });
        self.joined(result, CType::new(Base::Wide { signed }))
    }

    /// Gives a local of a litmus test's process the registers by which a condition can name it.
    pub(super) fn observe_wide(&mut self, name: &str, address: Value, c_type: CType) {
        let (process, low) = (self.own.number, self.own.code.register(name, name));
        let known = self.builder.wide_registers.iter().find(|own| (own.process, own.low) == (process, low));
        let high = known.map(|own| own.high).unwrap_or_else(|| {
            let (high, signed) = (self.own.code.scratch(), c_type.held().signed);
            self.builder.wide_registers.push(WideRegister { process, low, high, signed });
            high
        });
        for (register, half) in [low, high].into_iter().zip(HALVES) {
            self.own.observable.types.insert(register, half.c_type);
            self.own
                .cells
                .extend(part(&Expr::Constant(address), half).constant().map(|cell| (cell, register)));
        }
    }

    /// A variable of the prelude has 128 bits if a parameter says so.
    pub(super) fn widen(&mut self, object: u32, signed: bool) {
        let object = &mut self.builder.test.objects[object as usize];
        let number = |cell: &Value| if let Value::Int(number) = *cell { Some(number.into()) } else { None };
        let numbers: Option<Vec<i128>> = object.cells.iter().map(number).collect();
        numbers.filter(|_| object.wide.is_none()).into_iter().for_each(|all| object.make_wide(&all, signed));
    }
}
