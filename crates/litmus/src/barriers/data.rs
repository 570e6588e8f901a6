//! How a dialect lists its barriers.

use std::ops::BitOr;

use crate::Test;

/// What a barrier asks for, as a set. It says which forms count as weaker or stronger than the one that
/// is written. No verdict rests on it: only the model says what a barrier does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Strength(u64);

impl Strength {
    pub const NONE: Self = Self(0);
    pub(crate) const READ_READ: Self = Self(1);
    pub(crate) const READ_WRITE: Self = Self(2);
    pub(crate) const WRITE_WRITE: Self = Self(4);
    pub(crate) const WRITE_READ: Self = Self(8);
    pub(crate) const ACQUIRE: Self = Self::READ_READ.and(Self::READ_WRITE);
    /// It has a bit of its own, so that an acquire with a fence between writes is less than both orders.
    pub(crate) const RELEASE: Self = Self::READ_WRITE.and(Self::WRITE_WRITE).and(Self(16));
    pub(crate) const ACQUIRE_RELEASE: Self = Self::ACQUIRE.and(Self::RELEASE);
    pub(crate) const FULL: Self = Self::ACQUIRE_RELEASE.and(Self::WRITE_READ);

    /// How many bits [`Strength::other`] has.
    pub(crate) const OTHERS: u32 = 56;

    /// Something that the dialect alone knows of, such as a scope.
    pub(crate) const fn other(index: u32) -> Self {
        Self(1 << (8 + index % Self::OTHERS))
    }

    pub(crate) const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The `depth`th scope, counted from the narrowest.
    pub(crate) const fn scope(depth: u32) -> Self {
        Self(((2 << depth) - 1) << 24)
    }

    /// This as the second of two orders of one operation.
    pub(crate) const fn second(self) -> Self {
        Self(self.0 << 32)
    }

    pub fn is_below(self, other: Self) -> bool {
        self != other && self.0 & !other.0 == 0
    }

    /// It is larger for a stronger one.
    pub fn size(self) -> u32 {
        self.0.count_ones()
    }
}

impl BitOr for Strength {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.and(other)
    }
}

/// A default cost, under the name by which a user overrides it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Price {
    pub name: String,
    pub cost: u32,
}

/// A fence, or one form of an access.
#[derive(Clone, Copy)]
pub(crate) struct Barrier {
    /// A fence's text, or the part of an access's name that gives its order.
    pub spelling: &'static str,
    /// What its cost is called. Empty for the form that costs nothing.
    pub name: &'static str,
    pub cost: u32,
    pub strength: Strength,
    /// Whether a repair may write it. If not, it is only recognised.
    pub is_offered: bool,
}

impl Barrier {
    pub const fn fence(spelling: &'static str, cost: u32, strength: Strength) -> Self {
        Self::order(spelling, spelling, cost, strength)
    }

    pub const fn order(spelling: &'static str, name: &'static str, cost: u32, strength: Strength) -> Self {
        Self { spelling, name, cost, strength, is_offered: true }
    }

    pub const fn plain(spelling: &'static str) -> Self {
        Self::order(spelling, "", 0, Strength::NONE)
    }

    pub const fn only_recognised(self) -> Self {
        Self { is_offered: false, ..self }
    }

    pub fn price(&self) -> Option<Price> {
        (!self.name.is_empty()).then(|| Price { name: self.name.to_owned(), cost: self.cost })
    }
}

/// The forms of some accesses. A name is a stem, then a form's spelling, then an ending.
#[derive(Clone, Copy)]
pub(crate) struct Family {
    pub stems: &'static [&'static str],
    pub forms: &'static [Barrier],
    pub endings: &'static [&'static str],
    /// Whether all the forms can take these operands.
    pub suits: fn(&str) -> bool,
}

impl Family {
    pub const fn new(stems: &'static [&'static str], forms: &'static [Barrier]) -> Self {
        Self { stems, forms, endings: &[""], suits: |_| true }
    }

    /// The stem, the index of the form and the ending, in either case.
    pub fn split(&self, name: &str) -> Option<(&'static str, usize, &'static str)> {
        let pairs =
            self.stems.iter().flat_map(|stem| self.endings.iter().map(move |ending| (*stem, *ending)));
        pairs.into_iter().find_map(|(stem, ending)| {
            let spells = |form: &Barrier| [stem, form.spelling, ending].concat().eq_ignore_ascii_case(name);
            Some((stem, self.forms.iter().position(spells)?, ending))
        })
    }
}

/// The barriers of an assembly dialect.
pub(crate) struct Instructions {
    /// A fence can become another of its group. New fences come from the first group.
    pub fences: &'static [&'static [Barrier]],
    pub families: &'static [Family],
}

/// The barriers of C that go together: the standard's, the compiler's or the kernel's.
pub(crate) struct Library {
    /// Each is spelled as a whole call.
    pub fences: &'static [Barrier],
    /// A fence, and words of which the test must have one for that fence to be of use.
    pub conditions: &'static [(&'static str, &'static [&'static str])],
    /// A fence that waits, and the call that it waits for. No process gets both.
    pub waiting: Option<(&'static str, &'static str)>,
    pub operations: Operations,
}

pub(crate) enum Operations {
    /// The order is an argument. These are its names, from relaxed to sequentially consistent.
    Ordered { prefix: &'static str, orders: [&'static str; 6] },
    /// The order is in the name.
    Named {
        families: &'static [Family],
        /// The names that take a place, such as `*x`, where the rest of their family takes a pointer.
        on_places: &'static [&'static str],
    },
}

/// The barriers of a dialect in which an ordered access has another shape than a plain one.
pub(crate) struct Rewriting {
    pub barriers: &'static [Barrier],
    /// From an instruction's text, and the test's without the other processes: its forms, the written one first.
    pub versions: fn(&str, &str) -> Option<Vec<Version>>,
}

pub(crate) struct Version {
    pub barrier: Barrier,
    /// An instruction that it needs before it.
    pub before: Option<String>,
    pub text: String,
}

pub(crate) enum Barriers {
    Instructions(Instructions),
    Rewritten(Rewriting),
    /// Those that the bell file declares.
    Tags,
    Calls(&'static [Library]),
    Scoped(Scoped),
}

/// One way to write an operation.
#[derive(Clone, Default)]
pub(crate) struct Variety {
    pub text: String,
    pub parts: Vec<Barrier>,
}

impl Variety {
    /// The spellings of the parts, one after the other.
    pub fn of(parts: &[Barrier]) -> Self {
        Self { text: parts.iter().map(|part| part.spelling).collect(), parts: parts.to_vec() }
    }
}

/// The ways to write one operation.
pub(crate) struct Varieties {
    pub written: Variety,
    pub others: Vec<Variety>,
    pub may_be_removed: bool,
}

pub(crate) struct Scoped {
    /// Every part that has a price.
    pub parts: &'static [&'static [Barrier]],
    /// The fences that may go into a gap.
    pub fences: fn(&Test) -> Vec<Variety>,
    /// From an instruction's mnemonic, or from a whole call of C.
    pub varieties: fn(&Test, &str) -> Option<Varieties>,
}
