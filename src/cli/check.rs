//! `lisa check`.

use std::io::Write;
use std::path::PathBuf;

use super::arguments::{LimitArguments, ModelArguments};
use super::console::{Failed, Out, Status, Warned, complain};
use crate::Error;
use crate::load::inputs::expand;

#[derive(clap::Args)]
pub struct Arguments {
    /// Tests, .cat and .bell files, executions saved as .json, or folders of tests and models
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArguments,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(LimitArguments::default()));
    let (mut out, mut status, mut warned) = (Out::new(), Status::Done, Warned::default());
    for input in expand(&arguments.paths, &["litmus", "cat", "bell"]) {
        let check = |path| Ok((crate::check(&path, &setup, &options).map_err(Error::into_inner)?, path));
        match input.map_err(|(_, error)| error).and_then(check) {
            Ok((warnings, path)) => {
                warned.warn(&mut out, &warnings)?;
                writeln!(out, "ok  {}", path.display())?;
            }
            Err(error) => {
                out.flush()?;
                complain(&error);
                status = status.and(Status::of(&error));
            }
        }
    }
    out.flush()?;
    Ok(status)
}
