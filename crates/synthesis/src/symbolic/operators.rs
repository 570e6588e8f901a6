//! The operators of cat. Each gives `None` for what it cannot read, a mismatch of types included.

use lisa_cat::code::Symbol;
use lisa_cat::syntax::{Binary, Comparison, List, TestKind, Unary};

use super::reader::{Member, Reader, Value};
use super::terms::{Shape, Term};
use crate::logic::Bit;

impl Reader<'_> {
    pub fn unary(&mut self, op: Unary, value: Value) -> Option<Value> {
        Some(match (op, &value) {
            (Unary::Identity, Value::Empty)
            | (Unary::Plus | Unary::Inverse, Value::Empty | Value::Universe) => value,
            (Unary::Identity, _) => Value::Relation(self.as_set(&value)?),
            (Unary::Complement, _) => self.binary(Binary::Difference, Value::Universe, value)?,
            (Unary::Inverse, &Value::Pair([from, to])) => Value::Pair([to, from]),
            _ => {
                let mut term = self.as_relation(&value)?;
                if op == Unary::Inverse {
                    term = self.terms.strict(Shape::Inverse(term));
                } else if op != Unary::Optional {
                    term = self.terms.strict(Shape::Closure(term));
                }
                let is_reflexive = matches!(op, Unary::Optional | Unary::Star);
                Value::Relation(if is_reflexive { self.terms.union([self.identity, term]) } else { term })
            }
        })
    }

    pub fn binary(&mut self, op: Binary, left: Value, right: Value) -> Option<Value> {
        if op == Binary::Add {
            return self.add(left, right);
        }
        if op == Binary::Product {
            let (rows, columns) = (self.as_set(&left)?, self.as_set(&right)?);
            return Some(Value::Relation(self.terms.strict(Shape::Product(rows, columns))));
        }
        if ![&left, &right].into_iter().all(is_set_like) {
            return None;
        }
        let is_common = op == Binary::Intersection;
        let combine = |this: &mut Self, left: Term, right: Term| match is_common {
            true => this.terms.intersection(left, right),
            false => this.terms.difference(left, right),
        };
        Some(match (is_common, left, right) {
            (true, Value::Universe, other)
            | (true, other, Value::Universe)
            | (false, other, Value::Empty) => other,
            (_, Value::Empty, _) | (_, _, Value::Empty | Value::Universe) => Value::Empty,
            (_, left, Value::Set(right)) => {
                let left = self.as_set(&left)?;
                Value::Set(combine(self, left, right))
            }
            (_, left, Value::Relation(right)) => {
                let left = self.as_relation(&left)?;
                Value::Relation(combine(self, left, right))
            }
            (_, left, right) => {
                let others = self.tags(&right)?;
                let declared = || self.program.enums.iter().rev().find(|(_, tags)| tags.contains(&others[0]));
                let tags = if left == Value::Universe { declared()?.1.clone() } else { self.tags(&left)? };
                of_tags(tags.into_iter().filter(|tag| others.contains(tag) == is_common))
            }
        })
    }

    /// The members of a set that certainly holds these tags and nothing else, in the order of their names.
    pub fn tags(&self, value: &Value) -> Option<Vec<Symbol>> {
        let tag = |member: &Member| match *member {
            Member { present: Bit::TRUE, value: Value::Tag(tag) } => Some(tag),
            _ => None,
        };
        let mut tags = members(value)?.iter().map(tag).collect::<Option<Vec<_>>>()?;
        tags.sort_by_key(|&tag| self.program.name(tag));
        tags.dedup();
        Some(tags)
    }

    /// `element ++ set`
    pub fn add(&mut self, element: Value, set: Value) -> Option<Value> {
        let element = match (&element, &set) {
            (Value::Tuple(parts), Value::Relation(_)) => match parts[..] {
                [Value::Event(from), Value::Event(to)] => Value::Pair([from, to]),
                _ => element,
            },
            _ => element,
        };
        Some(match (&element, &set) {
            (Value::Unread | Value::Universe, _) => return None,
            (_, &Value::OthersMapped(index)) => Value::Mapped(index, element.into()),
            (Value::Event(_), Value::Empty | Value::Set(_)) => {
                let parts = [self.as_set(&element)?, self.as_set(&set)?];
                Value::Set(self.terms.union(parts))
            }
            (Value::Pair(_), Value::Empty | Value::Relation(_)) => {
                let parts = [self.as_relation(&element)?, self.as_relation(&set)?];
                Value::Relation(self.terms.union(parts))
            }
            (_, Value::Empty | Value::Values(_)) => {
                let first = Member { present: Bit::TRUE, value: element };
                Value::Values([first].into_iter().chain(members(&set)?).collect())
            }
            _ => return None,
        })
    }

    pub fn list(&mut self, list: List, parts: Vec<Value>) -> Option<Value> {
        if parts.contains(&Value::Unread) {
            return None;
        }
        match list {
            List::Tuple => Some(Value::Tuple(parts.into())),
            List::Set => {
                parts.into_iter().rev().try_fold(Value::Empty, |set, element| self.add(element, set))
            }
            List::Sequence if parts.contains(&Value::Empty) => Some(Value::Empty),
            List::Sequence => {
                let steps = parts.iter().map(|part| self.as_relation(part)).collect::<Option<Vec<_>>>()?;
                steps
                    .into_iter()
                    .reduce(|left, right| self.terms.strict(Shape::Sequence(left, right)))
                    .map(Value::Relation)
            }
            List::Union => self.union(parts),
        }
    }

    pub fn union(&mut self, mut parts: Vec<Value>) -> Option<Value> {
        if parts.contains(&Value::Universe) {
            return Some(Value::Universe);
        }
        parts.retain(|part| *part != Value::Empty);
        Some(match parts.first() {
            None => Value::Empty,
            Some(Value::Set(_)) => {
                let parts = parts.iter().map(|part| self.as_set(part)).collect::<Option<Vec<_>>>()?;
                Value::Set(self.terms.union(parts))
            }
            Some(Value::Relation(_)) => {
                let parts = parts.iter().map(|part| self.as_relation(part)).collect::<Option<Vec<_>>>()?;
                Value::Relation(self.terms.union(parts))
            }
            Some(_) => Value::Values(parts.iter().map(members).collect::<Option<Vec<_>>>()?.concat().into()),
        })
    }

    /// A set or a relation where the bit holds, and else an empty one.
    pub fn guarded(&mut self, bit: Bit, value: &Value) -> Option<Value> {
        match *value {
            Value::Empty => Some(Value::Empty),
            Value::Set(term) => Some(Value::Set(self.terms.guarded(bit, term))),
            Value::Relation(term) => Some(Value::Relation(self.terms.guarded(bit, term))),
            _ => None,
        }
    }

    pub fn select(&mut self, condition: Bit, then: &Value, otherwise: &Value) -> Option<Value> {
        let parts = vec![self.guarded(condition, then)?, self.guarded(!condition, otherwise)?];
        self.union(parts)
    }

    pub fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Option<Bit> {
        match (comparison, &left, &right) {
            (Comparison::Equal, Value::Tag(_), Value::Tag(_))
            | (Comparison::Equal, Value::Event(_), Value::Event(_)) => Some(Bit::constant(left == right)),
            (Comparison::Equal, ..) => {
                let both = [self.is_subset(left.clone(), right.clone())?, self.is_subset(right, left)?];
                Some(self.terms.gates.all(both))
            }
            (Comparison::Subset, ..) => self.is_subset(left, right),
            (Comparison::In, ..) => {
                let single = self.add(left, Value::Empty)?;
                self.is_subset(single, right)
            }
        }
    }

    pub fn is_subset(&mut self, inner: Value, outer: Value) -> Option<Bit> {
        match self.binary(Binary::Difference, inner, outer)? {
            Value::Empty => Some(Bit::TRUE),
            Value::Set(term) | Value::Relation(term) => {
                let rule = self.terms.rule(TestKind::Empty, false, term);
                self.holds(rule)
            }
            outside => Some(!self.terms.gates.any(members(&outside)?.iter().map(|member| member.present))),
        }
    }
}

fn is_set_like(value: &Value) -> bool {
    matches!(
        value,
        Value::Empty
            | Value::Universe
            | Value::Set(_)
            | Value::Relation(_)
            | Value::Values(_)
            | Value::Tag(_)
    )
}

/// Of a set of values.
pub(super) fn members(value: &Value) -> Option<Vec<Member>> {
    match value {
        Value::Empty => Some(Vec::new()),
        Value::Tag(_) => Some(vec![Member { present: Bit::TRUE, value: value.clone() }]),
        Value::Values(members) => Some(members.to_vec()),
        _ => None,
    }
}

pub(super) fn of_tags(tags: impl Iterator<Item = Symbol>) -> Value {
    let members: Vec<_> = tags.map(|tag| Member { present: Bit::TRUE, value: Value::Tag(tag) }).collect();
    if members.is_empty() { Value::Empty } else { Value::Values(members.into()) }
}
