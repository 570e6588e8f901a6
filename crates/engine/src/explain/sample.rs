//! The candidates with a forbidden outcome, grouped by what rejects them.

use std::cmp::Reverse;
use std::ops::ControlFlow;
use std::time::Instant;

use lisa_cat::End;
use lisa_cat::syntax::Role;
use lisa_source::{Diagnostic, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guides::{Guide, Identity};
use super::replay::{Orders, Run, each_run};
use super::standing::Standing;
use super::{Check, Coverage, EventKind, Offence, Reason, Request, Sample, disagreement};
use crate::{Amount, Control, Execution, Judge, LocationId, Problem, Query};

/// A check, and the edges of the outline between steps of the program, whichever round they are in.
type Key = (Check, Vec<([(Option<usize>, usize); 2], String)>);

pub(super) struct Sampler<'r> {
    request: &'r Request,
    /// The sample's own, which runs out before the caller's does.
    pub control: Control,
    groups: FxHashMap<Key, usize>,
    /// Each with the standing of its example, which is its best candidate.
    reasons: Vec<(Standing, Reason)>,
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

    /// Takes the candidates that `query` finds with no model. The coherent ones come first, since they are a
    /// tiny share of all.
    pub fn take(&mut self, problem: &Problem, query: &Query) -> Result<Coverage> {
        let (control, mut halt, mut seen) = (self.control.clone(), None, FxHashSet::default());
        let halfway = control.deadline.map(|end| end - end.saturating_duration_since(Instant::now()) / 2);
        let guided = Control { deadline: halfway, ..control.clone() };
        for guide in [Guide::Causal, Guide::Coherent] {
            if halt.is_none() {
                problem.follow(guide, query, &guided, &mut seen, &mut |execution| {
                    halt = self.add_all(problem, execution, Orders::Coherent);
                    halt.is_none()
                });
            }
        }
        let mut is_finished = false;
        if halt.is_none() {
            let query = Query { judge: Judge::Anarchy, amount: Amount::All, ..query.clone() };
            let found = problem.each(&query, &control, &mut |execution| {
                let is_seen = seen.remove(&Identity::of(&execution, problem));
                halt =
                    self.add_all(problem, &execution, if is_seen { Orders::Incoherent } else { Orders::All });
                halt.is_none()
            })?;
            is_finished = found.stopped.is_none() && found.tally.undecided == 0;
        }
        match halt {
            Some(Halt::Error(error)) => Err(error),
            Some(Halt::Short(coverage)) => Ok(coverage),
            None => Ok(if is_finished { Coverage::All } else { Coverage::Unfinished }),
        }
    }

    fn add_all(&mut self, problem: &Problem, execution: &Execution, orders: Orders) -> Option<Halt> {
        let flow = each_run(problem, execution, orders, &self.control.clone(), &mut |run| match self
            .candidates
            < self.request.limit
        {
            true => self.add(run),
            false => ControlFlow::Break(Halt::Short(Coverage::Capped)),
        });
        flow.break_value()
    }

    /// The named checks that reject nothing in the sample so far.
    pub fn unseen_checks(&self) -> Vec<String> {
        let is_seen =
            |name: &String| self.reasons.iter().any(|(_, reason)| reason.check.name.as_ref() == Some(name));
        self.checks.iter().filter(|name| !is_seen(name)).cloned().collect()
    }

    /// Adds a candidate that the model allows without the check `name`, if that check is what rejects it.
    pub fn add_near_miss(&mut self, problem: &Problem, execution: &Execution, name: &str) {
        _ = each_run(problem, execution, Orders::All, &self.control.clone(), &mut |run| {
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
        let standing = run.standing();
        let rank = (standing, run.structure.events.len());
        match self.reasons.get(index) {
            None => self.reasons.push((standing, reason(run, check, offence, standing, self.request))),
            Some((known, old)) if rank < (*known, old.example.events.len()) => {
                let better = reason(run, check, offence, standing, self.request);
                self.reasons[index] = (standing, Reason { candidates: old.candidates, ..better });
            }
            Some(_) => {}
        }
        self.reasons[index].1.candidates += 1;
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
        self.reasons.sort_by_key(|(standing, reason)| {
            (
                *standing,
                size(&reason.offence),
                beyond_buffering(reason),
                reason.example.events.len(),
                Reverse(reason.candidates),
            )
        });
        let sample = Sample { candidates: self.candidates, partial: self.partial, coverage };
        (sample, self.reasons.into_iter().map(|(_, reason)| reason).collect())
    }
}

/// How many pairs of the chain would keep their order even if stores waited in a buffer. With none, the least
/// weakening of the model would allow the candidate.
fn beyond_buffering(reason: &Reason) -> usize {
    let pairs = reason
        .offence
        .outline
        .iter()
        .map(|arrow| [arrow.from, arrow.to].map(|event| &reason.example.events[event]));
    let inside = pairs.filter(|[from, to]| from.process == to.process);
    inside.filter(|[from, to]| (from.kind, to.kind) != (EventKind::Write, EventKind::Read)).count()
}

fn reason(run: &mut Run, check: Check, offence: Offence, standing: Standing, request: &Request) -> Reason {
    let mut also_fails = Vec::new();
    for other in run.failures().map(|judged| run.check(&judged)) {
        if other != check && !also_fails.contains(&other) {
            also_fails.push(other);
        }
    }
    Reason {
        check,
        passed: standing.passed.0,
        candidates: 0,
        incoherent: standing.incoherence > 0,
        forced_order: run.is_forced(),
        offence,
        example: run.describe(&request.wanted),
        also_fails,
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
