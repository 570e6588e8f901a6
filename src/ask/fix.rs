//! Asking for the cheapest barriers that make a test correct.

use std::fmt;

use lisa_repair::{self as repair, Cost, Costs, Direction, Request, Subject};
use lisa_report::text::written;

use super::liveness::LEAST_UNROLL;
use super::options::Options;
use super::task::Task;
use crate::diagnostic::{Diagnostic, Error};
use crate::load::model::Model;
use crate::load::test::Test;

/// Finds the cheapest fences and strengthenings that rule out what is bad in `test` under `model`: the
/// outcome of `exists` or `~exists`, an exception to `forall`, a race, or a failed assertion.
pub fn fix(test: &Test, model: &Model, goal: &Goal, options: &Options) -> Result<Fix, Error> {
    let control = options.control();
    Task::new(test, model, options, &control).and_then(|task| task.fix(goal)).map_err(Error::new)
}

/// The name and the cost of each barrier that [`fix`] has for this test. One that it may not write has no cost.
pub fn costs(test: &Test, model: &Model, goal: &Goal) -> Result<Vec<(String, Option<u32>)>, Error> {
    let options = Options::default();
    let control = options.control();
    let prices = Task::new(test, model, &options, &control)
        .and_then(|task| task.as_subject(|subject| repair::prices(subject, &goal.request().costs)));
    let own = |(name, cost)| (name, if let Cost::Of(cost) = cost { Some(cost) } else { None });
    Ok(prices.map_err(Error::new)?.into_iter().map(own).collect())
}

impl Task<'_> {
    pub fn fix(mut self, goal: &Goal) -> lisa_source::Result<Fix> {
        if goal.relax || goal.termination {
            self.set_unroll(self.unroll().max(LEAST_UNROLL))?;
        }
        self = self.deepened().unwrap_or(self);
        let diagnostics = self.diagnostics(&self.problem()?);
        Ok(Fix { repairs: self.as_subject(|subject| repair::repair(subject, &goal.request()))?, diagnostics })
    }

    fn as_subject<T>(&self, work: impl FnOnce(Subject) -> lisa_source::Result<T>) -> lisa_source::Result<T> {
        work(Subject {
            test: &self.test.core,
            reading: &self.test.reading()?,
            model: &self.model.cat,
            model_name: &self.model.name,
            options: &self.engine,
            control: self.control,
        })
    }
}

/// What [`fix`] is to look for. Start from `Goal::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Goal {
    /// Goes the other way: weakens or removes each barrier that a correct test does not need. That never
    /// brings in a hang.
    pub relax: bool,
    /// Lists every cheapest repair, up to a hundred.
    pub all: bool,
    /// Counts a hang as bad too.
    pub termination: bool,
    /// Replaces default costs, by the names that [`costs`] gives. `None` keeps a barrier from being written.
    pub costs: Vec<(String, Option<u32>)>,
    /// The work to spend on the cheapest repair before settling for a minimal one, in runs of a small test.
    pub effort: u64,
}

impl Default for Goal {
    fn default() -> Self {
        Self {
            relax: false,
            all: false,
            termination: false,
            costs: Vec::new(),
            effort: Request::default().effort,
        }
    }
}

impl Goal {
    fn request(&self) -> Request {
        let costs = self.costs.iter().map(|(name, cost)| (name.clone(), cost.map_or(Cost::Never, Cost::Of)));
        Request {
            direction: if self.relax { Direction::Relax } else { Direction::Strengthen },
            all: self.all,
            termination: self.termination,
            costs: Costs(costs.collect()),
            effort: self.effort,
        }
    }
}

/// What came of looking for a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// There is a repair, or something to relax.
    Changed,
    /// The test is correct as it is, or needs all its barriers.
    Unchanged,
    /// No barrier can help.
    Hopeless,
    /// The test was to be relaxed, and is not correct as it is.
    Incorrect,
    /// A limit stopped the search before it found a repair.
    Unknown,
}

/// The repairs of a test, or why it has none.
#[derive(Clone, Debug)]
pub struct Fix {
    pub(crate) repairs: repair::Repairs,
    diagnostics: Vec<Diagnostic>,
}

/// One way to change a test. A run has verified it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// What it adds or, after relaxing, the cost of what stays.
    pub cost: u64,
    /// Each change, with its line.
    pub changes: Vec<String>,
    /// The changes as a unified diff.
    pub diff: String,
    /// The whole test after them. If they change a header, it has the headers pasted in, or is empty if
    /// that cannot be done.
    pub text: String,
}

impl Fix {
    /// What came of it.
    pub fn finding(&self) -> Finding {
        match self.repairs.answer {
            repair::Answer::Changed => Finding::Changed,
            repair::Answer::Unchanged => Finding::Unchanged,
            repair::Answer::Hopeless => Finding::Hopeless,
            repair::Answer::Incorrect => Finding::Incorrect,
            repair::Answer::Unknown => Finding::Unknown,
        }
    }

    /// The best first. All have the same cost.
    pub fn repairs(&self) -> Vec<Repair> {
        let own = |repair: &repair::Repair| Repair {
            cost: repair.cost,
            changes: repair
                .changes
                .iter()
                .map(|change| format!("{}: {}", change.place, change.description))
                .collect(),
            diff: repair.diff.clone(),
            text: repair.text.clone(),
        };
        self.repairs.repairs.iter().map(own).collect()
    }

    /// Whether it is proved that nothing correct costs less, within the bound on unrolling.
    pub fn is_cheapest(&self) -> bool {
        self.repairs.claim == Some(repair::Claim::Cheapest)
    }

    /// `false` if a limit stopped the search, or if the bound on unrolling may hide a bad execution.
    pub fn is_complete(&self) -> bool {
        !self.is_stopped() && self.repairs.verification.as_ref().is_none_or(|own| own.is_complete)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.repairs.limit.is_some() || self.finding() == Finding::Unknown
    }

    /// What is suspect in the test, the model or the settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What `lisa fix --format json` prints.
    pub fn to_json(&self) -> String {
        written(|out| self.repairs.json(out))
    }
}

/// What `lisa fix` prints.
impl fmt::Display for Fix {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.repairs.text(out)))
    }
}
