//! What an evaluation keeps for an explanation. A search runs none of this.

use lisa_relation::Operator::{Closure, Sequence};
use lisa_relation::{EventSet, Matrix};

use super::collections::Collection;
use super::spaces::Factor;
use super::values::{Cell, Frame};
use super::{Evaluator, Flow, Stop, Term, Value};
use crate::compile::{CodeId, Slot, Step, Symbol, Test};
use crate::syntax::{Role, TestKind};
use crate::{Choices, Site};

/// A check as it ran on one candidate, kept for explanations.
#[derive(Clone, Copy, Debug)]
pub struct Judged<'a> {
    pub role: Role,
    pub kind: TestKind,
    pub negated: bool,
    /// Its own name, or else that of the call that it ran in.
    pub name: Option<&'a str>,
    pub site: Site,
    pub subject: Term,
    pub is_set: bool,
    pub holds: bool,
}

/// What an explanation needs to know of a run, beside its checks.
#[derive(Default)]
pub(super) struct Record {
    /// Whether to pause at the first `with` that has several options.
    stepwise: bool,
    /// The top-level definitions that were reached.
    bindings: Vec<(CodeId, Slot)>,
    /// Each `with` that was reached.
    choices: Vec<CodeId>,
    /// If the last has no option since an order would have to contain a cycle: a term with a loop.
    cycle: Option<Term>,
    /// In that case, each set of events that it was to order, with the pairs that the order was to contain.
    blocks: Vec<(EventSet, Matrix)>,
    /// The names that `unshow` took out, and that no later `show` put back.
    unshown: Vec<Symbol>,
    /// The values of `let rec` before they settled.
    pub rounds: Vec<Value>,
}

impl<'a> Evaluator<'a, '_> {
    /// Makes an explaining run pause at the first `with` that is left to choose, so that every check
    /// that it records is decided.
    pub fn stepwise(mut self) -> Self {
        self.record.stepwise = true;
        self
    }

    /// What cannot be evaluated is not shown, and is no error.
    pub(super) fn show(&mut self, name: Symbol, value: Option<CodeId>, frame: Frame) {
        self.record.unshown.retain(|&known| known != name);
        self.record.unshown.extend(value.is_none().then_some(name));
        let name = self.program.name(name);
        let shown =
            value.map(|code| self.evaluate(code, frame).ok().and_then(|value| self.set_or_relation(value)));
        if !matches!(shown, Some(None)) {
            self.result.shown.retain(|(known, ..)| *known != name);
            self.result.shown.extend(shown.flatten().map(|(term, is_set)| (name, term, is_set)));
        }
    }

    pub(super) fn record_check(&mut self, test: &Test, subject: Term, is_set: bool, holds: bool) {
        let Test { role, kind, negated, site, .. } = *test;
        let name = test.name.or(self.calling).map(|name| self.program.name(name));
        self.result.judged.push(Judged { role, kind, negated, name, site, subject, is_set, holds });
    }

    pub(super) fn record_bindings(&mut self, step: &Step) {
        let bindings = &mut self.record.bindings;
        match step {
            Step::Let(definition) => bindings.push((definition.value, definition.slot)),
            Step::LetRec(recursion) => bindings
                .extend(recursion.values.iter().filter_map(|(slots, code)| Some((*code, *slots.first()?)))),
            &Step::With(slot, set) => bindings.push((set, slot)),
            _ => {}
        }
    }

    #[inline(never)]
    pub(super) fn recorded_choice(&mut self, slot: Slot, set: CodeId, frame: Frame) -> Flow<()> {
        self.record.choices.push(set);
        let value = self.choose(set, frame);
        if let Err(Stop::Forbidden) = value {
            self.record.cycle = self.cyclic_base(set, frame).ok().flatten();
        }
        let value = self.defined(set, value?);
        if self.record.stepwise && !self.circuit.unknowns.is_empty() {
            return Err(Stop::Pause(Choices::ALL));
        }
        self.heap.set(frame, slot, Cell::Ready(value));
        Ok(())
    }

    /// For a space of orders that has none: the loops of a base through the events to be ordered.
    fn cyclic_base(&mut self, set: CodeId, frame: Frame) -> Flow<Option<Term>> {
        let Value::Values(collection) = self.evaluate(set, frame)? else { return Ok(None) };
        let Collection::Space(factors) = self.heap.collections[collection as usize].clone() else {
            return Ok(None);
        };
        for factor in factors.iter() {
            if let Factor::Orders(events, base) = factor {
                let base = self.concrete(*base)?;
                self.record.blocks.push((events.clone(), base));
            }
        }
        for factor in factors.iter() {
            let Factor::Orders(events, base) = factor else { continue };
            let closed = self.lazy(Closure, *base, *base, set);
            let (matrix, ordered) = (self.concrete(closed)?, self.circuit.set(events));
            if events.iter().any(|event| self.circuit.store.contains(matrix, event, event)) {
                let ordered = self.leaf(ordered);
                return Ok(Some(self.lazy(Sequence, ordered, closed, set)));
            }
        }
        Ok(None)
    }

    /// After an explaining run: the name and the set of each `with` that it reached. A run that paused
    /// or was forbidden ended at the last.
    pub fn choices(&self) -> Vec<(&'a str, Site)> {
        let program = self.program;
        let name = |code: usize| program.defines[code].map_or("_", |name| program.name(name));
        self.record.choices.iter().map(|&code| (name(code as usize), program.sites[code as usize])).collect()
    }

    pub fn is_unshown(&self, name: &str) -> bool {
        self.record.unshown.iter().any(|&known| self.program.name(known) == name)
    }

    /// If the last `with` has no option because of a cycle: a term that relates an event on it to itself.
    pub fn cycle_in_base(&self) -> Option<Term> {
        self.record.cycle
    }

    /// If the last `with` has no option because of a cycle: the sets of events that it was to order, each with
    /// the pairs that its order was to contain.
    pub fn impossible_orders(&self) -> Option<Vec<(EventSet, Matrix)>> {
        self.record.cycle.map(|_| self.record.blocks.clone())
    }

    /// As [`Evaluator::named`], for an explaining run that did not reach the model's end.
    pub fn named_so_far(&mut self, name: &str) -> Option<(Term, bool)> {
        let program = self.program;
        let defines =
            |code: CodeId| program.defines[code as usize].is_some_and(|own| program.name(own) == name);
        let value = match self.record.bindings.iter().rev().find(|(code, _)| defines(*code)) {
            Some(&(_, slot)) => self.cell(slot as usize).ok()?,
            None => self.base(name)?,
        };
        self.set_or_relation(value)
    }
}
