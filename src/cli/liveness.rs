//! `lisa liveness`.

use std::path::PathBuf;

use lisa_engine::Problem;
use lisa_report::liveness::{Answer, Termination};

use super::batch::single_control;
use super::console::{self, Failed, Status, TextOrJson};
use super::setup::{LimitArguments, ModelArguments, Setup};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 always ends; 1 can hang; 2 bad input or usage; 3 cannot tell.")]
pub struct Arguments {
    /// The test, or - for standard input
    #[arg(value_name = "TEST")]
    test: PathBuf,
    #[command(flatten)]
    model: ModelArguments,
    /// How to print the answer
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    #[command(flatten)]
    limits: LimitArguments,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let setup = Setup::native(&arguments.model)?;
    let mut test = setup.read_test(&arguments.test)?;
    // The model has to see a round repeat.
    test.unroll = Some(test.unroll.unwrap_or(setup.engine.unroll).max(2));
    let loaded = setup.only_model(&test)?;
    let control = single_control(arguments.limits.threads, arguments.limits.timeout);
    let problem = Problem::new(&test, &loaded.model, &setup.engine, &control)?;
    problem.check_model()?;
    let termination = Termination::new(&problem, &loaded.name, &problem.liveness(&control)?);
    console::print(|out| {
        if arguments.format == TextOrJson::Json { termination.json(out) } else { termination.text(out) }
    })?;
    Ok(match termination.answer {
        Answer::Ends => Status::Done,
        Answer::Hangs => Status::Found,
        Answer::Unknown => Status::Limited,
    })
}
