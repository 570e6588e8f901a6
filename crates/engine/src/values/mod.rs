//! The values of a partial execution. A term is evaluated when asked for, and remembered until the
//! search takes back a read that it used.

mod blast;
mod faults;
mod formulas;
mod herd;
mod solve;

pub use blast::{Bits, Word};
use lisa_litmus::{Piece, Test, Value};
pub(crate) use solve::{Question, ThinAir, Undecided};

use crate::Structure;
use crate::events::{Pin, Probe};
use crate::ids::{EventId, FinalId};
use crate::paths::{Guard, Term, TermId, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Known {
    /// It waits for a read, or for itself.
    Open,
    /// An operation that it needs has no result.
    Fault,
    Value(Value),
}

impl Known {
    #[inline]
    pub fn value(self) -> Option<Value> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}

/// How the values of an execution came about.
pub(crate) enum Settled {
    /// None depends on itself.
    Plain,
    /// With herd7's symbols.
    Symbolic,
    Solved(ThinAir),
}

#[derive(Default)]
pub(crate) struct Valuation {
    known: Vec<Known>,
    /// The terms that became known, oldest first.
    trail: Vec<TermId>,
    /// By event, the write that a read takes its value from.
    sources: Vec<Option<EventId>>,
    /// By final read.
    finals: Vec<Option<EventId>>,
    visiting: Vec<bool>,
}

impl Valuation {
    /// Forgets everything, and turns to these terms.
    pub fn restart(&mut self, terms: &Terms) {
        let known =
            |term: &Term| if let Term::Constant(value) = *term { Known::Value(value) } else { Known::Open };
        self.trail.clear();
        self.known.clear();
        self.known.extend(terms.all().iter().map(known));
    }

    /// Starts on a structure over those terms, with nothing decided.
    pub fn start(&mut self, structure: &Structure) {
        debug_assert_eq!(self.known.len(), structure.terms.all().len());
        self.undo(0);
        self.sources.clear();
        self.sources.resize(structure.events.len(), None);
        self.finals.clear();
        self.finals.resize(structure.finals.len(), None);
        self.visiting.resize(structure.events.len(), false);
        for read in
            structure.events.iter().filter(|event| event.location.is_none()).filter_map(|event| event.read)
        {
            self.assume(read, Known::Fault);
        }
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    #[inline]
    pub fn undo(&mut self, mark: usize) {
        for term in self.trail.drain(mark..) {
            self.known[term.index()] = Known::Open;
        }
    }

    #[inline]
    pub fn source(&self, read: EventId) -> Option<EventId> {
        self.sources[read.index()]
    }

    /// Whoever takes a source away also undoes what was evaluated since it was set.
    #[inline]
    pub fn set_source(&mut self, read: EventId, write: Option<EventId>) {
        self.sources[read.index()] = write;
    }

    #[inline]
    pub fn final_write(&self, last: FinalId) -> Option<EventId> {
        self.finals[last.index()]
    }

    #[inline]
    pub fn set_final(&mut self, last: FinalId, write: Option<EventId>) {
        self.finals[last.index()] = write;
    }

    #[inline]
    fn assume(&mut self, term: TermId, known: Known) {
        self.known[term.index()] = known;
        self.trail.push(term);
    }

    /// The term that a read takes its value from.
    #[inline]
    fn written(&self, structure: &Structure, read: EventId) -> Option<TermId> {
        structure.event(self.source(read)?).value
    }

    /// If the term is a read with a source, the term that it takes its value from.
    fn copied(&self, structure: &Structure, term: TermId) -> Option<TermId> {
        let Term::Read { process, event } = structure.terms.get(term) else { return None };
        self.written(structure, structure.reader(process, event))
    }

    #[inline]
    pub fn evaluate(&mut self, structure: &Structure, term: TermId) -> Known {
        self.at_depth(structure, term, 0)
    }

    #[inline]
    fn at_depth(&mut self, structure: &Structure, term: TermId, depth: usize) -> Known {
        match self.known[term.index()] {
            Known::Open => lisa_cat::with_stack(depth, || self.compute(structure, term, depth + 1)),
            known => known,
        }
    }

    fn compute(&mut self, structure: &Structure, term: TermId, depth: usize) -> Known {
        let known = match structure.terms.get(term) {
            Term::Constant(value) => Known::Value(value),
            Term::Read { process, event } => {
                let read = structure.reader(process, event);
                let Some(written) = self.written(structure, read).filter(|_| !self.visiting[read.index()])
                else {
                    return Known::Open;
                };
                self.visiting[read.index()] = true;
                let known = self.at_depth(structure, written, depth);
                self.visiting[read.index()] = false;
                known
            }
            Term::Binary(op, left, right) => match self.at_depth(structure, left, depth) {
                Known::Value(left) => match self.at_depth(structure, right, depth) {
                    Known::Value(right) => op.apply(left, right).map_or(Known::Fault, Known::Value),
                    other => other,
                },
                other => other,
            },
            Term::Select(condition, then, otherwise) => match self.at_depth(structure, condition, depth) {
                Known::Value(value) => {
                    self.at_depth(structure, if value.is_true() { then } else { otherwise }, depth)
                }
                other => other,
            },
        };
        if known != Known::Open {
            self.assume(term, known);
        }
        known
    }

    /// Whether no guard is known to fail. After a fault, a path goes on either way.
    #[inline]
    pub fn may_pass(&mut self, structure: &Structure, guards: &[Guard]) -> bool {
        guards.iter().all(|guard| {
            self.evaluate(structure, guard.term).value().is_none_or(|value| guard.accepts(value))
        })
    }

    /// Takes a read's value from its source now, if that is known, so that it stays known all through the subtree.
    #[inline]
    pub fn learn(&mut self, structure: &Structure, read: EventId) {
        if let Some((term, written)) = structure.event(read).read.zip(self.written(structure, read))
            && let known @ Known::Value(_) = self.evaluate_shallow(structure, written)
        {
            self.assume(term, known);
        }
    }

    /// Follows no read to its source: a long chain that ends in the open would be walked again and again.
    #[inline]
    fn evaluate_shallow(&mut self, structure: &Structure, term: TermId) -> Known {
        let is_ready = |reads: &[TermId]| reads.iter().all(|read| self.known[read.index()] != Known::Open);
        match self.known[term.index()] {
            Known::Open if structure.terms.reads(term).is_none_or(is_ready) => self.evaluate(structure, term),
            known => known,
        }
    }

    /// Whether no guard is known to fail if an undecided read takes its value from `write`.
    pub fn may_read(
        &mut self,
        structure: &Structure,
        read: EventId,
        write: EventId,
        guards: &[Guard],
    ) -> bool {
        let Some((term, written)) = structure.event(read).read.zip(structure.event(write).value) else {
            return true;
        };
        let known @ Known::Value(_) = self.evaluate(structure, written) else { return true };
        let mark = self.mark();
        self.assume(term, known);
        let passes = self.may_pass(structure, guards);
        self.undo(mark);
        passes
    }

    /// Whether no pin is known to be broken.
    #[inline]
    pub fn may_hold_pins(&mut self, structure: &Structure) -> bool {
        structure.pins.iter().all(|&pin| match pin {
            Pin::Source(read, last) => {
                self.source(read).zip(self.final_write(last)).is_none_or(|(source, last)| source == last)
            }
            Pin::Value(term, last) => {
                let last = self
                    .final_write(last)
                    .and_then(|write| self.evaluate(structure, structure.event(write).value?).value());
                last.zip(self.evaluate(structure, term).value()).is_none_or(|(last, own)| last == own)
            }
        })
    }

    /// The term of an observed value, if it is in one piece and its final write is chosen.
    #[inline]
    pub fn probe(&self, structure: &Structure, observed: usize) -> Option<TermId> {
        match structure.probes[observed] {
            Probe::Term(term) => Some(term),
            Probe::Final(index) => structure.event(self.final_write(index)?).value,
            Probe::Pieces(_) => None,
        }
    }

    /// The term of one piece of an observed variable, if its final write is chosen.
    fn probe_piece(&self, structure: &Structure, observed: usize, piece: usize) -> Option<TermId> {
        let Probe::Pieces(first) = structure.probes[observed] else { return None };
        structure.event(self.final_write(structure.pieces[first + piece])?).value
    }

    #[inline]
    pub fn observe(&mut self, structure: &Structure, observed: usize) -> Option<Value> {
        if let Probe::Pieces(_) = structure.probes[observed] {
            let value =
                |piece| self.evaluate(structure, self.probe_piece(structure, observed, piece)?).value();
            return structure.problem.test.observed[observed].join(value);
        }
        self.evaluate(structure, self.probe(structure, observed)?).value()
    }

    /// The terms that an observed value is made of, each with the place of its lowest bit.
    fn terms_of(&self, structure: &Structure, observed: usize) -> Option<Vec<(TermId, u8)>> {
        let pieces = &structure.problem.test.observed[observed].pieces;
        let term = |(index, piece): (usize, &Piece)| {
            Some((self.probe_piece(structure, observed, index)?, piece.shift))
        };
        match pieces.is_empty() {
            true => Some(vec![(self.probe(structure, observed)?, 0)]),
            false => pieces.iter().enumerate().map(term).collect(),
        }
    }

    /// Whether an observed value waits for a cycle.
    fn is_open(&mut self, structure: &Structure, observed: usize) -> bool {
        let terms = self.terms_of(structure, observed).unwrap_or_default();
        terms.into_iter().any(|(term, _)| self.evaluate(structure, term) == Known::Open)
    }

    /// With reads-from decided: whether some read's value depends on itself.
    #[inline]
    pub fn is_cyclic(&mut self, structure: &Structure) -> bool {
        structure.reads.iter().any(|reader| {
            structure
                .event(reader.event)
                .read
                .is_some_and(|read| self.evaluate(structure, read) == Known::Open)
        })
    }

    /// Each event's value: what it reads, or else what it writes or carries.
    pub fn event_values(&mut self, structure: &Structure) -> Vec<Option<Value>> {
        structure
            .events
            .iter()
            .map(|event| self.evaluate(structure, event.read.or(event.value)?).value())
            .collect()
    }
}

/// Thin-air symbols pass for addresses of objects that no test has, so that they equal only themselves.
const FIRST_SYMBOL: u32 = 1 << 31;

pub(crate) fn symbol_number(value: Value) -> Option<u32> {
    if let Value::Address { object, .. } = value { object.checked_sub(FIRST_SYMBOL) } else { None }
}

/// A value as a program would write it, or a symbol.
pub(crate) fn show(test: &Test, value: Value) -> String {
    symbol_number(value).map_or_else(|| test.show(value), |number| format!("S{number}"))
}
