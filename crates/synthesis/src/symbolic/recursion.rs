//! `let rec`. Monotone equations become one term. Others are run round by round, as the engine runs them,
//! until the solver proves that no program needs another round.

use std::rc::Rc;

use lisa_cat::code::{Recursion, Slot};
use lisa_cat::interpreter::{Flow, Frame, Interpreter};

use super::reader::{Reader, Value};
use super::terms::{Shape, Term};
use crate::logic::Bit;

const MAX_ROUNDS: usize = 64;

impl Reader<'_> {
    pub fn recursion(&mut self, recursion: &Recursion, frame: Frame) -> Flow<()> {
        for function in &recursion.functions {
            self.frames.bind(frame, function.slot, Value::Closure(function.value, frame));
        }
        let slots: Vec<Slot> = recursion.values.iter().flat_map(|(slots, _)| slots).copied().collect();
        let mut values = None;
        // The check of a `when` runs in every round.
        if recursion.when.is_none() && slots.len() == recursion.values.len() {
            values = self.least_solution(recursion, &slots, frame)?;
            if values.is_none() {
                values = self.by_rounds(recursion, &slots, frame);
            }
        }
        self.has_gaps |= values.is_none();
        self.fill(frame, &slots, &values.unwrap_or_else(|| vec![Value::Unread; slots.len()]));
        Ok(())
    }

    fn fill(&mut self, frame: Frame, slots: &[Slot], values: &[Value]) {
        slots.iter().zip(values).for_each(|(&slot, value)| self.frames.bind(frame, slot, value.clone()));
    }

    /// Evaluates each body once. Later bodies see the earlier ones' new values.
    fn update(&mut self, recursion: &Recursion, frame: Frame) -> Flow<Vec<Value>> {
        let step = |(slots, code): &(Vec<Slot>, _)| {
            let value = self.evaluate(*code, frame)?;
            self.frames.bind(frame, slots[0], value.clone());
            Ok(value)
        };
        recursion.values.iter().map(step).collect()
    }

    fn least_solution(
        &mut self,
        recursion: &Recursion,
        slots: &[Slot],
        frame: Frame,
    ) -> Flow<Option<Vec<Value>>> {
        let mut typed = vec![Value::Empty; slots.len()];
        self.fill(frame, slots, &typed);
        // A name may show its type only once the others have theirs.
        for _ in slots {
            if typed.contains(&Value::Empty) {
                typed = self.update(recursion, frame)?;
            }
        }
        let level = self.level;
        if level == u32::BITS
            || typed.iter().any(|value| !matches!(value, Value::Set(_) | Value::Relation(_)))
        {
            return Ok(None);
        }
        let variables: Vec<_> =
            (0..slots.len()).map(|index| self.terms.make(Shape::Variable { level, index })).collect();
        let with_types = |terms: &[Term]| -> Vec<Value> {
            let value = |(typed, &term)| {
                if let &Value::Set(_) = typed { Value::Set(term) } else { Value::Relation(term) }
            };
            typed.iter().zip(terms).map(value).collect()
        };
        self.fill(frame, slots, &with_types(&variables));
        self.level += 1;
        let body = |((_, code), typed): (&(Vec<Slot>, _), &Value)| {
            let value = self.evaluate(*code, frame).ok()?;
            let term =
                if let Value::Set(_) = typed { self.as_set(&value) } else { self.as_relation(&value) }?;
            let entry = self.terms.entry(term);
            (entry.open & !(1 << level) == 0 && entry.subtracts == 0).then_some(term)
        };
        let bodies: Option<Vec<_>> = recursion.values.iter().zip(&typed).map(body).collect();
        self.level -= 1;
        Ok(bodies.map(|bodies| with_types(&self.solve(&variables, bodies))))
    }

    fn solve(&mut self, variables: &[Term], mut bodies: Vec<Term>) -> Vec<Term> {
        // `x = a | x ; x` has the same least solution as `x = a+`.
        if let ([variable], [body]) = (variables, &mut bodies[..])
            && let Shape::Union(parts) = self.terms.shape(*body)
        {
            let twice = self.terms.make(Shape::Sequence(*variable, *variable));
            if parts.contains(&twice) {
                let step = self.terms.union(parts.iter().copied().filter(|&part| part != twice));
                let step = self.terms.without_closures(step, 0);
                *body = self.terms.strict(Shape::Closure(step));
            }
        }
        if bodies.iter().all(|&body| self.terms.entry(body).open == 0) {
            return bodies;
        }
        let bodies: Rc<[Term]> = bodies.into();
        (0..bodies.len())
            .map(|index| self.terms.make(Shape::Solution { bodies: bodies.clone(), index }))
            .collect()
    }

    /// The values after the first round that adds nothing.
    fn by_rounds(&mut self, recursion: &Recursion, slots: &[Slot], frame: Frame) -> Option<Vec<Value>> {
        let mut earlier = vec![Value::Empty; slots.len()];
        let (mut results, mut is_running) = (earlier.clone(), Bit::TRUE);
        self.fill(frame, slots, &earlier);
        for _ in 0..MAX_ROUNDS {
            let later = self.update(recursion, frame).ok()?;
            let pairs = later.iter().cloned().zip(earlier);
            let kept =
                pairs.map(|(later, earlier)| self.is_subset(later, earlier)).collect::<Option<Vec<_>>>()?;
            let has_settled = self.terms.gates.all(kept);
            let goes_on = self.terms.gates.and(is_running, !has_settled);
            let is_last = self.terms.is_impossible(goes_on);
            let ends_here = if is_last { is_running } else { self.terms.gates.and(is_running, has_settled) };
            for (result, value) in results.iter_mut().zip(&later) {
                let value = self.guarded(ends_here, value)?;
                *result = self.union(vec![result.clone(), value])?;
            }
            if is_last {
                return Some(results);
            }
            (earlier, is_running) = (later, goes_on);
        }
        None
    }
}
