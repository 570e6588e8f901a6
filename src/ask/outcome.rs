//! Running a test: its final states, and the verdict on its condition.

use std::fmt;

use lisa_engine::explain::Wanted;
use lisa_engine::{Extent, Problem, Shard, Stats};
use lisa_report::text::{self, written};
use lisa_report::{Entry, Report, herd, html};

use super::options::Options;
use super::task::{Task, remarks};
use crate::diagnostic::{Diagnostic, Error};
use crate::load::model::Model;
use crate::load::test::Test;

/// Finds the executions of `test` that `model` allows.
pub fn run(test: &Test, model: &Model, options: &Options) -> Result<Outcome, Error> {
    let control = options.control();
    Task::new(test, model, options, &control).and_then(|task| task.run(None)).map_err(Error::new)
}

/// Which of the allowed executions to count.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub extent: Extent,
    /// Only those that raise this flag.
    pub flag: Option<&'a str>,
    pub shard: Option<Shard>,
}

impl Task<'_> {
    pub fn run(&self, shard: Option<Shard>) -> lisa_source::Result<Outcome> {
        let extent = if self.options.verdict_only { Extent::FirstDecisive } else { Extent::Everything };
        let run = |task: &Self| task.outcome(&task.problem()?, Part { extent, flag: None, shard });
        let outcome = run(self)?;
        // Every shard must take the same bound, whatever it has seen itself.
        let deeper = (outcome.report.is_bounded() || shard.is_some()).then(|| self.deepened()).flatten();
        deeper.map_or(Ok(outcome), |task| run(&task))
    }

    pub fn outcome(&self, problem: &Problem, part: Part) -> lisa_source::Result<Outcome> {
        let mut found = problem.outcome(part.extent, part.flag, part.shard, self.control)?;
        let (stats, diagnostics) = (std::mem::take(&mut found.stats), self.diagnostics(problem));
        let bad = found.bad.take();
        let mut report = Report::new(problem, &self.model.name, found);
        if let (Some(program), Some(bad)) = (&mut report.program, &bad) {
            let raised = |flag| problem.raised(flag, Some(bad), &Wanted::default(), self.control).transpose();
            program.add_faults(
                &bad.bad_flags().into_iter().filter_map(raised).collect::<lisa_source::Result<Vec<_>>>()?,
            );
        }
        (report.diagnostics, report.client) = (remarks(&diagnostics), self.client());
        Ok(Outcome { report, diagnostics, stats })
    }
}

/// Whether the test's condition is true of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is true.
    Holds,
    /// It is false.
    Fails,
    /// An allowed execution has undefined behaviour.
    Undefined,
    /// A limit stopped the search before it could tell.
    Unknown,
}

/// How many of the allowed executions meet the condition's proposition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observation {
    /// None does.
    Never,
    /// Some do and some do not.
    Sometimes,
    /// All do, and there is at least one.
    Always,
    /// A limit stopped the search before it could tell.
    Unknown,
}

/// A final state of the allowed executions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// Each observed register or variable with its value, both as they are printed.
    pub values: Vec<(String, String)>,
    /// How many executions end in it.
    pub executions: u64,
    /// Whether it meets the condition's proposition.
    pub matches: bool,
}

/// Something that goes wrong in a C program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Such as `failed-assertion`, `use-after-free` or `data-race`.
    pub kind: String,
    /// Each a file and a line. A race has two.
    pub places: Vec<(String, usize)>,
}

/// What a model allows a test to do.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) report: Report,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) stats: Stats,
}

impl Outcome {
    /// Whether the condition holds, within the bound on unrolling.
    pub fn verdict(&self) -> Verdict {
        match self.report.verdict() {
            lisa_report::Verdict::Holds => Verdict::Holds,
            lisa_report::Verdict::Fails => Verdict::Fails,
            lisa_report::Verdict::Undefined => Verdict::Undefined,
            lisa_report::Verdict::Unknown => Verdict::Unknown,
        }
    }

    /// How many executions meet the proposition, within the bound on unrolling.
    pub fn observation(&self) -> Observation {
        match self.report.observation() {
            lisa_report::Observation::Never => Observation::Never,
            lisa_report::Observation::Sometimes => Observation::Sometimes,
            lisa_report::Observation::Always => Observation::Always,
            lisa_report::Observation::Unknown => Observation::Unknown,
        }
    }

    /// `false` if a limit or the bound on unrolling may hide states.
    pub fn is_complete(&self) -> bool {
        !self.report.is_stopped() && !self.report.is_bounded()
    }

    /// How many executions are allowed.
    pub fn executions(&self) -> u64 {
        self.report.positive + self.report.negative
    }

    /// How many of them meet the proposition.
    pub fn matching(&self) -> u64 {
        self.report.positive
    }

    /// The distinct final states, in order.
    pub fn states(&self) -> impl Iterator<Item = State> {
        self.report.states.iter().map(|state| State {
            values: self.report.equations(state.values()).collect(),
            executions: state.executions,
            matches: state.meets,
        })
    }

    /// The flags that some allowed execution raises.
    pub fn flags(&self) -> &[String] {
        &self.report.flags
    }

    /// Of a whole C program: what goes wrong in the first execution in which anything does.
    pub fn faults(&self) -> Vec<Fault> {
        let faults = self.report.program.iter().flat_map(|program| &program.faults);
        let fault = |fault: &lisa_report::Fault| Fault {
            kind: fault.kind.clone(),
            places: fault.places.iter().map(|place| (place.file.clone(), place.line)).collect(),
        };
        faults.map(fault).collect()
    }

    /// What is suspect in the test, the model or the settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What qualifies the result, a sentence each: a limit, a cut loop, an overflow.
    pub fn caveats(&self) -> Vec<String> {
        self.report.warnings()
    }

    /// The result in herd7's log.
    pub fn to_herd(&self) -> String {
        written(|out| herd::write(out, &self.report, herd::Style::default()))
    }

    /// The verdict and a table of the states, as a piece of HTML.
    pub fn to_html(&self) -> String {
        html::result(&self.report)
    }

    /// One element of the `results` that `lisa run --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&Entry::Report(Box::new(self.report.clone()))).unwrap_or_default()
    }
}

/// What `lisa run` prints.
impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| text::full(out, &self.report, false)))
    }
}
