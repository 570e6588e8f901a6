//! Statements: checks become rules, flags alarms, and `with`s orders.

use super::reader::{Extent, Reader, Value};
use crate::compile::{Block, CodeId, Step, Symbol, Test};
use crate::formula::checks::{Alarm, Order, Rule};
use crate::formula::sorts::Cases;
use crate::formula::terms::{Given, TermId};
use crate::interpreter::{Fails, Flow, Frame, Interpreter};
use crate::syntax::{Role, TestKind};

impl Reader<'_> {
    pub fn steps(&mut self, steps: &[Step], frame: Frame) -> Flow<()> {
        steps.iter().try_for_each(|step| self.step(step, frame))
    }

    fn step(&mut self, step: &Step, frame: Frame) -> Flow<()> {
        match step {
            Step::Let(definition) => self.frames.define(frame, definition),
            // An unread `let rec` may have an error, even if nothing uses it.
            Step::LetRec(recursion) => self.formula.has_all_alarms &= self.recursion(recursion, frame)?,
            Step::Test(test) => self.test(test, frame)?,
            // Later statements may use what the clause defines, so nothing after an unread one can be read.
            Step::Match(subject, clauses) => {
                let body = self.clause(*subject, clauses, frame)?.ok_or(Fails)?;
                self.steps(body, frame)?;
            }
            &Step::Procedure(slot, index) => self.frames.bind(frame, slot, Value::Procedure(index, frame)),
            Step::Call { names, .. } if names.iter().any(|&name| self.is_skipped(name)) => {}
            &Step::Call { procedure, argument, .. } => {
                match (self.evaluate(procedure, frame)?, self.evaluate(argument, frame)?) {
                    (Value::Procedure(index, home), argument) => {
                        self.block(&self.program.procedures[index as usize], home, argument)?
                    }
                    _ => self.skip_unread_statements(),
                }
            }
            Step::Forall(set, block) => match self.evaluate(*set, frame)? {
                Value::Empty => {}
                Value::Tags(tags) => {
                    tags.iter().try_for_each(|&tag| self.block(block, frame, Value::Tag(tag)))?
                }
                _ => self.skip_unread_statements(),
            },
            &Step::With(slot, set) => {
                let value = self.choose(set, frame)?;
                self.frames.bind(frame, slot, value);
                self.ordinal = self.ordinal.map(|ordinal| ordinal + 1);
            }
            Step::Show(..) | Step::Instructions { .. } => {}
        }
        Ok(())
    }

    /// They may hold any number of checks and `with`s.
    fn skip_unread_statements(&mut self) {
        (self.formula.has_all_rules, self.ordinal) = (false, None);
    }

    fn block(&mut self, block: &Block, parent: Frame, argument: Value) -> Flow<()> {
        let frame = self.frames.enter(parent, block.parameters, block.slots, argument);
        frame.and_then(|frame| self.deeper(|this| this.steps(&block.body, frame))).unwrap_or_else(|| {
            self.skip_unread_statements();
            Ok(())
        })
    }

    fn is_skipped(&self, name: Option<Symbol>) -> bool {
        name.is_some_and(|name| self.skipped.iter().any(|skipped| skipped == self.program.name(name)))
    }

    fn test(&mut self, test: &Test, frame: Frame) -> Flow<()> {
        if self.is_skipped(test.name) || test.other_names.iter().any(|&name| self.is_skipped(Some(name))) {
            return Ok(());
        }
        let term = match self.evaluate(test.subject, frame)? {
            Value::Set(term) if test.kind == TestKind::Empty => Some(term),
            value => self.as_relation(&value),
        };
        let formula = &mut self.formula;
        let Some(term) = term else {
            formula.has_all_rules &= test.role != Role::Check;
            formula.has_all_alarms = false;
            formula.asserts |= test.role == Role::Assert;
            return Ok(());
        };
        // A flag is raised where its check passes, which is where the opposite rule is broken.
        let negated = test.negated != (test.role == Role::Flag);
        let rule = Rule { kind: test.kind, negated, term, site: test.site };
        let name = test.name.map(|name| self.program.name(name).to_owned());
        match test.role {
            _ if term == TermId::EMPTY && !negated => {}
            Role::Check if self.through => {}
            Role::Check => formula.rules.push(rule),
            Role::Flag => formula.alarms.push(Alarm { name, rule }),
            Role::UndefinedUnless => formula.alarms.push(Alarm { name: None, rule }),
            Role::Assert => (formula.has_all_alarms, formula.asserts) = (false, true),
        }
        Ok(())
    }

    /// `with … from`: the value that the name is bound to.
    fn choose(&mut self, code: CodeId, frame: Frame) -> Flow<Value> {
        let site = self.program.sites[code as usize];
        Ok(Value::Relation(match (self.evaluate(code, frame)?, self.ordinal) {
            (Value::Orders { events: TermId::EMPTY, .. }, Some(_)) => TermId::EMPTY,
            (Value::Orders { events, base, extent }, Some(ordinal)) => {
                self.total_order(Order { ordinal, events, base, site }, extent)
            }
            (Value::Orientations { within, base }, Some(ordinal)) => {
                let events = self.terms().union(within, base);
                let may = self.terms().may(events).clone();
                self.formula.orders.push(Order { ordinal, events, base, site });
                self.terms().given(Given::Order(ordinal as u32), may)
            }
            _ => {
                self.formula.has_all_rules = false;
                if !self.vocabulary.has_derived_names() {
                    return Ok(Value::Unread);
                }
                // To a scene it is as good as empty, and the rules that mention it can still be read.
                self.pointwise(Cases::ALL)
            }
        }))
    }

    fn total_order(&mut self, order: Order, extent: Extent) -> TermId {
        let formula = &mut self.formula;
        if extent == Extent::ByLocation
            && let Some(coherence) = formula.recognise_coherence(order)
        {
            return coherence;
        }
        let cases = if extent == Extent::Whole { Cases::DISTINCT } else { Cases::SAME_LOCATION };
        let sorts = formula.terms.may(order.events).domain(Cases::ONE_EVENT);
        let may = formula.terms.alphabet.pairs(sorts, cases, sorts);
        formula.orders.push(order);
        formula.terms.given(Given::Order(order.ordinal as u32), may)
    }
}
