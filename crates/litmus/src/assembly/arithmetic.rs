//! The machines' integer operations, at any width, in terms of the core's 64-bit ones.

use super::Assembler;
use crate::{BinOp, Expr, Reg};

impl From<i64> for Expr {
    fn from(number: i64) -> Self {
        Self::int(number)
    }
}

/// The lowest `bits` bits.
pub(crate) fn mask(bits: u8) -> i64 {
    u64::MAX.unbounded_shr(64 - u32::from(bits)) as i64
}

impl Expr {
    /// Leaves out what changes nothing, which also spares an address the operations that it lacks.
    pub(crate) fn with(self, op: BinOp, right: impl Into<Expr>) -> Self {
        use BinOp::*;
        let right = right.into();
        let neutral = match op {
            Add | Sub | Or | Xor | ShiftLeft | ShiftRight | UnsignedShiftRight => Some(0),
            Mult => Some(1),
            And => Some(-1),
            SignExtend | ZeroExtend => Some(64),
            _ => None,
        };
        if neutral.is_some_and(|neutral| right == Self::int(neutral)) {
            self
        } else {
            Self::binary(op, self, right)
        }
    }

    pub(crate) fn extended(self, bits: u8, signed: bool) -> Self {
        self.with(if signed { BinOp::SignExtend } else { BinOp::ZeroExtend }, i64::from(bits))
    }

    pub(crate) fn signed(self, bits: u8) -> Self {
        self.extended(bits, true)
    }

    pub(crate) fn unsigned(self, bits: u8) -> Self {
        self.extended(bits, false)
    }

    pub(crate) fn shifted_up(self, bits: u8) -> Self {
        self.with(BinOp::ShiftLeft, i64::from(bits))
    }

    pub(crate) fn shifted_down(self, bits: u8) -> Self {
        self.with(BinOp::UnsignedShiftRight, i64::from(bits))
    }

    pub(crate) fn bit(self, position: u8) -> Self {
        self.shifted_down(position).with(BinOp::And, 1)
    }

    pub(crate) fn inverted(self) -> Self {
        self.with(BinOp::Xor, -1)
    }

    pub(crate) fn negated(self) -> Self {
        Self::int(0).with(BinOp::Sub, self)
    }

    /// Whether the value is zero, or else, if `zero` is not set, whether it is not.
    pub(crate) fn test_zero(self, zero: bool) -> Self {
        self.with(if zero { BinOp::Eq } else { BinOp::Neq }, 0)
    }

    /// A truth value, or its opposite.
    pub(crate) fn opposite_if(self, opposite: bool) -> Self {
        if opposite { self.test_zero(true) } else { self }
    }

    /// The value with the bits of `field` taken from `new`.
    pub(crate) fn inserting(self, new: Expr, field: i64) -> Self {
        self.with(BinOp::And, !field).with(BinOp::Or, new.with(BinOp::And, field))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operation {
    /// The core's own, on operands that are extended as it needs. A shift's count is taken as it is.
    Core(BinOp),
    /// The same on the inverse of the right operand.
    Inverting(BinOp),
    RotateRight,
    Minimum {
        signed: bool,
    },
    Maximum {
        signed: bool,
    },
    /// The upper half of the product.
    HighProduct {
        signed: bool,
    },
    /// The right operand.
    Swap,
}

impl Operation {
    /// The right operand, which most machines take modulo the width if it is a shift's count.
    pub fn wrap_count(self, count: Expr, bits: u8) -> Expr {
        use BinOp::{ShiftLeft, ShiftRight, UnsignedShiftRight};
        match self {
            Self::Core(ShiftLeft | ShiftRight | UnsignedShiftRight) | Self::RotateRight => {
                count.with(BinOp::And, i64::from(bits - 1))
            }
            _ => count,
        }
    }

    /// What an atomic instruction writes: one expression, as an event that reads and writes needs.
    pub fn update(self, old: Expr, operand: Expr, bits: u8) -> Expr {
        match self {
            Self::Minimum { signed } | Self::Maximum { signed } => {
                let [old, operand] = [old, operand].map(|value| value.extended(bits, signed));
                let is_less =
                    old.clone().with(if signed { BinOp::Lt } else { BinOp::UnsignedLt }, operand.clone());
                Expr::select(is_less.opposite_if(self == Self::Maximum { signed }), old, operand)
            }
            Self::Core(op) => old.with(op, operand),
            Self::Inverting(op) => old.with(op, operand.inverted()),
            _ => operand,
        }
    }
}

impl Assembler<'_, '_, '_> {
    /// Only the lowest `bits` bits of the operands count, and only those of the result are right.
    pub fn compute(&mut self, operation: Operation, left: Expr, right: Expr, bits: u8) -> Expr {
        use BinOp::*;
        match operation {
            Operation::Core(op @ (ShiftRight | UnsignedShiftRight)) => {
                left.extended(bits, op == ShiftRight).with(op, right)
            }
            Operation::Core(op @ (Div | Rem | Lt)) => left.signed(bits).with(op, right.signed(bits)),
            Operation::Core(op @ (UnsignedDiv | UnsignedRem | UnsignedLt)) => {
                left.unsigned(bits).with(op, right.unsigned(bits))
            }
            Operation::RotateRight => {
                let [value, count] =
                    [left.unsigned(bits), right].map(|operand| Expr::from(self.keep(operand)));
                let wrapped = value.clone().with(ShiftLeft, Expr::int(bits.into()).with(Sub, count.clone()));
                value.with(UnsignedShiftRight, count).with(Or, wrapped)
            }
            Operation::HighProduct { signed } => {
                let [left, right] = [left, right].map(|operand| self.keep(operand.extended(bits, signed)));
                match bits {
                    64 => self.high_product(left, right, signed),
                    _ => Expr::from(left).with(Mult, right).shifted_down(bits),
                }
            }
            _ => operation.update(left, right, bits),
        }
    }

    /// Long multiplication in two digits of 32 bits.
    fn high_product(&mut self, left: Reg, right: Reg, signed: bool) -> Expr {
        use BinOp::{Add, Mult, ShiftRight, UnsignedShiftRight};
        let high =
            |value: Reg| Expr::from(value).with(if signed { ShiftRight } else { UnsignedShiftRight }, 32);
        let low = |value: Reg| Expr::from(value).unsigned(32);
        let carry = low(left).with(Mult, low(right)).shifted_down(32);
        let first = self.keep(high(left).with(Mult, low(right)).with(Add, carry));
        let second = self.keep(low(left).with(Mult, high(right)).with(Add, low(first)));
        high(left).with(Mult, high(right)).with(Add, high(first)).with(Add, high(second))
    }

    /// A division or remainder that gives `by_zero` where the core's has no result.
    pub fn divide(&mut self, op: BinOp, left: Expr, right: Expr, bits: u8, by_zero: Expr) -> Expr {
        let right = Expr::from(self.keep(right.unsigned(bits)));
        let divisor = Expr::select(right.clone(), right.clone(), Expr::int(1));
        Expr::select(right, self.compute(Operation::Core(op), left, divisor, bits), by_zero)
    }

    /// How many of the value's `bits` bits lie above its highest one.
    pub fn leading_zeros(&mut self, value: Expr, bits: u8) -> Expr {
        let (rest, count) = (self.keep(value.unsigned(bits)), self.keep(i64::from(bits)));
        for half in (0..bits.ilog2()).rev().map(|power| 1u8 << power) {
            let step = self.keep(
                Expr::from(rest).shifted_down(half).test_zero(false).with(BinOp::Mult, i64::from(half)),
            );
            self.assign(rest, Expr::from(rest).with(BinOp::UnsignedShiftRight, step), &[]);
            self.assign(count, Expr::from(count).with(BinOp::Sub, step), &[]);
        }
        Expr::from(count).with(BinOp::Sub, rest)
    }

    /// Reverses the order of the units of `unit` bits inside each group of `group` bits.
    pub fn reverse(&mut self, mut value: Expr, unit: u8, group: u8) -> Expr {
        for size in (unit.ilog2()..group.ilog2()).map(|power| 1u8 << power) {
            let even = (u64::MAX / ((1 << size) + 1)) as i64;
            let kept = Expr::from(self.keep(value));
            let raised = kept.clone().with(BinOp::And, even).shifted_up(size);
            value = kept.shifted_down(size).with(BinOp::And, even).with(BinOp::Or, raised);
        }
        value
    }
}
