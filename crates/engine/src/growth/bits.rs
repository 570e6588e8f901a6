//! Sets of events in a fixed number of words. An execution that outgrows one width goes on in the next.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign};

pub(crate) trait Bits:
    Copy + Eq + BitOr<Output = Self> + BitAnd<Output = Self> + BitOrAssign + BitAndAssign + 'static
{
    const CAPACITY: usize;
    const EMPTY: Self;
    /// The widest is its own next.
    type Wider: Bits;

    fn insert(&mut self, event: usize);
    fn remove(&mut self, event: usize);
    fn contains(self, event: usize) -> bool;
    fn without(self, other: Self) -> Self;
    fn first(self) -> Option<usize>;
    fn last(self) -> Option<usize>;
    /// The events with higher numbers.
    fn after(self, event: usize) -> Self;
    fn for_each(self, visit: impl FnMut(usize));
    /// Its events for which `wanted` holds.
    fn filter(self, wanted: impl Fn(usize) -> bool) -> Self;
    fn widen(self) -> Self::Wider;

    #[inline(always)]
    fn single(event: usize) -> Self {
        let mut set = Self::EMPTY;
        set.insert(event);
        set
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    #[inline(always)]
    fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }
}

#[derive(Clone, Copy, Debug, Eq)]
pub(crate) struct Words<const N: usize>([u64; N]);

impl<const N: usize> Words<N> {
    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|index| join(self.0[index], other.0[index])))
    }
}

impl<const N: usize> PartialEq for Words<N> {
    /// The derived comparison would call `memcmp`.
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        (0..N).fold(0, |all, index| all | self.0[index] ^ other.0[index]) == 0
    }
}

impl<const N: usize> BitOr for Words<N> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.zip(other, u64::bitor)
    }
}

impl<const N: usize> BitAnd for Words<N> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.zip(other, u64::bitand)
    }
}

impl<const N: usize> BitOrAssign for Words<N> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<const N: usize> BitAndAssign for Words<N> {
    #[inline(always)]
    fn bitand_assign(&mut self, other: Self) {
        *self = *self & other;
    }
}

macro_rules! widths {
    ($($words:literal => $wider:literal),*) => {$(
        impl Bits for Words<$words> {
            const CAPACITY: usize = 64 * $words;
            const EMPTY: Self = Self([0; $words]);
            type Wider = Words<$wider>;

            #[inline(always)]
            fn insert(&mut self, event: usize) {
                self.0[event % Self::CAPACITY / 64] |= 1 << (event % 64);
            }

            #[inline(always)]
            fn remove(&mut self, event: usize) {
                self.0[event % Self::CAPACITY / 64] &= !(1 << (event % 64));
            }

            #[inline(always)]
            fn contains(self, event: usize) -> bool {
                self.0[event % Self::CAPACITY / 64] >> (event % 64) & 1 == 1
            }

            #[inline(always)]
            fn without(self, other: Self) -> Self {
                self.zip(other, |own, other| own & !other)
            }

            #[inline(always)]
            fn first(self) -> Option<usize> {
                let index = self.0.iter().position(|&word| word != 0)?;
                Some(index * 64 + self.0[index].trailing_zeros() as usize)
            }

            #[inline(always)]
            fn last(self) -> Option<usize> {
                let index = self.0.iter().rposition(|&word| word != 0)?;
                Some(index * 64 + self.0[index].ilog2() as usize)
            }

            #[inline(always)]
            fn after(self, event: usize) -> Self {
                let kept = |index: usize| u64::MAX.unbounded_shl((event + 1).saturating_sub(index * 64) as u32);
                Self(std::array::from_fn(|index| self.0[index] & kept(index)))
            }

            #[inline(always)]
            fn for_each(self, mut visit: impl FnMut(usize)) {
                for (index, &word) in self.0.iter().enumerate() {
                    lisa_relation::bits(word).for_each(|bit| visit(index * 64 + bit));
                }
            }

            #[inline(always)]
            fn filter(self, wanted: impl Fn(usize) -> bool) -> Self {
                Self(std::array::from_fn(|index| {
                    let keep = |kept, bit| kept | u64::from(wanted(index * 64 + bit)) << bit;
                    lisa_relation::bits(self.0[index]).fold(0, keep)
                }))
            }

            fn widen(self) -> Self::Wider {
                Words(std::array::from_fn(|index| self.0.get(index).copied().unwrap_or(0)))
            }
        }
    )*};
}

widths!(1 => 2, 2 => 4, 4 => 8, 8 => 32, 32 => 32);

pub(crate) type Narrowest = Words<1>;

const _: () = assert!(Words::<32>::CAPACITY == lisa_relation::MAX_EVENTS);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_keeps_its_events_across_words_and_widths() {
        let set =
            [3, 63, 64, 127].into_iter().fold(Words::<2>::EMPTY, |set, event| set | Words::single(event));
        assert_eq!((set.first(), set.last()), (Some(3), Some(127)));
        assert_eq!(set.after(63).first(), Some(64));
        assert!(set.after(127).is_empty());
        let mut even = Vec::new();
        set.widen().filter(|event| event % 2 == 0).for_each(|event| even.push(event));
        assert_eq!(even, [64]);
    }
}
