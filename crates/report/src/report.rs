//! The result of one test under one model, as plain data. Every format is made from it, and it is
//! what JSON holds, so stored results can be merged and printed again.

use lisa_engine::{At, Bound, Extent, Outcome, Problem, States, Stopped};
use lisa_litmus::{Part, Type};
use lisa_source::{Cause, Diagnostic};
use serde::{Deserialize, Serialize};

use crate::{Client, Program, Remark, proposition_text};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub test: String,
    pub file: String,
    pub dialect: String,
    pub model: String,
    pub quantifier: Quantifier,
    pub proposition: String,
    /// The allowed executions that meet the proposition, and those that do not.
    pub positive: u64,
    pub negative: u64,
    /// Of the positive ones, those out of thin air that also have a solution that does not meet it.
    pub mixed: u64,
    pub thin_air: u64,
    /// Candidates on which the solver gave up.
    pub undecided: u64,
    pub flags: Vec<String>,
    pub undefined: bool,
    /// Whether only an execution that decides the verdict was looked for.
    pub verdict_only: bool,
    pub stopped: Option<Limit>,
    pub unrolling: Option<Unrolling>,
    pub overflow: Option<Spot>,
    pub stray_read: Option<Spot>,
    /// Of a whole C program, which has no condition and no states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub program: Option<Program>,
    /// The test's `Result:` comment.
    pub expected: Option<String>,
    /// What is suspect in the test, the model or the settings.
    #[serde(default)]
    pub diagnostics: Vec<Remark>,
    /// Whose controls its advice names.
    #[serde(skip, default = "stored_for")]
    pub client: Client,
    pub columns: Vec<Column>,
    #[serde(with = "crate::states")]
    pub states: States,
}

/// Only `lisa merge` reads results back.
fn stored_for() -> Client {
    Client::CommandLine
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quantifier {
    Exists,
    #[serde(rename = "~exists")]
    NotExists,
    Forall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Limit {
    Timeout,
    Interrupt,
    Memory,
}

/// An instruction of the test.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Spot {
    pub process: usize,
    pub line: usize,
    /// In a program, or in a file that is included.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

impl Spot {
    pub fn new(problem: &Problem, At { process, step }: At) -> Self {
        let span = problem.span(process, step);
        Self { process, line: problem.test.source.position(span).0, file: problem.test.file_of(span) }
    }
}

/// The bound on unrolling cut an execution.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unrolling {
    pub bound: u32,
    pub at: Spot,
    /// Whether more rounds would give the same states.
    pub states_complete: bool,
    /// Whether states may be missing although only rounds that change nothing get there, so that no
    /// bound is enough.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub endless: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub bits: u8,
    pub signed: bool,
    /// Its place in an array that is observed as a whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<usize>,
    /// Whether it is the high half of a value of 128 bits. The next column is then the low half.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub high: bool,
    /// If it is the faults of a process. A value's rank then has a bit for each of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub faults: Option<Faults>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Faults {
    pub possible: Vec<String>,
    /// Each pattern that the test asks about, with the bits of the faults that match it.
    pub patterns: Vec<(String, u32)>,
}

/// A test that gave no result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Failure {
    pub file: String,
    pub model: Option<String>,
    /// With its file, line and column.
    pub error: String,
    /// The limit, if one is at fault and not the input.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<Limit>,
}

#[derive(Clone, Debug)]
pub enum Entry {
    Report(Box<Report>),
    Failure(Failure),
}

/// Whether the test's condition is true of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    Fails,
    Undefined,
    Unknown,
}

/// How many of the allowed executions meet the proposition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Observation {
    Never,
    Sometimes,
    Always,
    Unknown,
}

impl Report {
    pub fn new(problem: &Problem, model: &str, outcome: Outcome) -> Self {
        let (test, tally) = (problem.test, outcome.tally);
        let spot = |at| Spot::new(problem, at);
        let program = test.is_program.then(|| Program {
            threads: test.processes.len(),
            checks: problem.bad_checks(),
            has_unfinished: tally.has_unfinished,
            faults: Vec::new(),
            execution: Vec::new(),
        });
        let mut cell = 0;
        let columns = test.shown().iter().map(|observed| {
            cell = if let Part::Cell { first: false, .. } = observed.part { cell + 1 } else { 0 };
            let Type { bytes, signed } = observed.value_type;
            Column {
                name: observed.name.clone(),
                bits: bytes * 8,
                signed,
                cell: matches!(observed.part, Part::Cell { .. }).then_some(cell),
                high: observed.part == Part::High,
                faults: test
                    .fault_log(observed)
                    .map(|log| Faults { possible: log.faults.clone(), patterns: log.patterns.clone() }),
            }
        });
        Self {
            test: test.name.clone(),
            file: test.source.name().to_owned(),
            dialect: test.dialect.name().to_owned(),
            model: model.to_owned(),
            quantifier: match test.condition.quantifier {
                lisa_litmus::Quantifier::Exists => Quantifier::Exists,
                lisa_litmus::Quantifier::NotExists => Quantifier::NotExists,
                lisa_litmus::Quantifier::Forall => Quantifier::Forall,
            },
            proposition: proposition_text(test, &test.condition.proposition, false),
            positive: tally.meeting,
            negative: tally.failing,
            mixed: tally.mixed,
            thin_air: tally.thin_air,
            undecided: tally.undecided,
            flags: tally.flags.into_iter().collect(),
            undefined: tally.undefined,
            verdict_only: outcome.extent != Extent::Everything,
            stopped: outcome.stopped.map(Limit::from),
            unrolling: outcome.bound.place().map(|at| Unrolling {
                bound: outcome.unroll,
                at: spot(at),
                states_complete: matches!(outcome.bound, Bound::Harmless(_)),
                endless: matches!(outcome.bound, Bound::Unproved(_)),
            }),
            overflow: tally.overflow.map(spot),
            stray_read: outcome.stray.map(spot),
            program,
            expected: test.expectation().map(str::to_owned),
            diagnostics: Vec::new(),
            client: Client::default(),
            columns: columns.collect(),
            states: tally.states,
        }
    }

    /// Whether a limit other than the bound on unrolling left candidates unjudged.
    pub fn is_stopped(&self) -> bool {
        self.stopped.is_some() || self.undecided > 0
    }

    /// Whether the bound on unrolling may hide states.
    pub fn is_bounded(&self) -> bool {
        self.unrolling.as_ref().is_some_and(|unrolling| !unrolling.states_complete)
    }

    /// Whether it is of a program in which something goes wrong.
    pub fn has_fault(&self) -> bool {
        self.program.is_some() && self.negative > 0
    }

    pub fn verdict(&self) -> Verdict {
        let decisive = if self.quantifier == Quantifier::Forall {
            self.negative + self.mixed > 0
        } else {
            self.positive > 0
        };
        match (decisive, self.quantifier) {
            _ if self.undefined => Verdict::Undefined,
            (false, _) if self.is_stopped() => Verdict::Unknown,
            (true, Quantifier::Exists) | (false, Quantifier::NotExists | Quantifier::Forall) => {
                Verdict::Holds
            }
            _ => Verdict::Fails,
        }
    }

    pub fn observation(&self) -> Observation {
        match (self.positive > 0, self.negative + self.mixed > 0) {
            (true, true) => Observation::Sometimes,
            _ if self.is_stopped() => Observation::Unknown,
            (false, false) if self.verdict_only && self.quantifier == Quantifier::Forall => {
                Observation::Always
            }
            (false, false) => Observation::Never,
            _ if self.verdict_only => Observation::Unknown,
            (false, true) => Observation::Never,
            (true, false) => Observation::Always,
        }
    }

    /// What a reader should know beside the verdict, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        warnings.extend(self.stopped.map(|limit| {
            format!("Incomplete: {} stopped the search. This is what it had found.", limit.cause())
        }));
        if self.undecided > 0 {
            let count = crate::text::plural(self.undecided, "candidate");
            warnings.push(format!(
                "Incomplete: the solver gave up on {count} with cyclic values. {}",
                self.client.solver_budget()
            ));
        }
        if let Some(Unrolling { bound, at, states_complete: false, endless }) = &self.unrolling {
            let missing = if self.program.is_some() { "errors" } else { "states" };
            warnings.push(format!(
                "Incomplete: the loop at {at} was cut at its bound of {bound}, so {missing} may be missing. {}",
                self.client.advice_on_bound(*endless)
            ));
        }
        if self.program.is_some() {
            let never_ends = self.positive + self.negative == 0 && !self.is_stopped() && !self.is_bounded();
            let warning =
                "No execution runs to its end: in each, a thread waits for ever or an assumption is false.";
            warnings.extend(never_ends.then(|| warning.to_owned()));
        } else if self.positive + self.negative == 0 && !self.verdict_only && !self.is_stopped() {
            let cause = if self.is_bounded() {
                "within the bound on unrolling"
            } else {
                "at all: the model, the filter or a deadlock rules out every candidate"
            };
            warnings.push(format!("No execution is allowed {cause}."));
        }
        warnings.extend(self.overflow.as_ref().map(|at| {
            format!("The operation at {at} overflows 64 bits in an allowed execution, and wraps.")
        }));
        warnings.extend(self.stray_read.as_ref().map(|at| {
            format!(
                "The read at {at} can go through a value that is no address. Such executions are left out."
            )
        }));
        warnings
    }
}

impl Failure {
    pub fn new(file: &str, model: Option<&str>, error: &Diagnostic) -> Self {
        let stopped = (error.cause() == Some(Cause::OutOfMemory)).then_some(Limit::Memory);
        Self { file: file.to_owned(), model: model.map(str::to_owned), error: error.to_string(), stopped }
    }
}

impl From<Stopped> for Limit {
    fn from(stopped: Stopped) -> Self {
        match stopped {
            Stopped::Timeout => Self::Timeout,
            Stopped::Interrupted => Self::Interrupt,
            Stopped::Memory => Self::Memory,
        }
    }
}

impl Limit {
    pub fn cause(self) -> &'static str {
        match self {
            Self::Timeout => "the time limit",
            Self::Interrupt => "an interrupt",
            Self::Memory => "the limit on memory",
        }
    }
}

impl Quantifier {
    pub fn word(self) -> &'static str {
        match self {
            Self::Exists => "exists",
            Self::NotExists => "~exists",
            Self::Forall => "forall",
        }
    }
}

impl std::fmt::Display for Spot {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.file {
            Some(file) => write!(out, "{file}:{} in P{}", self.line, self.process),
            None => write!(out, "line {} of P{}", self.line, self.process),
        }
    }
}
