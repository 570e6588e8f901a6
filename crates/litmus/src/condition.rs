//! The final state and the propositions about it.

use crate::{BinOp, Reg, Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Register {
        process: usize,
        register: Reg,
    },
    /// The shared variable at this address.
    Memory(Value),
}

/// One value of the final state.
#[derive(Clone, Debug)]
pub struct Observed {
    /// As herd7 prints it: `0:r1`, `[x]`, `a[2]`, or `a` for each cell of a whole array.
    pub name: String,
    pub place: Place,
    pub value_type: Type,
    pub part: Part,
    pub shown: bool,
    /// If mixed sizes have cut the variable: what its value is made of.
    pub pieces: Vec<Piece>,
}

/// A cell that holds some bytes of a variable, as an unsigned number.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub address: Value,
    /// Where its bits lie in the variable's value, and how many they are.
    pub shift: u8,
    pub bits: u8,
}

impl Observed {
    /// The value of a variable that is in pieces, given each one's by its index.
    pub fn join(&self, mut value_of: impl FnMut(usize) -> Option<Value>) -> Option<Value> {
        self.pieces.iter().enumerate().try_fold(Value::ZERO, |joined, (index, piece)| {
            let placed = match value_of(index)? {
                Value::Int(number) => Value::Int(number << piece.shift),
                address => Some(address).filter(|_| piece.shift == 0)?,
            };
            BinOp::Or.apply(joined, placed)
        })
    }
}

/// The cells of an array that is observed as a whole follow each other, and so do the halves of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Alone,
    Cell {
        first: bool,
        last: bool,
    },
    /// Of a value of 128 bits.
    High,
    Low,
    /// The set of a process's faults.
    Faults,
    /// Whether what its name says has happened. That follows from the rest of the state.
    Truth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Exists,
    NotExists,
    Forall,
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub quantifier: Quantifier,
    pub proposition: Proposition,
}

/// Numbers are indices into the test's observed values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proposition {
    /// The value is as written; compare it at the observed value's type.
    Equals(usize, Value),
    /// A whole array, from its first cell on, or both halves of a value.
    Holds(usize, Vec<Value>),
    Same(usize, usize),
    /// The first is less than the second, as signed numbers.
    Less(Comparand, Comparand),
    Not(Box<Proposition>),
    And(Vec<Proposition>),
    Or(Vec<Proposition>),
    Implies(Box<[Proposition; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparand {
    Observed(usize),
    Number(i64),
}

impl Proposition {
    pub const TRUE: Self = Self::And(Vec::new());

    /// The truth of the proposition, given what is known of each observed value; `None` if that does not settle it.
    pub fn truth(
        &self,
        observed: &[Observed],
        known: &mut impl FnMut(usize) -> Option<Value>,
    ) -> Option<bool> {
        let mut equals = |index: usize, value: Value| {
            let value_type = observed[index].value_type;
            known(index).map(|found| value_type.cast(found) == value_type.cast(value))
        };
        match self {
            Self::Equals(index, value) => equals(*index, *value),
            Self::Holds(first, values) => {
                settle(false, (*first..).zip(values).map(|(index, value)| equals(index, *value)))
            }
            Self::Same(left, right) => Some(known(*left)? == known(*right)?),
            Self::Less(left, right) => {
                let mut value = |side: &Comparand| match *side {
                    Comparand::Observed(index) => known(index),
                    Comparand::Number(number) => Some(Value::Int(number)),
                };
                Some(BinOp::Lt.apply(value(left)?, value(right)?).is_some_and(Value::is_true))
            }
            Self::Not(inner) => inner.truth(observed, known).map(|truth| !truth),
            Self::And(parts) => settle(false, parts.iter().map(|part| part.truth(observed, known))),
            Self::Or(parts) => settle(true, parts.iter().map(|part| part.truth(observed, known))),
            Self::Implies(parts) => {
                let premise = parts[0].truth(observed, known).map(|truth| !truth);
                settle(true, [premise, parts[1].truth(observed, known)].into_iter())
            }
        }
    }

    pub(crate) fn each_index(&mut self, visit: &mut impl FnMut(&mut usize)) {
        match self {
            Self::Equals(index, _) | Self::Holds(index, _) => visit(index),
            Self::Same(left, right) => [left, right].into_iter().for_each(visit),
            Self::Less(left, right) => {
                for side in [left, right] {
                    if let Comparand::Observed(index) = side {
                        visit(index);
                    }
                }
            }
            Self::Not(inner) => inner.each_index(visit),
            Self::And(parts) | Self::Or(parts) => parts.iter_mut().for_each(|part| part.each_index(visit)),
            Self::Implies(parts) => parts.iter_mut().for_each(|part| part.each_index(visit)),
        }
    }
}

/// A conjunction if `decisive` is false, a disjunction if it is true.
fn settle(decisive: bool, parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for part in parts {
        match part {
            Some(truth) if truth == decisive => return part,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
