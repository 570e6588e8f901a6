//! The reader's values, and the predefined names.

use std::rc::Rc;

use lisa_cat::Program;
use lisa_cat::code::{CodeId, Primitive, Symbol};
use lisa_cat::interpreter::{Fails, Flow, Frame, Frames, Symbolic};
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

impl Symbolic for Value {
    const UNREAD: Self = Self::Unread;
    const EMPTY: Self = Self::Empty;

    fn as_tuple(&self) -> Option<&[Self]> {
        if let Self::Tuple(parts) = self { Some(parts) } else { None }
    }

    fn as_tag(&self) -> Option<Symbol> {
        if let Self::Tag(tag) = *self { Some(tag) } else { None }
    }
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
    pub frames: Frames<'a, Value>,
    bases: FxHashMap<String, Value>,
}

impl<'a> Reader<'a> {
    pub fn new(program: &'a Program, scene: &'a dyn Scene, terms: &'a mut Terms) -> Self {
        let frames = Frames::new(program);
        let identity = terms.identity(scene.events());
        let (mappings, level, has_gaps, bases) = Default::default();
        Self { program, scene, terms, identity, mappings, level, has_gaps, frames, bases }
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
}
