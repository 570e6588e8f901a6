//! Runs a program's code on other values than sets and relations of events, such as terms.
//!
//! Names, frames, tuples and tags mean the same whatever the values are, so they are followed here. An
//! [`Interpreter`] says what each [`Operation`] gives. What it cannot follow is *unread*.

use crate::compile::{Code, CodeId, Definition, Primitive, Program, Recursion, Slot, Symbol};
use crate::syntax::{Binary, Comparison, List, Unary};

/// The most expressions that are read, and how deep. Past either, all is unread.
const MAX_WORK: usize = 1 << 17;
const MAX_DEPTH: usize = 2000;

/// The model has an error here, whatever the execution.
pub struct Fails;

pub type Flow<T> = Result<T, Fails>;

pub trait Symbolic: Clone {
    const UNREAD: Self;
    const EMPTY: Self;
    fn as_tuple(&self) -> Option<&[Self]>;
    fn as_tag(&self) -> Option<Symbol>;
}

/// A piece of code, with the values of the operands that it always needs.
pub enum Operation<'p, V> {
    EmptyRelation,
    Universe,
    Tag(Symbol),
    Primitive(Primitive),
    Closure(CodeId),
    Base(&'p str),
    Unary(Unary, V),
    Binary(Binary, V, V),
    Call { function: V, argument: V },
    List(List, Vec<V>),
    LetRec(&'p Recursion, CodeId),
    MatchSet(V, SetClauses),
    If { comparison: Comparison, sides: [V; 2], then: CodeId, otherwise: CodeId },
}

/// As in [`Code::MatchSet`].
pub struct SetClauses {
    pub empty: CodeId,
    pub otherwise: CodeId,
    pub first_slot: Slot,
    pub split: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame(usize);

impl Frame {
    pub const TOP: Self = Self(0);
}

#[derive(Clone)]
enum Cell<V> {
    Ready(V),
    Delayed(CodeId, Frame),
}

/// What an interpreter has bound, and how much it has read.
pub struct Frames<'p, V> {
    program: &'p Program,
    /// Each frame's cells and its parent.
    all: Vec<(Vec<Cell<V>>, Frame)>,
    work: usize,
    depth: usize,
}

impl<'p, V: Symbolic> Frames<'p, V> {
    pub fn new(program: &'p Program) -> Self {
        let all = vec![(vec![Cell::Ready(V::EMPTY); program.global_slots as usize], Frame::TOP)];
        Self { program, all, work: 0, depth: 0 }
    }

    /// Goes one level deeper and gives that, unless the reading has gone on for too long.
    pub fn descend(&mut self) -> Option<usize> {
        self.work += 1;
        (self.work <= MAX_WORK && self.depth < MAX_DEPTH).then(|| {
            self.depth += 1;
            self.depth
        })
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// A new frame, whose first slots hold the argument or its parts.
    pub fn enter(&mut self, parent: Frame, parameters: u32, slots: u32, argument: V) -> Option<Frame> {
        let mut cells = if parameters == 1 {
            vec![Cell::Ready(argument)]
        } else {
            let parts = argument.as_tuple().filter(|parts| parts.len() == parameters as usize)?;
            parts.iter().cloned().map(Cell::Ready).collect()
        };
        cells.resize(slots as usize, Cell::Ready(V::EMPTY));
        self.all.push((cells, parent));
        Some(Frame(self.all.len() - 1))
    }

    pub fn bind(&mut self, frame: Frame, slot: Slot, value: V) {
        *self.cell(frame, slot) = Cell::Ready(value);
    }

    /// Its value is read when it is first used.
    pub fn define(&mut self, frame: Frame, definition: &Definition) {
        *self.cell(frame, definition.slot) = Cell::Delayed(definition.value, frame);
    }

    fn cell(&mut self, frame: Frame, slot: Slot) -> &mut Cell<V> {
        &mut self.all[frame.0].0[slot as usize]
    }
}

pub trait Interpreter<'p>: Sized {
    type Value: Symbolic;

    fn frames(&mut self) -> &mut Frames<'p, Self::Value>;

    /// `None` if the result is unread.
    fn operate(&mut self, operation: Operation<'p, Self::Value>, frame: Frame) -> Flow<Option<Self::Value>>;

    /// Whether it has made so much that all else is to stay unread.
    fn is_full(&self) -> bool {
        false
    }

    /// Runs `inner` one level deeper, unless the reading has gone on for too long.
    fn deeper<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let depth = if self.is_full() { None } else { self.frames().descend() }?;
        let result = crate::with_stack(depth, || inner(self));
        self.frames().ascend();
        Some(result)
    }

    fn evaluate(&mut self, code: CodeId, frame: Frame) -> Flow<Self::Value> {
        self.deeper(|this| dispatch(this, code, frame)).unwrap_or(Ok(Self::Value::UNREAD))
    }

    /// The clause that the subject's tag selects, if the subject is read.
    fn clause<'k, T>(
        &mut self,
        subject: CodeId,
        clauses: &'k [(Option<Symbol>, T)],
        frame: Frame,
    ) -> Flow<Option<&'k T>> {
        let Some(tag) = self.evaluate(subject, frame)?.as_tag() else { return Ok(None) };
        let clause = clauses.iter().find(|(pattern, _)| pattern.is_none_or(|pattern| pattern == tag));
        clause.map(|(_, body)| Some(body)).ok_or(Fails)
    }

    /// Runs a closure's body on the argument.
    fn run(&mut self, function: CodeId, home: Frame, argument: Self::Value) -> Flow<Self::Value> {
        let Code::Fun { parameters, slots, body } = self.frames().program.code[function as usize] else {
            unreachable!("a closure's code is a function")
        };
        let frame = self.frames().enter(home, parameters, slots, argument);
        frame.map_or(Ok(Self::Value::UNREAD), |frame| self.evaluate(body, frame))
    }
}

fn dispatch<'p, I: Interpreter<'p>>(this: &mut I, code: CodeId, frame: Frame) -> Flow<I::Value> {
    let program = this.frames().program;
    let operation = match &program.code[code as usize] {
        &Code::Global(slot) => return force(this, Frame::TOP, slot),
        &Code::Local(levels, slot) => {
            let home = (0..levels).fold(frame, |frame, _| this.frames().all[frame.0].1);
            return force(this, home, slot);
        }
        Code::Let(definitions, body) => {
            definitions.iter().for_each(|definition| this.frames().define(frame, definition));
            return this.evaluate(*body, frame);
        }
        &Code::Part(whole, index) => {
            let whole = this.evaluate(whole, frame)?;
            return Ok(whole
                .as_tuple()
                .and_then(|parts| parts.get(index).cloned())
                .unwrap_or(I::Value::UNREAD));
        }
        Code::Match(subject, clauses) => {
            let body = this.clause(*subject, clauses, frame)?;
            return body.map_or(Ok(I::Value::UNREAD), |&body| this.evaluate(body, frame));
        }
        &Code::Binary(Binary::Try, attempt, fallback) => {
            return this.evaluate(attempt, frame).or_else(|Fails| this.evaluate(fallback, frame));
        }
        Code::UndefinedTag => return Err(Fails),
        Code::EmptyRelation => Operation::EmptyRelation,
        Code::Universe => Operation::Universe,
        &Code::Tag(tag) => Operation::Tag(tag),
        &Code::Primitive(primitive) => Operation::Primitive(primitive),
        Code::Fun { .. } => Operation::Closure(code),
        &Code::Base(symbol) => Operation::Base(program.name(symbol)),
        &Code::Unary(op, operand) => Operation::Unary(op, this.evaluate(operand, frame)?),
        &Code::Binary(op, left, right) => {
            match (op, this.evaluate(left, frame)?, this.evaluate(right, frame)?) {
                (Binary::Apply, function, argument) => Operation::Call { function, argument },
                (_, left, right) => Operation::Binary(op, left, right),
            }
        }
        Code::List(list, parts) => {
            Operation::List(*list, parts.iter().map(|&part| this.evaluate(part, frame)).collect::<Flow<_>>()?)
        }
        Code::LetRec(recursion, body) => Operation::LetRec(recursion, *body),
        &Code::MatchSet { subject, empty, otherwise, first_slot, split } => Operation::MatchSet(
            this.evaluate(subject, frame)?,
            SetClauses { empty, otherwise, first_slot, split },
        ),
        &Code::If(comparison, [left, right, then, otherwise]) => {
            let sides = [this.evaluate(left, frame)?, this.evaluate(right, frame)?];
            Operation::If { comparison, sides, then, otherwise }
        }
    };
    Ok(this.operate(operation, frame)?.unwrap_or(I::Value::UNREAD))
}

fn force<'p, I: Interpreter<'p>>(this: &mut I, frame: Frame, slot: Slot) -> Flow<I::Value> {
    match this.frames().cell(frame, slot).clone() {
        Cell::Ready(value) => Ok(value),
        Cell::Delayed(code, home) => {
            let value = this.evaluate(code, home)?;
            this.frames().bind(frame, slot, value.clone());
            Ok(value)
        }
    }
}
