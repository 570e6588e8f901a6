//! What a register or a cell may hold. The answer errs towards more.

use std::collections::BTreeSet;

use crate::{BinOp, Value};

/// The most places that one pointer may lead to.
pub(super) const MAX_PLACES: usize = 1024;
/// Where arrays are too large for that: how many values an index that is not constant is taken to have.
const NARROW_INDICES: usize = 8;

/// How far pointers can move.
pub(super) struct Room {
    /// By object.
    pub sizes: Vec<i32>,
    pub is_narrow: bool,
}

/// With more, only a common divisor is kept.
const FEW_NUMBERS: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Numbers {
    Few(BTreeSet<i64>),
    /// Never of zero.
    Multiples(i64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Values {
    pub numbers: Numbers,
    /// Each an object and an offset, which may lie a little outside it.
    pub addresses: BTreeSet<(u32, i32)>,
    /// Whether it may also lie anywhere outside one of these objects.
    pub is_wild: bool,
}

impl Default for Values {
    fn default() -> Self {
        Self { numbers: Numbers::Few(BTreeSet::new()), addresses: BTreeSet::new(), is_wild: false }
    }
}

fn gcd(left: i64, right: i64) -> i64 {
    if right == 0 {
        left.checked_abs().unwrap_or(1)
    } else {
        gcd(right, left.checked_rem(right).unwrap_or(0))
    }
}

impl Numbers {
    fn of(numbers: impl IntoIterator<Item = i64>) -> Self {
        let few = Self::Few(numbers.into_iter().collect());
        if matches!(&few, Self::Few(all) if all.len() > FEW_NUMBERS) {
            Self::Multiples(few.divisor())
        } else {
            few
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Few(all) if all.is_empty())
    }

    fn divisor(&self) -> i64 {
        match self {
            Self::Few(all) => all.iter().copied().fold(0, gcd),
            Self::Multiples(divisor) => *divisor,
        }
    }

    fn or(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Few(left), Self::Few(right)) => Self::of(left.union(right).copied()),
            _ => Self::Multiples(gcd(self.divisor(), other.divisor())),
        }
    }

    fn apply(&self, op: BinOp, other: &Self) -> Self {
        match (op, self, other) {
            _ if self.is_empty() || other.is_empty() => Self::of([]),
            (_, Self::Few(left), Self::Few(right)) => {
                let results = left.iter().flat_map(|&left| {
                    right.iter().map(move |&right| op.apply(Value::Int(left), Value::Int(right)))
                });
                Self::of(results.filter_map(|result| {
                    if let Some(Value::Int(number)) = result { Some(number) } else { None }
                }))
            }
            (BinOp::Add | BinOp::Sub, ..) => Self::Multiples(gcd(self.divisor(), other.divisor())),
            (BinOp::Mult, ..) => {
                Self::Multiples(self.divisor().checked_mul(other.divisor()).unwrap_or(1).max(1))
            }
            _ => Self::Multiples(1),
        }
    }
}

impl Values {
    pub fn of(value: Value) -> Self {
        match value {
            Value::Int(number) => Self { numbers: Numbers::of([number]), ..Self::default() },
            Value::Address { object, offset } => {
                Self { addresses: [(object, offset)].into(), ..Self::default() }
            }
            Value::Tagged { .. } | Value::Descriptor { .. } => {
                unreachable!("C has no tags and no page tables")
            }
        }
    }

    /// One of its objects, if it has more than [`MAX_PLACES`].
    pub fn too_large(&self) -> Option<u32> {
        (self.addresses.len() > MAX_PLACES)
            .then(|| self.addresses.iter().nth(MAX_PLACES / 2))?
            .map(|&(object, _)| object)
    }

    /// Tells whether that added any.
    pub fn add(&mut self, other: &Self) -> bool {
        let (numbers, count, was_wild) =
            (self.numbers.or(&other.numbers), self.addresses.len(), self.is_wild);
        self.addresses.extend(&other.addresses);
        self.is_wild |= other.is_wild;
        let has_grown = numbers != self.numbers || count != self.addresses.len() || was_wild != self.is_wild;
        self.numbers = numbers;
        has_grown
    }

    pub fn apply(&self, op: BinOp, other: &Self, room: &Room) -> Self {
        use BinOp::*;
        let mut result = Self { numbers: self.numbers.apply(op, &other.numbers), ..Self::default() };
        match op {
            Eq | Neq | Lt | Le | UnsignedLt | UnsignedLe | Within => result.numbers = Numbers::of([0, 1]),
            Add => {
                result.add_moved(self, &other.numbers, room);
                result.add_moved(other, &self.numbers, room);
            }
            Sub => {
                result.add_moved(self, &Numbers::of([0]).apply(Sub, &other.numbers), room);
                let differences = self.addresses.iter().flat_map(|&(object, offset)| {
                    let others = other.addresses.range((object, i32::MIN)..=(object, i32::MAX));
                    others.map(move |&(_, other)| i64::from(offset) - i64::from(other))
                });
                let is_wild = (self.is_wild || other.is_wild) && !other.addresses.is_empty();
                result.numbers = result.numbers.or(&if is_wild {
                    Numbers::Multiples(1)
                } else {
                    Numbers::of(differences)
                });
            }
            ClearBits => {
                let mask = other.numbers.divisor() as i32;
                result.addresses =
                    self.addresses.iter().map(|&(object, offset)| (object, offset & !mask)).collect();
                result.is_wild = self.is_wild;
            }
            Or | SignExtend | ZeroExtend => {
                result.addresses = &self.addresses | &other.addresses;
                result.is_wild = self.is_wild || other.is_wild;
            }
            Xor if !self.addresses.is_empty() => result.numbers = result.numbers.or(&Numbers::of([0])),
            _ => {}
        }
        result
    }

    fn add_moved(&mut self, pointers: &Self, distances: &Numbers, room: &Room) {
        self.is_wild |= pointers.is_wild;
        let mut covered = BTreeSet::new();
        for &(object, offset) in &pointers.addresses {
            let (offset, size) = (i64::from(offset), i64::from(room.sizes[object as usize]));
            match distances {
                Numbers::Few(all) => {
                    for moved in all.iter().map(|distance| offset.saturating_add(*distance)) {
                        match (-size..=2 * size).contains(&moved) {
                            true => _ = self.addresses.insert((object, moved as i32)),
                            false => self.is_wild = true,
                        }
                    }
                }
                &Numbers::Multiples(step) if room.is_narrow => {
                    let near = (offset..=size).step_by(step as usize).take(NARROW_INDICES);
                    self.addresses.extend(near.map(|moved| (object, moved as i32)));
                    self.is_wild = true;
                }
                &Numbers::Multiples(step) if covered.insert((object, offset.rem_euclid(step))) => {
                    let inside = (offset.rem_euclid(step)..=size).step_by(step as usize);
                    self.addresses.extend(inside.take(MAX_PLACES + 1).map(|moved| (object, moved as i32)));
                    self.is_wild = true;
                }
                Numbers::Multiples(_) => {}
            }
        }
    }
}
