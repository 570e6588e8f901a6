//! The condition flags of x86 and AArch64.
//!
//! An instruction only records operands, and a flag is computed where it is tested. So a test for
//! equality can compare two pointers, whose difference has no value.

use super::Assembler;
use crate::{BinOp, Expr, Reg};

/// Each pair stands for a subtraction of values that are sign-extended from `bits`.
pub(crate) struct Flags {
    bits: u8,
    /// Gives the zero and sign flags.
    result: [Expr; 2],
    /// Overflows if the overflow flag is set.
    overflow: [Expr; 2],
    /// Borrows if the carry flag is set. `None` keeps the flag.
    carry: Option<[Expr; 2]>,
    /// Whether the carry flag is the opposite of that.
    opposite: bool,
}

impl Flags {
    /// Of a result alone: no carry and no overflow.
    pub fn of(result: Reg, bits: u8) -> Self {
        let none = || [Expr::int(0), Expr::int(0)];
        let result = [Expr::from(result).signed(bits), Expr::int(0)];
        Self { bits, result, overflow: none(), carry: Some(none()), opposite: false }
    }

    /// The carry is the borrow.
    pub fn subtraction(left: Reg, right: Reg, bits: u8) -> Self {
        let pair = [left, right].map(|operand| Expr::from(operand).signed(bits));
        Self { bits, result: pair.clone(), overflow: pair.clone(), carry: Some(pair), opposite: false }
    }

    /// A sum carries or overflows just when taking an operand off again does.
    pub fn addition(sum: Reg, operand: Reg, bits: u8) -> Self {
        Self { result: Self::of(sum, bits).result, ..Self::subtraction(sum, operand, bits) }
    }

    pub fn keeping_carry(self) -> Self {
        Self { carry: None, ..self }
    }

    pub fn with_opposite_carry(self) -> Self {
        Self { opposite: true, ..self }
    }

    /// Both are 0 or 1.
    pub fn with_bits(self, carry: Expr, overflow: Expr) -> Self {
        let overflow = [Expr::int(0), overflow.shifted_up(self.bits - 1).signed(self.bits)];
        Self { carry: Some([Expr::int(0), carry]), overflow, ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Predicate {
    Always,
    Zero,
    Negative,
    Carry,
    Overflow,
    Less,
    LessOrEqual,
    CarryOrZero,
    CarryAndNotZero,
}

const BITS: usize = 0;
const RESULT: usize = 1;
const OVERFLOW: usize = 3;
/// Sets the sign flag whatever the result is, since that may have to be zero.
const NEGATIVE: usize = 5;
const CARRY: usize = 6;
const OPPOSITE: usize = 8;
/// All flags start clear.
const INITIAL: [i64; 9] = [64, 1, 0, 0, 0, 0, 0, 0, 0];

impl Assembler<'_, '_, '_> {
    fn flag_part(&mut self, part: usize) -> Reg {
        self.hidden("flags", part as u8, INITIAL[part])
    }

    pub fn set_flags(&mut self, flags: Flags) {
        let Flags { bits, result, overflow, carry, opposite } = flags;
        let carry = carry.map(|[left, right]| [left, right, Expr::int(opposite.into())]);
        let values = [Expr::int(bits.into())].into_iter().chain(result).chain(overflow).chain([Expr::int(0)]);
        self.set_parts(BITS, values.chain(carry.into_iter().flatten()));
    }

    fn set_parts(&mut self, first: usize, values: impl IntoIterator<Item = Expr>) {
        for (part, value) in (first..).zip(values) {
            let register = self.flag_part(part);
            self.assign(register, value, &[]);
        }
    }

    /// Keeps the other flags.
    pub fn set_sign_and_zero(&mut self, result: Reg, bits: u8) {
        self.set_parts(BITS, [Expr::int(bits.into())].into_iter().chain(Flags::of(result, bits).result));
        self.set_parts(NEGATIVE, [Expr::int(0)]);
    }

    /// These set one flag to 0 or 1, and keep the others.
    pub fn set_carry(&mut self, carry: Expr) {
        let carry = self.keep(carry);
        self.set_parts(CARRY, [Expr::int(0), carry.into(), Expr::int(0)]);
    }

    pub fn set_overflow(&mut self, overflow: Expr) {
        let bits = self.flag_part(BITS);
        let least = overflow
            .with(BinOp::ShiftLeft, Expr::from(bits).with(BinOp::Sub, 1))
            .with(BinOp::SignExtend, bits);
        let least = self.keep(least);
        self.set_parts(OVERFLOW, [Expr::int(0), least.into()]);
    }

    pub fn set_zero(&mut self, zero: Expr) {
        let negative = self.test(Predicate::Negative);
        self.set_parts(NEGATIVE, [negative]);
        self.set_parts(RESULT, [zero.test_zero(true), Expr::int(0)]);
    }

    /// Sets the flags from four bits: negative, zero, carry and overflow, from the top.
    pub fn set_each_flag(&mut self, flags: Reg) {
        let bit = |position| Expr::from(flags).bit(position);
        self.set_parts(RESULT, [bit(2).test_zero(true), Expr::int(0)]);
        self.set_parts(NEGATIVE, [bit(3)]);
        self.set_carry(bit(1));
        self.set_overflow(bit(0));
    }

    /// The sum of two values and a carry of 0 or 1, and the carry out of it.
    pub fn add_carrying(&mut self, [left, right, carry]: [Reg; 3], bits: u8) -> (Reg, Reg) {
        use BinOp::*;
        let sum = self.keep(Expr::from(left).with(Add, right).with(Add, carry).unsigned(bits));
        let fell = |op| Expr::from(sum).with(op, Expr::from(left).unsigned(bits));
        (sum, self.keep(Expr::select(carry.into(), fell(UnsignedLe), fell(UnsignedLt))))
    }

    /// The same sum, with its flags.
    pub fn add_with_carry(&mut self, operands: [Reg; 3], bits: u8) -> (Reg, Flags) {
        let (sum, carry) = self.add_carrying(operands, bits);
        let [left, right, _] = operands.map(|operand| Expr::from(operand).with(BinOp::Xor, sum));
        (sum, Flags::of(sum, bits).with_bits(carry.into(), left.with(BinOp::And, right).bit(bits - 1)))
    }

    /// 1 if the predicate holds of the flags, else 0.
    pub fn test(&mut self, predicate: Predicate) -> Expr {
        use BinOp::*;
        match predicate {
            Predicate::Always => Expr::int(1),
            Predicate::Zero => self.compare_pair(RESULT, Eq),
            Predicate::Negative => self.is_negative(RESULT).with(Or, self.flag_part(NEGATIVE)),
            Predicate::Carry => self.compare_pair(CARRY, UnsignedLt).with(Xor, self.flag_part(OPPOSITE)),
            Predicate::Overflow => self.is_negative(OVERFLOW).with(Xor, self.compare_pair(OVERFLOW, Lt)),
            // In this order the first two cancel after a comparison.
            Predicate::Less => {
                let signs = self.test(Predicate::Negative).with(Xor, self.is_negative(OVERFLOW));
                signs.with(Xor, self.compare_pair(OVERFLOW, Lt))
            }
            Predicate::LessOrEqual => self.test(Predicate::Less).with(Or, self.test(Predicate::Zero)),
            Predicate::CarryOrZero => self.test(Predicate::Carry).with(Or, self.test(Predicate::Zero)),
            Predicate::CarryAndNotZero => {
                self.test(Predicate::Carry).with(And, self.compare_pair(RESULT, Neq))
            }
        }
    }

    fn compare_pair(&mut self, pair: usize, op: BinOp) -> Expr {
        Expr::from(self.flag_part(pair)).with(op, self.flag_part(pair + 1))
    }

    fn is_negative(&mut self, pair: usize) -> Expr {
        self.compare_pair(pair, BinOp::Sub).with(BinOp::SignExtend, self.flag_part(BITS)).with(BinOp::Lt, 0)
    }
}
