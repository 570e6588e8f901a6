//! What each unknown can still be: a must bound and a may bound, which decisions and propagators narrow.
//!
//! Invariants:
//! - A must bound only grows and a may bound only shrinks, until the trail is rewound.
//! - A read has a source in the valuation exactly if its row in the must bound holds that write.
//! - An order's must bound is transitive, and its inverse is kept beside it. Its may bound follows from those.

use lisa_cat::{Choices, Circuit, Node, UnknownId, UnknownKind};
use lisa_litmus::Value;
use lisa_relation::{EventSet, Matrix, Operator, Store};

use super::changes::Changes;
use super::plan::{Decision, Direction};
use super::tape::{Input, Routine, Tape};
use super::trail::{self, STRIPE, Trail};
use crate::Structure;
use crate::events::{Unsettled, insert_different};
use crate::ids::{EventId, FinalId};
use crate::tree::{Cursor, Weight};
use crate::values::Valuation;

/// The unknowns that the event structure supplies, where they are not decided yet.
#[derive(Clone, Copy)]
pub(super) struct Given {
    /// The inverse of reads-from.
    pub sources: Option<UnknownId>,
    pub finals: Option<UnknownId>,
    /// The relation behind `different-values`.
    pub different: Option<UnknownId>,
}

/// A state to come back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: trail::Mark,
    values: usize,
}

/// What came of narrowing an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Narrowed {
    Nothing,
    Something,
    /// No option is left.
    Everything,
}

pub(super) struct Domains<'s> {
    pub structure: &'s Structure<'s>,
    pub circuit: &'s mut Circuit,
    /// Holds the bounds, and computes what follows from them.
    pub tape: Tape,
    pub given: Given,
    /// What this stage decides. It must leave the other unknowns alone.
    pub deciding: Choices,
    /// A matrix that others may fill, to pass it to [`Domains::narrow`].
    pub spare: Matrix,
    scratch: [Matrix; 2],
    trail: Trail,
    /// The events of each block of an order that are not placed yet.
    unplaced: Vec<EventSet>,
    /// By unknown: the option that a list has taken.
    picked: Vec<usize>,
}

impl<'s> Domains<'s> {
    pub fn new(
        structure: &'s Structure<'s>,
        circuit: &'s mut Circuit,
        given: Given,
        deciding: Choices,
        blocks: Vec<EventSet>,
    ) -> Self {
        let tape = Tape::new(circuit, given.sources);
        let scratch = [circuit.store.reserve(), circuit.store.reserve()];
        Self {
            structure,
            tape,
            given,
            deciding,
            // Narrowing reads its argument before it writes here.
            spare: scratch[1],
            scratch,
            trail: Trail::new(),
            unplaced: blocks,
            picked: vec![0; circuit.unknowns.len()],
            circuit,
        }
    }

    /// Whether all is as the evaluation of the model saw it.
    #[inline]
    pub fn is_untouched(&self) -> bool {
        self.trail.is_empty()
    }

    /// How many of the plan's reads have a source.
    #[inline]
    pub fn assigned_reads(&self) -> usize {
        self.trail.assigned()
    }

    pub fn picked(&self, unknown: UnknownId) -> usize {
        self.picked[unknown.index()]
    }

    #[inline]
    pub fn run(&mut self, routine: &Routine) -> Matrix {
        self.tape.run(&mut self.circuit.store, routine)
    }

    #[inline]
    fn bounds(&self, given: Option<UnknownId>) -> Input {
        self.tape.bounds(given.expect("a plan decides only what is open"))
    }

    #[inline]
    pub fn mark(&self, valuation: &Valuation) -> Mark {
        Mark { trail: self.trail.mark(), values: valuation.mark() }
    }

    /// Takes back a decision, and all that followed it.
    #[inline]
    pub fn undo(&mut self, decision: Decision, option: usize, mark: Mark, valuation: &mut Valuation) {
        match decision {
            Decision::Final(last) => valuation.set_final(last, None),
            Decision::Place { block, .. } => self.unplaced[block].insert(option),
            Decision::Read(_) | Decision::Pick(_) => {}
        }
        self.rewind(mark, valuation);
    }

    #[inline]
    pub fn rewind(&mut self, mark: Mark, valuation: &mut Valuation) {
        valuation.undo(mark.values);
        let unassign = |read| valuation.set_source(read, None);
        self.tape.changed |= self.trail.rewind(mark.trail, &mut self.circuit.store, unassign);
    }

    #[inline]
    fn announce(&mut self, changes: Changes) {
        self.trail.announce(changes);
        self.tape.changed |= changes;
    }

    /// Starts a level of the tree with the options that a decision has left.
    #[inline]
    pub fn open(&self, decision: Decision, weight: Weight, cursor: &mut Cursor) {
        let store = &self.circuit.store;
        let stripes = 0..store.shape().stripes();
        match decision {
            Decision::Final(last) => {
                let (may, writes) =
                    (self.bounds(self.given.finals).may, &self.structure.finals[last.index()].writes);
                cursor.open(weight, writes.iter().filter(|&write| store.contains(may, write, write)));
            }
            Decision::Read(read) => {
                let may = self.bounds(self.given.sources).may;
                let writes = |stripe| {
                    lisa_relation::bits(store.stripe(may, read.index(), stripe))
                        .map(move |bit| stripe * STRIPE + bit)
                };
                cursor.open(weight, stripes.flat_map(writes));
            }
            Decision::Place { order, block, direction } => {
                let ((_, against), left) = (self.directed(order, direction), &self.unplaced[block]);
                let can_be_next = |&event: &usize| {
                    stripes
                        .clone()
                        .all(|stripe| store.stripe(against, event, stripe) & left.word(stripe) == 0)
                };
                cursor.open(weight, left.iter().filter(can_be_next));
            }
            Decision::Pick(unknown) => match &self.circuit[unknown].kind {
                UnknownKind::Among(options) => {
                    let may = self.tape.bounds(unknown).may;
                    cursor.open(
                        weight,
                        (0..options.len()).filter(|&index| store.is_subset(options[index], may)),
                    );
                }
                &UnknownKind::Index(count) => cursor.open(weight, 0..count),
                UnknownKind::Input | UnknownKind::Orders { .. } => unreachable!("only a list has picks"),
            },
        }
    }

    /// Takes one of a decision's options, and tells whether any bound changed.
    #[inline]
    pub fn take(&mut self, decision: Decision, option: usize, valuation: &mut Valuation) -> bool {
        match decision {
            Decision::Read(read) if valuation.source(read).is_some() => return false,
            Decision::Read(read) => self.assign(read, EventId::new(option), valuation),
            Decision::Place { order, block, direction } => {
                return self.place(order, block, direction, option);
            }
            Decision::Final(last) => self.make_final(last, option, valuation),
            Decision::Pick(unknown) => {
                self.picked[unknown.index()] = option;
                if let UnknownKind::Among(options) = &self.circuit[unknown].kind {
                    self.settle(unknown, options[option]);
                }
            }
        }
        true
    }

    #[inline]
    fn assign(&mut self, read: EventId, write: EventId, valuation: &mut Valuation) {
        let (input, row) = (self.bounds(self.given.sources), read.index());
        let store = &mut self.circuit.store;
        debug_assert!(valuation.source(read).is_none() && store.contains(input.may, row, write.index()));
        self.trail.flip_pair(store, input.must, row, write.index());
        self.trail.flip_pair(store, input.must_inverse, write.index(), row);
        for stripe in 0..store.shape().stripes() {
            let others = store.stripe(input.may, row, stripe) ^ store.stripe(input.must, row, stripe);
            if others != 0 {
                self.trail.flip(store, input.may, row, stripe, others);
            }
        }
        self.trail.assign(read);
        self.announce(input.must_change | input.may_change);
        valuation.set_source(read, Some(write));
        valuation.learn(self.structure, read);
    }

    #[inline]
    fn make_final(&mut self, last: FinalId, write: usize, valuation: &mut Valuation) {
        let input = self.bounds(self.given.finals);
        let store = &mut self.circuit.store;
        debug_assert!(valuation.final_write(last).is_none() && store.contains(input.may, write, write));
        valuation.set_final(last, Some(EventId::new(write)));
        self.trail.flip_pair(store, input.must, write, write);
        for other in self.structure.finals[last.index()].writes.iter().filter(|&other| other != write) {
            if store.contains(input.may, other, other) {
                self.trail.flip_pair(store, input.may, other, other);
            }
        }
        self.announce(input.must_change | input.may_change);
    }

    /// Makes both of an unknown's bounds `value`.
    fn settle(&mut self, unknown: UnknownId, value: Matrix) {
        let input = self.tape.bounds(unknown);
        self.trail.overwrite(&mut self.circuit.store, input.must, value);
        self.trail.overwrite(&mut self.circuit.store, input.may, value);
        self.announce(input.must_change | input.may_change);
    }

    /// Settles `different-values`, given each event's value.
    pub fn settle_different(&mut self, unknown: UnknownId, values: &[Option<Value>]) {
        self.circuit.store.copy(self.spare, Store::EMPTY);
        insert_different(&mut self.circuit.store, self.spare, values);
        self.settle(unknown, self.spare);
    }

    /// Settles a derived name, given each event's value.
    pub fn settle_derived(&mut self, name: &Unsettled, values: &[Option<Value>]) {
        let Some(unknown) = self.circuit.as_unknown(name.node) else { return };
        self.circuit.store.copy(self.spare, Store::EMPTY);
        name.insert(self.structure.problem.test, values, &mut self.circuit.store, self.spare);
        self.settle(unknown, self.spare);
    }

    /// An order's pairs in the direction in which it is placed, and against it.
    #[inline]
    fn directed(&self, order: UnknownId, direction: Direction) -> (Matrix, Matrix) {
        let input = self.tape.bounds(order);
        match direction {
            Direction::FromFirst => (input.must, input.must_inverse),
            Direction::FromLast => (input.must_inverse, input.must),
        }
    }

    /// Puts an event ahead of the rest of its block, and tells whether that is news.
    fn place(&mut self, order: UnknownId, block: usize, direction: Direction, event: usize) -> bool {
        let (along, against) = self.directed(order, direction);
        let (store, left) = (&mut self.circuit.store, &mut self.unplaced[block]);
        debug_assert!(left.contains(event) && left.iter().all(|other| !store.contains(along, other, event)));
        left.remove(event);
        let mut changed = false;
        for stripe in 0..store.shape().stripes() {
            let fresh = left.word(stripe) & !store.stripe(along, event, stripe);
            if fresh != 0 {
                changed = true;
                self.trail.flip(store, along, event, stripe, fresh);
                for bit in lisa_relation::bits(fresh) {
                    self.trail.flip_pair(store, against, stripe * STRIPE + bit, event);
                }
            }
        }
        if changed {
            self.announce(self.tape.bounds(order).must_change);
        }
        changed
    }

    /// Adds `pairs`, all within its blocks, to an order.
    pub fn extend_order(&mut self, order: UnknownId, pairs: Matrix) -> Narrowed {
        let (input, [closed, inverse]) = (self.tape.bounds(order), self.scratch);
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
        self.trail.overwrite(store, input.must, closed);
        self.trail.overwrite(store, input.must_inverse, inverse);
        self.announce(input.must_change);
        Narrowed::Something
    }

    /// `pairs` are those that an order must take, or that another unknown must not.
    pub fn narrow(&mut self, unknown: UnknownId, pairs: Matrix, valuation: &mut Valuation) -> Narrowed {
        let (input, [relevant, _]) = (self.tape.bounds(unknown), self.scratch);
        if let UnknownKind::Orders { pairs: inside, .. } = self.circuit[unknown].kind {
            self.circuit.store.compute(Operator::Intersection, relevant, pairs, inside);
            return self.extend_order(unknown, relevant);
        }
        let store = &mut self.circuit.store;
        if !store.compute(Operator::Intersection, relevant, pairs, input.may) {
            return Narrowed::Nothing;
        }
        if store.meets(relevant, input.must) {
            return Narrowed::Everything;
        }
        let (rows, stripes) = (store.domain(relevant), store.shape().stripes());
        let is_sources = Some(unknown) == self.given.sources;
        self.announce(input.may_change);
        for row in rows.iter() {
            let (store, mut left, mut last) = (&mut self.circuit.store, 0, 0);
            for stripe in 0..stripes {
                let lost = store.stripe(relevant, row, stripe);
                self.trail.flip(store, input.may, row, stripe, lost);
                let writes = store.stripe(input.may, row, stripe);
                left += writes.count_ones();
                last = if writes == 0 { last } else { stripe * STRIPE + writes.trailing_zeros() as usize };
            }
            match left {
                0 if is_sources => return Narrowed::Everything,
                1 if is_sources => self.assign(EventId::new(row), EventId::new(last), valuation),
                _ => {}
            }
        }
        Narrowed::Something
    }
}
