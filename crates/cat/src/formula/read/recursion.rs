//! `let rec`. Each name becomes a term of its own with an equation, unless it is a plain closure.

use super::reader::{Reader, Value};
use crate::compile::{Recursion, Slot};
use crate::formula::terms::{Equation, Shape, TermId, Terms};
use crate::interpreter::{Flow, Frame, Interpreter};

/// What the names may hold grows from round to round, and settles within a few.
const MAX_ROUNDS: usize = 64;

impl Reader<'_> {
    /// Binds the names. Gives `false` if they are unread.
    pub fn recursion(&mut self, recursion: &Recursion, frame: Frame) -> Flow<bool> {
        for function in &recursion.functions {
            self.frames.bind(frame, function.slot, Value::Closure(function.value, frame));
        }
        let slots: Vec<Slot> = recursion.values.iter().flat_map(|(slots, _)| slots).copied().collect();
        let outer = self.unsolved.len();
        let is_plain = recursion.when.is_none() && slots.len() == recursion.values.len();
        let solution = if is_plain { self.solve(recursion, &slots, frame) } else { Ok(None) };
        self.unsolved.truncate(outer);
        let solution = solution?;
        for (index, &slot) in slots.iter().enumerate() {
            self.frames.bind(
                frame,
                slot,
                solution.as_ref().map_or(Value::Unread, |values| values[index].clone()),
            );
        }
        // The check of a `when` runs in every round.
        self.formula.has_all_rules &= recursion.when.is_none();
        Ok(solution.is_some())
    }

    fn solve(&mut self, recursion: &Recursion, slots: &[Slot], frame: Frame) -> Flow<Option<Vec<Value>>> {
        let outer = self.unsolved.len();
        let mut names = vec![Value::Empty; slots.len()];
        for _ in 0..MAX_ROUNDS {
            slots.iter().zip(&names).for_each(|(&slot, name)| self.frames.bind(frame, slot, name.clone()));
            let bodies = recursion.values.iter().map(|&(_, code)| self.evaluate(code, frame));
            let bodies = bodies.collect::<Flow<Vec<_>>>()?;
            let mut has_grown = false;
            for (name, body) in names.iter_mut().zip(&bodies) {
                let terms = &mut self.formula.terms;
                let (Some(old), Some(new)) = (term_of(name), term_of(body)) else { return Ok(None) };
                if !terms.may(new).is_within(terms.may(old)) || *name == Value::Empty && *body != Value::Empty
                {
                    let grown = terms.recursive(terms.may(old).union(terms.may(new)));
                    self.unsolved.push(grown);
                    (*name, has_grown) = (with_term(body, grown), true);
                }
            }
            if !has_grown {
                return Ok(self.settle(names, bodies, outer));
            }
        }
        Ok(None)
    }

    /// The values of the names, now that each may hold all that its body may.
    fn settle(&mut self, names: Vec<Value>, bodies: Vec<Value>, outer: usize) -> Option<Vec<Value>> {
        let terms = &mut self.formula.terms;
        let variables = names.iter().map(term_of).collect::<Option<Vec<_>>>()?;
        let definitions = bodies.iter().map(term_of).collect::<Option<Vec<_>>>()?;
        let mentions = |terms: &Terms, roots: &[TermId], names: &[TermId]| {
            terms
                .below(roots.iter().copied())
                .iter()
                .any(|term| *term != TermId::EMPTY && names.contains(term))
        };
        if mentions(terms, &definitions, &self.unsolved[..outer]) {
            return None;
        }
        if !mentions(terms, &definitions, &variables) {
            return Some(bodies);
        }
        if let ([variable], [definition]) = (&variables[..], &definitions[..]) {
            let (twice, mut steps) = (terms.sequence(*variable, *variable), terms.summands(*definition));
            let count = steps.len();
            steps.retain(|&step| step != twice);
            if steps.len() < count && !mentions(terms, &steps, &variables) {
                let step = steps.into_iter().fold(TermId::EMPTY, |all, step| terms.union(all, step));
                return Some(vec![with_term(&names[0], terms.closure(step))]);
            }
        }
        let subtracted = terms.below(definitions.iter().copied()).into_iter().filter_map(|term| {
            if let Shape::Difference(_, right) = terms.shape(term) { Some(right) } else { None }
        });
        let entangled =
            mentions(terms, &subtracted.collect::<Vec<_>>(), &variables).then(|| definitions.clone());
        for (&variable, &body) in variables.iter().zip(&definitions) {
            if let Shape::Recursive(index) = terms.shape(variable) {
                terms.equations[index as usize] = Equation { body, entangled: entangled.clone() };
            }
        }
        Some(names)
    }
}

fn term_of(value: &Value) -> Option<TermId> {
    match *value {
        Value::Empty => Some(TermId::EMPTY),
        Value::Set(term) | Value::Relation(term) => Some(term),
        _ => None,
    }
}

/// `term`, as a value of the same type.
fn with_term(value: &Value, term: TermId) -> Value {
    if let Value::Set(_) = value { Value::Set(term) } else { Value::Relation(term) }
}
