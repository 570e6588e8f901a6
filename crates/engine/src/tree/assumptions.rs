//! What a query assumes of the final state: the test's filter, and a truth of its condition.

use lisa_litmus::{Place, Proposition, Reg, Test, Value};

use super::query::{Filter, Query};
use crate::Problem;
use crate::paths::{Guard, TermId};

pub(crate) struct Assumptions<'a> {
    test: &'a Test,
    pub filter: Option<&'a Proposition>,
    /// The truth that the test's proposition must have.
    pub condition: Option<bool>,
    /// What follows for single observed values, by their index. The guards' terms mean nothing.
    pub guards: Vec<(usize, Guard)>,
}

impl<'a> Assumptions<'a> {
    pub fn new(problem: &Problem<'a>, query: &Query) -> Self {
        let test = problem.test;
        let filter =
            test.filter.as_ref().filter(|_| problem.options.use_filter && query.filter == Filter::Applied);
        let mut assumptions = Self { test, filter, condition: query.assumed, guards: Vec::new() };
        if let Some(filter) = filter {
            assumptions.add_guards(filter, true);
        }
        if let Some(truth) = query.assumed {
            assumptions.add_guards(&test.condition.proposition, truth);
        }
        assumptions
    }

    /// Takes a proposition apart as far as it is a conjunction.
    fn add_guards(&mut self, proposition: &Proposition, truth: bool) {
        match (proposition, truth) {
            (&Proposition::Equals(observed, value), _) => {
                let value_type = self.test.observed[observed].value_type;
                let guard = Guard { term: TermId::default(), value, equal: truth, value_type };
                self.guards.push((observed, guard));
            }
            (Proposition::Not(inner), _) => self.add_guards(inner, !truth),
            (Proposition::And(parts), true) | (Proposition::Or(parts), false) => {
                parts.iter().for_each(|part| self.add_guards(part, truth));
            }
            _ => {}
        }
    }

    /// Whether a process may end with these registers. `value` gives a register's, if that is known.
    #[inline]
    pub fn may_end_with(&self, process: usize, value: impl Fn(Reg) -> Option<Value>) -> bool {
        self.guards.iter().all(|(observed, guard)| match self.test.observed[*observed].place {
            Place::Register { process: owner, register } if owner == process => {
                value(register).is_none_or(|value| guard.accepts(value))
            }
            _ => true,
        })
    }

    /// Whether nothing is known to fail. `observe` gives an observed value, if that is known.
    #[inline]
    pub fn may_hold(&self, mut observe: impl FnMut(usize) -> Option<Value>) -> bool {
        let test = self.test;
        self.filter.is_none_or(|filter| filter.truth(&test.observed, &mut observe) != Some(false))
            && self.condition.is_none_or(|truth| {
                test.condition.proposition.truth(&test.observed, &mut observe) != Some(!truth)
            })
    }
}
