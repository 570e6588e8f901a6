//! Prints the results of a run as they come, in the chosen format, and works out the exit status.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use lisa_engine::Stats;
use lisa_report::text::{self, plural};
use lisa_report::{Entry, herd, html, json};
use lisa_source::Diagnostic;

use super::console::{self, Failed, Out, Status, complain, tell};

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

pub struct Finished {
    pub entry: Entry,
    /// A failure's error, with its source.
    pub error: Option<Diagnostic>,
    pub stats: Option<Stats>,
    pub time: Duration,
    /// For HTML.
    pub why: Option<html::Why>,
}

enum Layout {
    Full,
    Lines,
    /// The heading, then a row for each test.
    Table(Vec<Vec<String>>),
    Herd,
    Json(json::Writer),
    Html(html::Writer),
}

pub struct Printer {
    arguments: OutputArguments,
    out: Out,
    layout: Layout,
    models: usize,
    printed: usize,
    status: Status,
    /// The expectations that were met, that failed, and that tests did not state.
    expectations: [u64; 3],
    last_error: Option<Diagnostic>,
    flushed: Instant,
    is_terminal: bool,
}

impl Printer {
    /// For `total` results, which come test by test, each under `models` models.
    pub fn new(
        arguments: OutputArguments,
        total: usize,
        models: usize,
        shard: Option<&json::Shard>,
    ) -> Result<Self, Failed> {
        let mut out = console::output();
        let layout = match arguments.format {
            Format::Text if total == 1 || arguments.full => Layout::Full,
            Format::Text if models > 1 => Layout::Table(vec![vec!["test".to_owned()]]),
            Format::Text => Layout::Lines,
            Format::Herd => Layout::Herd,
            Format::Json => Layout::Json(json::Writer::begin(&mut out, shard)?),
            Format::Html => Layout::Html(html::Writer::new(total, models, arguments.full)),
        };
        let (flushed, is_terminal) = (Instant::now(), std::io::stdout().is_terminal());
        Ok(Self {
            arguments,
            out,
            layout,
            models,
            printed: 0,
            status: Status::Done,
            expectations: [0; 3],
            last_error: None,
            flushed,
            is_terminal,
        })
    }

    pub fn print(&mut self, Finished { entry, error, stats, time, why }: Finished) -> Result<(), Failed> {
        match (&mut self.layout, &entry) {
            (Layout::Full, Entry::Report(report)) => {
                write!(self.out, "{}", if self.printed > 0 { "\n" } else { "" })?;
                text::full(&mut self.out, report, self.arguments.full)?;
            }
            (Layout::Lines, _) => text::line(&mut self.out, &entry)?,
            (Layout::Table(rows), _) => {
                let (name, model, cell) = match &entry {
                    Entry::Report(report) => (&report.test, Some(&report.model), text::headline(report)),
                    Entry::Failure(failure) => (&failure.file, failure.model.as_ref(), "Error".to_owned()),
                };
                rows[0].extend(model.filter(|_| self.printed < self.models).cloned());
                rows.resize_with(self.printed / self.models + 2, || vec![name.clone()]);
                rows[self.printed / self.models + 1].push(cell);
            }
            (Layout::Herd, Entry::Report(report)) => {
                herd::write(&mut self.out, report, herd::Style { time, ..Default::default() })?
            }
            (Layout::Json(writer), _) => writer.entry(&mut self.out, &entry)?,
            (Layout::Html(writer), _) => writer.entry(&mut self.out, &entry, why.as_ref())?,
            (Layout::Full | Layout::Herd, Entry::Failure(_)) => {}
        }
        self.printed += 1;
        let remarks = self.remarks(&entry);
        if self.is_terminal
            || error.is_some()
            || stats.is_some()
            || !remarks.is_empty()
            || self.flushed.elapsed().as_millis() > 100
        {
            self.out.flush()?;
            self.flushed = Instant::now();
        }
        remarks.iter().for_each(|remark| tell(remark));
        match (&entry, stats) {
            // A bad test is the same error under every model.
            (Entry::Failure(failure), _) if error.is_none() || error != self.last_error => {
                complain(&error.clone().unwrap_or_else(|| Diagnostic::new(&failure.error)));
            }
            (Entry::Report(report), Some(stats)) => {
                _ = text::stats(
                    &mut std::io::stderr(),
                    &format!("{} under {}", report.test, report.model),
                    &stats,
                )
            }
            _ => {}
        }
        self.last_error = error;
        Ok(())
    }

    /// Counts the result into the status, and gives what to say of it on standard error.
    fn remarks(&mut self, entry: &Entry) -> Vec<String> {
        let Entry::Report(report) = entry else {
            self.status = self.status.and(Status::BadInput);
            return Vec::new();
        };
        let mut remarks = if let Layout::Herd | Layout::Lines | Layout::Table(_) = self.layout {
            report.warnings()
        } else {
            Vec::new()
        };
        if report.is_stopped() {
            self.status = self.status.and(Status::Limited);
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
            Layout::Table(rows) => text::table(&mut self.out, &rows)?,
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
