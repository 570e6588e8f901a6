//! The candidates with a forbidden outcome, grouped by what rejects them.

use std::ops::ControlFlow;

use lisa_cat::End;
use lisa_cat::syntax::Role;
use lisa_source::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::replay::{Run, each_run};
use super::{Check, Coverage, Offence, Reason, Request, Sample, disagreement};
use crate::{Amount, Control, Execution, Judge, LocationId, Problem, Query};

/// A check, and the edges of the outline between steps of the program, whichever round they are in.
type Key = (Check, Vec<([(Option<usize>, usize); 2], String)>);

pub(super) struct Sampler<'r> {
    request: &'r Request,
    /// The sample's own, which runs out before the caller's does.
    pub control: Control,
    groups: FxHashMap<Key, usize>,
    reasons: Vec<Reason>,
    candidates: u64,
    partial: u64,
    /// The named checks that were met, in the model's order.
    checks: Vec<String>,
}

enum Halt {
    Short(Coverage),
    Error(Diagnostic),
}

impl<'r> Sampler<'r> {
    pub fn new(request: &'r Request, control: Control) -> Self {
        let (groups, reasons, checks) = Default::default();
        Self { request, control, groups, reasons, candidates: 0, partial: 0, checks }
    }

    /// Takes the candidates that `query` finds with no model, in the order of the search.
    pub fn take(&mut self, problem: &Problem, query: &Query) -> Result<Coverage> {
        let (control, mut halt) = (self.control.clone(), None);
        let query = Query { judge: Judge::Anarchy, amount: Amount::All, ..query.clone() };
        let found = problem.each(&query, &control, &mut |execution| {
            halt = each_run(problem, &execution, &control, &mut |run| match self.candidates
                < self.request.limit
            {
                true => self.add(run),
                false => ControlFlow::Break(Halt::Short(Coverage::Capped)),
            })
            .break_value();
            halt.is_none()
        })?;
        match halt {
            Some(Halt::Error(error)) => Err(error),
            Some(Halt::Short(coverage)) => Ok(coverage),
            None if found.stopped.is_some() || found.tally.undecided > 0 => Ok(Coverage::Unfinished),
            None => Ok(Coverage::All),
        }
    }

    /// The named checks that reject nothing in the sample so far.
    pub fn unseen_checks(&self) -> Vec<String> {
        let is_seen =
            |name: &String| self.reasons.iter().any(|reason| reason.check.name.as_ref() == Some(name));
        self.checks.iter().filter(|name| !is_seen(name)).cloned().collect()
    }

    /// Adds a candidate that the model allows without the check `name`, if that check is what rejects it.
    pub fn add_near_miss(&mut self, problem: &Problem, execution: &Execution, name: &str) {
        _ = each_run(problem, execution, &self.control.clone(), &mut |run| {
            if run.failures().next().is_some_and(|judged| judged.name == Some(name)) {
                _ = self.add(run);
            }
            ControlFlow::Break(())
        });
    }

    fn add(&mut self, run: &mut Run) -> ControlFlow<Halt> {
        let unfinished = ControlFlow::Break(Halt::Short(Coverage::Unfinished));
        match &run.evaluation.end {
            _ if self.control.stopped().is_some() => return unfinished,
            _ if run.is_rejected() => {}
            End::Failed(error) => return ControlFlow::Break(Halt::Error(error.clone())),
            _ => return ControlFlow::Break(Halt::Error(disagreement(run.structure.problem))),
        }
        let Some((check, offence)) = run.rejection() else { return unfinished };
        let index = *self.groups.entry(key(run, &check, &offence)).or_insert(self.reasons.len());
        if index == self.reasons.len() {
            let example = run.describe(&self.request.wanted);
            let mut also_fails = Vec::new();
            for other in run.failures().map(|judged| run.check(&judged)) {
                if other != check && !also_fails.contains(&other) {
                    also_fails.push(other);
                }
            }
            let checks = run.evaluation.judged.iter().filter(|judged| judged.role == Role::Check);
            let passed = checks.take_while(|judged| judged.holds).count();
            self.reasons.push(Reason { check, passed, candidates: 0, offence, example, also_fails });
        }
        self.reasons[index].candidates += 1;
        self.candidates += 1;
        self.partial += u64::from(matches!(run.evaluation.end, End::Paused(_) | End::Forbidden));
        for judged in run.evaluation.judged.iter().filter(|judged| judged.role == Role::Check) {
            let name = judged.name.filter(|name| self.checks.iter().all(|known| known != name));
            self.checks.extend(name.map(str::to_owned));
        }
        ControlFlow::Continue(())
    }

    pub fn finish(mut self, coverage: Coverage) -> (Sample, Vec<Reason>) {
        let size = |offence: &Offence| offence.outline.len() + offence.beside.len();
        self.reasons.sort_by_key(|reason| (size(&reason.offence), std::cmp::Reverse(reason.candidates)));
        (Sample { candidates: self.candidates, partial: self.partial, coverage }, self.reasons)
    }
}

fn key(run: &Run, check: &Check, offence: &Offence) -> Key {
    let origin = |event: usize| {
        let event = &run.structure.events[event];
        (
            event.process,
            if event.process.is_some() { event.step } else { event.location.map_or(0, LocationId::index) },
        )
    };
    let arrows = offence.outline.iter().chain(&offence.beside);
    let mut edges: Vec<_> =
        arrows.map(|arrow| ([arrow.from, arrow.to].map(origin), arrow.relation.clone())).collect();
    if edges.is_empty() {
        edges.extend(
            offence.steps.iter().map(|step| ([step.from, step.to].map(origin), step.relation.clone())),
        );
    }
    edges.sort();
    (check.clone(), edges)
}
