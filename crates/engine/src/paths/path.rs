//! One run of a process: its events, their dependencies, and what must hold for it to be taken.

use lisa_litmus::{BinOp, Failure, Kind, Marker, Reg, Test, Type, Value};
use lisa_relation::EventSet;

use super::rounds::Round;
use super::terms::{Term, TermId, Terms};
use crate::ids::LocationId;

#[derive(Clone, Debug, Default)]
pub(crate) struct Path {
    pub events: Vec<PathEvent>,
    /// From each event of the set to the one event, all numbered within the path.
    pub edges: Vec<(Edge, EventSet, usize)>,
    /// What must hold for the process to take this path.
    pub guards: Vec<Guard>,
    /// Each operation that could not be done at once, with its step.
    pub operations: Vec<(TermId, usize)>,
    /// The final values.
    pub registers: Vec<TermId>,
    pub cut: Option<Cut>,
    /// Whether it completes a spin round.
    pub has_spun: bool,
    /// A step whose result over unbounded integers was lost before any read had a say.
    pub overflow: Option<usize>,
    /// The first access whose address is no variable.
    pub stray: Option<usize>,
    /// The failures and the like that it runs into, each with its step.
    pub marks: Vec<(usize, Marker)>,
}

/// Where the bound on unrolling ended a path, and the last round before that.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub step: usize,
    pub round: Round,
}

impl Path {
    /// Whether it reads through a computed non-address, which has no write to take a value from.
    /// Any other stray access is an error.
    pub fn reads_nothing(&self, test: &Test, process: usize, terms: &Terms) -> bool {
        self.stray.map(|event| &self.events[event]).is_some_and(|event| {
            let is_inside = |guard: &Guard| {
                Some(guard.term) == event.address
                    && guard.equal
                    && test.processes[process].width(event.step) != 0
                    && (test.is_inside_variable(guard.value) || test.is_code(guard.value))
            };
            event.kind.reads()
                && event.address.is_some_and(|address| terms.as_constant(address).is_none())
                && !self.guards.iter().any(is_inside)
        })
    }

    /// Whether it has an operation or an access that can go wrong.
    pub fn may_fault(&self) -> bool {
        !self.operations.is_empty()
            || self.stray.is_some()
            || self.overflow.is_some()
            || !self.marks.is_empty()
    }

    /// Whether it ends the whole program, so that nothing can hang.
    pub fn ends_all(&self, test: &Test) -> bool {
        test.is_program && self.marks.iter().any(|&(_, mark)| mark != Marker::Failure(Failure::Warning))
    }

    /// Each with its step.
    pub fn failures(&self) -> impl Iterator<Item = (usize, Failure)> {
        self.marks.iter().filter_map(|&(step, mark)| {
            if let Marker::Failure(failure) = mark { Some((step, failure)) } else { None }
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PathEvent {
    pub kind: Kind,
    pub step: usize,
    /// Which run of an instruction it belongs to, counted along the path.
    pub instance: usize,
    pub address: Option<TermId>,
    pub location: Option<LocationId>,
    /// What it writes or carries.
    pub value: Option<TermId>,
    /// What it reads.
    pub read: Option<TermId>,
    pub register: Option<Reg>,
    /// A register read that feeds a written value.
    pub is_data: bool,
}

impl PathEvent {
    pub fn new(kind: Kind, step: usize, instance: usize) -> Self {
        Self {
            kind,
            step,
            instance,
            address: None,
            location: None,
            value: None,
            read: None,
            register: None,
            is_data: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    Address,
    Data,
    Control,
    /// Only counts if both ends turn out to have one location.
    Rmw,
    InsideData,
    InsideControl,
    InsideOrder,
    Register,
}

impl Edge {
    /// Whether it stays within one run of an instruction.
    pub fn is_inside(self) -> bool {
        matches!(self, Self::InsideData | Self::InsideControl | Self::InsideOrder)
    }
}

/// A term equals a value, or differs from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub term: TermId,
    pub value: Value,
    pub equal: bool,
    /// Both sides are cast to it first.
    pub value_type: Type,
}

impl Guard {
    pub fn new(term: TermId, equal: bool, value: Value) -> Self {
        Self { term, value, equal, value_type: Type::WORD }
    }

    /// What it compares, without the tests for truth around that, and whether it wants them equal.
    pub fn comparison(&self, terms: &Terms) -> ([Term; 2], bool) {
        let (mut sides, mut are_equal) = ([terms.get(self.term), Term::Constant(self.value)], self.equal);
        while let [
            Term::Binary(op @ (BinOp::Eq | BinOp::Neq), left, right),
            Term::Constant(Value::Int(truth @ (0 | 1))),
        ] = sides
        {
            let is_swapped =
                terms.as_constant(right).is_none() && (terms.as_constant(left).is_some() || right < left);
            sides = if is_swapped { [right, left] } else { [left, right] }.map(|side| terms.get(side));
            are_equal = (are_equal == (truth == 1)) == (op == BinOp::Eq);
        }
        (sides, are_equal)
    }

    #[inline]
    pub fn accepts(&self, found: Value) -> bool {
        (self.value_type.cast(found) == self.value_type.cast(self.value)) == self.equal
    }
}
