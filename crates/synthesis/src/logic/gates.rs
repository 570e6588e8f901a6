//! A circuit of `and` and `not`. Constants fold, and equal gates are shared.
//!
//! Beside free inputs it has *choices* among several values. All that depends on one choice alone becomes
//! one gate, so the many events inside an instruction cost the solver nothing.

use std::ops::Not;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bit(u32);

impl Bit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    pub(super) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negated: bool) -> Self {
        Self(self.0 ^ u32::from(negated))
    }
}

impl Not for Bit {
    type Output = Self;
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// Takes exactly one of the values below its `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice {
    pub(super) id: u32,
    pub(super) count: u32,
}

/// Some of a choice's values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Values(SmallVec<[u64; 2]>);

impl Values {
    fn of(choice: Choice, holds: impl Fn(usize) -> bool) -> Self {
        let mut words = SmallVec::from_elem(0, choice.count.div_ceil(64) as usize);
        (0..choice.count as usize)
            .filter(|&value| holds(value))
            .for_each(|value| words[value / 64] |= 1 << (value % 64));
        Self(words)
    }

    pub fn contains(&self, value: usize) -> bool {
        self.0[value / 64] >> (value % 64) & 1 == 1
    }
}

type Operands = SmallVec<[Bit; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    False,
    Input,
    /// Never holds the value 0: such a gate is the negation of another.
    Among(Choice, Values),
    And(Operands),
    /// Equal to another bit, which may depend on it.
    Loop(Bit),
}

/// A conjunction of inputs and choices is merged into another up to this length.
const LONGEST_CUBE: usize = 6;

pub(crate) struct Gates {
    gates: Vec<Gate>,
    /// By gate: its value while every input is false and every choice takes 0.
    at_rest: Vec<bool>,
    shared: FxHashMap<Gate, Bit>,
    pairs: FxHashMap<[Bit; 2], Bit>,
    /// By choice: the values that it may take.
    choices: Vec<Vec<bool>>,
}

impl Default for Gates {
    fn default() -> Self {
        Self {
            gates: vec![Gate::False],
            at_rest: vec![false],
            shared: FxHashMap::default(),
            pairs: FxHashMap::default(),
            choices: Vec::new(),
        }
    }
}

impl Gates {
    pub fn count(&self) -> usize {
        self.gates.len()
    }

    pub(super) fn gate(&self, bit: Bit) -> &Gate {
        &self.gates[bit.gate()]
    }

    pub(super) fn holds_at_rest(&self, bit: Bit) -> bool {
        self.at_rest[bit.gate()] != bit.is_negated()
    }

    fn push(&mut self, gate: Gate) -> Bit {
        self.at_rest.push(
            matches!(&gate, Gate::And(operands) if operands.iter().all(|&bit| self.holds_at_rest(bit))),
        );
        self.gates.push(gate);
        Bit((self.gates.len() as u32 - 1) << 1)
    }

    fn share(&mut self, gate: Gate) -> Bit {
        if let Some(&bit) = self.shared.get(&gate) {
            return bit;
        }
        let bit = self.push(gate.clone());
        self.shared.insert(gate, bit);
        bit
    }

    pub fn input(&mut self) -> Bit {
        self.push(Gate::Input)
    }

    /// A bit that [`Gates::close_loop`] defines later.
    pub fn open_loop(&mut self) -> Bit {
        self.push(Gate::Loop(Bit::FALSE))
    }

    pub fn close_loop(&mut self, bit: Bit, definition: Bit) {
        self.gates[bit.gate()] = Gate::Loop(definition);
    }

    pub fn choice(&mut self, count: usize) -> Choice {
        self.choice_among(&vec![true; count])
    }

    /// One that takes only the marked values, of which 0 is one.
    pub fn choice_among(&mut self, values: &[bool]) -> Choice {
        debug_assert!(values[0]);
        self.choices.push(values.to_vec());
        Choice { id: self.choices.len() as u32 - 1, count: values.len() as u32 }
    }

    pub(super) fn may_take(&self, choice: Choice, value: usize) -> bool {
        self.choices[choice.id as usize][value]
    }

    /// Whether the choice takes a value of which `holds` holds.
    pub fn among(&mut self, choice: Choice, holds: impl Fn(usize) -> bool) -> Bit {
        let negated = holds(0);
        let values = Values::of(choice, |value| self.may_take(choice, value) && holds(value) != negated);
        if values.0.iter().all(|&word| word == 0) {
            return Bit::constant(negated);
        }
        self.share(Gate::Among(choice, values)).negated_if(negated)
    }

    pub fn is(&mut self, choice: Choice, value: usize) -> Bit {
        self.among(choice, |other| other == value)
    }

    pub fn and(&mut self, left: Bit, right: Bit) -> Bit {
        let pair = [left.min(right), left.max(right)];
        match pair {
            [Bit::FALSE, _] => Bit::FALSE,
            [Bit::TRUE, other] => other,
            _ => self.pairs.get(&pair).copied().unwrap_or_else(|| {
                let operands = self.simplified(Operands::from_slice(&pair));
                // A plain pair needs no second entry.
                let bit = match operands[..] == pair {
                    true => self.push(Gate::And(operands)),
                    false => self.conjunction(operands),
                };
                self.pairs.insert(pair, bit);
                bit
            }),
        }
    }

    pub fn or(&mut self, left: Bit, right: Bit) -> Bit {
        !self.and(!left, !right)
    }

    pub fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let operands = self.simplified(bits.into_iter().filter(|&bit| bit != Bit::TRUE).collect());
        self.conjunction(operands)
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Bit::not))
    }

    fn conjunction(&mut self, operands: Operands) -> Bit {
        match operands[..] {
            [] => Bit::TRUE,
            [only] => only,
            [left, right] => self.pairs.get(&[left, right]).copied().unwrap_or_else(|| {
                let bit = self.push(Gate::And(operands));
                self.pairs.insert([left, right], bit);
                bit
            }),
            _ => self.share(Gate::And(operands)),
        }
    }

    fn is_leaf(&self, bit: Bit) -> bool {
        matches!(self.gate(bit), Gate::Input | Gate::Among(..))
    }

    /// The leaves of a conjunction that has nothing else, however they are grouped.
    fn cube(&self, operands: &[Bit]) -> Option<Operands> {
        let mut leaves = Operands::new();
        for &bit in operands {
            match self.gate(bit) {
                Gate::Input | Gate::Among(..) => leaves.push(bit),
                Gate::And(inner) if !bit.is_negated() && inner.len() <= LONGEST_CUBE => {
                    inner.iter().all(|&leaf| self.is_leaf(leaf)).then(|| leaves.extend_from_slice(inner))?
                }
                _ => return None,
            }
        }
        Some(leaves)
    }

    /// Sorted, with one operand for each choice. A contradiction is `FALSE` alone.
    fn simplified(&mut self, operands: Operands) -> Operands {
        let mut merged = Operands::new();
        let mut places = SmallVec::<[(Choice, usize); 8]>::new();
        for bit in self.cube(&operands).unwrap_or(operands) {
            let Gate::Among(choice, _) = *self.gate(bit) else {
                merged.push(bit);
                continue;
            };
            match places.iter().find(|(known, _)| *known == choice) {
                Some(&(_, place)) => merged[place] = self.both_among(merged[place], bit),
                None => {
                    places.push((choice, merged.len()));
                    merged.push(bit);
                }
            }
        }
        merged.sort_unstable();
        merged.dedup();
        if merged.first() == Some(&Bit::FALSE) || merged.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Operands::from_slice(&[Bit::FALSE]);
        }
        merged
    }

    /// The conjunction of two bits about one choice, of which the first may have become `FALSE`.
    fn both_among(&mut self, left: Bit, right: Bit) -> Bit {
        let (Gate::Among(choice, first), Gate::Among(_, second)) = (self.gate(left), self.gate(right)) else {
            return Bit::FALSE;
        };
        let word = |(&first, &second): (&u64, &u64)| match (left.is_negated(), right.is_negated()) {
            (false, false) => first & second,
            (false, true) => first & !second,
            (true, false) => second & !first,
            (true, true) => first | second,
        };
        let values = Values(first.0.iter().zip(&second.0).map(word).collect());
        if values.0.iter().all(|&word| word == 0) {
            return Bit::FALSE;
        }
        self.share(Gate::Among(*choice, values)).negated_if(left.is_negated() && right.is_negated())
    }
}
