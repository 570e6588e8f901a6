//! The values of cat, and the arenas that they point into. Nothing is freed before the evaluation ends.

use super::classes::ClassRelation;
use super::collections::Collection;
use super::{Evaluator, Flow, Term};
use crate::compile::{CodeId, Primitive, Slot, Symbol};

pub(crate) type Frame = u32;
pub(crate) const TOP: Frame = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    /// `{}`, which is of any type.
    Empty,
    /// `_`, a set or a relation as its use demands.
    Universe,
    Set(Term),
    Relation(Term),
    Event(u32),
    Pair(u32, u32),
    Tag(Symbol),
    /// A run of the heap's values.
    Tuple(u32, u32),
    /// A set of anything but events or pairs.
    Values(u32),
    /// A relation between sets of events.
    Classes(u32),
    Closure(CodeId, Frame),
    Procedure(u32, Frame),
    Primitive(Primitive),
}

impl Value {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Empty => "the empty set",
            Self::Universe => "the universe `_`",
            Self::Set(_) => "a set of events",
            Self::Relation(_) => "a relation",
            Self::Event(_) => "an event",
            Self::Pair(..) => "a pair of events",
            Self::Tag(_) => "a tag",
            Self::Tuple(..) => "a tuple",
            Self::Values(_) => "a set of values",
            Self::Classes(_) => "a relation between classes",
            Self::Closure(..) | Self::Primitive(_) => "a function",
            Self::Procedure(..) => "a procedure",
        }
    }
}

/// As in herd7, `let` is lazy: a binding that nothing uses may name what does not exist.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    Ready(Value),
    Delayed(CodeId, Frame),
}

pub(super) struct Heap {
    pub cells: Vec<Cell>,
    /// Each frame's first cell and its parent.
    frames: Vec<(u32, Frame)>,
    pub values: Vec<Value>,
    pub collections: Vec<Collection>,
    pub classes: Vec<ClassRelation>,
}

impl Heap {
    pub fn new(globals: u32) -> Self {
        let mut cells = Vec::with_capacity(globals as usize + 128);
        cells.resize(globals as usize, Cell::Ready(Value::Empty));
        let mut frames = Vec::with_capacity(64);
        frames.push((0, TOP));
        Self {
            cells,
            frames,
            values: Vec::with_capacity(64),
            collections: Vec::with_capacity(32),
            classes: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
            + size_of_val(&self.frames[..])
            + size_of_val(&self.values[..])
            + size_of_val(&self.collections[..])
    }

    #[inline]
    pub fn frame(&mut self, parent: Frame, slots: u32) -> Frame {
        self.frames.push((self.cells.len() as u32, parent));
        self.cells.resize(self.cells.len() + slots as usize, Cell::Ready(Value::Empty));
        self.frames.len() as Frame - 1
    }

    #[inline]
    pub fn address(&self, frame: Frame, levels: u32, slot: Slot) -> usize {
        let owner = (0..levels).fold(frame, |frame, _| self.frames[frame as usize].1);
        (self.frames[owner as usize].0 + slot) as usize
    }

    #[inline]
    pub fn set(&mut self, frame: Frame, slot: Slot, cell: Cell) {
        let address = self.address(frame, 0, slot);
        self.cells[address] = cell;
    }

    /// Stores `values` side by side, and gives their start and number.
    pub fn run(&mut self, values: &[Value]) -> (u32, u32) {
        self.values.extend_from_slice(values);
        ((self.values.len() - values.len()) as u32, values.len() as u32)
    }

    pub fn slice(&self, (start, length): (u32, u32)) -> &[Value] {
        &self.values[start as usize..][..length as usize]
    }

    /// One part of a tuple or a pair. Anything else is its own first part.
    pub fn part(&self, whole: Value, index: usize) -> Option<Value> {
        match whole {
            Value::Tuple(start, length) => self.slice((start, length)).get(index).copied(),
            Value::Pair(from, to) => [from, to].get(index).copied().map(Value::Event),
            _ => (index == 0).then_some(whole),
        }
    }
}

impl Evaluator<'_, '_> {
    #[inline]
    pub(crate) fn cell(&mut self, address: usize) -> Flow<Value> {
        match self.heap.cells[address] {
            Cell::Ready(value) => Ok(value),
            Cell::Delayed(code, frame) => {
                let value = self.evaluate(code, frame)?;
                let value = self.defined(code, value);
                self.heap.cells[address] = Cell::Ready(value);
                Ok(value)
            }
        }
    }

    /// When explaining, gives a value the name that `code` defines.
    #[inline]
    pub(super) fn defined(&mut self, code: CodeId, value: Value) -> Value {
        if !self.settings.explain {
            return value;
        }
        self.program.defines[code as usize].map_or(value, |name| self.with_name(name, code, value))
    }

    pub(super) fn with_name(&mut self, name: Symbol, code: CodeId, value: Value) -> Value {
        match value {
            Value::Set(term) => Value::Set(self.named_term(name, term, code)),
            Value::Relation(term) => Value::Relation(self.named_term(name, term, code)),
            _ => value,
        }
    }

    /// A new frame, whose first slots hold the argument or its parts.
    #[inline]
    pub(super) fn enter(
        &mut self,
        parent: Frame,
        parameters: u32,
        slots: u32,
        argument: Value,
        code: CodeId,
    ) -> Flow<Frame> {
        self.tick(code)?;
        let frame = self.heap.frame(parent, slots);
        if parameters == 1 {
            self.heap.set(frame, 0, Cell::Ready(argument));
            return Ok(frame);
        }
        let given = match argument {
            Value::Tuple(_, length) => length,
            Value::Pair(..) => 2,
            _ => 1,
        };
        if given != parameters {
            return self.error(code, format!("this takes {parameters} arguments, and is given {given}"));
        }
        for slot in 0..parameters {
            self.heap.set(
                frame,
                slot,
                Cell::Ready(self.heap.part(argument, slot as usize).unwrap_or(Value::Empty)),
            );
        }
        Ok(frame)
    }

    pub(super) fn mismatch<T>(&mut self, code: CodeId, expected: &str, found: Value) -> Flow<T> {
        self.error(code, format!("expected {expected}, found {}", found.describe()))
    }

    pub(super) fn single(&mut self, from: u32, to: u32) -> Term {
        let matrix = self.circuit.store.empty();
        self.circuit.store.insert(matrix, from as usize, to as usize);
        self.constant(matrix)
    }

    #[inline]
    pub(super) fn as_relation(&mut self, value: Value, code: CodeId) -> Flow<Term> {
        match value {
            Value::Relation(term) => Ok(term),
            Value::Empty => Ok(Term::EMPTY),
            Value::Universe => Ok(Term::ALL),
            Value::Pair(from, to) => Ok(self.single(from, to)),
            Value::Set(_) => {
                let stop = self.mismatch(code, "a relation", value);
                self.fault = self
                    .fault
                    .take()
                    .map(|fault| fault.with_help("`[S]` is the identity relation on a set `S`"));
                stop
            }
            _ => self.mismatch(code, "a relation", value),
        }
    }

    #[inline]
    pub(super) fn as_set(&mut self, value: Value, code: CodeId) -> Flow<Term> {
        match value {
            Value::Set(term) => Ok(term),
            Value::Empty => Ok(Term::EMPTY),
            Value::Universe => Ok(Term::IDENTITY),
            Value::Event(event) => Ok(self.single(event, event)),
            _ => self.mismatch(code, "a set of events", value),
        }
    }

    /// The value's term, and whether it is a set.
    pub(super) fn set_or_relation(&mut self, value: Value) -> Option<(Term, bool)> {
        match value {
            Value::Set(_) | Value::Event(_) => Some((self.as_set(value, 0).ok()?, true)),
            Value::Relation(_) | Value::Pair(..) | Value::Empty | Value::Universe => {
                Some((self.as_relation(value, 0).ok()?, false))
            }
            _ => None,
        }
    }
}
