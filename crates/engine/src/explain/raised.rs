//! An allowed execution that raises a flag, with what raises it.

use lisa_cat::syntax::Role;
use lisa_litmus::Failure;
use lisa_source::Result;

use super::derive::one_line;
use super::replay::Run;
use super::{Check, CheckRole, Offence, Place, Raised, Shape, Wanted};
use crate::{Amount, At, Control, Execution, Flag, Problem, Query, Scope};

impl Execution {
    fn raises(&self, flag: Flag) -> bool {
        match flag {
            Flag::Undefined => self.undefined,
            Flag::Named(name) => self.flags.iter().any(|own| own == name),
        }
    }

    /// The flags that make a program wrong. A race comes first, since it may be the cause of the rest.
    pub fn bad_flags(&self) -> Vec<Flag<'_>> {
        let named = self.flags.iter().map(|name| Flag::Named(name));
        let mut flags: Vec<_> = self
            .undefined
            .then_some(Flag::Undefined)
            .into_iter()
            .chain(named)
            .filter(|flag| flag.is_bad())
            .collect();
        flags.sort_by_key(|flag| failure_of(*flag).is_some());
        flags
    }
}

fn failure_of(flag: Flag) -> Option<Failure> {
    if let Flag::Named(name) = flag { Failure::of_flag(name) } else { None }
}

impl Problem<'_> {
    /// On the witness if that raises the flag, and else on the first execution that does.
    pub fn raised(
        &self,
        flag: Flag,
        witness: Option<&Execution>,
        wanted: &Wanted,
        control: &Control,
    ) -> Result<Option<Raised>> {
        let first = |scope| {
            self.search(
                &Query { scope, flag: Some(flag), amount: Amount::First, ..Query::default() },
                control,
            )
        };
        let (mut execution, on_witness) = match witness.filter(|witness| witness.raises(flag)) {
            Some(witness) => (Some(witness.clone()), true),
            None => (first(Scope::Complete)?.first, false),
        };
        if execution.is_none() && failure_of(flag).is_some() {
            execution = first(Scope::Failure)?.first;
        }
        let Some(execution) = execution else { return Ok(None) };
        self.on_allowed(&execution, control, |run| {
            let failed = execution.failures().find(|&(_, failure)| Some(failure) == failure_of(flag));
            let (check, offence) = match failed {
                Some((at, failure)) => (self.check_of(at, failure), Offence::without_steps(Shape::Failure)),
                None => run.alarm(flag)?,
            };
            let process = failed.map(|(at, _)| at.process);
            Some(Raised { check, offence, execution: run.describe(wanted), on_witness, process })
        })
    }

    fn check_of(&self, at: At, failure: Failure) -> Check {
        let (source, span) = (&self.test.source, self.span(at.process, at.step));
        let place = Place { file: source.locate(span).0.name().to_owned(), line: source.position(span).0 };
        Check {
            role: CheckRole::Flag,
            name: Some(failure.flag().to_owned()),
            text: one_line(source.slice(span)),
            place,
        }
    }
}

impl Run<'_, '_> {
    fn alarm(&mut self, flag: Flag) -> Option<(Check, Offence)> {
        let judged = *self.evaluation.judged.iter().find(|judged| match judged.role {
            Role::UndefinedUnless => flag == Flag::Undefined && !judged.holds,
            role => role == Role::Flag && judged.holds && judged.name.map(Flag::Named) == Some(flag),
        })?;
        Some((self.check(&judged), self.offence(&judged)?))
    }
}
