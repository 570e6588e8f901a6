//! `lisa trace`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c, seconds};
use super::console::{self, Failed, Status, TextOrJson, warn};
use crate::Listing;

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
    #[arg(long, value_name = "N", default_value_t = Listing::default().limit)]
    limit: usize,
    /// How to print them; `lisa check` reads the JSON
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Stop after this many seconds, and give what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let Arguments { symbolic, matching, allowed, limit, timeout, .. } = *arguments;
    let setup = arguments.setup.setup()?;
    let options = arguments.setup.options(LimitArguments { threads: Some(1), timeout });
    let test = setup.open_test(&arguments.test)?;
    let model = (!setup.models().is_empty()).then(|| setup.model_for(&test)).transpose()?;
    let listing = Listing { symbolic, matching, allowed, numbers: arguments.number.clone(), limit };
    catch_ctrl_c(&options.interrupt);
    let executions = crate::trace(&test, model.as_ref(), &listing, &options)?;
    warn(executions.diagnostics());
    console::print(|out| match arguments.format {
        TextOrJson::Text => write!(out, "{executions}"),
        TextOrJson::Json => out.write_all(executions.to_json().as_bytes()),
    })?;
    Ok(if executions.is_stopped { Status::Limited } else { Status::Done })
}
