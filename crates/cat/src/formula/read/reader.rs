//! The reader's values, and the predefined names.

use std::rc::Rc;

use super::vocabulary::{Meaning, Vocabulary};
use crate::compile::{CodeId, Primitive, Program, Symbol};
use crate::formula::checks::Formula;
use crate::formula::sorts::Cases;
use crate::formula::terms::{Given, TermId, Terms};
use crate::interpreter::{Fails, Flow, Frame, Frames, Symbolic};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Unread,
    Empty,
    Universe,
    Set(TermId),
    Relation(TermId),
    Tag(Symbol),
    /// At least one, in the order of their names.
    Tags(Rc<[Symbol]>),
    Tuple(Rc<[Value]>),
    Closure(CodeId, Frame),
    Procedure(u32, Frame),
    Primitive(Primitive),
    /// `classes-loc` of a set.
    Classes(TermId),
    /// For each class of a set, its linearisations that contain a base.
    ClassOrders {
        events: TermId,
        base: TermId,
    },
    /// What a `with` can choose an order from.
    Orders {
        events: TermId,
        base: TermId,
        extent: Extent,
    },
    /// What a `with` can choose a relation from that holds `base`, and some pairs of `within`.
    Orientations {
        within: TermId,
        base: TermId,
    },
    /// A part of a function that maps over classes, by its index into [`Reader::mappings`].
    Mapping(usize, Mapping),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    ByLocation,
}

/// The values inside `match classes with class ++ others -> linearisations(class, base) ++ self others`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mapping {
    Class,
    Others,
    ClassOrdered(TermId),
    OthersMapped,
    AllOrdered(TermId),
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
    pub vocabulary: &'a dyn Vocabulary,
    pub skipped: &'a [String],
    pub through: bool,
    pub formula: Formula,
    /// How many `with`s have run, if that is the same for every execution.
    pub ordinal: Option<usize>,
    /// The function of each mapping over classes.
    pub mappings: Vec<Value>,
    /// The names of the `let rec`s that are being read.
    pub unsolved: Vec<TermId>,
    pub frames: Frames<'a, Value>,
    bases: Vec<(String, Value)>,
    pointwise: u32,
}

impl<'a> Reader<'a> {
    pub fn new(
        program: &'a Program,
        vocabulary: &'a dyn Vocabulary,
        skipped: &'a [String],
        through: bool,
    ) -> Self {
        let formula = Formula {
            has_all_rules: true,
            has_all_alarms: true,
            ..Formula::unread(Terms::new(vocabulary.alphabet()))
        };
        Self {
            program,
            vocabulary,
            skipped,
            through,
            formula,
            ordinal: Some(0),
            mappings: Vec::new(),
            unsolved: Vec::new(),
            frames: Frames::new(program),
            bases: Vec::new(),
            pointwise: 0,
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.formula.terms
    }

    pub fn as_relation(&mut self, value: &Value) -> Option<TermId> {
        match *value {
            Value::Relation(term) => Some(term),
            Value::Empty => Some(TermId::EMPTY),
            Value::Universe => Some(self.terms().everything()),
            _ => None,
        }
    }

    pub fn as_set(&mut self, value: &Value) -> Option<TermId> {
        match *value {
            Value::Set(term) => Some(term),
            Value::Empty => Some(TermId::EMPTY),
            Value::Universe => Some(self.terms().identity()),
            _ => None,
        }
    }

    /// A new relation that no third event has a say in.
    pub fn pointwise(&mut self, cases: Cases) -> TermId {
        let alphabet = self.formula.terms.alphabet;
        self.pointwise += 1;
        let given = Given::Pointwise(self.pointwise);
        self.terms().given(given, alphabet.pairs(alphabet.all, cases, alphabet.all))
    }

    /// A predefined set or relation.
    pub fn base(&mut self, name: &str) -> Flow<Value> {
        if let Some((_, value)) = self.bases.iter().find(|(known, _)| known == name) {
            return Ok(value.clone());
        }
        let value = match self.vocabulary.meaning(name).ok_or(Fails)? {
            Meaning::Set(sorts) => Value::Set(self.terms().set(sorts)),
            Meaning::Relation(pairs) => Value::Relation(self.terms().constant(pairs)),
            Meaning::Given(given, may) => Value::Relation(self.terms().given(given, may)),
            Meaning::PointwiseSet => Value::Set(self.pointwise(Cases::ONE_EVENT)),
            Meaning::PointwiseRelation => Value::Relation(self.pointwise(Cases::ALL)),
            Meaning::AtLeast(pairs) => {
                let (sure, others) = (self.terms().constant(pairs), self.pointwise(Cases::ALL));
                Value::Relation(self.terms().union(sure, others))
            }
            Meaning::Derived(index) => {
                let alphabet = self.formula.terms.alphabet;
                Value::Set(self.terms().given(Given::Derived(index), alphabet.set(alphabet.all)))
            }
            Meaning::FinalWrites => Value::Set(self.final_writes()),
            Meaning::LeastCoherence => Value::Relation(self.least_coherence()),
            Meaning::Unread => Value::Unread,
        };
        self.bases.push((name.to_owned(), value.clone()));
        Ok(value)
    }

    fn final_writes(&mut self) -> TermId {
        let alphabet = self.formula.terms.alphabet;
        self.terms().given(Given::Final, alphabet.set(alphabet.writes))
    }

    /// Initial writes before the others, and the others before final writes.
    fn least_coherence(&mut self) -> TermId {
        let finals = self.final_writes();
        let (terms, alphabet) = (&mut self.formula.terms, self.vocabulary.alphabet());
        let first = terms.constant(alphabet.pairs(alphabet.initial, Cases::SAME_LOCATION, alphabet.writes));
        let writes = terms.set(alphabet.writes);
        let earlier = terms.difference(writes, finals);
        let last = terms.product(earlier, finals);
        let last = terms.masked(last, &alphabet.pairs(alphabet.all, Cases::SAME_LOCATION, alphabet.all));
        terms.union(first, last)
    }
}
