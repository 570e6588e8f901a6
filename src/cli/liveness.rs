//! `lisa liveness`.

use std::io::Write;
use std::path::PathBuf;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status, TextOrJson, warn};
use crate::Termination;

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
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(arguments.limits));
    let test = setup.open_test(&arguments.test)?;
    catch_ctrl_c(&options.interrupt);
    let liveness = crate::liveness(&test, &setup.model_for(&test)?, &options)?;
    warn(liveness.diagnostics());
    console::print(|out| match arguments.format {
        TextOrJson::Text => write!(out, "{liveness}"),
        TextOrJson::Json => out.write_all(liveness.to_json().as_bytes()),
    })?;
    Ok(match liveness.termination() {
        Termination::Ends => Status::Done,
        Termination::Hangs => Status::Found,
        Termination::Unknown => Status::Limited,
    })
}
