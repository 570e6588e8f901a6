//! cat's values and environments. Every empty set is [`Value::Empty`], whatever its type.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use lisa_cat::syntax::{Binding, Expr, Pattern, Statement};
use lisa_source::Span;

use super::Origin;
use crate::flow::{Relation, Set};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value<'a> {
    Empty,
    /// `_`, or the complement of an empty set.
    Universe,
    Set(Rc<Set>),
    Relation(Rc<Relation>),
    Values(Rc<BTreeSet<Value<'a>>>),
    Event(usize),
    Pair(usize, usize),
    Tag(&'a str),
    Tuple(Vec<Value<'a>>),
    Primitive(&'static str),
    Function(Shared<Function<'a>>),
    Procedure(Shared<Procedure<'a>>),
}

pub struct Function<'a> {
    pub(super) source: Origin<'a>,
    pub(super) pattern: &'a Pattern,
    pub(super) body: &'a Expr,
    pub(super) env: Env<'a>,
    /// The `let rec` whose functions it sees.
    pub(super) group: &'a [Binding],
}

pub struct Procedure<'a> {
    pub(super) source: Origin<'a>,
    pub(super) own_name: Option<Span>,
    pub(super) pattern: &'a Pattern,
    pub(super) body: &'a [Statement],
    pub(super) env: Env<'a>,
}

/// Compared by identity.
pub struct Shared<T>(pub(super) Rc<T>);

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Ord for Shared<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        Rc::as_ptr(&self.0).cmp(&Rc::as_ptr(&other.0))
    }
}

impl<T> PartialOrd for Shared<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Shared<T> {}

impl<'a> Value<'a> {
    pub(super) fn set(events: Set) -> Self {
        if events.is_empty() { Self::Empty } else { Self::Set(Rc::new(events)) }
    }

    pub(super) fn relation(pairs: Relation) -> Self {
        if pairs.is_empty() { Self::Empty } else { Self::Relation(Rc::new(pairs)) }
    }

    pub(super) fn procedure(procedure: Procedure<'a>) -> Self {
        Self::Procedure(Shared(Rc::new(procedure)))
    }

    /// The members of a set of any kind. A tag is the set of itself.
    pub fn elements(&self) -> Vec<Self> {
        match self {
            Self::Set(events) => events.iter().copied().map(Self::Event).collect(),
            Self::Relation(pairs) => pairs.iter().map(|&(from, to)| Self::Pair(from, to)).collect(),
            Self::Values(values) => values.iter().cloned().collect(),
            Self::Tag(_) => vec![self.clone()],
            _ => Vec::new(),
        }
    }

    pub(super) fn from_elements(elements: impl IntoIterator<Item = Self>) -> Self {
        let values: BTreeSet<_> = elements.into_iter().collect();
        match values.first() {
            None => Self::Empty,
            Some(Self::Event(_)) => Self::set(
                values
                    .iter()
                    .filter_map(|value| if let Self::Event(event) = value { Some(*event) } else { None })
                    .collect(),
            ),
            Some(Self::Pair(..)) => Self::relation(
                values
                    .iter()
                    .filter_map(
                        |value| if let Self::Pair(from, to) = value { Some((*from, *to)) } else { None },
                    )
                    .collect(),
            ),
            Some(_) => Self::Values(Rc::new(values)),
        }
    }

    /// What `pattern`'s `index`th name gets of it.
    pub(super) fn part(&self, pattern: &Pattern, index: usize) -> Self {
        match self {
            Self::Tuple(parts) if pattern.len() != 1 => parts.get(index).cloned().unwrap_or(Self::Empty),
            &Self::Pair(from, to) if pattern.len() != 1 => Self::Event(if index == 0 { from } else { to }),
            _ => self.clone(),
        }
    }
}

pub(super) fn sequence(left: &Relation, right: &Relation) -> Relation {
    left.iter()
        .flat_map(|&(from, middle)| right.range((middle, 0)..(middle + 1, 0)).map(move |&(_, to)| (from, to)))
        .collect()
}

pub(super) fn closure(pairs: &Relation) -> Relation {
    let mut all = pairs.clone();
    loop {
        let longer = &all | &sequence(&all, &all);
        if longer == all {
            return all;
        }
        all = longer;
    }
}

pub(super) fn inverse(pairs: &Relation) -> Relation {
    pairs.iter().map(|&(from, to)| (to, from)).collect()
}

pub(super) fn product(sources: &Set, targets: &Set) -> Relation {
    sources.iter().flat_map(|&from| targets.iter().map(move |&to| (from, to))).collect()
}

/// The newest binding first.
#[derive(Clone, Default)]
pub(super) struct Env<'a>(pub Option<Rc<Bound<'a>>>);

pub(super) struct Bound<'a> {
    pub name: &'a str,
    pub value: OnceCell<Value<'a>>,
    /// How to get the value when it is first used: a binding, which of its names this is, and its scope.
    pub delayed: Option<(Origin<'a>, &'a Binding, usize, Env<'a>)>,
    pub older: Env<'a>,
}

impl<'a> Env<'a> {
    pub fn with(&self, name: &'a str, value: Value<'a>) -> Self {
        Self(Some(Rc::new(Bound { name, value: value.into(), delayed: None, older: self.clone() })))
    }

    pub fn with_pattern(&self, source: Origin<'a>, pattern: &Pattern, value: Value<'a>) -> Self {
        let names =
            pattern.iter().enumerate().filter_map(|(index, name)| Some((index, source.slice((*name)?))));
        names.fold(self.clone(), |env, (index, name)| env.with(name, value.part(pattern, index)))
    }
}

impl Drop for Bound<'_> {
    /// A model's names form one long chain, which must not be dropped by recursion.
    fn drop(&mut self) {
        self.delayed = None;
        let mut older = self.older.0.take();
        while let Some(mut bound) = older.and_then(Rc::into_inner) {
            older = bound.older.0.take();
        }
    }
}
