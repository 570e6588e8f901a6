//! Asking whether a program can run for ever.

use std::fmt;

use lisa_report::liveness as report;
use lisa_report::text::written;

use super::options::Options;
use super::task::Task;
use crate::diagnostic::{Diagnostic, Error};
use crate::load::model::Model;
use crate::load::test::Test;

/// The model has to see a round of a loop repeat.
pub const LEAST_UNROLL: u32 = 2;

/// Decides whether some process of `test` can wait for ever under `model`.
pub fn liveness(test: &Test, model: &Model, options: &Options) -> Result<Liveness, Error> {
    let control = options.control();
    Task::new(test, model, options, &control).and_then(Task::liveness).map_err(Error::new)
}

impl Task<'_> {
    fn liveness(mut self) -> lisa_source::Result<Liveness> {
        self.set_unroll(self.unroll().max(LEAST_UNROLL))?;
        self = self.deepened().unwrap_or(self);
        let problem = self.problem()?;
        problem.check_model()?;
        let report = report::Termination::new(
            &problem,
            &self.model.name,
            &problem.liveness(self.control)?,
            self.client(),
        );
        Ok(Liveness { report, diagnostics: self.diagnostics(&problem) })
    }
}

/// Whether a program ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// It always ends.
    Ends,
    /// Some process can wait for ever.
    Hangs,
    /// Neither was proved.
    Unknown,
}

/// Whether a program ends, with an execution that hangs or the reason for a doubt.
#[derive(Clone, Debug)]
pub struct Liveness {
    report: report::Termination,
    diagnostics: Vec<Diagnostic>,
}

impl Liveness {
    /// Whether the program ends.
    pub fn termination(&self) -> Termination {
        match self.report.answer {
            report::Answer::Ends => Termination::Ends,
            report::Answer::Hangs => Termination::Hangs,
            report::Answer::Unknown => Termination::Unknown,
        }
    }

    /// What is suspect in the test, the model or the settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What `lisa liveness --format json` prints.
    pub fn to_json(&self) -> String {
        written(|out| self.report.json(out))
    }
}

/// What `lisa liveness` prints.
impl fmt::Display for Liveness {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.report.text(out)))
    }
}
