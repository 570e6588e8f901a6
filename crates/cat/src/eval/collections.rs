//! Sets of values. They are built in constant time, and sorted only when something looks inside.

use std::cmp::Ordering;
use std::rc::Rc;

use lisa_relation::Store;

use super::spaces::Factor;
use super::{Evaluator, Flow, Value};
use crate::compile::CodeId;

#[derive(Clone)]
pub(super) enum Collection {
    /// A run of the heap's values, each settled, in order and without repeats.
    Sorted(u32, u32),
    Cons(Value, Option<u32>),
    Concatenation(u32, u32),
    /// The unions of one relation from each factor, not yet listed.
    Space(Rc<[Factor]>),
}

impl Evaluator<'_, '_> {
    #[inline]
    pub(super) fn collect(&mut self, collection: Collection) -> Value {
        self.heap.collections.push(collection);
        Value::Values(self.heap.collections.len() as u32 - 1)
    }

    pub(super) fn prepend(&mut self, element: Value, rest: Option<u32>) -> Value {
        self.collect(Collection::Cons(element, rest))
    }

    pub(super) fn concatenate(&mut self, left: u32, right: u32) -> Value {
        self.collect(Collection::Concatenation(left, right))
    }

    pub(super) fn collect_all(&mut self, values: Vec<Value>, code: CodeId) -> Flow<Value> {
        let (start, length) = self.sort(values, code)?;
        Ok(self.collect(Collection::Sorted(start, length)))
    }

    /// The elements as they were added, repeats included.
    pub(super) fn flatten(&mut self, collection: u32, code: CodeId) -> Flow<Vec<Value>> {
        let (mut values, mut pending) = (Vec::new(), vec![collection]);
        // A union of a set with itself must not double it again and again.
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(next) = pending.pop() {
            match self.heap.collections[next as usize].clone() {
                Collection::Sorted(start, length) => {
                    values.extend_from_slice(self.heap.slice((start, length)))
                }
                Collection::Cons(value, rest) => {
                    values.push(value);
                    pending.extend(rest);
                }
                Collection::Concatenation(left, right) if seen.insert(next) => pending.extend([right, left]),
                Collection::Concatenation(..) => {}
                Collection::Space(factors) => values.extend(self.enumerate(&factors, code)?),
            }
            self.tick(code)?;
        }
        Ok(values)
    }

    /// The elements, as a run of the heap's values.
    #[inline]
    pub(super) fn elements(&mut self, collection: u32, code: CodeId) -> Flow<(u32, u32)> {
        if let Collection::Sorted(start, length) = self.heap.collections[collection as usize] {
            return Ok((start, length));
        }
        let values = self.flatten(collection, code)?;
        let (start, length) = self.sort(values, code)?;
        self.heap.collections[collection as usize] = Collection::Sorted(start, length);
        Ok((start, length))
    }

    pub(crate) fn members(&mut self, set: Value, code: CodeId) -> Flow<Vec<Value>> {
        match set {
            Value::Empty => Ok(Vec::new()),
            Value::Tag(_) => Ok(vec![set]),
            Value::Values(collection) => {
                self.elements(collection, code).map(|run| self.heap.slice(run).to_vec())
            }
            _ => self.mismatch(code, "a set of values", set),
        }
    }

    fn sort(&mut self, mut values: Vec<Value>, code: CodeId) -> Flow<(u32, u32)> {
        for &value in &values {
            self.settle(value, code)?;
        }
        let mut typed = values.iter().copied().filter(|&value| value != Value::Empty);
        if let Some(first) = typed.next()
            && let Some(other) = typed.find(|other| other.describe() != first.describe())
        {
            return self.error(code, format!("this set mixes {} and {}", first.describe(), other.describe()));
        }
        values.sort_by(|&left, &right| self.compare(left, right));
        values.dedup_by(|left, right| self.compare(*left, *right).is_eq());
        Ok(self.heap.run(&values))
    }

    /// Makes everything inside a value concrete, so that it can be compared.
    fn settle(&mut self, value: Value, code: CodeId) -> Flow<()> {
        match value {
            Value::Set(term) | Value::Relation(term) => self.concrete(term).map(drop),
            Value::Values(collection) => self.deeper(code, |this| this.elements(collection, code)).map(drop),
            Value::Tuple(start, length) => self.deeper(code, |this| {
                (start..start + length)
                    .try_for_each(|index| this.settle(this.heap.values[index as usize], code))
            }),
            Value::Universe => self.error(code, "the universe `_` cannot be compared"),
            _ => Ok(()),
        }
    }

    /// The parts of a settled value, which are none for an empty set of any type.
    fn parts(&self, value: Value) -> Parts<'_> {
        let parts = match value {
            Value::Set(term) | Value::Relation(term) => match self.known(term) {
                Store::EMPTY => Parts::None,
                matrix => Parts::Words(self.circuit.store.words(matrix)),
            },
            Value::Values(collection) => match self.heap.collections[collection as usize] {
                Collection::Sorted(start, length @ 1..) => Parts::Values(start, length),
                _ => Parts::None,
            },
            Value::Tuple(start, length) => Parts::Values(start, length),
            Value::Classes(classes) => Parts::Classes(&self.heap.classes[classes as usize]),
            Value::Tag(tag) => Parts::Name(self.program.name(tag)),
            Value::Event(event) => Parts::Numbers(event, 0),
            Value::Pair(first, second) | Value::Closure(first, second) | Value::Procedure(first, second) => {
                Parts::Numbers(first, second)
            }
            Value::Primitive(primitive) => Parts::Numbers(u32::MAX, primitive as u32),
            Value::Empty | Value::Universe => Parts::None,
        };
        if matches!(parts, Parts::Classes(pairs) if pairs.is_empty()) { Parts::None } else { parts }
    }

    fn compare(&self, left: Value, right: Value) -> Ordering {
        match (self.parts(left), self.parts(right)) {
            (Parts::Values(left, length), Parts::Values(right, other_length)) => {
                let pairs =
                    self.heap.slice((left, length)).iter().zip(self.heap.slice((right, other_length)));
                let mut orders = pairs.map(|(&left, &right)| {
                    stacker::maybe_grow(64 << 10, 4 << 20, || self.compare(left, right))
                });
                orders.find(|order| order.is_ne()).unwrap_or(length.cmp(&other_length))
            }
            (left, right) => left.cmp(&right),
        }
    }

    pub(super) fn equal(&mut self, left: Value, right: Value, code: CodeId) -> Flow<bool> {
        if left != Value::Empty && right != Value::Empty && left.describe() != right.describe() {
            return self.mismatch(code, left.describe(), right);
        }
        self.settle(left, code)?;
        self.settle(right, code)?;
        Ok(self.compare(left, right).is_eq())
    }

    /// The elements of `left` that `right` has, or lacks. The universe of tags is their `enum`.
    pub(super) fn select(&mut self, left: Value, right: Value, common: bool, code: CodeId) -> Flow<Value> {
        let others = self.members(right, code)?;
        let mut kept = match (left, others.first()) {
            (Value::Universe, None) => return Ok(left),
            (Value::Universe, Some(Value::Tag(tag))) => {
                let declared = self.program.enums.iter().rev().find(|(_, tags)| tags.contains(tag));
                declared.into_iter().flat_map(|(_, tags)| tags).copied().map(Value::Tag).collect()
            }
            (Value::Universe, Some(_)) => {
                return self.error(code, "only sets of events or tags, and relations, have a complement");
            }
            _ => self.members(left, code)?,
        };
        kept.retain(|&value| others.binary_search_by(|&other| self.compare(other, value)).is_ok() == common);
        self.collect_all(kept, code)
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Parts<'a> {
    None,
    Words(&'a [u64]),
    Values(u32, u32),
    Classes(&'a super::classes::ClassRelation),
    Name(&'a str),
    Numbers(u32, u32),
}
