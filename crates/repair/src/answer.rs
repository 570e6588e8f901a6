//! The answer as plain data, which is also what its JSON holds. Lines are those of the user's own text.

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Repairs {
    pub(crate) format: &'static str,
    pub(crate) version: u32,
    pub test: String,
    pub model: String,
    /// Whether barriers were to be weakened, and not added.
    pub relax: bool,
    pub answer: Answer,
    /// What is wrong with the test as it is written.
    pub fault: Option<String>,
    /// What is known of the first repair, or of the test if it stays as it is.
    pub claim: Option<Claim>,
    /// The best first.
    pub repairs: Vec<Repair>,
    /// Whether all the cheapest repairs are listed.
    pub lists_all: bool,
    /// What the barriers cost before they were relaxed.
    pub cost_before: Option<u64>,
    /// The barriers that stay after relaxing.
    pub kept: Vec<Kept>,
    /// A bad execution that the strongest barriers leave.
    pub witness: Option<Witness>,
    /// What a run of the result shows.
    pub verification: Option<Verification>,
    /// What limited the search.
    pub limit: Option<String>,
    pub notes: Vec<String>,
    /// How many versions of the test were run.
    pub runs: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// There is a repair, or something to relax.
    Changed,
    /// The test is correct as it is, or needs all its barriers.
    Unchanged,
    /// No barrier can help.
    Hopeless,
    /// The test was to be relaxed, and is not correct as it is.
    Incorrect,
    /// A limit stopped the search before it found anything.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    /// No correct choice among the offered barriers costs less.
    Cheapest,
    /// No single barrier of it can be weaker.
    Minimal,
    /// It is correct, and a limit stopped the search for a better one.
    Correct,
}

#[derive(Clone, Debug, Serialize)]
pub struct Repair {
    pub cost: u64,
    pub changes: Vec<Change>,
    /// In the unified format.
    pub diff: String,
    /// The whole repaired test, with its headers pasted in if one changes. Empty if that cannot be done.
    pub text: String,
}

/// A line of the test, or of a file that it includes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Line {
    /// `None` for the test's own file.
    pub file: Option<String>,
    pub line: usize,
    /// In a table, the column.
    pub process: Option<usize>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Change {
    #[serde(flatten)]
    pub place: Line,
    pub description: String,
    /// What it adds to the cost.
    pub cost: i64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Kept {
    #[serde(flatten)]
    pub place: Line,
    /// As the user wrote it.
    pub instruction: String,
    /// The form that stays.
    pub form: String,
    pub weaker: Vec<Breakage>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Breakage {
    /// The weaker forms that break in this way. An empty one is the removal of a fence.
    pub forms: Vec<String>,
    pub breaks: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Witness {
    pub fault: String,
    /// Whether each read takes the latest write before it in `steps`. If not, they are listed by process.
    pub is_interleaving: bool,
    /// Whether the fault is one that the model finds in an execution, as a race is.
    #[serde(skip)]
    pub(crate) is_flagged: bool,
    /// Whether stronger barriers than its own leave the test no execution.
    #[serde(skip)]
    pub(crate) is_last: bool,
    pub steps: Vec<Access>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Access {
    #[serde(flatten)]
    pub place: Line,
    pub instruction: String,
    pub effect: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct Verification {
    /// The bound on unrolling, if the test has a loop that gets to it.
    pub unroll: Option<u32>,
    /// Whether no larger bound would show more.
    pub is_complete: bool,
    /// Whether it is proved to end. `None` if hangs were not looked for.
    pub ends: Option<bool>,
}

impl std::fmt::Display for Line {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.process.iter().try_for_each(|process| write!(out, "P{process} "))?;
        match &self.file {
            Some(file) => write!(out, "{file}:{}", self.line),
            None => write!(out, "line {}", self.line),
        }
    }
}
