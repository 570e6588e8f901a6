//! Names, functions, bindings and matches.

use super::reader::{Cell, Fails, Frame, Mapping, Reader, Reading, Value};
use crate::compile::{Code, CodeId, Slot, Symbol};
use crate::formula::terms::TermId;
use crate::syntax::{Binary, Comparison};

impl Reader<'_> {
    pub fn evaluate(&mut self, code: CodeId, frame: Frame) -> Reading<Value> {
        self.deeper(|this| this.dispatch(code, frame)).unwrap_or(Ok(Value::Unread))
    }

    fn dispatch(&mut self, code: CodeId, frame: Frame) -> Reading<Value> {
        let program = self.program;
        let value = match &program.code[code as usize] {
            Code::EmptyRelation => Some(Value::Relation(TermId::EMPTY)),
            Code::Universe => Some(Value::Universe),
            &Code::Tag(tag) => Some(Value::Tag(tag)),
            Code::UndefinedTag => return Err(Fails),
            &Code::Global(slot) => return self.force(Frame::TOP, slot),
            &Code::Local(levels, slot) => return self.force(self.outer(frame, levels), slot),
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
                let parts = parts.iter().map(|&part| self.evaluate(part, frame)).collect::<Reading<_>>()?;
                self.list(*list, parts)
            }
            &Code::Part(whole, index) => match self.evaluate(whole, frame)? {
                Value::Tuple(parts) => parts.get(index).cloned(),
                _ => None,
            },
            Code::Let(definitions, body) => {
                for definition in definitions {
                    *self.cell(frame, definition.slot) = Cell::Delayed(definition.value, frame);
                }
                return self.evaluate(*body, frame);
            }
            Code::LetRec(recursion, body) => match self.recursion(recursion, frame)? {
                true => return self.evaluate(*body, frame),
                false => None,
            },
            Code::Match(subject, clauses) => match self.clause(*subject, clauses, frame)? {
                Some(&body) => return self.evaluate(body, frame),
                None => None,
            },
            &Code::MatchSet { subject, empty, otherwise, first_slot, split } => {
                match self.evaluate(subject, frame)? {
                    subject if is_empty(&subject) => return self.evaluate(empty, frame),
                    Value::Tags(tags) if !split => {
                        let rest = if tags.len() == 1 { Value::Empty } else { Value::Tags(tags[1..].into()) };
                        self.bind(frame, first_slot, Value::Tag(tags[0]));
                        self.bind(frame, first_slot + 1, rest);
                        return self.evaluate(otherwise, frame);
                    }
                    _ => None,
                }
            }
            &Code::If(comparison, [left, right, then, otherwise]) => {
                match compare(comparison, self.evaluate(left, frame)?, self.evaluate(right, frame)?) {
                    Some(holds) => return self.evaluate(if holds { then } else { otherwise }, frame),
                    None => None,
                }
            }
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    fn force(&mut self, frame: Frame, slot: Slot) -> Reading<Value> {
        match self.cell(frame, slot).clone() {
            Cell::Ready(value) => Ok(value),
            Cell::Delayed(code, home) => {
                let value = self.evaluate(code, home)?;
                self.bind(frame, slot, value.clone());
                Ok(value)
            }
        }
    }

    /// The clause that the subject's tag selects, if the subject is read.
    pub fn clause<'k, T>(
        &mut self,
        subject: CodeId,
        clauses: &'k [(Option<Symbol>, T)],
        frame: Frame,
    ) -> Reading<Option<&'k T>> {
        let Value::Tag(tag) = self.evaluate(subject, frame)? else { return Ok(None) };
        let clause = clauses.iter().find(|(pattern, _)| pattern.is_none_or(|pattern| pattern == tag));
        clause.map(|(_, body)| Some(body)).ok_or(Fails)
    }

    fn call(&mut self, function: Value, argument: Value) -> Reading<Value> {
        let value = match (&function, argument) {
            // What is unread might fail, and a `try` around it then has another value.
            (_, Value::Unread) => None,
            (_, Value::Mapping(index, Mapping::Others)) if self.mappings[index] == function => {
                Some(Value::Mapping(index, Mapping::OthersMapped))
            }
            (&Value::Primitive(primitive), argument) => return self.primitive(primitive, argument),
            (&Value::Closure(code, home), argument) => {
                let Code::Fun { parameters, slots, body } = self.program.code[code as usize] else {
                    unreachable!("a closure's code is a function")
                };
                if let Value::Classes(events) = argument
                    && let Some(base) = self.map_classes(code, home)
                {
                    return Ok(Value::ClassOrders { events, base });
                }
                match self.enter(home, parameters, slots, argument) {
                    Some(frame) => return self.evaluate(body, frame),
                    None => None,
                }
            }
            _ => None,
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    /// If the function gives the linearisations of each class that it is given: their base.
    fn map_classes(&mut self, code: CodeId, home: Frame) -> Option<TermId> {
        let code_at = |code: CodeId| &self.program.code[code as usize];
        let &Code::Fun { parameters: 1, slots, body } = code_at(code) else { return None };
        let &Code::MatchSet { subject, empty, otherwise, first_slot, split: false } = code_at(body) else {
            return None;
        };
        let Code::Local(0, 0) = code_at(subject) else { return None };
        // The argument shrinks from call to call, so the result must not depend on it in any other way.
        let (frame, index) = (self.enter(home, 1, slots, Value::Unread)?, self.mappings.len());
        self.mappings.push(Value::Closure(code, home));
        self.bind(frame, first_slot, Value::Mapping(index, Mapping::Class));
        self.bind(frame, first_slot + 1, Value::Mapping(index, Mapping::Others));
        match (self.evaluate(empty, frame).ok()?, self.evaluate(otherwise, frame).ok()?) {
            (Value::Empty, Value::Mapping(own, Mapping::AllOrdered(base))) if own == index => Some(base),
            _ => None,
        }
    }
}

/// Whether the value has no element in any execution.
pub(super) fn is_empty(value: &Value) -> bool {
    matches!(value, Value::Empty | Value::Set(TermId::EMPTY) | Value::Relation(TermId::EMPTY))
}

/// The comparison's truth, if that is the same in every execution.
fn compare(comparison: Comparison, left: Value, right: Value) -> Option<bool> {
    match (comparison, left, right) {
        (Comparison::Equal, Value::Tag(left), Value::Tag(right)) => Some(left == right),
        (Comparison::Equal, Value::Tags(left), Value::Tags(right)) => Some(left == right),
        (Comparison::Equal, Value::Set(left), Value::Set(right))
        | (Comparison::Equal, Value::Relation(left), Value::Relation(right)) => {
            (left == right).then_some(true)
        }
        (Comparison::Equal, Value::Empty, other) | (Comparison::Equal, other, Value::Empty) => match other {
            Value::Tags(_) => Some(false),
            other => is_empty(&other).then_some(true),
        },
        (Comparison::In, Value::Tag(tag), Value::Tags(tags)) => Some(tags.contains(&tag)),
        _ => None,
    }
}
