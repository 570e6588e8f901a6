//! Prints the results of a run as they come, in the chosen format, and works out the exit status.

use std::io::{self, Write};
use std::time::Duration;

use lisa_engine::Stats;
use lisa_report::comparison::Table;
use lisa_report::text::{self, plural};
use lisa_report::{Entry, Failure, herd, html, json};
use lisa_source::Diagnostic;

use super::console::{Failed, Out, Status, Warned, complain, tell};
use crate::{Outcome, Run};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    /// herd7's log
    Herd,
    Json,
    /// One page, with explanations and pictures
    Html,
}

#[derive(clap::Args, Clone, Copy)]
pub struct OutputArguments {
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// As text or HTML, list every state of every test, not a summary
    #[arg(long)]
    pub full: bool,
    /// Check each test against its `Result:` comment, and exit with 1 if one differs
    #[arg(long)]
    pub expect: bool,
}

/// A result, fresh or read from a file.
pub struct Finished {
    entry: Entry,
    /// A fresh result's error or warnings, with their source.
    diagnostics: Vec<crate::Diagnostic>,
    pub stats: Option<Stats>,
    time: Duration,
    /// For HTML.
    why: Option<html::Why>,
}

impl Finished {
    pub fn stored(entry: Entry) -> Self {
        Self { entry, diagnostics: Vec::new(), stats: None, time: Duration::ZERO, why: None }
    }

    pub fn of(Run { file, model, outcome, time, why }: Run) -> Self {
        match outcome {
            Ok(Outcome { report, diagnostics, stats }) => {
                Self { entry: Entry::Report(Box::new(report)), diagnostics, stats: Some(stats), time, why }
            }
            Err(error) => {
                let failure = Failure::new(&file, model.as_deref(), &error.diagnostic().0);
                Self {
                    diagnostics: vec![error.diagnostic().clone()],
                    ..Self::stored(Entry::Failure(failure))
                }
            }
        }
    }
}

enum Layout {
    Full,
    Lines,
    Table(Table),
    Herd,
    Json(json::Writer),
    Html(html::Writer),
}

pub struct Printer {
    arguments: OutputArguments,
    pub out: Out,
    layout: Layout,
    printed: usize,
    status: Status,
    /// The expectations that were met, that failed, and that tests did not state.
    expectations: [u64; 3],
    /// A bad test is the same error under every model.
    last_error: Option<String>,
    warned: Warned,
}

impl Printer {
    /// For `total` results, which come test by test, each under `models` models.
    pub fn new(
        arguments: OutputArguments,
        total: usize,
        models: usize,
        shard: Option<&json::Shard>,
    ) -> Result<Self, Failed> {
        let mut out = Out::new();
        let layout = match arguments.format {
            Format::Text if total == 1 || arguments.full => Layout::Full,
            Format::Text if models > 1 => Layout::Table(Table::new(models)),
            Format::Text => Layout::Lines,
            Format::Herd => Layout::Herd,
            Format::Json => Layout::Json(json::Writer::begin(&mut out, shard)?),
            Format::Html => Layout::Html(html::Writer::new(total, models, arguments.full)),
        };
        Ok(Self {
            arguments,
            out,
            layout,
            printed: 0,
            status: Status::Done,
            expectations: [0; 3],
            last_error: None,
            warned: Warned::default(),
        })
    }

    pub fn print(&mut self, Finished { entry, diagnostics, stats, time, why }: Finished) -> io::Result<()> {
        match (&mut self.layout, &entry) {
            (Layout::Full, Entry::Report(report)) => {
                write!(self.out, "{}", if self.printed > 0 { "\n" } else { "" })?;
                text::full(&mut self.out, report, self.arguments.full)?;
            }
            (Layout::Lines, _) => text::line(&mut self.out, &entry)?,
            (Layout::Herd, Entry::Report(report)) => {
                herd::write(&mut self.out, report, herd::Style { time, ..Default::default() })?
            }
            (Layout::Json(writer), _) => writer.entry(&mut self.out, &entry)?,
            (Layout::Full | Layout::Herd, Entry::Failure(_)) | (Layout::Table(_) | Layout::Html(_), _) => {}
        }
        self.printed += 1;
        let remarks = self.remarks(&entry);
        if stats.is_some() || !remarks.is_empty() {
            self.out.flush()?;
        }
        remarks.iter().for_each(|remark| tell(remark));
        self.complain(&entry, &diagnostics)?;
        if let (Entry::Report(report), Some(stats)) = (&entry, stats) {
            _ = text::stats(&mut io::stderr(), &format!("{} under {}", report.test, report.model), &stats);
        }
        // These keep a test's results until they have them all.
        match &mut self.layout {
            Layout::Table(table) => table.entry(entry),
            Layout::Html(writer) => writer.entry(&mut self.out, entry, why.as_ref())?,
            _ => {}
        }
        self.out.flush_if_due()
    }

    /// Prints a result's error or warnings. A stored result has them without their source.
    fn complain(&mut self, entry: &Entry, fresh: &[crate::Diagnostic]) -> io::Result<()> {
        let last_error = self.last_error.take();
        match entry {
            Entry::Failure(failure) => {
                self.last_error = Some(failure.error.clone());
                if self.last_error != last_error {
                    self.out.flush()?;
                    complain(
                        &fresh
                            .first()
                            .map_or_else(|| Diagnostic::new(&failure.error), |error| error.0.clone()),
                    );
                }
            }
            Entry::Report(report) if fresh.is_empty() => {
                for remark in report.diagnostics.iter().filter(|remark| self.warned.is_new(remark)) {
                    self.out.flush()?;
                    tell(&remark.to_string());
                }
            }
            Entry::Report(_) => self.warned.warn(&mut self.out, fresh)?,
        }
        Ok(())
    }

    /// Counts the result into the status, and gives what to say of it on standard error.
    fn remarks(&mut self, entry: &Entry) -> Vec<String> {
        let report = match entry {
            Entry::Report(report) => report,
            Entry::Failure(failure) => {
                let status = if failure.stopped.is_some() { Status::Limited } else { Status::BadInput };
                self.status = self.status.and(status);
                return Vec::new();
            }
        };
        let mut remarks = if let Layout::Herd | Layout::Lines | Layout::Table(_) = self.layout {
            report.warnings()
        } else {
            Vec::new()
        };
        if report.is_stopped() {
            self.status = self.status.and(Status::Limited);
        }
        if report.has_fault() && !(self.arguments.expect && report.expected.is_some()) {
            self.status = self.status.and(Status::Found);
        }
        match report.against_expectation().filter(|_| self.arguments.expect) {
            Some(Ok(())) => self.expectations[0] += 1,
            Some(Err(fault)) => {
                self.expectations[1] += 1;
                self.status = self.status.and(Status::Found);
                remarks.push(format!("Unexpected: {fault}."));
            }
            None => self.expectations[2] += 1,
        }
        remarks
            .into_iter()
            .map(|remark| format!("{} under {}: {remark}", report.file, report.model))
            .collect()
    }

    pub fn finish(mut self) -> Result<Status, Failed> {
        match self.layout {
            Layout::Table(table) => table.end(&mut self.out)?,
            Layout::Json(writer) => writer.end(&mut self.out)?,
            Layout::Html(writer) => writer.end(&mut self.out)?,
            _ => {}
        }
        self.out.flush()?;
        if self.arguments.expect {
            let [met, failed, unstated] = self.expectations;
            tell(&format!(
                "{} met, {failed} failed; {} with no `Result:` comment.",
                plural(met, "expectation"),
                plural(unstated, "test")
            ));
        }
        Ok(self.status)
    }
}
