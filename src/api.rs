//! The public API. It wraps the inner crates' types, so that those can change.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lisa_engine::{Control, Crew, Extent, Problem};
use lisa_report::{Entry, Report};
use lisa_source::{Diagnostic, Source};

use crate::load::files::{Loaded, SearchPath, read_source};

/// Bad input, with its file, line and cause.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl Error {
    /// The line that the error is about, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place().map(|(source, span)| source.position(span).0)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl std::error::Error for Error {}

/// A litmus test, in any dialect.
#[derive(Clone, Debug)]
pub struct Test(lisa_litmus::Test);

impl Test {
    /// Reads a test's text. `name` stands for its file in messages.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_source(&Source::decode(name, text.as_bytes()).map_err(Error)?)
    }

    /// Reads a test's file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(&read_source(path.as_ref()).map_err(Error)?)
    }

    fn from_source(source: &Arc<Source>) -> Result<Self, Error> {
        let macros = Some(SearchPath::default().macros(None).map_err(Error)?);
        lisa_litmus::parse(source, &lisa_litmus::Options { macros, ..Default::default() })
            .map(Self)
            .map_err(Error)
    }

    /// The name in its header.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

/// A cat model with its bell file, parsed once for any number of tests.
#[derive(Clone)]
pub struct Model(Arc<Loaded>);

impl Model {
    /// Reads the model at `path`, or else the bundled one of that name.
    pub fn open(path: &str, bell: Option<&str>) -> Result<Self, Error> {
        SearchPath::native(&[]).load(path, bell).map(|loaded| Self(Arc::new(loaded))).map_err(Error)
    }

    /// Reads a model's text, and its bell's. They may include bundled files only.
    pub fn parse(name: &str, text: &str, bell: Option<&str>) -> Result<Self, Error> {
        let load = || {
            let bell = bell
                .map(|bell| Source::decode(&format!("the bell of {name}"), bell.as_bytes()))
                .transpose()?;
            lisa_cat::Model::load(&Source::decode(name, text.as_bytes())?, bell.as_ref(), &lisa_cat::NoFiles)
        };
        load().map(|model| Self(Arc::new(Loaded { name: name.to_owned(), model }))).map_err(Error)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Model").field(&self.0.name).finish()
    }
}

/// How to run. Start from `Options::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How often a loop may jump back. The default is 2.
    pub unroll: u32,
    /// The default is 1. The outcome does not depend on it.
    pub threads: usize,
    /// After this long, the outcome holds what was found so far.
    pub timeout: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self { unroll: lisa_engine::Options::default().unroll, threads: 1, timeout: None }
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

/// What a model allows a test to do.
#[derive(Clone, Debug)]
pub struct Outcome(Report);

impl Outcome {
    /// Whether the condition holds, within the bound on unrolling.
    pub fn verdict(&self) -> Verdict {
        match self.0.verdict() {
            lisa_report::Verdict::Holds => Verdict::Holds,
            lisa_report::Verdict::Fails => Verdict::Fails,
            lisa_report::Verdict::Undefined => Verdict::Undefined,
            lisa_report::Verdict::Unknown => Verdict::Unknown,
        }
    }

    /// How many executions meet the proposition, within the bound on unrolling.
    pub fn observation(&self) -> Observation {
        match self.0.observation() {
            lisa_report::Observation::Never => Observation::Never,
            lisa_report::Observation::Sometimes => Observation::Sometimes,
            lisa_report::Observation::Always => Observation::Always,
            lisa_report::Observation::Unknown => Observation::Unknown,
        }
    }

    /// `false` if a limit or the bound on unrolling may hide states.
    pub fn is_complete(&self) -> bool {
        !self.0.is_stopped() && !self.0.is_bounded()
    }

    /// The distinct final states, in order.
    pub fn states(&self) -> impl Iterator<Item = State> {
        self.0.states.iter().map(|state| State {
            values: self
                .0
                .columns
                .iter()
                .zip(state.values())
                .map(|(column, value)| (column.heading(), column.show(value)))
                .collect(),
            executions: state.executions,
            matches: state.meets,
        })
    }

    /// The flags that some allowed execution raises.
    pub fn flags(&self) -> &[String] {
        &self.0.flags
    }

    /// One element of the `results` that `lisa run --format json` prints.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&Entry::Report(Box::new(self.0.clone()))).unwrap_or_default()
    }
}

/// Finds the executions of `test` that `model` allows.
pub fn run(test: &Test, model: &Model, options: &Options) -> Result<Outcome, Error> {
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let control =
        Control { deadline, crew: Crew::new(options.threads.saturating_sub(1)), ..Control::default() };
    let settings = lisa_engine::Options { unroll: options.unroll, ..Default::default() };
    let problem = Problem::new(&test.0, &model.0.model, &settings, &control).map_err(Error)?;
    let outcome = problem.outcome(Extent::Everything, None, None, &control).map_err(Error)?;
    Ok(Outcome(Report::new(&problem, &model.0.name, outcome)))
}
