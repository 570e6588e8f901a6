//! Names, functions, bindings and matches.

use lisa_relation::Store;
use smallvec::SmallVec;

use super::collections::Collection;
use super::values::{Cell, Frame};
use super::{Evaluator, Flow, Stop, Term, Value};
use crate::compile::{Code, CodeId, Symbol};
use crate::syntax::{Binary, List};

impl Evaluator<'_, '_> {
    #[inline]
    pub(crate) fn evaluate(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        let known = match self.program.code[code as usize] {
            Code::Global(slot) => self.heap.cells[slot as usize],
            Code::Local(levels, slot) => self.heap.cells[self.heap.address(frame, levels, slot)],
            Code::Base(symbol) => self.bases[symbol as usize].map_or(Cell::Delayed(code, frame), Cell::Ready),
            _ => Cell::Delayed(code, frame),
        };
        match known {
            Cell::Ready(value) => Ok(value),
            Cell::Delayed(..) => self.compute(code, frame),
        }
    }

    #[inline(never)]
    fn compute(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        self.deeper(code, |this| this.dispatch(code, frame))
    }

    fn dispatch(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        let program = self.program;
        match &program.code[code as usize] {
            Code::EmptyRelation => Ok(Value::Relation(Term::EMPTY)),
            Code::Universe => Ok(Value::Universe),
            &Code::Tag(tag) => Ok(Value::Tag(tag)),
            Code::UndefinedTag => Err(Stop::Unbound(code)),
            &Code::Global(slot) => self.cell(slot as usize),
            &Code::Local(levels, slot) => self.cell(self.heap.address(frame, levels, slot)),
            &Code::Base(symbol) => {
                let value = self.base(program.name(symbol)).ok_or(Stop::Unbound(code))?;
                let value = if self.settings.explain { self.with_name(symbol, code, value) } else { value };
                self.bases[symbol as usize] = Some(value);
                Ok(value)
            }
            &Code::Primitive(primitive) => Ok(Value::Primitive(primitive)),
            Code::Fun { .. } => Ok(Value::Closure(code, frame)),
            &Code::Unary(op, operand) => {
                let value = self.evaluate(operand, frame)?;
                self.unary(op, value, operand, code)
            }
            &Code::Binary(Binary::Try, attempt, fallback) => match self.evaluate(attempt, frame) {
                Err(Stop::Unbound(_) | Stop::Error) => self.evaluate(fallback, frame),
                result => result,
            },
            &Code::Binary(op, left, right) => {
                let operands = [(self.evaluate(left, frame)?, left), (self.evaluate(right, frame)?, right)];
                match op {
                    Binary::Apply => self.call(operands[0].0, operands[1].0, code),
                    _ => self.binary(op, operands, code),
                }
            }
            Code::List(list, parts) => self.many(*list, parts, code, frame),
            &Code::Part(whole, index) => {
                let whole = self.evaluate(whole, frame)?;
                self.heap.part(whole, index).map_or_else(|| self.mismatch(code, "a longer tuple", whole), Ok)
            }
            Code::Let(definitions, body) => {
                definitions.iter().for_each(|definition| {
                    self.heap.set(frame, definition.slot, Cell::Delayed(definition.value, frame))
                });
                self.evaluate(*body, frame)
            }
            Code::LetRec(recursion, body) => {
                self.recursion(recursion, frame)?;
                self.evaluate(*body, frame)
            }
            Code::Match(subject, clauses) => {
                let body = *self.clause(*subject, clauses, frame)?;
                self.evaluate(body, frame)
            }
            &Code::MatchSet { subject, empty, otherwise, first_slot, split } => {
                let set = self.evaluate(subject, frame)?;
                let Some(parts) = self.split(set, subject)? else { return self.evaluate(empty, frame) };
                for (slot, &part) in (first_slot..).zip(&parts[usize::from(!split)..]) {
                    self.heap.set(frame, slot, Cell::Ready(part));
                }
                self.evaluate(otherwise, frame)
            }
            &Code::If(comparison, [left, right, then, otherwise]) => {
                let operands = [(self.evaluate(left, frame)?, left), (self.evaluate(right, frame)?, right)];
                let holds = self.comparison(comparison, operands)?;
                self.evaluate(if holds { then } else { otherwise }, frame)
            }
        }
    }

    #[inline(never)]
    fn many(&mut self, list: List, parts: &[CodeId], code: CodeId, frame: Frame) -> Flow<Value> {
        let mut values = SmallVec::<[Value; 8]>::new();
        for &part in parts {
            values.push(self.evaluate(part, frame)?);
        }
        match list {
            List::Union => self.union(&values, parts, code),
            List::Sequence => self.sequence(&values, parts, code),
            List::Tuple => {
                let (start, length) = self.heap.run(&values);
                Ok(Value::Tuple(start, length))
            }
            List::Set => values
                .iter()
                .zip(parts)
                .rev()
                .try_fold(Value::Empty, |set, (&value, &part)| self.add(value, set, part)),
        }
    }

    pub(crate) fn call(&mut self, function: Value, argument: Value, code: CodeId) -> Flow<Value> {
        match function {
            Value::Closure(definition, home) => {
                let Code::Fun { parameters, slots, body } = self.program.code[definition as usize] else {
                    unreachable!()
                };
                let frame = self.enter(home, parameters, slots, argument, code)?;
                if let (1, Value::Values(set)) = (parameters, argument)
                    && let Some(space) = self.map_union(function, body, frame, set)?
                {
                    return Ok(space);
                }
                let value = self.evaluate(body, frame)?;
                Ok(if self.settings.explain { self.applied(value, code) } else { value })
            }
            Value::Primitive(primitive) => self.primitive(primitive, argument, code),
            _ => self.mismatch(code, "a function before this argument", function),
        }
    }

    /// The clause that the subject's tag selects.
    pub(super) fn clause<'k, T>(
        &mut self,
        subject: CodeId,
        clauses: &'k [(Option<Symbol>, T)],
        frame: Frame,
    ) -> Flow<&'k T> {
        let value = self.evaluate(subject, frame)?;
        let Value::Tag(tag) = value else { return self.mismatch(subject, "a tag", value) };
        match clauses.iter().find(|(pattern, _)| pattern.is_none_or(|pattern| pattern == tag)) {
            Some((_, body)) => Ok(body),
            None => self.error(subject, format!("no clause matches the tag `'{}`", self.program.name(tag))),
        }
    }

    /// A set as nothing, its first element and the rest; `None` if it is empty.
    #[inline(never)]
    fn split(&mut self, set: Value, code: CodeId) -> Flow<Option<[Value; 3]>> {
        match set {
            Value::Empty => Ok(None),
            Value::Set(term) | Value::Relation(term) => {
                let matrix = self.concrete(term)?;
                if matrix == Store::EMPTY {
                    return Ok(None);
                }
                let store = &mut self.circuit.store;
                let from = store.domain(matrix).first().unwrap_or(0);
                let to = store.row(matrix, from).first().unwrap_or(0);
                let rest = store.duplicate(matrix);
                let (index, shift) = store.locate(rest, from, to / 64);
                *store.word_mut(index) &= !(1 << (shift + to % 64));
                let (rest, from, to) = (self.constant(rest), from as u32, to as u32);
                Ok(Some(match set {
                    Value::Set(_) => [Value::Set(Term::EMPTY), Value::Event(from), Value::Set(rest)],
                    _ => [Value::Relation(Term::EMPTY), Value::Pair(from, to), Value::Relation(rest)],
                }))
            }
            Value::Values(collection) => {
                let (start, length) = self.elements(collection, code)?;
                Ok((length > 0).then(|| {
                    let rest = self.collect(Collection::Sorted(start + 1, length - 1));
                    [Value::Empty, self.heap.values[start as usize], rest]
                }))
            }
            _ => self.mismatch(code, "a set to take apart", set),
        }
    }
}
