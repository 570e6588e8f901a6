//! Functions, built in or not, and the taking apart of sets.
//!
//! Which element of a set comes first depends on the program. So the only recursion over a set of events
//! that is read is the one that `map` is written with, in which the order has no say.

use lisa_cat::Bell;
use lisa_cat::code::{Code, CodeId, Primitive};
use lisa_cat::interpreter::{Fails, Flow, Frame, Frames, Interpreter, Operation, SetClauses};

use super::operators::{members, of_tags};
use super::reader::{Member, Orders, Reader, Value};
use super::terms::{Shape, Term};
use crate::logic::Bit;

impl<'a> Interpreter<'a> for Reader<'a> {
    type Value = Value;

    fn frames(&mut self) -> &mut Frames<'a, Value> {
        &mut self.frames
    }

    fn operate(&mut self, operation: Operation<'a, Value>, frame: Frame) -> Flow<Option<Value>> {
        Ok(match operation {
            Operation::EmptyRelation => Some(Value::Relation(Term::EMPTY)),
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
                self.recursion(recursion, frame)?;
                Some(self.evaluate(body, frame)?)
            }
            Operation::MatchSet(set, clauses) => Some(self.match_set(set, clauses, frame)?),
            Operation::If { comparison, sides: [left, right], then, otherwise } => {
                match self.compare(comparison, left, right) {
                    Some(Bit::TRUE) => Some(self.evaluate(then, frame)?),
                    Some(Bit::FALSE) => Some(self.evaluate(otherwise, frame)?),
                    Some(holds) => match (self.evaluate(then, frame), self.evaluate(otherwise, frame)) {
                        (Ok(then), Ok(otherwise)) => self.select(holds, &then, &otherwise),
                        _ => None,
                    },
                    None => None,
                }
            }
        })
    }
}

impl Reader<'_> {
    pub fn call(&mut self, function: Value, argument: Value) -> Flow<Value> {
        let value = match (&function, argument) {
            (_, Value::Unread) => None,
            (_, Value::Others(index)) if self.mappings[index] == function => Some(Value::OthersMapped(index)),
            (&Value::Primitive(primitive), argument) => return self.primitive(primitive, argument),
            (&Value::Closure(code, home), argument) => {
                if let Some(mapped) = self.map(code, home, &argument) {
                    return Ok(mapped);
                }
                return self.run(code, home, argument);
            }
            _ => None,
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    fn match_set(&mut self, set: Value, clauses: SetClauses, frame: Frame) -> Flow<Value> {
        let SetClauses { empty, otherwise, first_slot, split } = clauses;
        let (first, others) = match (self.elements(&set).as_deref(), self.tags(&set)) {
            (Some([]), _) => return self.evaluate(empty, frame),
            (_, Some(tags)) => (Value::Tag(tags[0]), of_tags(tags[1..].iter().copied())),
            (Some([Member { present: Bit::TRUE, value }]), _) if matches!(set, Value::Values(_)) => {
                (value.clone(), Value::Empty)
            }
            _ => return Ok(Value::Unread),
        };
        let parts = [Value::Empty, first, others].into_iter().skip(usize::from(!split));
        (first_slot..).zip(parts).for_each(|(slot, part)| self.frames.bind(frame, slot, part));
        self.evaluate(otherwise, frame)
    }

    fn elements(&mut self, set: &Value) -> Option<Vec<Member>> {
        let (Value::Set(term) | Value::Relation(term)) = *set else { return members(set) };
        let value = |pair: [usize; 2]| {
            if let Value::Set(_) = set { Value::Event(pair[0]) } else { Value::Pair(pair) }
        };
        Some(
            self.matrix(term)?
                .entries()
                .map(|(pair, present)| Member { present, value: value(pair) })
                .collect(),
        )
    }

    /// The function's value, if it gives the set of what it makes of each element.
    fn map(&mut self, function: CodeId, home: Frame, set: &Value) -> Option<Value> {
        let code_at = |code: CodeId| &self.program.code[code as usize];
        let &Code::Fun { parameters: 1, slots, body } = code_at(function) else { return None };
        let &Code::MatchSet { subject, empty, otherwise, first_slot, split: false } = code_at(body) else {
            return None;
        };
        let Code::Local(0, 0) = code_at(subject) else { return None };
        let index = self.mappings.len();
        self.mappings.push(Value::Closure(function, home));
        // The argument shrinks from call to call, so the result must not depend on it in any other way.
        let frame = self.frames.enter(home, 1, slots, Value::Unread)?;
        self.evaluate(empty, frame).ok().filter(|value| *value == Value::Empty)?;
        let image = |this: &mut Self, element: Value| {
            let frame = this.frames.enter(home, 1, slots, Value::Unread)?;
            this.frames.bind(frame, first_slot, element);
            this.frames.bind(frame, first_slot + 1, Value::Others(index));
            match this.evaluate(otherwise, frame) {
                Ok(Value::Mapped(own, value)) if own == index => Some((*value).clone()),
                _ => None,
            }
        };
        if let Value::Classes(events) = *set {
            return match image(self, Value::Class(events))? {
                Value::ClassOrders(orders) if orders.events == events => Some(Value::EachClassOrders(orders)),
                _ => None,
            };
        }
        let mut singles = Vec::new();
        for Member { present, value } in self.elements(set)? {
            let value = image(self, value)?;
            singles.push(match self.add(value.clone(), Value::Empty)? {
                Value::Values(_) => Value::Values([Member { present, value }].into()),
                single => self.guarded(present, &single)?,
            });
        }
        self.union(singles)
    }

    fn primitive(&mut self, primitive: Primitive, argument: Value) -> Flow<Value> {
        let tag = if let Value::Tag(tag) = argument { Some(self.program.name(tag)) } else { None };
        let value = match (primitive, tag) {
            (Primitive::Fail, _) => return Err(Fails),
            (Primitive::TagToEvents, Some(tag)) => return self.base(&Bell::set_name(tag)),
            (Primitive::TagToRelation, Some(tag)) => return self.base(tag),
            (Primitive::TagToFenced, Some(tag)) => {
                let fences = self.base(&Bell::set_name(tag))?;
                self.pure_primitive(Primitive::FromTo, argument_of(fences))
            }
            _ => self.pure_primitive(primitive, argument_of(argument)),
        };
        Ok(value.unwrap_or(Value::Unread))
    }

    /// One that looks up no name.
    fn pure_primitive(&mut self, primitive: Primitive, arguments: Vec<Value>) -> Option<Value> {
        Some(match (primitive, &arguments[..]) {
            (Primitive::OneWritable | Primitive::OutputChanges, _) => Value::Empty,
            (Primitive::SameOutput, _) => Value::Relation(Term::EMPTY),
            (Primitive::Domain | Primitive::Range, [whole @ (Value::Empty | Value::Universe)]) => {
                whole.clone()
            }
            (Primitive::Domain | Primitive::Range, [relation]) => {
                let mut term = self.as_relation(relation)?;
                if primitive == Primitive::Range {
                    term = self.terms.strict(Shape::Inverse(term));
                }
                Value::Set(self.terms.strict(Shape::Domain(term)))
            }
            (Primitive::ClassesLoc, [set]) => {
                let events = self.as_set(set)?;
                let has_registers =
                    self.matrix(events)?.entries().any(|([event, _], _)| self.scene.is_register(event));
                (!has_registers).then_some(Value::Classes(events))?
            }
            (Primitive::Linearisations, &[Value::Class(events), ref base]) => {
                Value::ClassOrders(Orders { events, base: self.as_relation(base)?, by_location: true })
            }
            (Primitive::Linearisations, [set, base]) => Value::Orders(Orders {
                events: self.as_set(set)?,
                base: self.as_relation(base)?,
                by_location: false,
            }),
            (Primitive::Orientations, [within, base]) => {
                Value::Orientations { within: self.as_relation(within)?, base: self.as_relation(base)? }
            }
            (Primitive::Cross, &[Value::EachClassOrders(orders)]) => Value::Orders(orders),
            (Primitive::Cross, [sets]) => Value::Cross(members(sets)?.into()),
            (Primitive::FromTo, [fences]) => {
                let fences = self.as_set(fences).and_then(|fences| self.matrix(fences))?;
                let fenced = self.scene.fenced(&fences, &mut self.terms.gates);
                Value::Relation(self.terms.leaf(fenced))
            }
            (Primitive::DifferentValues, [relation]) => match self.as_relation(relation)? {
                Term::EMPTY => Value::Relation(Term::EMPTY),
                pairs => {
                    let different = self.scene.opaque("different-values", &mut self.terms.gates);
                    let different = self.terms.leaf(different);
                    Value::Relation(self.terms.intersection(pairs, different))
                }
            },
            (Primitive::AsTransitive, [steps]) => {
                let steps = self.as_relation(steps)?;
                Value::Relation(self.terms.strict(Shape::Closure(steps)))
            }
            (Primitive::InterTransitive, [steps, mask]) => {
                let (steps, mask) = (self.as_relation(steps)?, self.as_relation(mask)?);
                let closed = self.terms.strict(Shape::Closure(steps));
                Value::Relation(self.terms.intersection(closed, mask))
            }
            _ => return None,
        })
    }
}

/// The parts of a tuple, or the one value.
fn argument_of(argument: Value) -> Vec<Value> {
    if let Value::Tuple(parts) = argument { parts.to_vec() } else { vec![argument] }
}
