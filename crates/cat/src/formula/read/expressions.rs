//! Functions and matches.

use super::reader::{Mapping, Reader, Value};
use crate::compile::{Code, CodeId};
use crate::formula::terms::TermId;
use crate::interpreter::{Flow, Frame, Frames, Interpreter, Operation, SetClauses};
use crate::syntax::Comparison;

/// With more terms than this, all else is unread.
const MAX_TERMS: usize = 1 << 14;

impl<'a> Interpreter<'a> for Reader<'a> {
    type Value = Value;

    fn frames(&mut self) -> &mut Frames<'a, Value> {
        &mut self.frames
    }

    fn is_full(&self) -> bool {
        self.formula.terms.count() > MAX_TERMS
    }

    fn operate(&mut self, operation: Operation<'a, Value>, frame: Frame) -> Flow<Option<Value>> {
        Ok(match operation {
            Operation::EmptyRelation => Some(Value::Relation(TermId::EMPTY)),
            Operation::Universe => Some(Value::Universe),
            Operation::Tag(tag) => Some(Value::Tag(tag)),
            Operation::Primitive(primitive) => Some(Value::Primitive(primitive)),
            Operation::Closure(code) => Some(Value::Closure(code, frame)),
            Operation::Base(name) => Some(self.base(name)?),
            Operation::Unary(op, operand) => self.unary(op, operand),
            Operation::Binary(op, left, right) => self.binary(op, left, right),
            Operation::Call { function, argument } => Some(self.call(function, argument)?),
            Operation::List(list, parts) => self.list(list, parts),
            Operation::LetRec(recursion, body) => {
                self.recursion(recursion, frame)?.then(|| self.evaluate(body, frame)).transpose()?
            }
            Operation::MatchSet(set, clauses) => Some(self.match_set(set, clauses, frame)?),
            Operation::If { comparison, sides: [left, right], then, otherwise } => {
                let body = compare(comparison, left, right).map(|holds| if holds { then } else { otherwise });
                body.map(|body| self.evaluate(body, frame)).transpose()?
            }
        })
    }
}

impl Reader<'_> {
    fn match_set(&mut self, set: Value, clauses: SetClauses, frame: Frame) -> Flow<Value> {
        match set {
            set if is_empty(&set) => self.evaluate(clauses.empty, frame),
            Value::Tags(tags) if !clauses.split => {
                let rest = if tags.len() == 1 { Value::Empty } else { Value::Tags(tags[1..].into()) };
                self.frames.bind(frame, clauses.first_slot, Value::Tag(tags[0]));
                self.frames.bind(frame, clauses.first_slot + 1, rest);
                self.evaluate(clauses.otherwise, frame)
            }
            _ => Ok(Value::Unread),
        }
    }

    fn call(&mut self, function: Value, argument: Value) -> Flow<Value> {
        let value = match (&function, argument) {
            // What is unread might fail, and a `try` around it then has another value.
            (_, Value::Unread) => None,
            (_, Value::Mapping(index, Mapping::Others)) if self.mappings[index] == function => {
                Some(Value::Mapping(index, Mapping::OthersMapped))
            }
            (&Value::Primitive(primitive), argument) => return self.primitive(primitive, argument),
            (&Value::Closure(code, home), argument) => {
                if let Value::Classes(events) = argument
                    && let Some(base) = self.map_classes(code, home)
                {
                    return Ok(Value::ClassOrders { events, base });
                }
                return self.run(code, home, argument);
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
        let (frame, index) = (self.frames.enter(home, 1, slots, Value::Unread)?, self.mappings.len());
        self.mappings.push(Value::Closure(code, home));
        self.frames.bind(frame, first_slot, Value::Mapping(index, Mapping::Class));
        self.frames.bind(frame, first_slot + 1, Value::Mapping(index, Mapping::Others));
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
