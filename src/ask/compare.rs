//! Asking for a test that tells two models apart.

use std::fmt;

use lisa_source::Result;
use lisa_synthesis::{Coverage, Finding, Flag, Which};
use serde_json::json;

use super::explanation::{Explanation, Question, UNDEFINED, explain};
use super::options::Options;
use super::search::{Listener, Search, Side, test_of, with_macros};
use crate::diagnostic::Error;
use crate::load::model::Model;
use crate::load::test::Test;

/// Searches the programs in order of size, for a smallest one with a final state or a flag that only one of
/// the models allows. The timeout is for the whole search.
///
/// ```
/// use lisa::{Model, Options, Search, Side};
///
/// let (sc, tso) = (Model::open("sc.cat", None)?, Model::open("tso.cat", None)?);
/// let comparison = lisa::compare(&sc, &tso, &Search::default(), &Options::default())?;
/// let difference = &comparison.differences()[0];
/// assert_eq!((difference.test().name(), difference.allowed_by()), ("SB", Side::Second));
/// # Ok::<(), lisa::Error>(())
/// ```
pub fn compare(
    first: &Model,
    second: &Model,
    search: &Search,
    options: &Options,
) -> std::result::Result<Comparison, Error> {
    Comparison::new([first, second], search, options, &|_| {}).map_err(Error::new)
}

/// What [`compare`] found, and which programs it covered.
#[derive(Clone, Debug)]
pub struct Comparison {
    models: [String; 2],
    differences: Vec<Difference>,
    coverage: Coverage,
    is_complete: bool,
    is_listed: bool,
    search: Search,
}

/// A test whose condition only one of two models allows, or allows with a flag.
#[derive(Clone, Debug)]
pub struct Difference {
    test: Test,
    accesses: usize,
    allowed_by: Side,
    flag: Option<String>,
    explanation: Explanation,
}

impl Difference {
    fn new(finding: Finding, models: [&Model; 2], options: &Options) -> Result<Self> {
        let test = test_of(&finding.draft, with_macros(&models))?;
        let explaining = if finding.flag.is_some() { finding.side } else { finding.side.other() };
        // The test is tiny, and what a stopped search has found is still to be explained.
        let options = Options { timeout: None, interrupt: Default::default(), threads: 1, ..options.clone() };
        let explanation = explain(&test, models[explaining as usize], &Question::default(), &options);
        Ok(Self {
            test,
            accesses: finding.accesses,
            allowed_by: if finding.side == Which::First { Side::First } else { Side::Second },
            flag: finding
                .flag
                .map(|flag| if let Flag::Named(name) = flag { name } else { UNDEFINED.to_owned() }),
            explanation: explanation.map_err(Error::into_inner)?,
        })
    }

    /// Taking anything out of it, or weakening anything in it, ends the difference.
    pub fn test(&self) -> &Test {
        &self.test
    }

    /// How many of its instructions touch memory.
    pub fn accesses(&self) -> usize {
        self.accesses
    }

    /// The model that allows the test's condition, or raises the flag.
    pub fn allowed_by(&self) -> Side {
        self.allowed_by
    }

    /// The flag that only one model raises, with `undefined` for undefined behaviour. `None` if the states differ.
    pub fn flag(&self) -> Option<&str> {
        self.flag.as_deref()
    }

    /// From the model that forbids the condition, or that raises the flag.
    pub fn explanation(&self) -> &Explanation {
        &self.explanation
    }
}

impl Comparison {
    pub(crate) fn new(
        models: [&Model; 2],
        search: &Search,
        options: &Options,
        listener: Listener,
    ) -> Result<Self> {
        let findings = search.run(&models, options, listener)?;
        let differences = findings.tests.into_iter().map(|finding| Difference::new(finding, models, options));
        Ok(Self {
            models: models.map(|model| model.name.clone()),
            differences: differences.collect::<Result<_>>()?,
            coverage: findings.coverage,
            is_complete: findings.stopped.is_none(),
            is_listed: findings.is_listed,
            search: search.clone(),
        })
    }

    /// At most one, unless the search was for all. They are sorted by size, and then by name.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// `false` if a timeout or an interrupt stopped the search.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// All programs of up to so many accesses were searched to the end. A test is proved to be a smallest one
    /// if it has one more.
    pub fn covered_accesses(&self) -> usize {
        self.coverage.accesses
    }

    /// Exactly which programs those are, in words.
    pub fn covered(&self) -> String {
        let note = self.search.shard_note().filter(|_| self.coverage.accesses == self.search.accesses);
        format!("{}{}", self.coverage, note.map_or(String::new(), |note| note + "\n"))
    }

    /// What `lisa compare --format json` prints.
    pub fn to_json(&self) -> String {
        let difference = |difference: &Difference| {
            json!({
                "name": difference.test.name(),
                "accesses": difference.accesses,
                "allowed_by": difference.allowed_by as usize,
                "flag": difference.flag,
                "reasons": difference.explanation.reasons(),
                "test": difference.test.source(),
            })
        };
        let whole = json!({
            "format": "lisa-comparison",
            "version": 1,
            "models": self.models,
            "dialect": self.coverage.dialect,
            "complete": self.is_complete,
            "covered_accesses": self.coverage.accesses,
            "covered": self.covered(),
            "differences": self.differences.iter().map(difference).collect::<Vec<_>>(),
        });
        format!("{whole:#}\n")
    }

    /// One sentence on which model does what.
    pub(crate) fn verdict(&self, difference: &Difference) -> String {
        let side = difference.allowed_by as usize;
        let (own, other, name) = (&self.models[side], &self.models[1 - side], difference.test.name());
        match &difference.flag {
            Some(flag) => format!("{name}: {own} flags it `{flag}`, and {other} does not"),
            None => format!("{name}: {own} allows it, and {other} forbids it"),
        }
    }

    fn how_small(&self, smallest: &Difference) -> String {
        let (size, covered) = (counted(smallest.accesses), self.coverage.accesses);
        let direction = if self.search.allowed_by.is_some() { " in this direction" } else { "" };
        if covered + 1 >= smallest.accesses {
            return format!(
                "It has {size}. No test with fewer tells the models apart{direction}.\n{}",
                if covered > 0 { self.covered() } else { String::new() }
            );
        }
        let why = if self.is_complete { "was given up, and `--prove` finishes it" } else { "was stopped" };
        format!(
            "It has {size}. The proof that no test has fewer {why}.\nNo covered program tells the models apart{direction}.\n{}",
            self.covered()
        )
    }

    /// What holds of the search as a whole.
    pub(crate) fn conclusion(&self) -> String {
        let (count, accesses) = (self.differences.len(), self.coverage.accesses);
        let none = match self.search.allowed_by.map(|side| side as usize) {
            Some(side) => {
                format!("{} allows nothing that {} does not", self.models[side], self.models[1 - side])
            }
            None => format!("No difference between {} and {}", self.models[0], self.models[1]),
        };
        let mut text = match self.differences.first() {
            Some(smallest) if !self.search.all => return self.how_small(smallest),
            Some(_) => format!(
                "{count} minimal {} the models apart",
                if count == 1 { "test tells" } else { "tests tell" }
            ),
            None => none,
        };
        text = match self.is_complete {
            true => format!("{text}, up to {}.\n", counted(accesses)),
            false if count == 0 && accesses > 0 => {
                format!("Stopped at {}. {text}, up to {}.\n", counted(accesses + 1), counted(accesses))
            }
            false if count == 0 => "Stopped before any size was searched to the end.\n".to_owned(),
            false => format!("Stopped at {}. {text}, and there may be more.\n", counted(accesses + 1)),
        };
        if accesses > 0 {
            text += &self.covered();
        }
        if self.is_listed && !self.is_complete {
            text += LISTED;
        }
        text
    }
}

pub const LISTED: &str =
    "A model takes sets apart in a way that the solver cannot follow, so every program had to be run.\n";

pub fn counted(accesses: usize) -> String {
    format!("{accesses} {}", if accesses == 1 { "access" } else { "accesses" })
}

/// What `lisa compare` prints.
impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for difference in &self.differences {
            writeln!(
                out,
                "{}\n\n{}\n{}",
                self.verdict(difference),
                difference.test.source(),
                difference.explanation
            )?;
        }
        out.write_str(&self.conclusion())
    }
}
