//! The record of what the search has written, by which it takes decisions back.
//!
//! Invariant: every write to an unknown's bounds goes through the trail, and is announced before
//! the next mark or rewind. So a rewind restores each word, and no announcement means no write.

use lisa_relation::{Matrix, Store};

use super::changes::Changes;
use crate::ids::EventId;

/// A stripe of a row holds so many events.
pub(super) const STRIPE: usize = u64::BITS as usize;

pub(super) struct Trail {
    /// Words of the store, with their old contents.
    words: Vec<(usize, u64)>,
    /// The reads that got a source.
    assigned: Vec<EventId>,
    announced: Vec<Changes>,
}

/// A length of the trail.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    words: usize,
    assigned: usize,
    announced: usize,
}

impl Trail {
    /// With room for a small test.
    pub fn new() -> Self {
        Self {
            words: Vec::with_capacity(64),
            assigned: Vec::with_capacity(16),
            announced: Vec::with_capacity(32),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.announced.is_empty()
    }

    /// How many reads have got a source.
    #[inline]
    pub fn assigned(&self) -> usize {
        self.assigned.len()
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { words: self.words.len(), assigned: self.assigned.len(), announced: self.announced.len() }
    }

    /// Restores the store, shows `unassign` each read that loses its source, and tells what changed.
    #[inline]
    pub fn rewind(&mut self, mark: Mark, store: &mut Store, unassign: impl FnMut(EventId)) -> Changes {
        if self.announced.len() == mark.announced {
            debug_assert_eq!((self.words.len(), self.assigned.len()), (mark.words, mark.assigned));
            return Changes::NONE;
        }
        for (index, word) in self.words.drain(mark.words..).rev() {
            *store.word_mut(index) = word;
        }
        self.assigned.drain(mark.assigned..).for_each(unassign);
        self.announced.drain(mark.announced..).fold(Changes::NONE, |all, changes| all | changes)
    }

    #[inline]
    pub fn announce(&mut self, changes: Changes) {
        self.announced.push(changes);
    }

    #[inline]
    pub fn assign(&mut self, read: EventId) {
        self.assigned.push(read);
    }

    /// Flips bits of one stripe of a row.
    #[inline]
    pub fn flip(&mut self, store: &mut Store, matrix: Matrix, row: usize, stripe: usize, bits: u64) {
        debug_assert!(matrix != Store::EMPTY, "the empty matrix is shared");
        let (index, shift) = store.locate(matrix, row, stripe);
        let word = store.word_mut(index);
        self.words.push((index, *word));
        *word ^= bits << shift;
    }

    #[inline]
    pub fn flip_pair(&mut self, store: &mut Store, matrix: Matrix, from: usize, to: usize) {
        self.flip(store, matrix, from, to / STRIPE, 1 << (to % STRIPE));
    }

    pub fn overwrite(&mut self, store: &mut Store, target: Matrix, source: Matrix) {
        let (start, from) = (store.locate(target, 0, 0).0, store.locate(source, 0, 0).0);
        for offset in 0..store.shape().words() {
            let (new, word) = (store.word(from + offset), store.word_mut(start + offset));
            if new != *word {
                self.words.push((start + offset, std::mem::replace(word, new)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use lisa_cat::UnknownId;

    use super::*;

    #[test]
    fn rewinding_restores_each_earlier_state() {
        let mut random = fastrand::Rng::with_seed(1);
        for events in [3, 20, 70, 200] {
            let (mut store, mut trail) = (Store::new(events), Trail::new());
            let (matrix, other) = (store.empty(), store.empty());
            let mut history = Vec::new();
            for step in 0..30 {
                let changes = Changes::must(UnknownId::new(step));
                history.push((trail.mark(), store.pairs(matrix), changes));
                let (from, to) = (random.usize(..events), random.usize(..events));
                store.insert(other, to, from);
                match step % 5 {
                    0 => trail.overwrite(&mut store, matrix, other),
                    _ => trail.flip_pair(&mut store, matrix, from, to),
                }
                trail.assign(EventId::new(step));
                trail.announce(changes);
            }
            while let Some((mark, pairs, changes)) = history.pop() {
                let mut freed = Vec::new();
                assert_eq!(trail.rewind(mark, &mut store, |read| freed.push(read.index())), changes);
                assert_eq!((store.pairs(matrix), freed), (pairs, vec![history.len()]));
            }
            assert!(trail.is_empty());
        }
    }
}
