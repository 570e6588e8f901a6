//! A report in the words and cells that the page shows. Numbers are text, since JavaScript's have 53 bits.

use lisa_engine::{Final, State};
use lisa_report::{Observation, Remark, Report, text};
use serde::Serialize;

use super::mark::{Editors, Mark};
use crate::ask::explanation::UNDEFINED;
use crate::{Diagnostic, Outcome};

/// The most states of each kind, matching or not, that the page lists.
const LISTED: usize = 200;

#[derive(Serialize)]
pub struct Summary {
    test: String,
    observation: Observation,
    headline: String,
    condition: String,
    sentence: String,
    complete: bool,
    warnings: Vec<String>,
    /// What the warnings point at.
    suspects: Vec<Suspect>,
    flags: Vec<String>,
    columns: Vec<String>,
    states: Vec<Row>,
    unlisted: usize,
}

#[derive(Serialize)]
struct Suspect {
    message: String,
    mark: Mark,
}

#[derive(Serialize)]
struct Row {
    values: Vec<String>,
    executions: String,
    matches: bool,
    /// A proposition that asks for this state; out of thin air, for one solution of it.
    proposition: String,
    remark: String,
}

impl Summary {
    pub fn new(outcome: &Outcome, editors: &Editors) -> Self {
        let report = &outcome.report;
        let mut seen = [0, 0];
        let listed = |state: &State| {
            seen[usize::from(state.meets)] += 1;
            seen[usize::from(state.meets)] <= LISTED
        };
        let states: Vec<_> = report
            .states
            .iter()
            .filter(|_| report.program.is_none())
            .filter(listed)
            .map(|state| row(report, state))
            .collect();
        let warnings = Remark::warnings(&report.diagnostics).chain(outcome.caveats());
        let suspect = |Diagnostic(diagnostic): &Diagnostic| {
            let (source, span) = diagnostic.place()?;
            Some(Suspect {
                message: diagnostic.message().to_owned(),
                mark: editors.mark(source.name(), span)?,
            })
        };
        Self {
            test: report.test.clone(),
            observation: report.observation(),
            headline: text::headline(report),
            condition: text::condition(report),
            sentence: text::sentence(report),
            complete: outcome.is_complete(),
            warnings: warnings.collect(),
            suspects: outcome.diagnostics().iter().filter_map(suspect).collect(),
            flags: report
                .undefined
                .then(|| UNDEFINED.to_owned())
                .into_iter()
                .chain(report.flags.clone())
                .collect(),
            columns: report.whole_columns().map(|column| column.heading()).collect(),
            unlisted: if report.program.is_some() { 0 } else { report.states.len() - states.len() },
            states,
        }
    }
}

fn row(report: &Report, state: State) -> Row {
    let solution: Vec<Final> =
        if state.is_thin_air() { state.witness().collect() } else { state.values().collect() };
    let equations: Vec<_> =
        report.equations(solution.into_iter()).map(|(name, value)| format!("{name}={value}")).collect();
    let remark = state.is_thin_air().then_some("thin air").into_iter().chain(state.constraints());
    Row {
        values: report.equations(state.values()).map(|(_, value)| value).collect(),
        executions: state.executions.to_string(),
        matches: state.meets,
        proposition: if equations.is_empty() { "true".to_owned() } else { equations.join(" /\\ ") },
        remark: remark.collect::<Vec<_>>().join(", "),
    }
}
