//! Why an outcome is forbidden, or how it is allowed.
//!
//! The answer comes from the pruned search, as every verdict does. The reasons come from running the
//! model again on single candidates, with its names kept. Each checks the other: if they disagree on a
//! candidate, there is an error and no explanation.

mod costs;
mod data;
mod derive;
mod describe;
mod guides;
mod offence;
mod outline;
mod raised;
mod rcu;
mod replay;
mod sample;
mod sightings;
mod standing;
mod weakness;
mod wholes;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

pub use data::{
    Answer, Arrow, Candidate, Check, CheckRole, Coverage, Event, EventKind, Explanation, Gap, GapKind, Line,
    Offence, Origin, Place, Raised, Reason, Relation, Sample, Section, Shape, Step, StepKind, Weakness,
    Whole,
};
pub use derive::formula;
use lisa_cat::{End, Model};
use lisa_litmus::{Quantifier, Test};
use lisa_source::{Diagnostic, Result};
use replay::{Orders, Run, each_run};
use sample::Sampler;

use crate::{
    Amount, At, Bound, Control, Execution, Extent, Filter, Flag, Found, Judge, Options, Problem, Query,
    Stopped,
};

/// The sets and relations to list on each candidate, beside the usual ones.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    pub names: Vec<String>,
    /// All that the model defines at its top level.
    pub everything: bool,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub wanted: Wanted,
    /// The most candidates to look at for reasons.
    pub limit: u64,
    /// The longest to look for them. No model prunes that search, so it can be far longer than the verdict's.
    pub patience: Duration,
    /// Whether to look for flags in all allowed executions, which costs a whole run.
    pub flags: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self { wanted: Wanted::default(), limit: 1000, patience: Duration::from_secs(10), flags: true }
    }
}

/// Explains the outcome that decides the test's condition: its proposition or, for `forall`, the
/// opposite. Every step is unfolded; [`Explanation::fold`] cuts that down.
pub fn explain(
    test: &Test,
    model: &Model,
    options: &Options,
    request: &Request,
    control: &Control,
) -> Result<Explanation> {
    let problem = Problem::new(test, model, options, control)?;
    problem.check_wanted(&request.wanted)?;
    let query = match test.is_program {
        true => Query { amount: Amount::UntilBad, ..Query::default() },
        false => problem.query(Extent::FirstDecisive),
    };
    let mut found = problem.search(&query, control)?;
    let has_loop = problem.cuts() != crate::paths::Cuts::None;
    let mut explanation = Explanation {
        is_program: test.is_program,
        negated: test.condition.quantifier == Quantifier::Forall,
        answer: Answer::Unknown,
        stopped: found.stopped,
        undecided: found.tally.undecided,
        unroll: has_loop.then_some(problem.unroll),
        cut: None,
        is_endless: false,
        stray_read: None,
        witness: None,
        interleaving: false,
        weakness: None,
        sample: None,
        reasons: Vec::new(),
        other: None,
        flags: Vec::new(),
    };
    if test.is_program {
        return problem.add_program(&found, request, control, &mut explanation).map(|()| explanation);
    }
    if let Some(execution) = &mut found.first {
        problem.add_witness(execution, &query, request, control, &mut explanation)?;
        explanation.answer = if explanation.witness.is_some() { Answer::Allowed } else { Answer::Unknown };
    } else if found.stopped.is_none() && found.tally.undecided == 0 {
        problem.add_reasons(model, &query, request, control, &mut explanation)?;
    }
    if explanation.answer != Answer::Unknown {
        problem.add_caveats(found.first.as_ref(), request, control, &mut explanation)?;
    } else {
        explanation.stopped = explanation.stopped.or(control.stopped());
    }
    Ok(explanation)
}

/// A control that also runs out after `patience`.
fn within(patience: Duration, control: &Control) -> Control {
    let own = Instant::now().checked_add(patience);
    Control { deadline: own.into_iter().chain(control.deadline).min(), ..control.clone() }
}

fn disagreement(problem: &Problem) -> Diagnostic {
    let file = problem.test.source.name();
    Diagnostic::new(format!(
        "{file}: the search and its explanation disagree on whether a candidate is allowed"
    ))
    .with_help("this is a fault in lisa: please report it with the test and the model")
}

impl Problem<'_> {
    /// An execution that a search of this problem gave, with its relations. `None` if `control` stops it.
    pub fn describe(
        &self,
        execution: &Execution,
        wanted: &Wanted,
        control: &Control,
    ) -> Result<Option<Candidate>> {
        self.on_allowed(execution, control, |run| Some(run.describe(wanted)))
    }

    fn on_allowed<T>(
        &self,
        execution: &Execution,
        control: &Control,
        mut work: impl FnMut(&mut Run) -> Option<T>,
    ) -> Result<Option<T>> {
        let flow = each_run(self, execution, Orders::All, control, &mut |run| {
            ControlFlow::Break(match &run.evaluation.end {
                End::Interrupted => Ok(None),
                End::Failed(error) => Err(error.clone()),
                End::Complete if !run.is_rejected() => Ok(work(run).filter(|_| control.stopped().is_none())),
                _ => Err(disagreement(self)),
            })
        });
        flow.break_value().unwrap_or_else(|| Err(disagreement(self)))
    }

    fn check_wanted(&self, wanted: &Wanted) -> Result<()> {
        let known: Vec<_> =
            self.program.names().chain(self.program.shown_names()).chain(self.supplied_names()).collect();
        match wanted.names.iter().find(|name| !known.contains(&name.as_str())) {
            Some(name) => Err(Diagnostic::new(format!("the model has no set or relation named `{name}`"))
                .suggest(name, known)),
            None => Ok(()),
        }
    }

    /// Puts an interleaving in the witness's place if one has the outcome too, since no barrier would then help.
    fn add_witness(
        &self,
        witness: &mut Execution,
        query: &Query,
        request: &Request,
        control: &Control,
        explanation: &mut Explanation,
    ) -> Result<()> {
        if self.on_allowed(witness, control, |run| run.weakness())?.is_some()
            && let Some(plainer) = self.interleaving(query, &within(request.patience / 5, control))
        {
            *witness = plainer;
        }
        let parts =
            |run: &mut Run| Some((run.describe(&request.wanted), run.is_interleaving(), run.weakness()));
        if let Some((candidate, interleaving, weakness)) = self.on_allowed(witness, control, parts)? {
            (explanation.witness, explanation.interleaving, explanation.weakness) =
                (Some(candidate), interleaving, weakness);
        }
        Ok(())
    }

    /// The first execution in which something goes wrong, or else any one.
    fn add_program(
        &self,
        found: &Found,
        request: &Request,
        control: &Control,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let Some(bad) = &found.first else {
            let bound = self.bound_of_program(&found.tally);
            (explanation.cut, explanation.is_endless) =
                (bound.place().map(|at| self.line(at)), matches!(bound, Bound::Unproved(_)));
            if found.stopped.is_none() && found.tally.undecided == 0 {
                let other = self.search(&Query { amount: Amount::First, ..Query::default() }, control)?.first;
                let other = other.map(|other| self.describe(&other, &request.wanted, control)).transpose()?;
                (explanation.answer, explanation.other) = (Answer::Forbidden, other.flatten());
            }
            return Ok(());
        };
        let parts =
            |run: &mut Run| Some((run.describe(&request.wanted), run.is_interleaving(), run.weakness()));
        let Some((witness, interleaving, weakness)) = self.on_allowed(bad, control, parts)? else {
            explanation.stopped = control.stopped().or(Some(Stopped::Memory));
            return Ok(());
        };
        (explanation.answer, explanation.witness) = (Answer::Allowed, Some(witness));
        // A race needs no reordering, and yet barriers may end it.
        (explanation.interleaving, explanation.weakness) = (interleaving && !bad.undefined, weakness);
        for flag in bad.bad_flags() {
            explanation.flags.extend(self.raised(flag, Some(bad), &request.wanted, control)?);
        }
        Ok(())
    }

    fn line(&self, At { process, step }: At) -> Line {
        Line { process, line: self.test.source.position(self.span(process, step)).0 }
    }

    fn add_reasons(
        &self,
        model: &Model,
        query: &Query,
        request: &Request,
        control: &Control,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let patient = || within(request.patience, control);
        let mut sampler = Sampler::new(request, patient());
        let coverage = sampler.take(self, query)?;
        // The first candidates tend to fail the first checks. Those that fail one check alone tell more.
        if coverage != Coverage::All && !self.program.chooses_in_procedures() {
            sampler.control = patient();
            for name in sampler.unseen_checks() {
                let mut options = self.options.clone();
                options.skipped.push(name.clone());
                let lenient = Problem::new(self.test, model, &options, &sampler.control)?;
                // Without that check the search may have to guess its way, and a near miss is not worth that.
                if lenient.must_guess(&sampler.control) {
                    continue;
                }
                // An error in an execution that the whole model forbids is no error.
                if let Some(execution) =
                    lenient.search(query, &sampler.control).ok().and_then(|found| found.first)
                {
                    sampler.add_near_miss(self, &execution, &name);
                }
            }
        }
        let (sample, reasons) = sampler.finish(coverage);
        (explanation.answer, explanation.sample, explanation.reasons) =
            (Answer::Forbidden, Some(sample), reasons);
        if sample.candidates > 0 {
            return Ok(());
        }
        if coverage == Coverage::All {
            explanation.answer = Answer::NoCandidate;
        }
        if coverage == Coverage::All && self.test.filter.is_some() && self.options.use_filter {
            let found = self.search(
                &Query { judge: Judge::Anarchy, filter: Filter::Ignored, ..query.clone() },
                &patient(),
            )?;
            if found.first.is_some() || found.stopped.is_some() || found.tally.undecided > 0 {
                explanation.answer = Answer::Filtered;
            }
        }
        if let Some(other) =
            self.search(&Query { amount: Amount::First, ..Query::default() }, &patient())?.first
        {
            explanation.other = self.describe(&other, &request.wanted, control)?;
        }
        Ok(())
    }

    /// Adds what qualifies the answer: cut loops, stray reads, flags and undefined behaviour.
    fn add_caveats(
        &self,
        witness: Option<&Execution>,
        request: &Request,
        control: &Control,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let has_flags = request.flags && (self.program.has_flags() || self.test.can_fail());
        if witness.is_some() && !has_flags {
            return Ok(());
        }
        let outcome = self.outcome(
            if has_flags { Extent::Everything } else { Extent::FirstDecisive },
            None,
            None,
            control,
        )?;
        let line = |at| self.line(at);
        explanation.stopped = outcome.stopped;
        explanation.undecided = outcome.tally.undecided;
        if witness.is_none() {
            explanation.cut = if let Bound::Reached(at) | Bound::Unproved(at) = outcome.bound {
                Some(line(at))
            } else {
                None
            };
            explanation.is_endless = matches!(outcome.bound, Bound::Unproved(_));
            explanation.stray_read = outcome.stray.map(line);
        }
        let mut names = outcome.tally.flags;
        names.extend(witness.iter().flat_map(|witness| witness.flags.iter().cloned()));
        let undefined = outcome.tally.undefined || witness.is_some_and(|witness| witness.undefined);
        for flag in
            undefined.then_some(Flag::Undefined).into_iter().chain(names.iter().map(|name| Flag::Named(name)))
        {
            match self.raised(flag, witness, &request.wanted, control)? {
                Some(raised) => explanation.flags.push(raised),
                None => {
                    explanation.stopped = explanation.stopped.or(control.stopped()).or(Some(Stopped::Memory))
                }
            }
        }
        Ok(())
    }
}
