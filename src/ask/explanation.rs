//! Asking why an outcome is forbidden, or how it is allowed.

use std::fmt;
use std::time::Duration;

use lisa_engine::explain::{self as engine, Check, CheckRole, Coverage, Request, Wanted};
use lisa_report::explanation::{Detail, Explained};
use lisa_report::html;
use lisa_report::text::written;

use super::options::Options;
use super::task::{Task, remarks};
use crate::diagnostic::{Diagnostic, Error};
use crate::load::model::Model;
use crate::load::test::Test;

/// What stands for undefined behaviour among the flags.
pub const UNDEFINED: &str = "undefined";

/// Explains the outcome that decides the test's condition: its proposition or, for `forall`, the opposite.
/// To ask about another, see [`Test::with_state`].
pub fn explain(
    test: &Test,
    model: &Model,
    question: &Question,
    options: &Options,
) -> Result<Explanation, Error> {
    let request = Request {
        wanted: Wanted { names: question.show.clone(), everything: false },
        limit: question.sample.max(1),
        patience: patience(options.timeout),
        flags: true,
    };
    let control = options.control();
    let task = Task::new(test, model, options, &control);
    task.and_then(|task| task.explain(question, &request)).map_err(Error::new)
}

/// The time for finding reasons. It is spent up to twice, and the searches for flags and cut loops come after.
fn patience(timeout: Option<Duration>) -> Duration {
    timeout.map_or(Request::default().patience, |timeout| timeout / 3)
}

impl Task<'_> {
    pub fn explain(&self, question: &Question, request: &Request) -> lisa_source::Result<Explanation> {
        if let Some(deeper) = self.deepened() {
            return deeper.explain(question, request);
        }
        let diagnostics = self.diagnostics(&self.problem()?);
        let mut found =
            engine::explain(&self.test.core, &self.model.cat, &self.engine, request, self.control)?;
        found.fold(question.depth);
        let mut explained = Explained::new(&self.test.core, &self.model.name, found);
        (explained.diagnostics, explained.client) = (remarks(&diagnostics), self.client());
        Ok(Explanation { explained, diagnostics, question: question.clone() })
    }
}

/// How much to explain. Start from `Question::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// Sets and relations of the model to list and to draw, beside the usual ones.
    pub show: Vec<String>,
    /// How many levels of definitions to unfold. The default is down to `po`, `rf`, `co`, `fr` and the like.
    pub depth: Option<usize>,
    /// The most forbidden candidates to look at.
    pub sample: u64,
    /// Whether the text gives every reason in full, each with its whole candidate.
    pub full: bool,
}

impl Default for Question {
    fn default() -> Self {
        Self { show: Vec::new(), depth: None, sample: Request::default().limit, full: false }
    }
}

/// Whether an outcome can happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// An allowed execution has it.
    Allowed,
    /// No allowed execution has it.
    Forbidden,
    /// The program, or the test's filter, rules it out under any model.
    Impossible,
    /// A limit stopped the search before it could tell.
    Unknown,
}

/// Why an outcome is forbidden, or how it is allowed.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(crate) explained: Explained,
    diagnostics: Vec<Diagnostic>,
    question: Question,
}

impl Explanation {
    /// Whether the outcome can happen, within the bound on unrolling.
    pub fn answer(&self) -> Answer {
        match self.explained.explanation.answer {
            engine::Answer::Allowed => Answer::Allowed,
            engine::Answer::Forbidden => Answer::Forbidden,
            engine::Answer::NoCandidate | engine::Answer::Filtered => Answer::Impossible,
            engine::Answer::Unknown => Answer::Unknown,
        }
    }

    /// For each reason that the outcome is forbidden, the name of the check that fails, or else its line.
    pub fn reasons(&self) -> Vec<String> {
        self.explained.explanation.reasons.iter().map(|reason| check_name(&reason.check)).collect()
    }

    /// The flags that some allowed execution raises, with `undefined` for undefined behaviour.
    pub fn flags(&self) -> Vec<&str> {
        let checks = self.explained.explanation.flags.iter().map(|raised| &raised.check);
        checks
            .map(|check| check.name.as_deref().filter(|_| check.role == CheckRole::Flag).unwrap_or(UNDEFINED))
            .collect()
    }

    /// `false` if a limit or the bound on unrolling may hide executions or reasons.
    pub fn is_complete(&self) -> bool {
        !self.is_stopped() && self.explained.explanation.cut.is_none()
    }

    /// Whether a limit other than the bound on unrolling cut the work short.
    pub(crate) fn is_stopped(&self) -> bool {
        let sample = self.explained.explanation.sample;
        self.explained.is_stopped() || sample.is_some_and(|sample| sample.coverage == Coverage::Unfinished)
    }

    /// What is suspect in the test, the model or the settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The pictures and the text, as a piece of HTML.
    pub fn to_html(&self) -> String {
        html::explanation(&self.explained, self.detail())
    }

    /// What `lisa explain --format json` prints.
    pub fn to_json(&self) -> String {
        written(|out| self.explained.json(out))
    }

    fn detail(&self) -> Detail<'_> {
        Detail { full: self.question.full, shown: &self.question.show }
    }
}

pub fn check_name(check: &Check) -> String {
    check.name.clone().unwrap_or_else(|| format!("line {}", check.place.line))
}

/// What `lisa explain` prints.
impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.explained.text(out, self.detail())))
    }
}
