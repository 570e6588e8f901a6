//! Statements, and the checks among them.

use lisa_relation::Operator::{Closure, Sequence};

use super::collections::Collection;
use super::spaces::Factor;
use super::values::{Cell, Frame, TOP};
use super::{Evaluator, Flag, Flow, Judged, Stop, Term, Value};
use crate::compile::{Block, CodeId, Slot, Step, Symbol, Test};
use crate::syntax::{Role, TestKind};
use crate::{Check, Choices, Program, Site};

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
    /// The names that `unshow` took out, and that no later `show` put back.
    unshown: Vec<Symbol>,
    /// The values of `let rec` before they settled.
    pub rounds: Vec<Value>,
}

impl Evaluator<'_, '_> {
    pub(super) fn steps(&mut self, steps: &[Step], frame: Frame) -> Flow<()> {
        for step in steps {
            match step {
                &Step::With(slot, set) if self.settings.explain => self.recorded_choice(slot, set, frame)?,
                Step::Let(definition) => {
                    self.heap.set(frame, definition.slot, Cell::Delayed(definition.value, frame))
                }
                Step::LetRec(recursion) => self.recursion(recursion, frame)?,
                Step::Test(test) => self.test(test, frame, false)?,
                Step::Match(subject, clauses) => {
                    let body = self.clause(*subject, clauses, frame)?;
                    self.deeper(*subject, |this| this.steps(body, frame))?;
                }
                &Step::Procedure(slot, index) => {
                    self.heap.set(frame, slot, Cell::Ready(Value::Procedure(index, frame)))
                }
                Step::Call { names, .. } if names.iter().any(|&name| self.is_skipped(name)) => {}
                &Step::Call { procedure, argument, names } => {
                    let value = self.evaluate(procedure, frame)?;
                    let Value::Procedure(index, home) = value else {
                        return self.mismatch(procedure, "a procedure", value);
                    };
                    let (argument, outer) = (self.evaluate(argument, frame)?, self.calling);
                    self.calling = names[0].or(outer).or(names[1]);
                    self.block(&self.program.procedures[index as usize], home, argument, procedure)?;
                    self.calling = outer;
                }
                Step::Forall(set, block) => {
                    let value = self.evaluate(*set, frame)?;
                    for member in self.members(value, *set)? {
                        self.block(block, frame, member, *set)?;
                    }
                }
                &Step::With(slot, set) => {
                    let value = self.choose(set, frame)?;
                    self.heap.set(frame, slot, Cell::Ready(value));
                }
                &Step::Show(name, value) if self.settings.explain => self.show(name, value, frame),
                Step::Show(..) | Step::Instructions { .. } => {}
            }
            if self.settings.explain && frame == TOP {
                self.record_bindings(step);
            }
        }
        Ok(())
    }

    /// Runs a step of a bell file as far as it defines something.
    pub(crate) fn declare(&mut self, step: &Step) -> Flow<()> {
        match step {
            Step::Let(_) => self.steps(std::slice::from_ref(step), TOP),
            Step::LetRec(recursion) => {
                self.define_functions(recursion, TOP);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn block(&mut self, block: &Block, parent: Frame, argument: Value, code: CodeId) -> Flow<()> {
        let frame = self.enter(parent, block.parameters, block.slots, argument, code)?;
        self.deeper(code, |this| this.steps(&block.body, frame))
    }

    /// What cannot be evaluated is not shown, and is no error.
    fn show(&mut self, name: Symbol, value: Option<CodeId>, frame: Frame) {
        self.terms.record.unshown.retain(|&known| known != name);
        self.terms.record.unshown.extend(value.is_none().then_some(name));
        let name = self.program.name(name);
        let shown =
            value.map(|code| self.evaluate(code, frame).ok().and_then(|value| self.set_or_relation(value)));
        if !matches!(shown, Some(None)) {
            self.result.shown.retain(|(known, ..)| *known != name);
            self.result.shown.extend(shown.flatten().map(|(term, is_set)| (name, term, is_set)));
        }
    }

    fn is_skipped(&self, name: Option<Symbol>) -> bool {
        name.is_some_and(|name| {
            self.settings.skipped.iter().any(|skipped| skipped == self.program.name(name))
        })
    }

    /// With `at_once`, pauses until the check can be decided.
    pub(super) fn test(&mut self, test: &Test, frame: Frame, at_once: bool) -> Flow<()> {
        if self.is_skipped(test.name) || test.other_names.iter().any(|&name| self.is_skipped(Some(name))) {
            return Ok(());
        }
        let (subject, is_set) = match self.evaluate(test.subject, frame)? {
            // A stand-in that passes or fails every kind of check.
            Value::Classes(relation) => match self.test_classes(test.kind, relation, test.subject)? {
                true => (Term::EMPTY, false),
                false => (self.failing_classes(), false),
            },
            value @ (Value::Set(_) | Value::Event(_)) if test.kind == TestKind::Empty => {
                (self.as_set(value, test.subject)?, true)
            }
            value => (self.as_relation(value, test.subject)?, false),
        };
        if test.role == Role::Check && self.settings.through {
            return Ok(());
        }
        let node = self.force(subject)?;
        let check = self.circuit.check(test.kind, test.negated, node, test.site);
        let settled = self.circuit.settled(&check);
        let name = test.name.map(|name| self.program.name(name));
        if self.settings.explain {
            let name = name.or(self.calling.map(|name| self.program.name(name)));
            let Test { role, kind, negated, site, .. } = *test;
            self.result.judged.push(Judged {
                role,
                kind,
                negated,
                name,
                site,
                subject,
                is_set,
                holds: settled == Some(true),
            });
        }
        match (test.role, settled) {
            (Role::Flag, Some(false)) | (Role::UndefinedUnless | Role::Assert | Role::Check, Some(true)) => {}
            (Role::Flag, _) => self.result.flags.push(Flag { name, check }),
            (Role::UndefinedUnless, _) => {
                self.result.flags.push(Flag { name: None, check: Check { negated: !check.negated, ..check } })
            }
            (_, Some(false)) if self.settings.explain => {}
            (Role::Check, Some(false)) => return Err(Stop::Forbidden),
            (Role::Check, None) if !at_once => self.result.checks.push(check),
            (_, None) => return Err(Stop::Pause(self.circuit.gate(node).needs)),
            (Role::Assert, Some(false)) => {
                self.fault = Some(self.program.error(
                    test.site,
                    format!("the assertion `{}` fails on this test", name.unwrap_or("assert")),
                ));
                return Err(Stop::Fatal);
            }
        }
        Ok(())
    }

    pub(super) fn require(&mut self, check: Check) -> Flow<()> {
        match self.circuit.settled(&check) {
            Some(true) => {}
            Some(false) => return Err(Stop::Forbidden),
            None => self.result.checks.push(check),
        }
        Ok(())
    }
}

impl<'a> Evaluator<'a, '_> {
    /// Makes an explaining run pause at the first `with` that is left to choose, so that every check
    /// that it records is decided.
    pub fn stepwise(mut self) -> Self {
        self.terms.record.stepwise = true;
        self
    }

    fn record_bindings(&mut self, step: &Step) {
        let bindings = &mut self.terms.record.bindings;
        match step {
            Step::Let(definition) => bindings.push((definition.value, definition.slot)),
            Step::LetRec(recursion) => bindings
                .extend(recursion.values.iter().filter_map(|(slots, code)| Some((*code, *slots.first()?)))),
            &Step::With(slot, set) => bindings.push((set, slot)),
            _ => {}
        }
    }

    #[inline(never)]
    fn recorded_choice(&mut self, slot: Slot, set: CodeId, frame: Frame) -> Flow<()> {
        self.terms.record.choices.push(set);
        let value = self.choose(set, frame);
        if let Err(Stop::Forbidden) = value {
            self.terms.record.cycle = self.cyclic_base(set, frame).ok().flatten();
        }
        let value = self.defined(set, value?);
        if self.terms.record.stepwise && !self.circuit.unknowns.is_empty() {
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
        self.terms
            .record
            .choices
            .iter()
            .map(|&code| (name(code as usize), program.sites[code as usize]))
            .collect()
    }

    pub fn is_unshown(&self, name: &str) -> bool {
        self.terms.record.unshown.iter().any(|&known| self.program.name(known) == name)
    }

    /// If the last `with` has no option because of a cycle: a term that relates an event on it to itself.
    pub fn cycle_in_base(&self) -> Option<Term> {
        self.terms.record.cycle
    }

    /// As [`Evaluator::named`], for an explaining run that did not reach the model's end.
    pub fn named_so_far(&mut self, name: &str) -> Option<(Term, bool)> {
        let program = self.program;
        let defines =
            |code: CodeId| program.defines[code as usize].is_some_and(|own| program.name(own) == name);
        let value = match self.terms.record.bindings.iter().rev().find(|(code, _)| defines(*code)) {
            Some(&(_, slot)) => self.cell(slot as usize).ok()?,
            None => self.base(name)?,
        };
        self.set_or_relation(value)
    }
}

impl Program {
    /// Whether the model can raise a flag, or find behaviour undefined.
    pub fn has_flags(&self) -> bool {
        let is_flag =
            |step: &Step| matches!(step, Step::Test(Test { role: Role::Flag | Role::UndefinedUnless, .. }));
        any_step(&self.steps, &is_flag) || self.procedures.iter().any(|block| any_step(&block.body, &is_flag))
    }

    /// The names that top-level `show`s give.
    pub fn shown_names(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().filter_map(|step| {
            if let Step::Show(name, Some(_)) = *step { Some(self.name(name)) } else { None }
        })
    }

    /// Whether skipping a call could change which `with`s run.
    pub fn chooses_in_procedures(&self) -> bool {
        self.procedures.iter().any(|block| any_step(&block.body, &|step| matches!(step, Step::With(..))))
    }
}

fn any_step(steps: &[Step], wanted: &dyn Fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| match step {
        Step::Match(_, clauses) => clauses.iter().any(|(_, body)| any_step(body, wanted)),
        Step::Forall(_, block) => any_step(&block.body, wanted),
        _ => wanted(step),
    })
}
