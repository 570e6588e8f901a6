//! Prints the results of `lisa herd` as they come, and works out its exit status.

use std::io::Write;
use std::ops::ControlFlow;

use lisa_report::{Limit, herd};
use lisa_source::{Diagnostic, Result};
use rustc_hash::FxHashMap;

use super::job::{Finished, Herd};
use crate::ask::workers::Sink;
use crate::cli::console::{Failed, Out, Status, Warned, complain, tell};

pub struct Log<'a> {
    herd: &'a Herd,
    out: Out,
    /// By name, the digest and the file of each test that has a log.
    seen: FxHashMap<String, (u64, String)>,
    warned: Warned,
    /// As in herd7, a bad test does not change it.
    status: Status,
    /// What ended the batch early.
    failure: Option<Failed>,
}

impl Sink<Result<Option<Finished>>> for Log<'_> {
    fn deliver(&mut self, finished: Result<Option<Finished>>) -> ControlFlow<()> {
        let printed =
            finished.map_err(Failed::Input).and_then(|done| done.map_or(Ok(()), |done| self.print(done)));
        let printed = match printed {
            Err(Failed::Input(error)) if !self.herd.options.exit_on_failure => {
                self.out.flush().map(|()| complain(&error)).map_err(Failed::Output)
            }
            printed => printed,
        };
        self.after(printed)
    }

    fn progress(&mut self, _: usize, _: u64) -> ControlFlow<()> {
        self.after(Ok(()))
    }
}

impl<'a> Log<'a> {
    pub fn new(herd: &'a Herd) -> Self {
        let (seen, warned, status) = Default::default();
        Self { herd, out: Out::new(), seen, warned, status, failure: None }
    }

    fn after(&mut self, printed: std::result::Result<(), Failed>) -> ControlFlow<()> {
        self.failure = printed.and_then(|()| Ok(self.out.flush_if_due()?)).err();
        // With `-exit true` the status is the answer, so it is worth any wait.
        let is_useless = self.out.is_abandoned() && !self.herd.options.exit_on_failure;
        if self.failure.is_some() || is_useless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// `left` tests have not been run.
    pub fn finish(mut self, left: usize) -> std::result::Result<Status, Failed> {
        self.out.flush()?;
        match self.failure {
            Some(Failed::Input(error)) => {
                complain(&error);
                Ok(if Status::of(&error) == Status::Limited { Status::Limited } else { Status::Found })
            }
            Some(failure) => Err(failure),
            None if left > 0 => {
                tell(&format!("Warning: the output was closed, with {left} of the tests still to run"));
                Ok(self.status.and(Status::Limited))
            }
            None => Ok(self.status),
        }
    }

    fn print(&mut self, finished: Finished) -> std::result::Result<(), Failed> {
        let Finished { name, file, digest, hash, result, model_is_broken, time } = finished;
        let (options, out) = (&self.herd.options, &mut self.out);
        match self.seen.get(&name) {
            Some((known, _)) if *known == digest => return Ok(()),
            Some((_, earlier)) => {
                return Err(Diagnostic::new(format!(
                    "{file}: another test is named {name} too, in {earlier}"
                ))
                .into());
            }
            None => {}
        }
        let (outcome, drawn) = result.inspect_err(|error| {
            if model_is_broken || Status::of(error) == Status::Limited {
                self.status = self.status.and(Status::of(error));
            }
        })?;
        self.warned.warn(out, &outcome.diagnostics)?;
        let report = outcome.report;
        // As in herd7, a test that runs out of time has no log.
        if let Some(limit) = report.stopped {
            tell(&format!(
                "Warning: File \"{file}\": {} stopped the search, so there is no result",
                limit.cause()
            ));
            if limit == Limit::Memory {
                self.status = self.status.and(Status::Limited);
            }
            return Ok(());
        }
        if let Some((pictures, drawn)) = self.herd.pictures.as_ref().zip(drawn) {
            pictures.write(out, &file, &drawn)?;
        }
        let is_bad =
            report.undefined || options.bad_flag.as_ref().is_some_and(|flag| report.flags.contains(flag));
        if !(is_bad && options.hide_bad) {
            let style = herd::Style { hexadecimal: options.hexadecimal, time, hash: hash.as_deref(), is_bad };
            herd::write(out, &report, style)?;
        }
        if let Some(unrolling) = report.unrolling {
            out.flush()?;
            tell(&format!(
                "Warning: File \"{file}\": unrolling limit exceeded at {}, legal outcomes may be missing.",
                unrolling.at
            ));
        }
        self.seen.insert(name, (digest, file));
        Ok(())
    }
}
