//! The result of a whole program: what goes wrong in it, or how far nothing does.

use lisa_engine::explain::{Raised, Shape};
use lisa_litmus::Failure;
use serde::{Deserialize, Serialize};

use crate::explanation::execution;
use crate::text::{plural, written};
use crate::{Report, Unrolling};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    /// `main` is one of them.
    pub threads: usize,
    /// The model's checks for races and the like, by name.
    pub checks: Vec<String>,
    /// Whether in some execution a thread waits for ever, or meets a false assumption.
    pub has_unfinished: bool,
    /// What goes wrong in the first execution in which anything does.
    pub faults: Vec<Fault>,
    /// That execution as text, a line each.
    pub execution: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    /// The flag that it raises, or the name of the model's check.
    pub kind: String,
    pub description: String,
    /// Two for a race.
    pub places: Vec<Occurrence>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Occurrence {
    pub file: String,
    pub line: usize,
    pub process: usize,
    pub code: String,
    /// For an access, its name in the execution and what it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
}

impl Program {
    /// All are raised by one execution.
    pub fn add_faults(&mut self, raised: &[Raised]) {
        self.faults = raised.iter().map(Fault::new).collect();
        let text = raised.first().map(|first| written(|out| execution(out, &first.execution)));
        self.execution = text.iter().flat_map(|text| text.lines()).map(str::to_owned).collect();
    }
}

impl Fault {
    fn new(Raised { check, offence, execution, process, .. }: &Raised) -> Self {
        let kind = check.name.clone().unwrap_or_else(|| "undefined".to_owned());
        if let (Shape::Failure, Some(failure), &Some(process)) =
            (offence.shape, Failure::of_flag(&kind), process)
        {
            let (file, line, code) = (check.place.file.clone(), check.place.line, check.text.clone());
            let places = vec![Occurrence { file, line, process, code, event: None }];
            return Self { kind, description: failure.description().to_owned(), places };
        }
        let mut ends: Vec<_> = offence
            .steps
            .first()
            .map(|first| first.from)
            .into_iter()
            .chain(offence.steps.last().map(|last| last.to))
            .collect();
        ends.dedup();
        let occurrence = |index: usize| {
            let event = &execution.events[index];
            Some(Occurrence {
                file: event.file.clone()?,
                line: event.line?,
                process: event.process?,
                code: event.instruction.clone()?,
                event: Some(format!("{}: {}", event.name, event.label)),
            })
        };
        let description = match kind.to_lowercase().contains("race") {
            true => format!("there is a data race (the model's `{kind}`): nothing orders these accesses"),
            false => format!("the behaviour is undefined (the model's `{kind}`)"),
        };
        Self { kind, description, places: ends.into_iter().filter_map(occurrence).collect() }
    }

    /// What goes wrong, and then each place.
    fn lines(&self) -> impl Iterator<Item = String> {
        let place = |Occurrence { file, line, process, code, event }: &Occurrence| {
            let event = event.as_ref().map_or_else(String::new, |event| format!("   ({event})"));
            format!("  {file}:{line}: in P{process}: {code}{event}")
        };
        let (first, rest) = self.description.split_at(1);
        [format!("{}{rest}:", first.to_uppercase())].into_iter().chain(self.places.iter().map(place))
    }
}

impl Program {
    pub(crate) fn headline(&self, report: &Report) -> String {
        let kinds: Vec<_> = self.faults.iter().map(|fault| fault.kind.as_str()).collect();
        match () {
            _ if report.has_fault() && kinds.is_empty() => "Error".to_owned(),
            _ if report.has_fault() => format!("Error ({})", kinds.join(", ")),
            _ if report.is_stopped() => "Unknown (incomplete)".to_owned(),
            _ if report.is_bounded() => "No error (incomplete)".to_owned(),
            _ if report.positive == 0 => "No error (no execution ends)".to_owned(),
            _ => "No error".to_owned(),
        }
    }

    /// The faults and their execution, or else what was checked and how far. A line each.
    pub(crate) fn account(&self, report: &Report) -> Vec<String> {
        if report.has_fault() {
            let mut lines: Vec<_> = self.faults.iter().flat_map(Fault::lines).collect();
            if self.execution.iter().any(|line| line.contains(" P")) {
                lines.extend([String::new(), "This execution leads there. P0 is `main`, and what it does before it starts a thread is the initial state.".to_owned(), String::new()]);
                lines.extend_from_slice(&self.execution);
            }
            return lines;
        }
        let (executions, threads) =
            (plural(report.positive, "execution"), plural(self.threads as u64, "thread"));
        let extent = match report.unrolling {
            _ if report.is_stopped() => "These are the ones found so far.".to_owned(),
            Some(Unrolling { bound, .. }) => {
                format!("These are all in which no loop goes round more than {} times.", u64::from(bound) + 1)
            }
            None => "These are all, but for rounds of spin loops that change nothing.".to_owned(),
        };
        let by_model = match &self.checks[..] {
            [] => "The model has no check for data races.".to_owned(),
            checks => format!("The model finds nothing by its checks {}.", checks.join(", ")),
        };
        vec![
            format!("Checked {executions} of {threads}. {extent}"),
            "No assertion fails, and no null, freed or uninitialised memory is used.".to_owned(),
            by_model,
        ]
    }

    pub(crate) fn absorb(&mut self, part: Self) {
        self.has_unfinished |= part.has_unfinished;
        if self.faults.is_empty() {
            (self.faults, self.execution) = (part.faults, part.execution);
        }
    }
}
