//! The operators of cat, on each type that has them.

use lisa_relation::Operator::{Closure, Difference, Intersection, Inverse, Product, Sequence, Union};
use smallvec::SmallVec;

use super::{Evaluator, Flow, Term, Value};
use crate::compile::CodeId;
use crate::syntax::{Binary, Comparison, Unary};

/// A value, and the code to blame for it.
pub(super) type Operand = (Value, CodeId);

impl Evaluator<'_, '_> {
    #[inline(never)]
    pub(super) fn unary(&mut self, op: Unary, value: Value, operand: CodeId, code: CodeId) -> Flow<Value> {
        Ok(match (op, value) {
            (Unary::Identity, Value::Empty)
            | (Unary::Plus | Unary::Inverse, Value::Empty | Value::Universe) => value,
            (Unary::Identity, _) => Value::Relation(self.as_set(value, operand)?),
            (Unary::Complement, _) => {
                self.binary(Binary::Difference, [(Value::Universe, operand), (value, operand)], code)?
            }
            (Unary::Inverse, Value::Pair(from, to)) => Value::Pair(to, from),
            (Unary::Inverse, Value::Classes(classes)) => self.invert_classes(classes),
            _ => {
                let mut term = self.as_relation(value, operand)?;
                if op != Unary::Optional {
                    term = self.lazy(if op == Unary::Inverse { Inverse } else { Closure }, term, term, code);
                }
                if matches!(op, Unary::Optional | Unary::Star) {
                    term = self.lazy(Union, Term::IDENTITY, term, code);
                }
                Value::Relation(term)
            }
        })
    }

    #[inline(never)]
    pub(super) fn binary(&mut self, op: Binary, operands: [Operand; 2], code: CodeId) -> Flow<Value> {
        let [(left, left_code), (right, right_code)] = operands;
        let operator = match op {
            Binary::Add => return self.add(left, right, left_code),
            Binary::Product => {
                let (rows, columns) = (self.as_set(left, left_code)?, self.as_set(right, right_code)?);
                return Ok(Value::Relation(self.lazy(Product, rows, columns, code)));
            }
            Binary::Intersection => Intersection,
            _ => Difference,
        };
        if let Some(&(value, code)) = operands.iter().find(|(value, _)| !is_set_like(*value)) {
            return self.mismatch(code, "a set or a relation", value);
        }
        Ok(match (operator, left, right) {
            (_, Value::Set(left), Value::Set(right)) => Value::Set(self.eager(operator, left, right, code)),
            (_, Value::Relation(left), Value::Relation(right)) => {
                Value::Relation(self.lazy(operator, left, right, code))
            }
            (Intersection, Value::Universe, other)
            | (Intersection, other, Value::Universe)
            | (Difference, other, Value::Empty) => other,
            (_, Value::Empty, _) | (_, _, Value::Empty | Value::Universe) => Value::Empty,
            (_, Value::Universe, Value::Set(right)) => {
                Value::Set(self.eager(Difference, Term::IDENTITY, right, code))
            }
            (_, Value::Universe, Value::Relation(right)) => {
                Value::Relation(self.lazy(Difference, Term::ALL, right, code))
            }
            (_, Value::Classes(left), Value::Classes(right)) => self.combine_classes(operator, left, right),
            (_, Value::Universe | Value::Values(_) | Value::Tag(_), Value::Values(_) | Value::Tag(_)) => {
                self.select(left, right, operator == Intersection, code)?
            }
            _ => return self.mismatch(right_code, left.describe(), right),
        })
    }

    pub(super) fn union(&mut self, values: &[Value], parts: &[CodeId], code: CodeId) -> Flow<Value> {
        if values.contains(&Value::Universe) {
            return Ok(Value::Universe);
        }
        let mut whole = Value::Empty;
        let mut relations = SmallVec::<[Term; 8]>::new();
        for (&value, &part) in values.iter().zip(parts) {
            let value = if let Value::Tag(_) = value { self.add(value, Value::Empty, part)? } else { value };
            whole = match (whole, value) {
                (_, Value::Empty) => whole,
                (Value::Empty | Value::Relation(_), Value::Relation(term)) => {
                    relations.extend((term != Term::EMPTY).then_some(term));
                    value
                }
                (Value::Empty, _) if is_set_like(value) => value,
                (Value::Empty, _) => return self.mismatch(part, "a set or a relation", value),
                (Value::Set(left), Value::Set(right)) => Value::Set(self.eager(Union, left, right, code)),
                (Value::Values(left), Value::Values(right)) => {
                    self.join_spaces(left, right).unwrap_or_else(|| self.concatenate(left, right))
                }
                (Value::Classes(left), Value::Classes(right)) => self.combine_classes(Union, left, right),
                _ => return self.mismatch(part, whole.describe(), value),
            };
        }
        Ok(if let Value::Relation(_) = whole {
            Value::Relation(self.list(Union, &relations, code))
        } else {
            whole
        })
    }

    pub(super) fn sequence(&mut self, values: &[Value], parts: &[CodeId], code: CodeId) -> Flow<Value> {
        if let Value::Classes(_) = values[0] {
            return values.iter().zip(parts).skip(1).try_fold(values[0], |whole, (&value, &part)| {
                match (whole, value) {
                    (Value::Classes(left), Value::Classes(right)) => {
                        Ok(self.combine_classes(Sequence, left, right))
                    }
                    (Value::Empty, _) | (_, Value::Empty) => Ok(Value::Empty),
                    _ => self.mismatch(part, whole.describe(), value),
                }
            });
        }
        if values.contains(&Value::Empty) {
            return Ok(Value::Empty);
        }
        let mut terms = SmallVec::<[Term; 8]>::new();
        for (&value, &part) in values.iter().zip(parts) {
            terms.push(self.as_relation(value, part)?);
        }
        Ok(Value::Relation(if terms.contains(&Term::EMPTY) {
            Term::EMPTY
        } else {
            self.list(Sequence, &terms, code)
        }))
    }

    /// `element ++ set`
    pub(super) fn add(&mut self, element: Value, set: Value, code: CodeId) -> Flow<Value> {
        let element = if let Value::Relation(_) = set { self.pair(element) } else { element };
        match (element, set) {
            (Value::Universe, _) => self.error(code, "the universe `_` cannot be an element of a set"),
            (_, Value::Universe) => Ok(set),
            (Value::Event(_), Value::Empty | Value::Set(_)) => {
                let (single, rest) = (self.as_set(element, code)?, self.as_set(set, code)?);
                Ok(Value::Set(self.eager(Union, single, rest, code)))
            }
            (Value::Pair(..), Value::Empty | Value::Relation(_)) => {
                let (single, rest) = (self.as_relation(element, code)?, self.as_relation(set, code)?);
                Ok(Value::Relation(self.eager(Union, single, rest, code)))
            }
            (_, Value::Empty) => Ok(self.prepend(element, None)),
            (_, Value::Values(rest)) => Ok(self.prepend(element, Some(rest))),
            _ => self.error(code, format!("cannot add {} to {}", element.describe(), set.describe())),
        }
    }

    /// A tuple of two events as a pair.
    fn pair(&self, value: Value) -> Value {
        match value {
            Value::Tuple(start, 2) => match *self.heap.slice((start, 2)) {
                [Value::Event(from), Value::Event(to)] => Value::Pair(from, to),
                _ => value,
            },
            _ => value,
        }
    }

    #[inline(never)]
    pub(super) fn comparison(&mut self, comparison: Comparison, operands: [Operand; 2]) -> Flow<bool> {
        let [(left, left_code), (right, right_code)] = operands;
        match comparison {
            Comparison::Equal => self.equal(left, right, right_code),
            Comparison::Subset => self.is_subset(operands),
            Comparison::In => {
                let element = if let Value::Values(_) = right { left } else { self.pair(left) };
                let single = self.add(element, Value::Empty, left_code)?;
                self.is_subset([(single, left_code), operands[1]])
            }
        }
    }

    pub(super) fn is_subset(&mut self, operands: [Operand; 2]) -> Flow<bool> {
        let code = operands[0].1;
        let outside = self.binary(Binary::Difference, operands, code)?;
        if outside == Value::Universe {
            return Ok(false);
        }
        self.equal(outside, Value::Empty, code)
    }
}

fn is_set_like(value: Value) -> bool {
    use Value::{Classes, Empty, Relation, Set, Tag, Universe, Values};
    matches!(value, Empty | Universe | Set(_) | Relation(_) | Values(_) | Classes(_) | Tag(_))
}
