//! Statements, and the checks among them.

use super::values::{Cell, Frame, TOP};
use super::{Evaluator, Flag, Flow, Stop, Term, Value};
use crate::Check;
use crate::compile::{Block, CodeId, Step, Symbol, Test};
use crate::syntax::{Role, TestKind};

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
            self.record_check(test, subject, is_set, settled == Some(true));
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
