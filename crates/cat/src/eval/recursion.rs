//! `let rec`. Its meaning is herd7's: start from nothing, update the names in turn, and stop after a
//! round that adds nothing. Where the values are open, the equations go to the circuit instead.

use super::values::{Cell, Frame};
use super::{Evaluator, Flow, Stop, Value};
use crate::compile::{CodeId, Recursion, Slot};
use crate::{Choices, Node};

const MAX_ROUNDS: usize = 100_000;

impl Evaluator<'_, '_> {
    #[inline(never)]
    pub(super) fn recursion(&mut self, recursion: &Recursion, frame: Frame) -> Flow<()> {
        self.define_functions(recursion, frame);
        let Some(&(_, code)) = recursion.values.first() else { return Ok(()) };
        let slots: Vec<Slot> = recursion.values.iter().flat_map(|(slots, _)| slots).copied().collect();
        let mut values = vec![Value::Empty; slots.len()];
        self.fill(frame, &slots, &values);
        let mut rounds = Vec::new();
        for _ in 0..MAX_ROUNDS {
            self.tick(code)?;
            let next = self.round(recursion, frame, true)?;
            if let Some(needs) = self.open_needs(&next)? {
                let symbolic = recursion.when.is_none() && self.level < u32::BITS;
                return if symbolic {
                    self.solve(recursion, frame, &slots, next, needs)
                } else {
                    Err(Stop::Pause(needs))
                };
            }
            if let Some(test) = &recursion.when {
                self.test(test, frame, true)?;
            }
            let mut grew = false;
            for (&new, &old) in next.iter().zip(&values) {
                grew = grew || old != Value::Universe && !self.is_subset([(new, code), (old, code)])?;
            }
            if !grew {
                return self.mark_rounds(rounds, &next, recursion);
            }
            if self.settings.explain {
                rounds.extend_from_slice(&next);
            }
            values = next;
        }
        self.fatal(code, format!("this `let rec` has not settled after {MAX_ROUNDS} rounds"))
    }

    /// Equations that are not monotone can lose pairs. An explanation must not say that a name has those.
    fn mark_rounds(&mut self, rounds: Vec<Value>, last: &[Value], recursion: &Recursion) -> Flow<()> {
        // The parts of a tuple get no name here.
        let named =
            recursion.values.iter().flat_map(|(slots, code)| slots.iter().map(|_| (slots.len() == 1, *code)));
        for (&earlier, (&last, (is_named, code))) in rounds.iter().zip(last.iter().zip(named).cycle()) {
            if let (Value::Set(term) | Value::Relation(term), true) = (earlier, is_named)
                && !self.is_subset([(earlier, code), (last, code)])?
            {
                self.mark_earlier(term);
            }
        }
        self.record.rounds.extend(rounds);
        Ok(())
    }

    pub(crate) fn define_functions(&mut self, recursion: &Recursion, frame: Frame) {
        for function in &recursion.functions {
            self.heap.set(frame, function.slot, Cell::Ready(Value::Closure(function.value, frame)));
        }
    }

    fn fill(&mut self, frame: Frame, slots: &[Slot], values: &[Value]) {
        slots.iter().zip(values).for_each(|(&slot, &value)| self.heap.set(frame, slot, Cell::Ready(value)));
    }

    /// Evaluates each body once. With `update`, later bodies see the earlier ones' new values.
    fn round(&mut self, recursion: &Recursion, frame: Frame, update: bool) -> Flow<Vec<Value>> {
        let mut values = Vec::new();
        for (slots, code) in &recursion.values {
            let whole = self.evaluate(*code, frame)?;
            let first = values.len();
            for index in 0..slots.len() {
                let part = if slots.len() == 1 {
                    Some(self.defined(*code, whole))
                } else {
                    self.heap.part(whole, index)
                };
                values.push(part.map_or_else(|| self.mismatch(*code, "a longer tuple", whole), Ok)?);
            }
            if update {
                self.fill(frame, slots, &values[first..]);
            }
        }
        Ok(values)
    }

    /// What the values wait for, if any of them is not a constant.
    fn open_needs(&mut self, values: &[Value]) -> Flow<Option<Choices>> {
        let mut needs = None;
        for &value in values {
            if let Value::Set(term) | Value::Relation(term) = value {
                let node = self.force(term)?;
                if self.circuit.value(node).is_none() {
                    needs = Some(needs.unwrap_or(Choices::NONE) | self.circuit.gate(node).needs);
                }
            }
        }
        Ok(needs)
    }

    /// Binds the names to the circuit's solution, or pauses for `needs` if there is none.
    fn solve(
        &mut self,
        recursion: &Recursion,
        frame: Frame,
        slots: &[Slot],
        mut typed: Vec<Value>,
        needs: Choices,
    ) -> Flow<()> {
        // A name may show its type only once the others have theirs.
        for _ in 0..slots.len() {
            if typed.contains(&Value::Empty) {
                typed = self.round(recursion, frame, true)?;
            }
        }
        if typed.iter().any(|value| !matches!(value, Value::Set(_) | Value::Relation(_))) {
            return Err(Stop::Pause(needs));
        }
        let level = self.level;
        let variables: Vec<_> = slots.iter().map(|_| self.circuit.variable(level)).collect();
        self.fill_nodes(frame, slots, &typed, &variables);
        self.level += 1;
        let bodies = self.bodies(recursion, frame, &typed, recursion.values[0].1);
        self.level -= 1;
        let solutions = match bodies {
            Ok(bodies) => self.circuit.solve(level, variables, bodies),
            Err(stop @ (Stop::Fatal | Stop::Interrupted)) => return Err(stop),
            // With variables for values, even an error proves nothing.
            Err(_) => None,
        };
        self.fill_nodes(frame, slots, &typed, &solutions.ok_or(Stop::Pause(needs))?);
        Ok(())
    }

    fn bodies(
        &mut self,
        recursion: &Recursion,
        frame: Frame,
        typed: &[Value],
        code: CodeId,
    ) -> Flow<Vec<Node>> {
        let values = self.round(recursion, frame, false)?;
        let body = |(value, typed): (Value, &Value)| {
            let term = if let Value::Set(_) = typed {
                self.as_set(value, code)
            } else {
                self.as_relation(value, code)
            };
            self.force(term?)
        };
        values.into_iter().zip(typed).map(body).collect()
    }

    fn fill_nodes(&mut self, frame: Frame, slots: &[Slot], typed: &[Value], nodes: &[Node]) {
        for ((&slot, typed), &node) in slots.iter().zip(typed).zip(nodes) {
            let term = self.leaf(node);
            let value = if let Value::Set(_) = typed { Value::Set(term) } else { Value::Relation(term) };
            self.heap.set(frame, slot, Cell::Ready(value));
        }
    }
}
