//! `lisa trace`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use lisa_engine::{Control, Problem};
use lisa_reference::cat::Interpreter;
use lisa_reference::{Execution, Finals, Judgement, Semantics};
use lisa_report::trace::Executions;
use lisa_source::{Diagnostic, Result};

use super::batch::single_control;
use super::console::{self, Failed, Status, TextOrJson};
use super::setup::{ModelArguments, Setup, seconds};
use crate::ask::cycles;
use crate::load::files::Loaded;

#[derive(clap::Args)]
#[command(mut_arg("model", |model| model.help("Judge each execution by this cat file or bundled model [default: none]")))]
pub struct Arguments {
    /// A LISA test, or - for standard input
    #[arg(value_name = "TEST")]
    test: PathBuf,
    #[command(flatten)]
    setup: ModelArguments,
    /// Show the symbolic semantics, with its path conditions
    #[arg(long)]
    symbolic: bool,
    /// Show only the executions that meet the test's final condition
    #[arg(long)]
    matching: bool,
    /// Show only the executions that the model allows
    #[arg(long)]
    allowed: bool,
    /// Show only the executions with these numbers
    #[arg(short, long, value_name = "N", value_delimiter = ',')]
    number: Vec<usize>,
    /// Show no more than this many
    #[arg(long, value_name = "N", default_value_t = 1000)]
    limit: usize,
    /// How to print them; `lisa check` reads the JSON
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Stop after this many seconds, and give what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

pub fn main(arguments: &Arguments) -> std::result::Result<Status, Failed> {
    let setup = Setup::native(&arguments.setup)?;
    let test = setup.read_test(&arguments.test)?;
    let control = single_control(Some(1), arguments.timeout);
    let loaded = (!setup.models.is_empty()).then(|| setup.only_model(&test)).transpose()?;
    let program = match &loaded {
        Some(loaded) => Problem::new(&test, &loaded.model, &setup.engine, &Control::default())
            .and_then(|problem| problem.check_model().map(|()| Some(problem.program)))?,
        None if arguments.allowed => {
            return Err(Diagnostic::new("--allowed needs a model: give one with --model").into());
        }
        None => None,
    };
    let stop = || control.stopped().is_some();
    let judge = |loaded: &Loaded, execution: &Execution| -> Result<Judgement> {
        let candidate = execution.candidate(program.as_ref().and_then(|program| program.bell.as_ref()));
        let mut interpreter = Interpreter::new(&loaded.model, &candidate);
        (interpreter.skipped, interpreter.through, interpreter.stop) =
            (&setup.engine.skipped, setup.engine.through, &stop);
        let ways = interpreter.run()?;
        let mut flags: BTreeSet<_> = ways.iter().flat_map(|way| way.flags.clone()).collect();
        flags.extend(ways.iter().any(|way| way.undefined).then(|| "undefined".to_owned()));
        Ok(Judgement { allowed: !ways.is_empty(), flags: flags.into_iter().collect() })
    };
    let semantics = Semantics {
        test: &test,
        unroll: test.unroll.unwrap_or(setup.engine.unroll),
        finals: if test.variants.iter().any(|variant| variant == "paper") {
            Finals::Any
        } else {
            Finals::All
        },
        solver: &|system| cycles::solve(&test, system, setup.engine.solver_budget, &control),
        stop: &stop,
    };
    let mut listed = Executions::new(&test, loaded.as_ref().map(|loaded| loaded.name.as_str()));
    let (mut number, mut error, mut is_capped) = (0, None, false);
    let last = arguments.number.iter().copied().max();
    let mut listing = semantics.each(&mut |execution| {
        number += 1;
        if (last.is_none() || arguments.number.contains(&number))
            && (execution.matches || !arguments.matching)
        {
            match loaded.as_ref().map(|loaded| judge(loaded, execution)).transpose() {
                Ok(Some(Judgement { allowed: false, .. })) if arguments.allowed => {}
                Ok(_) if listed.executions.len() == arguments.limit => is_capped = true,
                Ok(judgement) => listed
                    .executions
                    .push(lisa_reference::Trace { judgement, ..execution.trace(number, arguments.symbolic) }),
                Err(cause) => error = Some(cause),
            }
        }
        error.is_none() && !is_capped && last != Some(number)
    })?;
    match error {
        Some(_) if stop() => listing.stopped = true,
        Some(error) => return Err(error.into()),
        None => {}
    }
    let is_limited = is_capped || listing.stopped || listing.undecided > 0;
    if let Some(missing) =
        arguments.number.iter().find(|&&wanted| wanted == 0 || wanted > number && !is_limited)
    {
        return Err(Diagnostic::new(format!(
            "there is no execution {missing}: they are numbered from 1 to {number}"
        ))
        .into());
    }
    listed.note(&listing, semantics.unroll, is_capped);
    console::print(
        |out| if arguments.format == TextOrJson::Json { listed.json(out) } else { listed.text(out) },
    )?;
    Ok(if is_limited { Status::Limited } else { Status::Done })
}
