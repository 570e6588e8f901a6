//! The tests on which two models, or a model and a log, differ: as data and as text.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde::Serialize;

use crate::Report;
use crate::text::{plural, table};

/// The most states of one test that the text lists for each side.
const LISTED: usize = 20;
/// The most tests that it names for which the log has only another test's result.
const MISMATCHES: usize = 3;

/// What one model or one log says of a test.
#[derive(Clone, Debug, Default)]
pub struct Behaviour {
    /// Each as `0:r1=1; x=2;`, with how often a machine showed it.
    pub states: BTreeMap<String, Option<u64>>,
    pub flags: BTreeSet<String>,
    /// Whether what it lacks is ruled out.
    pub is_whole: bool,
    /// Whether a machine ran it. It then has no flags, and what it lacks is no difference.
    pub is_observed: bool,
    /// Whether the bound on unrolling may hide states.
    pub is_bounded: bool,
}

impl Behaviour {
    /// `columns` picks the observed values to keep, by their indices among the whole columns.
    pub fn of(report: &Report, columns: &[usize]) -> Self {
        let text = |state: lisa_engine::State| {
            let all: Vec<_> = report.equations(state.values()).collect();
            let equations = columns.iter().map(|&index| format!("{}={};", all[index].0, all[index].1));
            (
                equations
                    .chain(state.constraints().map(|own| format!("{own};")))
                    .collect::<Vec<_>>()
                    .join(" "),
                None,
            )
        };
        Self {
            states: report.states.iter().map(text).collect(),
            flags: report
                .flags
                .iter()
                .cloned()
                .chain(report.undefined.then(|| "undefined".to_owned()))
                .collect(),
            is_whole: !report.is_stopped(),
            is_observed: false,
            is_bounded: report.is_bounded(),
        }
    }

    fn beyond(&self, other: &Self) -> Surplus {
        let states =
            self.states.iter().filter(|(state, _)| other.is_whole && !other.states.contains_key(*state));
        Surplus {
            states: states.map(|(state, &seen)| State { state: state.clone(), seen }).collect(),
            flags: self.flags.difference(&other.flags).filter(|_| other.is_whole).cloned().collect(),
        }
    }
}

/// What only one side has.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Surplus {
    pub states: Vec<State>,
    pub flags: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct State {
    pub state: String,
    /// How often a machine showed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seen: Option<u64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Disagreement {
    pub test: String,
    pub file: String,
    /// By side.
    pub only: [Surplus; 2],
    /// Whether the second side is what a machine showed.
    pub observed: bool,
    /// Whether the bound on unrolling may hide states.
    pub bounded: bool,
}

/// A test that was not compared to the end.
#[derive(Clone, Debug, Serialize)]
pub struct Skipped {
    pub file: String,
    pub why: String,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Contrast {
    format: &'static str,
    version: u32,
    /// Two models, or a model and a log.
    pub sides: [String; 2],
    pub compared: usize,
    pub differences: Vec<Disagreement>,
    /// Of the compared tests, those on which the bound on unrolling may hide a difference.
    pub bounded: usize,
    /// The states that the model allows and that a machine did not show.
    pub unseen_states: usize,
    /// The tests that a limit stopped.
    pub undecided: Vec<Skipped>,
    /// The tests that the log has no result for, and those for which it has only another test's.
    pub not_in_log: usize,
    pub mismatched: Vec<Skipped>,
    /// The results of the log that no test was given for.
    pub without_test: usize,
    pub errors: Vec<String>,
}

impl Contrast {
    pub fn new(sides: [String; 2]) -> Self {
        Self { format: "lisa-contrast", version: 1, sides, ..Self::default() }
    }

    /// `wanted` says, by side, whether what only that side has counts.
    pub fn add(&mut self, report: &Report, [first, second]: [&Behaviour; 2], wanted: [bool; 2]) {
        let mut only = [first.beyond(second), second.beyond(first)];
        only.iter_mut()
            .zip(wanted)
            .filter(|(_, is_wanted)| !is_wanted)
            .for_each(|(own, _)| *own = Surplus::default());
        let bounded = first.is_bounded || second.is_bounded;
        if second.is_observed {
            self.unseen_states +=
                first.states.keys().filter(|state| !second.states.contains_key(*state)).count();
        }
        self.compared += 1;
        self.bounded += usize::from(bounded);
        if only.iter().any(|own| !own.states.is_empty() || !own.flags.is_empty()) {
            let (test, file) = (report.test.clone(), report.file.clone());
            self.differences.push(Disagreement { test, file, only, observed: second.is_observed, bounded });
        }
    }

    pub fn json(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", serde_json::to_string(self)?)
    }

    pub fn text(&self, out: &mut impl Write, full: bool) -> io::Result<()> {
        for difference in &self.differences {
            let within = if difference.bounded { ", within the bound on unrolling" } else { "" };
            writeln!(out, "{} ({}){within}", difference.test, difference.file)?;
            for (side, own) in difference.only.iter().enumerate() {
                let name = &self.sides[side];
                match (own.states.is_empty(), difference.observed) {
                    (true, _) => {}
                    (false, true) => {
                        writeln!(out, "  SEEN on the machine, and forbidden by {}:", self.sides[0])?
                    }
                    (false, false) => writeln!(out, "  only {name} allows:")?,
                }
                let row = |state: &State| {
                    let text = if state.state.is_empty() { "any execution at all" } else { &state.state };
                    [format!("    {text}")]
                        .into_iter()
                        .chain(state.seen.map(|count| plural(count, "time")))
                        .collect()
                };
                let listed = if full { own.states.len() } else { own.states.len().min(LISTED) };
                table(out, &own.states[..listed].iter().map(row).collect::<Vec<_>>())?;
                if listed < own.states.len() {
                    writeln!(out, "    and {} more", own.states.len() - listed)?;
                }
                own.flags.iter().try_for_each(|flag| writeln!(out, "  only {name} flags it `{flag}`"))?;
            }
            writeln!(out)?;
        }
        for Skipped { file, why } in
            self.mismatched.iter().take(if full { usize::MAX } else { MISMATCHES }).chain(&self.undecided)
        {
            writeln!(out, "{file}: {why}")?;
        }
        let [first, second] = &self.sides;
        writeln!(
            out,
            "{first} and {second} differ on {} of {}.",
            self.differences.len(),
            plural(self.compared as u64, "test")
        )?;
        let counts = [
            (self.bounded, "The bound on unrolling may hide states of", "test"),
            (self.unseen_states, "It is no difference that the machine did not show", "allowed state"),
            (self.not_in_log, "The log has no result for", "test"),
            (self.mismatched.len(), "The log has only another test's result for", "test"),
            (self.without_test, "No test was given for", "logged result"),
            (self.undecided.len(), "Incomplete: there may be more differences on", "test"),
            (self.errors.len(), "Incomplete: errors left out", "test"),
        ];
        let mut counts = counts.into_iter().filter(|&(count, ..)| count > 0);
        counts.try_for_each(|(count, words, noun)| writeln!(out, "{words} {}.", plural(count as u64, noun)))
    }
}
