//! The operators and the built-in functions. Each gives `None` where its value is unread.

use super::reader::{Extent, Mapping, Reader, Value};
use crate::Bell;
use crate::compile::{Primitive, Symbol};
use crate::formula::sorts::Cases;
use crate::formula::terms::{TermId, Terms};
use crate::interpreter::{Fails, Flow};
use crate::syntax::{Binary, List, Unary};

impl Reader<'_> {
    pub fn unary(&mut self, op: Unary, value: Value) -> Option<Value> {
        let term = match (op, &value) {
            (Unary::Identity, Value::Empty)
            | (Unary::Plus | Unary::Inverse, Value::Empty | Value::Universe) => {
                return Some(value);
            }
            (Unary::Complement, _) => return self.binary(Binary::Difference, Value::Universe, value),
            (Unary::Identity, _) => self.as_set(&value)?,
            _ => self.as_relation(&value)?,
        };
        let terms = self.terms();
        Some(Value::Relation(match op {
            Unary::Identity | Unary::Complement => term,
            Unary::Inverse => terms.inverse(term),
            Unary::Plus => terms.closure(term),
            Unary::Optional => terms.optional(term),
            Unary::Star => {
                let closure = terms.closure(term);
                terms.optional(closure)
            }
        }))
    }

    pub fn binary(&mut self, op: Binary, left: Value, right: Value) -> Option<Value> {
        let combine = match op {
            Binary::Add => return self.add(left, right),
            Binary::Product => {
                let (rows, columns) = (self.as_set(&left)?, self.as_set(&right)?);
                return Some(Value::Relation(self.terms().product(rows, columns)));
            }
            Binary::Intersection => Terms::intersection,
            _ => Terms::difference,
        };
        if !is_set_or_relation(&left) || !is_set_or_relation(&right) {
            return None;
        }
        Some(match (op, &left, &right) {
            (Binary::Intersection, Value::Universe, other)
            | (Binary::Intersection, other, Value::Universe)
            | (Binary::Difference, other, Value::Empty) => other.clone(),
            (_, Value::Empty, _) | (_, _, Value::Empty | Value::Universe) => Value::Empty,
            (_, _, &Value::Set(right)) => {
                let left = self.as_set(&left)?;
                Value::Set(combine(self.terms(), left, right))
            }
            _ => {
                let (left, right) = (self.as_relation(&left)?, self.as_relation(&right)?);
                Value::Relation(combine(self.terms(), left, right))
            }
        })
    }

    /// `element ++ set`
    fn add(&mut self, element: Value, set: Value) -> Option<Value> {
        match (element, set) {
            (Value::Tag(tag), Value::Empty) => Some(self.tags(vec![tag])),
            (Value::Tag(tag), Value::Tags(tags)) => Some(self.tags([&[tag], &tags[..]].concat())),
            (
                Value::Mapping(index, Mapping::ClassOrdered(base)),
                Value::Mapping(other, Mapping::OthersMapped),
            ) => (index == other).then_some(Value::Mapping(index, Mapping::AllOrdered(base))),
            _ => None,
        }
    }

    fn tags(&self, mut tags: Vec<Symbol>) -> Value {
        tags.sort_by_key(|&tag| self.program.name(tag));
        tags.dedup();
        Value::Tags(tags.into())
    }

    pub fn list(&mut self, list: List, parts: Vec<Value>) -> Option<Value> {
        if parts.contains(&Value::Unread) {
            return None;
        }
        match list {
            List::Tuple => Some(Value::Tuple(parts.into())),
            List::Set => parts.into_iter().try_fold(Value::Empty, |set, element| self.add(element, set)),
            List::Union if parts.contains(&Value::Universe) => Some(Value::Universe),
            List::Union => parts.into_iter().try_fold(Value::Empty, |whole, part| self.union(whole, part)),
            List::Sequence if parts.contains(&Value::Empty) => Some(Value::Empty),
            List::Sequence => {
                let parts = parts.iter().map(|part| self.as_relation(part)).collect::<Option<Vec<_>>>()?;
                parts
                    .into_iter()
                    .reduce(|left, right| self.terms().sequence(left, right))
                    .map(Value::Relation)
            }
        }
    }

    fn union(&mut self, whole: Value, part: Value) -> Option<Value> {
        match (whole, part) {
            (whole, Value::Empty) => Some(whole),
            (whole, part @ Value::Tag(_)) => self.add(part, whole),
            (Value::Empty, part @ (Value::Set(_) | Value::Relation(_) | Value::Tags(_))) => Some(part),
            (Value::Set(left), Value::Set(right)) => Some(Value::Set(self.terms().union(left, right))),
            (Value::Relation(left), Value::Relation(right)) => {
                Some(Value::Relation(self.terms().union(left, right)))
            }
            (Value::Tags(left), Value::Tags(right)) => Some(self.tags([&left[..], &right[..]].concat())),
            _ => None,
        }
    }

    pub fn primitive(&mut self, primitive: Primitive, argument: Value) -> Flow<Value> {
        let program = self.program;
        let value = match (primitive, &argument) {
            (Primitive::Fail, _) => return Err(Fails),
            (Primitive::TagToEvents, &Value::Tag(tag)) => {
                Some(self.base(&Bell::set_name(program.name(tag)))?)
            }
            (Primitive::TagToRelation, &Value::Tag(tag)) => Some(self.base(program.name(tag))?),
            (Primitive::TagToFenced, &Value::Tag(tag)) => {
                let fences = self.base(&Bell::set_name(program.name(tag)))?;
                self.fenced(&fences)
            }
            _ => self.total_primitive(primitive, argument),
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    /// A primitive that fails on no argument of the right type.
    fn total_primitive(&mut self, primitive: Primitive, argument: Value) -> Option<Value> {
        Some(match (primitive, &argument) {
            (Primitive::Domain | Primitive::Range, Value::Empty | Value::Universe) => argument,
            (Primitive::Domain, &Value::Relation(term)) => Value::Set(self.terms().domain(term)),
            (Primitive::Range, &Value::Relation(term)) => Value::Set(self.terms().range(term)),
            (Primitive::OneWritable | Primitive::OutputChanges | Primitive::SameOutput, _)
                if self.vocabulary.has_derived_names() =>
            {
                return None;
            }
            (Primitive::OneWritable | Primitive::OutputChanges, _) => Value::Set(TermId::EMPTY),
            (Primitive::SameOutput, _) => Value::Relation(TermId::EMPTY),
            (Primitive::LocToEvents, Value::Tag(_)) => Value::Set(self.pointwise(Cases::ONE_EVENT)),
            (Primitive::FromTo, _) => self.fenced(&argument)?,
            (Primitive::DifferentValues, _) => {
                let (term, different) = (self.as_relation(&argument)?, self.pointwise(Cases::ALL));
                Value::Relation(self.terms().intersection(term, different))
            }
            (Primitive::AsTransitive, Value::Relation(_)) => self.unary(Unary::Plus, argument)?,
            (Primitive::InterTransitive, Value::Tuple(parts)) => {
                let [steps, mask] = &parts[..] else { return None };
                let (steps, mask) = (self.as_relation(steps)?, self.as_relation(mask)?);
                let closure = self.terms().closure(steps);
                Value::Relation(self.terms().intersection(closure, mask))
            }
            (Primitive::ClassesLoc, _) => match self.as_set(&argument)? {
                TermId::EMPTY => Value::Empty,
                events => Value::Classes(events),
            },
            (Primitive::Linearisations, Value::Tuple(parts)) => {
                let [events, base] = &parts[..] else { return None };
                let base = self.as_relation(base)?;
                match *events {
                    Value::Mapping(index, Mapping::Class) => {
                        Value::Mapping(index, Mapping::ClassOrdered(base))
                    }
                    _ => Value::Orders { events: self.as_set(events)?, base, extent: Extent::Whole },
                }
            }
            (Primitive::Orientations, Value::Tuple(parts)) => {
                let [within, base] = &parts[..] else { return None };
                Value::Orientations { within: self.as_relation(within)?, base: self.as_relation(base)? }
            }
            (Primitive::Cross, &Value::ClassOrders { events, base }) => {
                Value::Orders { events, base, extent: Extent::ByLocation }
            }
            (Primitive::Cross, Value::Empty) => {
                Value::Orders { events: TermId::EMPTY, base: TermId::EMPTY, extent: Extent::Whole }
            }
            _ => return None,
        })
    }

    /// The pairs that these fences stand between.
    fn fenced(&mut self, fences: &Value) -> Option<Value> {
        let (fences, order) = (self.as_set(fences)?, self.base("po").ok()?);
        let (order, vocabulary) = (self.as_relation(&order)?, self.vocabulary);
        let terms = self.terms();
        let fences = terms.masked(fences, &terms.alphabet.set(vocabulary.fences()));
        let before = terms.sequence(order, fences);
        let around = terms.sequence(before, order);
        Some(Value::Relation(if vocabulary.has_labelled_fences() { terms.labelled(around) } else { around }))
    }
}

fn is_set_or_relation(value: &Value) -> bool {
    matches!(value, Value::Empty | Value::Universe | Value::Set(_) | Value::Relation(_))
}
