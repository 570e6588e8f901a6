//! Listing a LISA test's executions in the paper's terms, with the reference.

use std::collections::BTreeSet;
use std::fmt;

use lisa_engine::Control;
use lisa_reference::cat::Interpreter;
use lisa_reference::{Execution, Finals, Judgement, Semantics, Trace};
use lisa_report::text::written;
use lisa_report::trace as report;
use lisa_source::Result;

use super::cycles;
use super::options::Options;
use super::task::Task;
use crate::diagnostic::{Diagnostic, Error};
use crate::load::model::Model;
use crate::load::test::Test;

/// Lists the executions of a LISA test, whether or not a model allows them. With a model, each is judged.
pub fn trace(
    test: &Test,
    model: Option<&Model>,
    listing: &Listing,
    options: &Options,
) -> std::result::Result<Executions, Error> {
    let control = options.control();
    let list = || match model {
        Some(model) => {
            let task = Task::new(test, model, options, &control)?;
            let problem = task.problem()?;
            problem.check_model()?;
            let judge = |execution: &Execution| task.judge(execution, problem.program.bell.as_ref());
            let tracer =
                Tracer { test: &task.test, unroll: task.unroll(), listing, options, control: &control };
            let executions = tracer.list(Some((&model.name, &judge)))?;
            Ok(Executions { diagnostics: task.diagnostics(&problem), ..executions })
        }
        None if listing.allowed => {
            let help = format!("give one {}", test.context.client.setting("model"));
            Err(lisa_source::Diagnostic::new("listing the allowed executions needs a model").with_help(help))
        }
        None => {
            let bound = options.force_unroll.or(test.core.unroll).or(test.context.rules.unroll);
            Tracer { test, unroll: bound.unwrap_or(options.unroll), listing, options, control: &control }
                .list(None)
        }
    };
    list().map_err(Error::new)
}

/// Which executions to list. Start from `Listing::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// Gives the symbolic semantics, with its path conditions.
    pub symbolic: bool,
    /// Only those that meet the test's condition.
    pub matching: bool,
    /// Only those that the model allows.
    pub allowed: bool,
    /// Only those with these numbers, which count from 1.
    pub numbers: Vec<usize>,
    /// No more than this many. The default is 1000.
    pub limit: usize,
}

impl Default for Listing {
    fn default() -> Self {
        Self { symbolic: false, matching: false, allowed: false, numbers: Vec::new(), limit: 1000 }
    }
}

/// Executions, each with the steps of its processes and its communications.
pub struct Executions {
    report: report::Executions,
    diagnostics: Vec<Diagnostic>,
    /// Whether a limit other than the bound on unrolling left some out.
    pub(crate) is_stopped: bool,
}

impl Executions {
    /// How many are listed.
    pub fn count(&self) -> usize {
        self.report.executions.len()
    }

    /// `false` if a limit or the bound on unrolling left some out.
    pub fn is_complete(&self) -> bool {
        self.report.incomplete.is_empty()
    }

    /// What is suspect in the test, the model or the settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What `lisa trace --format json` prints.
    pub fn to_json(&self) -> String {
        written(|out| self.report.json(out))
    }
}

/// What `lisa trace` prints.
impl fmt::Display for Executions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.report.text(out)))
    }
}

impl fmt::Debug for Executions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Executions").field("count", &self.count()).finish_non_exhaustive()
    }
}

impl Task<'_> {
    fn judge(&self, execution: &Execution, bell: Option<&lisa_cat::Bell>) -> Result<Judgement> {
        let (candidate, stop) = (execution.candidate(bell), || self.control.stopped().is_some());
        let mut interpreter = Interpreter::new(&self.model.cat, &candidate);
        (interpreter.skipped, interpreter.through, interpreter.stop) =
            (&self.engine.skipped, self.engine.through, &stop);
        let ways = interpreter.run()?;
        let mut flags: BTreeSet<_> = ways.iter().flat_map(|way| way.flags.clone()).collect();
        flags.extend(ways.iter().any(|way| way.undefined).then(|| "undefined".to_owned()));
        Ok(Judgement { allowed: !ways.is_empty(), flags: flags.into_iter().collect() })
    }
}

/// A model's name, and its judgement of an execution.
type Judge<'a> = (&'a str, &'a dyn Fn(&Execution) -> Result<Judgement>);

struct Tracer<'a> {
    test: &'a Test,
    unroll: u32,
    listing: &'a Listing,
    options: &'a Options,
    control: &'a Control,
}

impl Tracer<'_> {
    fn list(&self, judge: Option<Judge>) -> Result<Executions> {
        let Self { unroll, listing, options, control, .. } = *self;
        let (test, stop) = (&self.test.core, || control.stopped().is_some());
        let semantics = Semantics {
            test,
            unroll,
            finals: if test.variants.iter().any(|variant| variant == "paper") {
                Finals::Any
            } else {
                Finals::All
            },
            solver: &|system| cycles::solve(test, system, options.solver_budget, control),
            stop: &stop,
        };
        let mut report = report::Executions::new(test, judge.map(|(name, _)| name));
        let (mut number, mut error, mut is_capped) = (0, None, false);
        let last = listing.numbers.iter().copied().max();
        let mut walked = semantics.each(&mut |execution| {
            number += 1;
            if (last.is_none() || listing.numbers.contains(&number))
                && (execution.matches || !listing.matching)
            {
                match judge.map(|(_, judge)| judge(execution)).transpose() {
                    Ok(Some(Judgement { allowed: false, .. })) if listing.allowed => {}
                    Ok(_) if report.executions.len() == listing.limit => is_capped = true,
                    Ok(judgement) => report
                        .executions
                        .push(Trace { judgement, ..execution.trace(number, listing.symbolic) }),
                    Err(cause) => error = Some(cause),
                }
            }
            error.is_none() && !is_capped && last != Some(number)
        })?;
        match error {
            Some(_) if stop() => walked.stopped = true,
            Some(error) => return Err(error),
            None => {}
        }
        let is_stopped = is_capped || walked.stopped || walked.undecided > 0;
        if let Some(missing) =
            listing.numbers.iter().find(|&&wanted| wanted == 0 || wanted > number && !is_stopped)
        {
            let cause = format!("there is no execution {missing}: they are numbered from 1 to {number}");
            return Err(lisa_source::Diagnostic::new(cause));
        }
        report.note(&walked, unroll, is_capped, self.test.context.client);
        Ok(Executions { report, diagnostics: self.test.diagnostics(), is_stopped })
    }
}
