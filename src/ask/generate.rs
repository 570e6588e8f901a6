//! Asking for a model's conformance suite, or for the test of one cycle.

use std::fmt;

use lisa_litmus::draft::Draft;
use lisa_source::Result;
use lisa_synthesis::Coverage;

use super::compare::{LISTED, counted};
use super::options::Options;
use super::search::{Listener, Search, dialect_for, side_of, test_of};
use super::task::Task;
use crate::diagnostic::Error;
use crate::load::model::Model;
use crate::load::test::Test;

/// Makes each test, up to symmetry, that the model forbids and that becomes allowed when anything in it is
/// weakened. The timeout is for the whole search.
///
/// ```
/// use lisa::{Model, Options, Search};
///
/// let mut search = Search::default();
/// search.accesses = 4;
/// let suite = lisa::generate(&Model::open("sc.cat", None)?, &search, &Options::default())?;
/// assert!(suite.tests().iter().any(|test| test.name() == "2+2W"));
/// # Ok::<(), lisa::Error>(())
/// ```
pub fn generate(model: &Model, search: &Search, options: &Options) -> std::result::Result<Suite, Error> {
    Suite::new(model, search, options, &|_| {}).map_err(Error::new)
}

/// The test of a cycle in diy's notation, such as `PodWR Fre PodWR Fre`. Its `Result:` comment is the model's.
/// With no dialect, it is in the one that the model is written for, or else in LISA.
pub fn from_cycle(cycle: &str, model: &Model, dialect: Option<&str>) -> std::result::Result<Test, Error> {
    let options = Options::default();
    let draft = || {
        let dialect = dialect_for(dialect, &[model], &options)?;
        lisa_synthesis::from_cycle(cycle, dialect, &side_of(model, &[model], dialect, &options)?)
    };
    draft().and_then(|draft| test_of(&with_result(draft, model)?, model)).map_err(Error::new)
}

/// Gives a test the `Result:` comment that the model bears out.
pub(super) fn with_result(draft: Draft, model: &Model) -> Result<Draft> {
    let (test, options) = (test_of(&draft, model)?, Options::default());
    let control = options.control();
    let outcome = Task::new(&test, model, &options, &control)?.run(None)?;
    Ok(Draft { expectation: Some(outcome.report.as_expectation()), ..draft })
}

/// What [`generate`] made, and which programs it covered.
#[derive(Clone, Debug)]
pub struct Suite {
    model: String,
    tests: Vec<Test>,
    coverage: Coverage,
    shard_note: Option<String>,
    is_complete: bool,
    is_listed: bool,
}

impl Suite {
    pub(crate) fn new(model: &Model, search: &Search, options: &Options, listener: Listener) -> Result<Self> {
        let findings = search.run(&[model], options, listener)?;
        let tests = findings.tests.into_iter().map(|found| test_of(&with_result(found.draft, model)?, model));
        Ok(Self {
            model: model.name.clone(),
            tests: tests.collect::<Result<_>>()?,
            shard_note: search.shard_note().filter(|_| findings.stopped.is_none()),
            coverage: findings.coverage,
            is_complete: findings.stopped.is_none(),
            is_listed: findings.is_listed,
        })
    }

    /// By size and then by name. No two have the same name.
    pub fn tests(&self) -> &[Test] {
        &self.tests
    }

    /// `false` if a timeout or an interrupt stopped the search.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Exactly which programs were searched to the end, in words.
    pub fn covered(&self) -> String {
        format!(
            "{}{}",
            self.coverage,
            self.shard_note.as_ref().map_or(String::new(), |note| format!("{note}\n"))
        )
    }
}

/// What `lisa generate` prints.
impl fmt::Display for Suite {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, accesses) = (self.tests.len(), self.coverage.accesses);
        let found =
            format!("{} forbids {count} minimal {}", self.model, if count == 1 { "test" } else { "tests" });
        match self.is_complete {
            true => writeln!(out, "{found}, up to {}.", counted(accesses))?,
            false => writeln!(out, "Stopped at {}. {found}, and there may be more.", counted(accesses + 1))?,
        }
        if accesses > 0 {
            out.write_str(&self.covered())?;
        }
        out.write_str(if self.is_listed && !self.is_complete { LISTED } else { "" })
    }
}
