//! Sets of the bounds that the search writes, to tell the tape what to compute again.
//!
//! Invariant: a set may hold more than was put in it, and never less. Late unknowns share a bit,
//! which only costs work.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use lisa_cat::UnknownId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Changes(u64);

const SHARED_BIT: usize = u64::BITS as usize - 1;

impl Changes {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);
    /// What a variable of a `let rec` depends on, so that it is not folded as a constant.
    pub const VARIABLE: Self = Self::bit(SHARED_BIT);

    const fn bit(index: usize) -> Self {
        Self(1 << if index < SHARED_BIT { index } else { SHARED_BIT })
    }

    #[inline]
    pub fn must(unknown: UnknownId) -> Self {
        Self::bit(2 * unknown.index())
    }

    #[inline]
    pub fn may(unknown: UnknownId) -> Self {
        Self::bit(2 * unknown.index() + 1)
    }

    /// Latches count from one, and take their bits from the other end.
    pub fn latch(number: usize) -> Self {
        Self::bit(SHARED_BIT.saturating_sub(number))
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }
}

impl BitOr for Changes {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Changes {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Changes {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
