//! Arithmetic on 64 bits as clauses for the SAT solver. Constant bits fold away.

use std::array::from_fn;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use lisa_litmus::{BinOp, Test, Value};
use rustc_hash::FxHashMap;

use crate::Control;

pub type Word = [Lit; 64];

/// To the solver, an object is a number far from any that a program would compute.
const OBJECTS: i64 = 0x5a5a_0000_0000_0000;

/// Counts conflicts rather than time, so that a result does not depend on the machine.
struct Budget<'a> {
    left: u64,
    control: &'a Control,
    stopped: bool,
}

impl Callbacks for Budget<'_> {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.left = self.left.saturating_sub(1);
            self.stopped |= self.left.is_multiple_of(64) && self.control.stopped().is_some();
        }
    }

    fn stop(&self) -> bool {
        self.left == 0 || self.stopped
    }
}

pub struct Bits<'a> {
    solver: Solver<Budget<'a>>,
    budget: u64,
    pub truth: Lit,
    /// Gates by kind (`true` for exclusive or) and operands.
    shared: FxHashMap<(bool, Lit, Lit), Lit>,
}

impl<'a> Bits<'a> {
    pub fn new(budget: u64, control: &'a Control) -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Budget { left: budget, control, stopped: false });
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Self { solver, budget, truth, shared: FxHashMap::default() }
    }

    pub fn require(&mut self, any: &[Lit]) {
        self.solver.add_clause_reuse(&mut any.to_vec());
    }

    /// Whether there is a solution in which `assumed` holds, or `None` if the budget ran out.
    pub fn solve(&mut self, assumed: Lit) -> Option<bool> {
        self.solver.cb_mut().left = self.budget;
        let answer = self.solver.solve_limited(&[assumed]);
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }

    /// A bit's value in the last solution.
    pub fn holds(&self, bit: Lit) -> bool {
        self.solver.value_lit(bit) == lbool::TRUE
    }

    /// A word's value in the last solution.
    pub fn value(&self, word: &Word) -> i64 {
        word.iter().rev().fold(0, |value, &bit| value << 1 | i64::from(self.holds(bit)))
    }

    pub fn decode(&self, test: &Test, word: &Word) -> Value {
        let number = self.value(word);
        match usize::try_from(number.wrapping_sub(OBJECTS).wrapping_add(1 << 31) >> 32) {
            Ok(object) if object < test.objects.len() => {
                Value::Address { object: object as u32, offset: number as i32 }
            }
            _ => Value::Int(number),
        }
    }

    pub fn encode(&self, value: Value) -> Word {
        self.constant(match value {
            Value::Int(number) => number,
            Value::Address { object, offset } => OBJECTS + (i64::from(object) << 32) + i64::from(offset),
            // Only a condition can name one here, and then no term equals it.
            Value::Tagged { .. } | Value::Descriptor { .. } => OBJECTS - (1 << 40),
        })
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub fn unknown(&mut self) -> Word {
        from_fn(|_| self.fresh())
    }

    pub fn constant(&self, number: i64) -> Word {
        from_fn(|bit| if number >> bit & 1 == 1 { self.truth } else { !self.truth })
    }

    fn gate(&mut self, exclusive: bool, left: Lit, right: Lit) -> Lit {
        let key = (exclusive, left.min(right), left.max(right));
        if let Some(&out) = self.shared.get(&key) {
            return out;
        }
        let out = self.fresh();
        let clauses: &[&[Lit]] = match exclusive {
            true => {
                &[&[!out, left, right], &[!out, !left, !right], &[out, !left, right], &[out, left, !right]]
            }
            false => &[&[!out, left], &[!out, right], &[out, !left, !right]],
        };
        clauses.iter().for_each(|clause| self.require(clause));
        self.shared.insert(key, out);
        out
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        match () {
            _ if left == !self.truth || right == !self.truth || left == !right => !self.truth,
            _ if left == self.truth || left == right => right,
            _ if right == self.truth => left,
            _ => self.gate(false, left, right),
        }
    }

    pub fn or(&mut self, left: Lit, right: Lit) -> Lit {
        !self.and(!left, !right)
    }

    fn xor(&mut self, left: Lit, right: Lit) -> Lit {
        let flip = |bit: Lit, flipped: bool| if flipped { !bit } else { bit };
        match () {
            _ if left.var() == self.truth.var() => flip(right, left == self.truth),
            _ if right.var() == self.truth.var() => flip(left, right == self.truth),
            _ if left.var() == right.var() => flip(self.truth, left == right),
            _ => self.gate(true, left, right),
        }
    }

    pub fn any(&mut self, bits: &[Lit]) -> Lit {
        bits.iter().fold(!self.truth, |any, &bit| self.or(any, bit))
    }

    pub fn equal(&mut self, left: &[Lit], right: &[Lit]) -> Lit {
        let differences: Vec<_> =
            left.iter().zip(right).map(|(&left, &right)| self.xor(left, right)).collect();
        !self.any(&differences)
    }

    pub fn select(&mut self, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        from_fn(|bit| {
            let (then, otherwise) = (self.and(condition, then[bit]), self.and(!condition, otherwise[bit]));
            self.or(then, otherwise)
        })
    }

    /// The sum, and the carry out of it.
    fn add(&mut self, left: &Word, right: &Word, mut carry: Lit) -> (Word, Lit) {
        let sum = from_fn(|bit| {
            let half = self.xor(left[bit], right[bit]);
            let (sum, both, passed) =
                (self.xor(half, carry), self.and(left[bit], right[bit]), self.and(half, carry));
            carry = self.or(both, passed);
            sum
        });
        (sum, carry)
    }

    /// The difference, and whether `left` is at least `right` as unsigned numbers.
    fn subtract(&mut self, left: &Word, right: &Word) -> (Word, Lit) {
        self.add(left, &right.map(|bit| !bit), self.truth)
    }

    fn negate_if(&mut self, condition: Lit, word: &Word) -> Word {
        let negated = self.subtract(&self.constant(0), word).0;
        self.select(condition, &negated, word)
    }

    fn multiply(&mut self, left: &Word, right: &Word) -> Word {
        (0..64).fold(self.constant(0), |product, shift| {
            let term =
                from_fn(
                    |bit| if bit < shift { !self.truth } else { self.and(left[bit - shift], right[shift]) },
                );
            self.add(&product, &term, !self.truth).0
        })
    }

    /// Unsigned long division: the quotient and the remainder.
    fn divide(&mut self, left: &Word, right: &Word) -> (Word, Word) {
        let (mut quotient, mut rest) = (self.constant(0), self.constant(0));
        for bit in (0..64).rev() {
            let shifted = from_fn(|index| if index == 0 { left[bit] } else { rest[index - 1] });
            let (reduced, fits) = self.subtract(&shifted, right);
            quotient[bit] = self.or(fits, rest[63]);
            rest = self.select(quotient[bit], &reduced, &shifted);
        }
        (quotient, rest)
    }

    fn shift(&mut self, word: &Word, count: &Word, leftwards: bool, fill: Lit) -> Word {
        let shifted = (0..6).fold(*word, |word, stage| {
            let from = |bit: usize| if leftwards { bit.wrapping_sub(1 << stage) } else { bit + (1 << stage) };
            self.select(count[stage], &from_fn(|bit| word.get(from(bit)).copied().unwrap_or(fill)), &word)
        });
        let all_out = self.any(&count[6..]);
        self.select(all_out, &[fill; 64], &shifted)
    }

    /// The operation's result. A solution may not divide by zero.
    pub fn apply(&mut self, op: BinOp, left: &Word, right: &Word) -> Word {
        let (zero, falsity) = (self.constant(0), !self.truth);
        let flag = |bit: Lit| from_fn(|index| if index == 0 { bit } else { falsity });
        let biased = |word: &Word| from_fn(|bit| if bit == 63 { !word[bit] } else { word[bit] });
        match op {
            BinOp::Add => self.add(left, right, falsity).0,
            BinOp::Sub => self.subtract(left, right).0,
            BinOp::Mult => self.multiply(left, right),
            BinOp::Div | BinOp::Rem | BinOp::UnsignedDiv | BinOp::UnsignedRem => {
                self.require(right);
                let signs = if matches!(op, BinOp::Div | BinOp::Rem) {
                    (left[63], right[63])
                } else {
                    (falsity, falsity)
                };
                let magnitudes = (self.negate_if(signs.0, left), self.negate_if(signs.1, right));
                let (quotient, rest) = self.divide(&magnitudes.0, &magnitudes.1);
                let opposite = self.xor(signs.0, signs.1);
                if matches!(op, BinOp::Div | BinOp::UnsignedDiv) {
                    self.negate_if(opposite, &quotient)
                } else {
                    self.negate_if(signs.0, &rest)
                }
            }
            BinOp::And => from_fn(|bit| self.and(left[bit], right[bit])),
            BinOp::Or => from_fn(|bit| self.or(left[bit], right[bit])),
            BinOp::Xor => from_fn(|bit| self.xor(left[bit], right[bit])),
            BinOp::ShiftLeft => self.shift(left, right, true, falsity),
            BinOp::ShiftRight => self.shift(left, right, false, left[63]),
            BinOp::UnsignedShiftRight => self.shift(left, right, false, falsity),
            BinOp::Eq => flag(self.equal(left, right)),
            BinOp::Neq => flag(!self.equal(left, right)),
            BinOp::Lt => flag(!self.subtract(&biased(left), &biased(right)).1),
            BinOp::Le => flag(self.subtract(&biased(right), &biased(left)).1),
            BinOp::UnsignedLt => flag(!self.subtract(left, right).1),
            BinOp::ClearBits => from_fn(|bit| self.and(left[bit], !right[bit])),
            BinOp::WithTag | BinOp::TagOf => unreachable!("the solver is not asked about tags"),
            BinOp::Within => {
                let high =
                    |word: &Word| -> Word { from_fn(|bit| if bit < 32 { falsity } else { word[bit] }) };
                let (is_beside, is_below) =
                    (self.equal(&high(left), &high(right)), !self.subtract(left, right).1);
                flag(self.and(is_beside, is_below))
            }
            BinOp::UnsignedLe => flag(self.subtract(right, left).1),
            BinOp::SignExtend | BinOp::ZeroExtend => {
                let kept = (0..7)
                    .filter(|&bit| right[bit] == self.truth)
                    .map(|bit| 1 << bit)
                    .sum::<usize>()
                    .clamp(1, 64);
                let fill = if op == BinOp::SignExtend { left[kept - 1] } else { zero[0] };
                from_fn(|bit| if bit < kept { left[bit] } else { fill })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use lisa_litmus::Value;

    use super::*;

    #[test]
    fn clauses_compute_what_the_operations_do() {
        use BinOp::*;
        let (mut random, control) = (fastrand::Rng::with_seed(7), Control::default());
        let all = [
            Add,
            Sub,
            Mult,
            Div,
            Rem,
            UnsignedDiv,
            UnsignedRem,
            And,
            Or,
            Xor,
            ShiftLeft,
            ShiftRight,
            UnsignedShiftRight,
            Eq,
            Neq,
            Lt,
            Le,
            UnsignedLt,
            UnsignedLe,
            SignExtend,
            ZeroExtend,
        ];
        for op in all {
            for round in 0..12 {
                let mut number = || [random.i64(..), random.i64(-3..70), i64::MIN, -1][random.usize(..4)];
                let (left, right) = (
                    number(),
                    if matches!(op, SignExtend | ZeroExtend) { 8 << (round % 4) } else { number() },
                );
                let mut bits = Bits::new(1000, &control);
                let unknown = bits.unknown();
                let result = bits.apply(op, &unknown, &bits.constant(right));
                let pinned = bits.equal(&unknown, &bits.constant(left));
                let found = bits.solve(pinned).unwrap().then(|| Value::Int(bits.value(&result)));
                assert_eq!(found, op.apply(Value::Int(left), Value::Int(right)), "{op:?} {left} {right}");
            }
        }
    }
}
