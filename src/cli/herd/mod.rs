//! `lisa herd`: herd7's command line, log and exit statuses.

pub mod options;
mod pictures;
mod selection;

use std::ffi::OsString;
use std::hash::BuildHasher;
use std::io::{BufRead, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lisa_engine::{Control, Problem};
use lisa_litmus::{Reading, Test};
use lisa_report::{Report, herd, proposition_text};
use lisa_source::{Diagnostic, Result};
use options::{HONOURED, HerdOptions};
use pictures::{Drawn, Pictures};
use rustc_hash::{FxBuildHasher, FxHashMap};
use selection::Selection;

use super::batch::{Batch, default_threads};
use super::console::{self, Failed, Out, Status, complain, tell};
use super::setup::Setup;
use crate::load::files::{SearchPath, read_source};
use crate::load::inputs::expand;

/// The release of herd7 whose results this command gives.
const PEER: &str = "7.58";

pub fn main(arguments: &[OsString]) -> std::result::Result<Status, Failed> {
    let folders =
        [PathBuf::new()].into_iter().chain(std::env::var_os("HERDLIB").map(PathBuf::from)).collect();
    let (mut options, mut paths) =
        (HerdOptions::new(SearchPath { folders, beside_is_last: true }), Vec::new());
    let mut arguments = arguments.iter();
    while let Some(argument) = arguments.next() {
        match argument.to_str().and_then(|text| text.strip_prefix('-')).filter(|name| !name.is_empty()) {
            None => paths.push(PathBuf::from(argument)),
            Some("version" | "-version") => {
                return console::print(|out| {
                    writeln!(out, "{PEER}, Rev: lisa {}", env!("CARGO_PKG_VERSION"))
                });
            }
            Some("help" | "-help" | "h") => return console::print(help),
            Some("libdir") => {
                return Err(Diagnostic::new(
                    "there is no library folder: the files are built in, and `lisa models --all` lists them",
                )
                .into());
            }
            Some(name) if HerdOptions::takes_no_argument(name) => options.set(name, "")?,
            Some(name) => match (name.split_once('='), arguments.as_slice().first()) {
                (Some((name, value)), _) => options.set(name, value)?,
                (None, Some(_)) => options
                    .set(name, &arguments.next().map(|value| value.to_string_lossy()).unwrap_or_default())?,
                (None, None) => {
                    return Err(Diagnostic::new(format!("the option `-{name}` needs an argument")).into());
                }
            },
        }
    }
    let pictures = Pictures::read(&options.pictures)?;
    let setup = Setup::new(&options, options.model.as_slice(), Reading::Herd)?;
    if paths.is_empty() {
        if std::io::stdin().is_terminal() {
            return Err(Diagnostic::new("no test is given").with_help("`-help` lists the options").into());
        }
        paths = std::io::stdin()
            .lock()
            .lines()
            .map_while(std::io::Result::ok)
            .filter(|line| !line.trim().is_empty())
            .map(|line| line.trim().into())
            .collect();
    }
    Herd { selection: Selection::read(&options.selections)?, options, setup, pictures }.run(&paths)
}

fn help(out: &mut Out) -> std::io::Result<()> {
    writeln!(out, "Usage: lisa herd [OPTION]... TEST...\nGives the results of herd7 {PEER}.\n")?;
    let rows: Vec<_> = HONOURED
        .iter()
        .map(|(name, argument, meaning)| vec![format!("  -{name} {argument}"), (*meaning).to_owned()])
        .collect();
    lisa_report::text::table(out, &rows)?;
    writeln!(
        out,
        "\nherd7's other options are accepted if they only affect pictures, and refused if they would change results."
    )
}

struct Herd {
    options: HerdOptions,
    setup: Setup,
    selection: Selection,
    pictures: Option<Pictures>,
}

/// A test that was read, with its result if it has one.
struct Finished {
    name: String,
    file: String,
    /// Stands for herd7's hash, to tell a repeated test from another of the same name.
    digest: u64,
    hash: Option<String>,
    warnings: Vec<Diagnostic>,
    report: Result<(Report, Option<Drawn>)>,
    time: Duration,
}

impl Herd {
    fn run(&self, paths: &[PathBuf]) -> std::result::Result<Status, Failed> {
        let inputs = expand(paths, &["litmus"]);
        let threads = self.options.threads.unwrap_or_else(default_threads);
        let batch =
            Batch { threads, timeout: self.options.timeout, show_progress: false, catch_interrupt: false };
        let (mut out, mut seen, mut flushed) = (console::output(), FxHashMap::default(), Instant::now());
        let work = |index: usize, control: &Control| {
            inputs[index]
                .as_ref()
                .map_err(|(_, error)| error.clone())
                .and_then(|path| self.attempt(path, control))
        };
        let mut failed = false;
        let result = batch.run(inputs.len(), work, |finished| {
            let outcome = finished.map_err(Failed::Input).and_then(|finished| {
                finished.map_or(Ok(()), |finished| self.print(&mut out, finished, &mut seen))
            });
            if outcome.is_err() || flushed.elapsed().as_millis() > 50 {
                out.flush()?;
                flushed = Instant::now();
            }
            match outcome {
                Err(Failed::Input(error)) if !self.options.exit_on_failure => complain(&error),
                Err(failure) => {
                    failed = matches!(failure, Failed::Input(_));
                    return Err(failure);
                }
                Ok(()) => {}
            }
            Ok(())
        });
        match result {
            Err(failure) if failed => {
                failure.report();
                Ok(Status::Found)
            }
            result => result.and_then(|_| Ok(out.flush().map(|()| Status::Done)?)),
        }
    }

    fn attempt(&self, path: &Path, control: &Control) -> Result<Option<Finished>> {
        let started = Instant::now();
        let Some(test) = self.selection.parse(&read_source(path)?, &self.setup.reading)? else {
            return Ok(None);
        };
        let report = self.report(&test, control);
        let code = test
            .processes
            .iter()
            .flat_map(|process| &process.instructions)
            .map(|instruction| test.source.slice(instruction.span));
        let digest = code
            .flat_map(str::split_whitespace)
            .fold(0, |digest, word| FxBuildHasher.hash_one((digest, word)));
        let (hash, file) = (test.info("Hash").map(str::to_owned), test.source.name().to_owned());
        Ok(Some(Finished {
            name: test.name,
            file,
            digest,
            hash,
            warnings: test.warnings,
            report,
            time: started.elapsed(),
        }))
    }

    fn report(&self, test: &Test, control: &Control) -> Result<(Report, Option<Drawn>)> {
        let loaded = self.setup.model(0, test)?;
        let problem = Problem::new(test, &loaded.model, &self.setup.engine, control)?;
        let outcome =
            problem.outcome(self.options.extent, self.options.through_flag.as_deref(), None, control)?;
        let mut report = Report::new(&problem, &loaded.name, outcome);
        if self.options.hexadecimal {
            report.proposition = proposition_text(test, &test.condition.proposition, true);
        }
        let pictures = self.pictures.as_ref().filter(|_| report.stopped.is_none());
        let drawn = pictures.map(|pictures| pictures.draw(&problem, &loaded.name, &self.options, control));
        Ok((report, drawn.transpose()?))
    }

    fn print(
        &self,
        out: &mut Out,
        finished: Finished,
        seen: &mut FxHashMap<String, (u64, String)>,
    ) -> std::result::Result<(), Failed> {
        let Finished { name, file, digest, hash, warnings, report, time } = finished;
        match seen.get(&name) {
            Some((known, _)) if *known == digest => return Ok(()),
            Some((_, earlier)) => {
                return Err(Diagnostic::new(format!(
                    "{file}: another test is named {name} too, in {earlier}"
                ))
                .into());
            }
            None => {}
        }
        warnings.iter().for_each(|warning| complain(&warning.clone().warning()));
        let (report, drawn) = report?;
        // As in herd7, a test that runs out of time has no log.
        if let Some(limit) = report.stopped {
            tell(&format!(
                "Warning: File \"{file}\": {} stopped the search, so there is no result",
                limit.cause()
            ));
            return Ok(());
        }
        if let Some((pictures, drawn)) = self.pictures.as_ref().zip(drawn) {
            pictures.write(out, &file, &drawn)?;
        }
        let is_bad = report.undefined
            || self.options.bad_flag.as_ref().is_some_and(|flag| report.flags.contains(flag));
        if !(is_bad && self.options.hide_bad) {
            herd::write(
                out,
                &report,
                herd::Style { hexadecimal: self.options.hexadecimal, time, hash: hash.as_deref(), is_bad },
            )?;
        }
        if let Some(unrolling) = report.unrolling {
            out.flush()?;
            tell(&format!(
                "Warning: File \"{file}\": unrolling limit exceeded at {}, legal outcomes may be missing.",
                unrolling.at
            ));
        }
        seen.insert(name, (digest, file));
        Ok(())
    }
}
