//! The reader's values and frames, and the expressions that bind and look up names.

use std::rc::Rc;

use lisa_cat::Program;
use lisa_cat::code::{Code, CodeId, Primitive, Slot, Symbol};
use lisa_cat::syntax::Binary;
use rustc_hash::FxHashMap;

use super::terms::{Rule, Shape, Term, Terms};
use crate::logic::{Bit, Gates, Matrix};

/// A predefined name.
#[derive(Clone)]
pub(crate) enum Base {
    Set(Matrix),
    Relation(Matrix),
    /// Bound, for all that is known.
    Unread,
}

/// The events of all programs of one shape, as a model sees them.
pub(crate) trait Scene {
    /// `None` if the name is unbound.
    fn base(&self, name: &str, gates: &mut Gates) -> Option<Base>;
    /// The events that are present.
    fn events(&self) -> Matrix;
    /// The pairs with one of the fences between them.
    fn fenced(&self, fences: &Matrix, gates: &mut Gates) -> Matrix;
    /// Some relation among the events, of which nothing is known but that it is the same for one name.
    fn opaque(&self, name: &str, gates: &mut Gates) -> Matrix;
    fn is_initial(&self, event: usize) -> bool;
    fn is_register(&self, event: usize) -> bool;
    /// Whether the event is its variable's final write.
    fn is_final(&self, event: usize, gates: &mut Gates) -> Bit;
}

/// The most expressions that are read, and how deep. Past either, all is unread.
const MAX_WORK: usize = 1 << 17;
const MAX_DEPTH: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Frame(usize);

impl Frame {
    pub const TOP: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    /// The reader cannot follow the model here.
    Unread,
    Empty,
    Universe,
    Set(Term),
    Relation(Term),
    Tag(Symbol),
    Event(usize),
    Pair([usize; 2]),
    Tuple(Rc<[Value]>),
    Closure(CodeId, Frame),
    Procedure(u32, Frame),
    Primitive(Primitive),
    /// A set of values. It may list one twice.
    Values(Rc<[Member]>),
    /// `classes-loc` of a set, and any one of those classes.
    Classes(Term),
    Class(Term),
    /// The linearisations of a set, or of each of its classes.
    Orders(Orders),
    /// Any one class's linearisations, and the set of them for all classes.
    ClassOrders(Orders),
    EachClassOrders(Orders),
    /// The relations that hold `base`, and of any two other events at most one pair of `within`.
    Orientations {
        within: Term,
        base: Term,
    },
    /// The unions of one relation from each member.
    Cross(Rc<[Member]>),
    /// Inside `match set with element ++ others -> f element ++ self others`: `others`, `self others`, and
    /// the whole. Each has its function's index into [`Reader::mappings`].
    Others(usize),
    OthersMapped(usize),
    Mapped(usize, Rc<Value>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Member {
    pub present: Bit,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Orders {
    pub events: Term,
    /// What an order must contain.
    pub base: Term,
    pub by_location: bool,
}

/// The model has an error here, whatever the program.
pub(super) struct Fails;

pub(super) type Flow<T> = Result<T, Fails>;

#[derive(Clone)]
pub(super) enum Cell {
    Ready(Value),
    Delayed(CodeId, Frame),
}

pub(super) struct Reader<'a> {
    pub program: &'a Program,
    pub scene: &'a dyn Scene,
    pub terms: &'a mut Terms,
    pub identity: Term,
    pub mappings: Vec<Value>,
    /// How many `let rec`s are being read with variables.
    pub level: u32,
    /// Whether something that may forbid or fail was passed over.
    pub has_gaps: bool,
    /// Each frame's cells and its parent.
    frames: Vec<(Vec<Cell>, Frame)>,
    bases: FxHashMap<String, Value>,
    work: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn new(program: &'a Program, scene: &'a dyn Scene, terms: &'a mut Terms) -> Self {
        let frames = vec![(vec![Cell::Ready(Value::Empty); program.global_slots as usize], Frame::TOP)];
        let identity = terms.identity(scene.events());
        let (mappings, level, has_gaps, bases, work, depth) = Default::default();
        Self { program, scene, terms, identity, mappings, level, has_gaps, frames, bases, work, depth }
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
    pub fn enter(&mut self, parent: Frame, parameters: u32, slots: u32, argument: Value) -> Option<Frame> {
        let mut cells: Vec<_> = match argument {
            _ if parameters == 1 => vec![Cell::Ready(argument)],
            Value::Tuple(parts) if parts.len() == parameters as usize => {
                parts.iter().cloned().map(Cell::Ready).collect()
            }
            _ => return None,
        };
        cells.resize(slots as usize, Cell::Ready(Value::Empty));
        self.frames.push((cells, parent));
        Some(Frame(self.frames.len() - 1))
    }

    pub fn set(&mut self, frame: Frame, slot: Slot, cell: Cell) {
        self.frames[frame.0].0[slot as usize] = cell;
    }

    pub fn bind(&mut self, frame: Frame, slot: Slot, value: Value) {
        self.set(frame, slot, Cell::Ready(value));
    }

    fn force(&mut self, frame: Frame, slot: Slot) -> Flow<Value> {
        match self.frames[frame.0].0[slot as usize].clone() {
            Cell::Ready(value) => Ok(value),
            Cell::Delayed(code, home) => {
                let value = self.evaluate(code, home)?;
                self.bind(frame, slot, value.clone());
                Ok(value)
            }
        }
    }

    pub fn base(&mut self, name: &str) -> Flow<Value> {
        if !self.bases.contains_key(name) {
            let value = match self.scene.base(name, &mut self.terms.gates).ok_or(Fails)? {
                Base::Set(matrix) => Value::Set(self.terms.leaf(matrix)),
                Base::Relation(matrix) => Value::Relation(self.terms.leaf(matrix)),
                Base::Unread => Value::Unread,
            };
            self.bases.insert(name.to_owned(), value);
        }
        Ok(self.bases[name].clone())
    }

    pub fn as_set(&mut self, value: &Value) -> Option<Term> {
        match *value {
            Value::Set(term) => Some(term),
            Value::Empty => Some(Term::EMPTY),
            Value::Universe => Some(self.identity),
            Value::Event(event) => self.as_relation(&Value::Pair([event, event])),
            _ => None,
        }
    }

    pub fn as_relation(&mut self, value: &Value) -> Option<Term> {
        match *value {
            Value::Relation(term) => Some(term),
            Value::Empty => Some(Term::EMPTY),
            Value::Universe => Some(self.terms.strict(Shape::Product(self.identity, self.identity))),
            Value::Pair(pair) => {
                let events = self.terms.matrix(self.identity);
                let present = self.terms.gates.all(pair.map(|event| events.get([event, event])));
                Some(self.terms.leaf([(pair, present)].into_iter().collect()))
            }
            _ => None,
        }
    }

    /// `None` inside a `let rec` that the term depends on.
    pub fn matrix(&mut self, term: Term) -> Option<Rc<Matrix>> {
        (self.terms.entry(term).open == 0).then(|| self.terms.matrix(term))
    }

    pub fn holds(&mut self, rule: Rule) -> Option<Bit> {
        (self.terms.entry(rule.term).open == 0).then(|| self.terms.holds(rule))
    }

    pub fn evaluate(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        let Some(depth) = self.descend() else { return Ok(Value::Unread) };
        let value = lisa_cat::with_stack(depth, || self.dispatch(code, frame));
        self.ascend();
        value
    }

    fn dispatch(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        let program = self.program;
        let value = match &program.code[code as usize] {
            Code::EmptyRelation => Some(Value::Relation(Term::EMPTY)),
            Code::Universe => Some(Value::Universe),
            &Code::Tag(tag) => Some(Value::Tag(tag)),
            Code::UndefinedTag => return Err(Fails),
            &Code::Global(slot) => return self.force(Frame::TOP, slot),
            &Code::Local(levels, slot) => {
                return self.force((0..levels).fold(frame, |frame, _| self.frames[frame.0].1), slot);
            }
            &Code::Base(symbol) => return self.base(program.name(symbol)),
            &Code::Primitive(primitive) => Some(Value::Primitive(primitive)),
            Code::Fun { .. } => Some(Value::Closure(code, frame)),
            &Code::Unary(op, operand) => {
                let operand = self.evaluate(operand, frame)?;
                self.unary(op, operand)
            }
            &Code::Binary(Binary::Try, attempt, fallback) => {
                return self.evaluate(attempt, frame).or_else(|Fails| self.evaluate(fallback, frame));
            }
            &Code::Binary(op, left, right) => {
                let (left, right) = (self.evaluate(left, frame)?, self.evaluate(right, frame)?);
                if op == Binary::Apply {
                    return self.call(left, right);
                }
                self.binary(op, left, right)
            }
            Code::List(list, parts) => {
                let parts = parts.iter().map(|&part| self.evaluate(part, frame)).collect::<Flow<_>>()?;
                self.list(*list, parts)
            }
            &Code::Part(whole, index) => match self.evaluate(whole, frame)? {
                Value::Tuple(parts) => parts.get(index).cloned(),
                _ => None,
            },
            Code::Let(definitions, body) => {
                for definition in definitions {
                    self.set(frame, definition.slot, Cell::Delayed(definition.value, frame));
                }
                return self.evaluate(*body, frame);
            }
            Code::LetRec(recursion, body) => {
                self.recursion(recursion, frame)?;
                return self.evaluate(*body, frame);
            }
            Code::Match(subject, clauses) => match self.clause(*subject, clauses, frame)? {
                Some(&body) => return self.evaluate(body, frame),
                None => None,
            },
            Code::MatchSet { .. } => return self.match_set(code, frame),
            &Code::If(comparison, [left, right, then, otherwise]) => {
                let (left, right) = (self.evaluate(left, frame)?, self.evaluate(right, frame)?);
                match self.compare(comparison, left, right) {
                    Some(Bit::TRUE) => return self.evaluate(then, frame),
                    Some(Bit::FALSE) => return self.evaluate(otherwise, frame),
                    Some(holds) => match (self.evaluate(then, frame), self.evaluate(otherwise, frame)) {
                        (Ok(then), Ok(otherwise)) => self.select(holds, &then, &otherwise),
                        _ => None,
                    },
                    None => None,
                }
            }
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    /// The clause that the subject's tag selects, if the subject is read.
    pub fn clause<'k, T>(
        &mut self,
        subject: CodeId,
        clauses: &'k [(Option<Symbol>, T)],
        frame: Frame,
    ) -> Flow<Option<&'k T>> {
        let Value::Tag(tag) = self.evaluate(subject, frame)? else { return Ok(None) };
        let clause = clauses.iter().find(|(pattern, _)| pattern.is_none_or(|pattern| pattern == tag));
        clause.map(|(_, body)| Some(body)).ok_or(Fails)
    }
}
