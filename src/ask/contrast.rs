//! Asking on which of some tests two models differ, or a model and a log.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;

use lisa_engine::Control;
use lisa_report::contrast::{self as report, Behaviour, Skipped};
use lisa_report::text::written;
use lisa_report::{Column, Report};
use lisa_source::Result;
use lisa_synthesis::log::{Entry, Log};

use super::batch::Batch;
use super::options::Options;
use super::search::Side;
use super::task::Task;
use super::workers::{self, Sink};
use crate::diagnostic::{Diagnostic, Error};
use crate::load::files::read_saved;

/// Finds the tests of a batch whose states or flags differ under its two models or, given the `log` of a run
/// of herd7 or litmus7, between its one model and that log. A state that a machine did not show is no difference.
///
/// ```
/// use lisa::{Batch, Model, Options, Settings, Setup};
///
/// let mut batch = Batch::new(&Setup::new(&Settings::default())?);
/// batch.add_model(Model::open("sc.cat", None)?);
/// batch.add_model(Model::open("tso.cat", None)?);
/// batch.add_path("examples/sb.litmus");
/// batch.add_path("examples/mp.litmus");
/// let found = lisa::contrast(&batch, None, &Options::default())?.disagreements();
/// assert_eq!((found.len(), &found[0].states[1][..]), (1, &["0:r1=0; 1:r2=0;".to_owned()][..]));
/// # Ok::<(), lisa::Error>(())
/// ```
pub fn contrast(
    tests: &Batch,
    log: Option<&Path>,
    options: &Options,
) -> std::result::Result<Contrast, Error> {
    Contrast::new(tests, log, None, options, None).map_err(Error::new)
}

/// The tests on which two sides differ. The first is a model, and the second another or a log.
#[derive(Clone, Debug)]
pub struct Contrast {
    pub(crate) report: report::Contrast,
    errors: Vec<Error>,
    diagnostics: Vec<Diagnostic>,
}

/// A test on which two sides differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Disagreement {
    /// The test's name.
    pub test: String,
    /// The test's file.
    pub file: String,
    /// The states that only the first side has, and those that only the second has.
    pub states: [Vec<String>; 2],
    /// The same for flags, with `undefined` for undefined behaviour.
    pub flags: [Vec<String>; 2],
}

/// One test under each model.
enum Ran {
    Reports { reports: Vec<Report>, hash: Option<String> },
    NotInLog,
}

/// A log's results by name, each with whether some test has been compared with it.
type Logged<'a> = BTreeMap<&'a str, Vec<(&'a Entry, bool)>>;

struct Collector<'a, 'p> {
    contrast: Contrast,
    logged: Option<Logged<'a>>,
    wanted: [bool; 2],
    progress: Option<&'p mut dyn FnMut(usize, u64)>,
}

impl Sink<Result<Ran>> for Collector<'_, '_> {
    fn deliver(&mut self, ran: Result<Ran>) -> ControlFlow<()> {
        match ran {
            Ok(Ran::Reports { reports, .. }) if self.logged.is_none() => {
                self.between_models(&reports[0], &reports[1])
            }
            Ok(Ran::Reports { reports, hash }) => self.against_log(&reports[0], hash.as_deref()),
            Ok(Ran::NotInLog) => self.contrast.report.not_in_log += 1,
            Err(error) => self.contrast.errors.push(Error::new(error)),
        }
        ControlFlow::Continue(())
    }

    fn wants_progress(&self) -> bool {
        self.progress.is_some()
    }

    fn progress(&mut self, done: usize, executions: u64) -> ControlFlow<()> {
        self.progress.iter_mut().for_each(|show| show(done, executions));
        ControlFlow::Continue(())
    }
}

impl Collector<'_, '_> {
    fn undecided(&mut self, report: &Report, why: &str) {
        self.contrast.report.undecided.push(Skipped { file: report.file.clone(), why: why.to_owned() });
    }

    fn between_models(&mut self, first: &Report, second: &Report) {
        let sides = [first, second]
            .map(|own| Behaviour::of(own, &(0..own.whole_columns().count()).collect::<Vec<_>>()));
        if first.is_stopped() || second.is_stopped() {
            self.undecided(first, "a limit stopped it");
        }
        self.contrast.report.add(first, sides.each_ref(), self.wanted);
    }

    fn against_log(&mut self, report: &Report, hash: Option<&str>) {
        let entries =
            self.logged.as_mut().and_then(|logged| logged.get_mut(&report.test[..])).into_iter().flatten();
        let (mut seen, mut mismatch) = (None::<(Vec<usize>, Behaviour)>, String::new());
        for (entry, is_used) in entries {
            let columns = match columns_of(entry, report, hash) {
                Ok(columns) if seen.as_ref().is_none_or(|(known, _)| *known == columns) => columns,
                Ok(_) => continue,
                Err(why) => {
                    mismatch = format!("the result at line {} of the log {why}", entry.line);
                    continue;
                }
            };
            *is_used = true;
            let empty = Behaviour { is_whole: true, ..Behaviour::default() };
            merge(&mut seen.get_or_insert((columns, empty)).1, entry, report);
        }
        let Some((columns, logged)) = seen else {
            return self
                .contrast
                .report
                .mismatched
                .push(Skipped { file: report.file.clone(), why: mismatch });
        };
        let mut own = Behaviour::of(report, &columns);
        let mut logged = logged;
        if report.states.iter().any(|state| state.is_thin_air()) {
            (own.is_whole, logged.is_whole) = (false, false);
            self.undecided(
                report,
                "the model allows values out of thin air, which cannot be compared with a log's",
            );
        } else if report.is_stopped() {
            self.undecided(report, "a limit stopped it");
        } else if !logged.is_whole && !logged.is_observed {
            self.undecided(report, "the log's result is incomplete");
        }
        self.contrast.report.add(report, [&own, &logged], self.wanted);
    }
}

fn column_of(report: &Report, name: &str) -> Option<usize> {
    let headings = || report.whole_columns().map(Column::heading);
    // litmus7 and herd7 do not always give a register in the same case.
    let is_register = |heading: &str| name.contains(':') && heading.eq_ignore_ascii_case(name);
    headings()
        .position(|heading| heading == name)
        .or_else(|| headings().position(|heading| is_register(&heading)))
}

/// The test's observed values that a logged result has, or else why it is another test's result.
fn columns_of(entry: &Entry, report: &Report, hash: Option<&str>) -> std::result::Result<Vec<usize>, String> {
    if entry.hash.as_deref().zip(hash).is_some_and(|(logged, own)| logged != own) {
        return Err("has another hash".to_owned());
    }
    let Some(state) = entry.states.first() else { return Ok((0..report.whole_columns().count()).collect()) };
    let column = |(name, _): &(String, String)| {
        column_of(report, name).ok_or_else(|| format!("has `{name}`, which the test does not observe"))
    };
    let mut columns = state.values.iter().map(column).collect::<std::result::Result<Vec<_>, _>>()?;
    columns.extend(
        report.whole_columns().enumerate().filter_map(|(index, own)| own.faults.as_ref().and(Some(index))),
    );
    columns.sort_unstable();
    Ok(columns)
}

/// A logged value as the column would print it. Logs have numbers in either base, and signed or not.
fn normal(column: &Column, value: &str) -> String {
    let number = match value.strip_prefix("0x").or(value.strip_prefix("0X")) {
        Some(digits) => u128::from_str_radix(digits, 16).ok(),
        None => value.parse::<i128>().map(|number| number as u128).or_else(|_| value.parse()).ok(),
    };
    let Some(number) = number else { return value.to_owned() };
    let bits = if column.high { 128 } else { u32::from(column.bits) };
    let (unsigned, signed) =
        (number << (128 - bits) >> (128 - bits), (number as i128) << (128 - bits) >> (128 - bits));
    // A number that the column cannot hold is another value, and not its low bits.
    match [unsigned, signed as u128, u128::from(signed as u64)].contains(&number) {
        true if column.signed => signed.to_string(),
        true => unsigned.to_string(),
        false => value.to_owned(),
    }
}

/// A column of faults, as it would print those of its process.
fn faults_in(column: &Column, logged: &[String]) -> Option<String> {
    let (possible, process) = (&column.faults.as_ref()?.possible, column.name.split(':').next()?);
    let is_own = |fault: &&str| {
        fault.split(['(', ':', ',', ')']).nth(1).and_then(|own| own.strip_prefix('P')) == Some(process)
    };
    let mut own: Vec<_> = logged.iter().map(String::as_str).filter(is_own).collect();
    own.sort_by_key(|fault| possible.iter().position(|known| known == fault));
    Some(format!("{}={};", column.heading(), if own.is_empty() { "none".to_owned() } else { own.join(" ") }))
}

/// Several runs of one test add up.
fn merge(all: &mut Behaviour, entry: &Entry, report: &Report) {
    let columns: Vec<_> = report.whole_columns().collect();
    for state in &entry.states {
        let known = state.values.iter().filter_map(|(name, value)| Some((column_of(report, name)?, value)));
        let equation = |(index, value): (usize, &String)| {
            let column = columns[index];
            format!("{}={};", column.heading(), normal(column, value))
        };
        let equations: Vec<_> = known
            .collect::<BTreeMap<_, _>>()
            .into_iter()
            .map(equation)
            .chain(columns.iter().filter_map(|column| faults_in(column, &state.faults)))
            .collect();
        let count = all.states.entry(equations.join(" ")).or_default();
        *count = state.count.map(|own| own.saturating_add(count.unwrap_or(0))).or(*count);
    }
    all.flags.extend(entry.flags.iter().cloned());
    all.is_whole &= entry.is_whole;
    all.is_observed |= entry.is_observed;
}

impl Contrast {
    pub(crate) fn new(
        batch: &Batch,
        log: Option<&Path>,
        allowed_by: Option<Side>,
        options: &Options,
        progress: Option<&mut dyn FnMut(usize, u64)>,
    ) -> Result<Self> {
        let models: Vec<_> = batch.named_models().map(|model| model.name.clone()).collect();
        let sides = match (&models[..], log.map(|path| path.to_string_lossy().into_owned())) {
            ([first, second], None) => [first.clone(), second.clone()],
            ([model], Some(log)) => [model.clone(), log],
            ([], Some(log)) => ["the dialect's model".to_owned(), log],
            _ => {
                let cause = format!("this takes two models, or one and a log, and has {}", models.len());
                return Err(lisa_source::Diagnostic::new(
                    cause + if log.is_some() { " and a log" } else { "" },
                ));
            }
        };
        let log = log.map(|path| read_saved(path).and_then(|source| Log::read(&source))).transpose()?;
        let logged = log.as_ref().map(|log| {
            let mut logged = Logged::new();
            log.entries.iter().for_each(|entry| logged.entry(&entry.name).or_default().push((entry, false)));
            logged
        });
        let (names, options) = (logged.clone(), &Options { verdict_only: false, ..options.clone() });
        let work = |index: usize, control: &Control| {
            let (mut reports, mut hash) = (Vec::new(), None);
            for column in 0..batch.columns() {
                let (test, model) = batch.test_under(index, column)?;
                if names.as_ref().is_some_and(|names| !names.contains_key(test.name())) {
                    return Ok(Ran::NotInLog);
                }
                let control = Control { deadline: options.deadline(), ..control.clone() };
                reports.push(Task::new(&test, &model, options, &control)?.run(None)?.report);
                hash = names.as_ref().and_then(|_| test.core.herd_hash());
            }
            Ok(Ran::Reports { reports, hash })
        };
        let warnings =
            log.iter().flat_map(|log| &log.warnings).map(|warning| Diagnostic(warning.clone().warning()));
        let contrast = Self {
            report: report::Contrast::new(sides),
            errors: Vec::new(),
            diagnostics: warnings.collect(),
        };
        let wanted = [Side::First, Side::Second].map(|side| allowed_by.is_none_or(|own| own == side));
        let mut collector = Collector { contrast, logged, wanted, progress };
        let done = workers::run(batch.tests(), options, work, &mut collector);

        let Collector { mut contrast, logged, .. } = collector;
        let left = (done..batch.tests())
            .map(|index| Skipped { file: batch.file_of(index), why: "an interrupt left it out".to_owned() });
        contrast.report.undecided.extend(left);
        contrast.report.errors = contrast.errors.iter().map(Error::to_string).collect();
        contrast.report.without_test =
            logged.iter().flatten().flat_map(|(_, entries)| entries).filter(|(_, is_used)| !is_used).count();
        let report = &contrast.report;
        if report.not_in_log + report.mismatched.len() == batch.tests() && batch.tests() > 0 {
            let error = lisa_source::Diagnostic::new(format!(
                "{} has a result for none of the tests",
                report.sides[1]
            ));
            return Err(match report.mismatched.first() {
                Some(Skipped { file, why }) => error.with_help(format!("for {file}, {why}")),
                None => error,
            });
        }
        Ok(contrast)
    }

    /// In the order of the batch.
    pub fn disagreements(&self) -> Vec<Disagreement> {
        let own = |found: &report::Disagreement| Disagreement {
            test: found.test.clone(),
            file: found.file.clone(),
            states: found
                .only
                .each_ref()
                .map(|own| own.states.iter().map(|state| state.state.clone()).collect()),
            flags: found.only.each_ref().map(|own| own.flags.clone()),
        };
        self.report.differences.iter().map(own).collect()
    }

    /// How many tests were compared.
    pub fn compared(&self) -> usize {
        self.report.compared
    }

    /// `false` if an error, a limit or the bound on unrolling may hide a difference.
    pub fn is_complete(&self) -> bool {
        self.errors.is_empty() && self.report.undecided.is_empty() && self.report.bounded == 0
    }

    /// Why each bad test was left out.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// What is suspect in the log.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What `lisa compare --format json` prints, given tests.
    pub fn to_json(&self) -> String {
        written(|out| self.report.json(out))
    }
}

/// What `lisa compare` prints, given tests.
impl fmt::Display for Contrast {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.report.text(out, false)))
    }
}
