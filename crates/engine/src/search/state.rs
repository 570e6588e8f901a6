//! Taking decisions and taking them back. Every write to an unknown's bounds goes on the trail.
//!
//! An order's must bound is always transitive, and its inverse is kept beside it.

use lisa_cat::{Node, UnknownKind};
use lisa_relation::{Matrix, Operator};

use super::cursor::Cursor;
use super::plan::Decision;
use super::stage::Stage;
use crate::values::Valuation;

#[derive(Clone, Copy)]
pub(super) struct Mark {
    words: usize,
    assigned: usize,
    changes: usize,
    values: usize,
}

/// What came of narrowing an unknown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Narrowed {
    Nothing,
    Something,
    /// No option is left.
    Everything,
}

impl Stage<'_> {
    #[inline]
    pub fn mark(&self, valuation: &Valuation) -> Mark {
        Mark {
            words: self.words.len(),
            assigned: self.assigned.len(),
            changes: self.changes.len(),
            values: valuation.mark(),
        }
    }

    #[inline]
    pub fn undo(&mut self, decision: Decision, option: usize, mark: Mark, valuation: &mut Valuation) {
        match decision {
            Decision::Final(index) => valuation.set_final(index, None),
            Decision::Place { block, .. } => self.blocks[block].insert(option),
            Decision::Read(_) | Decision::Pick(_) => {}
        }
        self.rewind(mark, valuation);
    }

    #[inline]
    pub fn rewind(&mut self, mark: Mark, valuation: &mut Valuation) {
        valuation.undo(mark.values);
        if self.changes.len() == mark.changes {
            return;
        }
        for (index, word) in self.words.drain(mark.words..).rev() {
            *self.circuit.store.word_mut(index) = word;
        }
        self.assigned.drain(mark.assigned..).for_each(|read| valuation.set_source(read, None));
        self.changes.drain(mark.changes..).for_each(|inputs| self.tape.changed |= inputs);
    }

    #[inline]
    fn announce(&mut self, inputs: u64) {
        self.changes.push(inputs);
        self.tape.changed |= inputs;
    }

    /// Flips bits of one stripe of a row.
    #[inline]
    fn flip(&mut self, matrix: Matrix, row: usize, stripe: usize, bits: u64) {
        let (index, shift) = self.circuit.store.locate(matrix, row, stripe);
        let word = self.circuit.store.word_mut(index);
        self.words.push((index, *word));
        *word ^= bits << shift;
    }

    #[inline]
    fn flip_pair(&mut self, matrix: Matrix, from: usize, to: usize) {
        self.flip(matrix, from, to / 64, 1 << (to % 64));
    }

    fn overwrite(&mut self, target: Matrix, source: Matrix) {
        let store = &mut self.circuit.store;
        let (start, from) = (store.locate(target, 0, 0).0, store.locate(source, 0, 0).0);
        for offset in 0..store.shape().words() {
            let (new, word) = (store.word(from + offset), store.word_mut(start + offset));
            if new != *word {
                self.words.push((start + offset, std::mem::replace(word, new)));
            }
        }
    }

    /// Makes both of an unknown's bounds `value`.
    pub fn settle(&mut self, unknown: usize, value: Matrix) {
        let input = self.tape.inputs[unknown];
        self.overwrite(input.must, value);
        self.overwrite(input.may, value);
        self.announce(input.must_bit | input.may_bit);
    }

    #[inline]
    pub fn open(&self, decision: Decision, weight: u32, cursor: &mut Cursor) {
        let store = &self.circuit.store;
        let may = |unknown: Option<usize>| self.tape.inputs[unknown.unwrap_or_default()].may;
        match decision {
            Decision::Final(index) => {
                let writes = self.structure.finals[index].writes.iter();
                cursor.open(weight, writes.filter(|&write| store.contains(may(self.finals), write, write)));
            }
            Decision::Read(read) => {
                let stripe = |stripe| {
                    lisa_relation::bits(store.stripe(may(self.sources), read, stripe))
                        .map(move |bit| stripe * 64 + bit)
                };
                cursor.open(weight, (0..store.shape().stripes()).flat_map(stripe));
            }
            Decision::Place { unknown, block, from_last } => {
                let ([_, before], left) = (self.directions(unknown, from_last), &self.blocks[block]);
                let is_least = |&event: &usize| {
                    (0..store.shape().stripes())
                        .all(|stripe| store.stripe(before, event, stripe) & left.word(stripe) == 0)
                };
                cursor.open(weight, left.iter().filter(is_least));
            }
            Decision::Pick(unknown) => match &self.circuit.unknowns[unknown].kind {
                UnknownKind::Among(options) => cursor.open(
                    weight,
                    (0..options.len()).filter(|&index| store.is_subset(options[index], may(Some(unknown)))),
                ),
                &UnknownKind::Index(count) => cursor.open(weight, 0..count),
                UnknownKind::Input | UnknownKind::Orders { .. } => cursor.open(weight, 0..0),
            },
        }
    }

    /// Tells whether any bound changed.
    #[inline]
    pub fn take(&mut self, decision: Decision, option: usize, valuation: &mut Valuation) -> bool {
        match decision {
            Decision::Read(read) if valuation.source(read).is_some() => return false,
            Decision::Read(read) => self.assign(read, option, valuation),
            Decision::Place { unknown, block, from_last } => {
                return self.place(unknown, block, from_last, option);
            }
            Decision::Final(index) => {
                let input = self.tape.inputs[self.finals.unwrap_or_default()];
                valuation.set_final(index, Some(option));
                self.flip_pair(input.must, option, option);
                for other in self.structure.finals[index].writes.iter().filter(|&other| other != option) {
                    if self.circuit.store.contains(input.may, other, other) {
                        self.flip_pair(input.may, other, other);
                    }
                }
                self.announce(input.must_bit | input.may_bit);
            }
            Decision::Pick(unknown) => {
                self.picked[unknown] = option;
                if let UnknownKind::Among(options) = &self.circuit.unknowns[unknown].kind {
                    self.settle(unknown, options[option]);
                }
            }
        }
        true
    }

    #[inline]
    fn assign(&mut self, read: usize, write: usize, valuation: &mut Valuation) {
        let input = self.tape.inputs[self.sources.unwrap_or_default()];
        self.flip_pair(input.must, read, write);
        self.flip_pair(input.must_inverse, write, read);
        for stripe in 0..self.circuit.store.shape().stripes() {
            let others = self.circuit.store.stripe(input.may, read, stripe)
                ^ self.circuit.store.stripe(input.must, read, stripe);
            if others != 0 {
                self.flip(input.may, read, stripe, others);
            }
        }
        self.assigned.push(read);
        self.announce(input.must_bit | input.may_bit);
        valuation.set_source(read, Some(write));
        valuation.learn(self.structure, read);
    }

    /// An order's pairs in the direction in which it is placed, and against it.
    #[inline]
    fn directions(&self, unknown: usize, from_last: bool) -> [Matrix; 2] {
        let input = &self.tape.inputs[unknown];
        if from_last { [input.must_inverse, input.must] } else { [input.must, input.must_inverse] }
    }

    fn place(&mut self, unknown: usize, block: usize, from_last: bool, event: usize) -> bool {
        let [along, against] = self.directions(unknown, from_last);
        self.blocks[block].remove(event);
        let mut changed = false;
        for stripe in 0..self.circuit.store.shape().stripes() {
            let fresh = self.blocks[block].word(stripe) & !self.circuit.store.stripe(along, event, stripe);
            if fresh != 0 {
                changed = true;
                self.flip(along, event, stripe, fresh);
                lisa_relation::bits(fresh).for_each(|bit| self.flip_pair(against, stripe * 64 + bit, event));
            }
        }
        if changed {
            self.announce(self.tape.inputs[unknown].must_bit);
        }
        changed
    }

    /// Adds `pairs`, all within its blocks, to an order.
    pub fn extend_order(&mut self, unknown: usize, pairs: Matrix) -> Narrowed {
        let (input, [closed, inverse]) = (self.tape.inputs[unknown], self.scratch);
        let identity = self.circuit.gate(Node::IDENTITY).must;
        let store = &mut self.circuit.store;
        if store.is_subset(pairs, input.must) {
            return Narrowed::Nothing;
        }
        store.compute(Operator::Union, closed, pairs, input.must);
        store.compute(Operator::Closure, closed, closed, closed);
        if store.meets(closed, identity) {
            return Narrowed::Everything;
        }
        store.compute(Operator::Inverse, inverse, closed, closed);
        self.overwrite(input.must, closed);
        self.overwrite(input.must_inverse, inverse);
        self.announce(input.must_bit);
        Narrowed::Something
    }

    /// Applies what a check, run backwards, says of an unknown.
    pub fn narrow(&mut self, unknown: usize, pairs: Matrix, valuation: &mut Valuation) -> Narrowed {
        let (input, [relevant, _]) = (self.tape.inputs[unknown], self.scratch);
        let store = &mut self.circuit.store;
        if let UnknownKind::Orders { pairs: inside, .. } = self.circuit.unknowns[unknown].kind {
            store.compute(Operator::Intersection, relevant, pairs, inside);
            return self.extend_order(unknown, relevant);
        }
        if !store.compute(Operator::Intersection, relevant, pairs, input.may) {
            return Narrowed::Nothing;
        }
        if store.meets(relevant, input.must) {
            return Narrowed::Everything;
        }
        let (rows, stripes) = (store.domain(relevant), store.shape().stripes());
        self.announce(input.may_bit);
        for row in rows.iter() {
            let (mut left, mut last) = (0, 0);
            for stripe in 0..stripes {
                self.flip(input.may, row, stripe, self.circuit.store.stripe(relevant, row, stripe));
                let writes = self.circuit.store.stripe(input.may, row, stripe);
                left += writes.count_ones();
                last = if writes == 0 { last } else { stripe * 64 + writes.trailing_zeros() as usize };
            }
            match left {
                0 if Some(unknown) == self.sources => return Narrowed::Everything,
                1 if Some(unknown) == self.sources => self.assign(row, last, valuation),
                _ => {}
            }
        }
        Narrowed::Something
    }
}
