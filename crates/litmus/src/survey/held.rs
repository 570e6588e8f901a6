//! What a register or a variable may hold: a few values, or else values whose low bits are known.

use smallvec::{SmallVec, smallvec};

use crate::{BinOp, Value};

/// With more values in one object, or more numbers, only their common low bits are kept.
const FEW: usize = 12;
const ALL_BITS: u32 = 64;

/// The numbers, or the addresses in one object, that agree with `offset` in its `known` low bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Guess {
    pub object: Option<u32>,
    form: Form,
    known: u32,
    offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Plain,
    Tagged(u32),
    /// The offset is its bits.
    Descriptor,
}

impl Guess {
    const ANY_NUMBER: Self = Self { object: None, form: Form::Plain, known: 0, offset: 0 };

    fn new(object: Option<u32>, offset: i64, known: u32) -> Self {
        let known = known.min(ALL_BITS);
        Self {
            object,
            form: Form::Plain,
            known,
            offset: offset & u64::MAX.unbounded_shr(ALL_BITS - known) as i64,
        }
    }

    fn of(value: Value) -> Self {
        match value {
            Value::Int(number) => Self::new(None, number, ALL_BITS),
            Value::Address { object, offset } => Self::new(Some(object), offset.into(), ALL_BITS),
            Value::Tagged { object, offset, tag } => {
                Self { form: Form::Tagged(tag), ..Self::of(Value::Address { object, offset }) }
            }
            Value::Descriptor { object, bits } => {
                Self { form: Form::Descriptor, ..Self::new(Some(object), bits, ALL_BITS) }
            }
        }
    }

    /// Its one value, if it has no other.
    pub fn value(self) -> Option<Value> {
        (self.known == ALL_BITS).then_some(match (self.object, self.form) {
            (None, _) => Value::Int(self.offset),
            (Some(object), Form::Plain) => Value::Address { object, offset: self.offset as i32 },
            (Some(object), Form::Tagged(tag)) => Value::Tagged { object, offset: self.offset as i32, tag },
            (Some(object), Form::Descriptor) => Value::Descriptor { object, bits: self.offset },
        })
    }

    pub fn admits(self, offset: i32) -> bool {
        (self.offset ^ i64::from(offset)).trailing_zeros() >= self.known
    }

    /// How many low bits are surely zero.
    fn zeros(self) -> u32 {
        self.offset.trailing_zeros().min(self.known)
    }

    fn or(self, other: Self) -> Self {
        let common = (self.offset ^ other.offset).trailing_zeros();
        Self {
            form: self.form,
            ..Self::new(self.object, self.offset, self.known.min(other.known).min(common))
        }
    }

    fn apply(self, op: BinOp, right: Self, results: &mut Held) {
        use BinOp::*;
        if let Some((left, right)) = self.value().zip(right.value()) {
            return results.0.extend(op.apply(left, right).map(Self::of));
        }
        let (left, known) = (self, self.known.min(right.known));
        let result = match (op, left.object, right.object, right.value()) {
            (Eq | Neq | Lt | Le | UnsignedLt | UnsignedLe | Within, ..) => {
                return results.0.extend([Value::ZERO, Value::ONE].map(Self::of));
            }
            (And | Or | Xor, ..) if left.form.max(right.form) == Form::Descriptor => {
                results.0.extend((op == And).then_some(Self::ANY_NUMBER));
                Self { form: Form::Descriptor, ..Self::new(left.object.or(right.object), 0, 0) }
            }
            (Add, object, None, _) | (Add, None, object, _) => Self {
                form: left.form.max(right.form),
                ..Self::new(object, left.offset.wrapping_add(right.offset), known)
            },
            (Sub, object, None, _) => {
                Self { form: left.form, ..Self::new(object, left.offset.wrapping_sub(right.offset), known) }
            }
            (ClearBits, object @ Some(_), _, Some(Value::Int(bits))) => {
                let form = if left.form == Form::Descriptor { Form::Plain } else { left.form };
                Self { form, ..Self::new(object, left.offset & !bits, left.known.max(bits.trailing_ones())) }
            }
            (WithTag, _, None, _) => Self { form: Form::Plain, ..left },
            (WithTag, Some(_), Some(tag), _) => Self { form: Form::Tagged(tag), ..left },
            (TagOf, Some(_), ..) => match left.form {
                Form::Tagged(tag) => Self::new(Some(tag), 0, ALL_BITS),
                _ => right,
            },
            (Or | SignExtend | ZeroExtend, Some(_), None, _) => left,
            (Or, None, Some(_), _) => right,
            (Sub | Xor, Some(_), Some(_), _) => Self::ANY_NUMBER,
            (_, Some(_), ..) | (_, _, Some(_), _) => return,
            (And, .., Some(Value::Int(mask))) if mask.count_ones() <= FEW.ilog2() => {
                let subsets = std::iter::successors(Some(mask), |&bits| {
                    (bits != 0).then(|| bits.wrapping_sub(1) & mask)
                });
                return results.0.extend(subsets.map(|bits| Self::of(Value::Int(bits))));
            }
            (And, ..) => {
                Self::new(None, left.offset & right.offset, known.max(left.zeros()).max(right.zeros()))
            }
            (Or, ..) => Self::new(None, left.offset | right.offset, known),
            (Xor, ..) => Self::new(None, left.offset ^ right.offset, known),
            (Mult, ..) => Self::new(
                None,
                left.offset.wrapping_mul(right.offset),
                (left.known + right.zeros()).min(right.known + left.zeros()),
            ),
            (ShiftLeft, .., Some(Value::Int(count @ 0..64))) => {
                Self::new(None, left.offset << count, left.known + count as u32)
            }
            (ShiftRight | UnsignedShiftRight, .., Some(Value::Int(count @ 0..64))) => {
                Self::new(None, left.offset >> count, left.known.saturating_sub(count as u32))
            }
            (SignExtend | ZeroExtend, .., Some(Value::Int(bits @ 1..=64))) => {
                Self::new(None, left.offset, left.known.min(bits as u32))
            }
            _ => Self::ANY_NUMBER,
        };
        results.0.push(result);
    }
}

/// Sorted. Empty where no execution gets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Held(SmallVec<[Guess; 1]>);

impl From<Value> for Held {
    fn from(value: Value) -> Self {
        Self(smallvec![Guess::of(value)])
    }
}

impl Held {
    pub fn any_number() -> Self {
        Self(smallvec![Guess::ANY_NUMBER])
    }

    pub fn guesses(&self) -> &[Guess] {
        &self.0
    }

    /// Its one value, if it has no other.
    pub fn value(&self) -> Option<Value> {
        if let [only] = self.0[..] { only.value() } else { None }
    }

    pub fn may_point(&self) -> bool {
        self.0.iter().any(|guess| guess.object.is_some())
    }

    /// What some of its bytes may make, beside the bytes of others.
    pub fn blurred(&self) -> Self {
        let addresses = self.0.iter().copied().filter(|guess| guess.object.is_some());
        Self([Guess::ANY_NUMBER].into_iter().chain(addresses).collect())
    }

    /// Tells whether that added any value.
    pub fn add(&mut self, other: &Self) -> bool {
        if self == other || other.0.is_empty() {
            return false;
        }
        let both = Self(self.0.iter().chain(&other.0).copied().collect()).tidied();
        std::mem::replace(self, both) != *self
    }

    pub fn apply(&self, op: BinOp, right: &Self) -> Self {
        let mut results = Self::default();
        for left in &self.0 {
            right.0.iter().for_each(|&right| left.apply(op, right, &mut results));
        }
        results.tidied()
    }

    fn tidied(mut self) -> Self {
        if self.0.len() < 2 {
            return self;
        }
        self.0.sort_unstable();
        self.0.dedup();
        let mut tidy = SmallVec::new();
        for group in self.0.chunk_by(|left, right| (left.object, left.form) == (right.object, right.form)) {
            // There are only so many descriptors.
            if (group.len() <= FEW || group[0].form == Form::Descriptor) && group[0].known == ALL_BITS {
                tidy.extend_from_slice(group);
            } else {
                tidy.extend(group.iter().copied().reduce(Guess::or));
            }
        }
        Self(tidy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(held: &Held, number: i64) -> bool {
        held.0.iter().any(|guess| Guess::new(None, number, guess.known) == *guess)
    }

    #[test]
    fn a_result_is_among_the_guesses_of_it() {
        use BinOp::*;
        let numbers = [0, 1, 3, 4, 6, 8, 32, 40, 129, -1, -8, i64::MIN, 1 << 32];
        let ops =
            [Add, Sub, Mult, Div, And, Or, Xor, ShiftLeft, ShiftRight, UnsignedShiftRight, Lt, SignExtend];
        let guesses =
            |number| [0, 1, 3, 33, 64].map(|known| Held(smallvec![Guess::new(None, number, known)]));
        for (left, right) in numbers.into_iter().flat_map(|left| numbers.map(|right| (left, right))) {
            for op in ops {
                let Some(Value::Int(result)) = op.apply(Value::Int(left), Value::Int(right)) else {
                    continue;
                };
                for first in guesses(left) {
                    for second in guesses(right) {
                        assert!(holds(&first.apply(op, &second), result), "{first:?} {op:?} {second:?}");
                    }
                }
            }
        }
    }
}
