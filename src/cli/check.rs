//! `lisa check`.

use std::io::Write;
use std::path::{Path, PathBuf};

use lisa_engine::{Control, Problem};
use lisa_report::trace::Executions;
use lisa_source::{Diagnostic, Result, Source};

use super::console::{self, Failed, Status, complain};
use super::setup::{ModelArguments, Setup};
use crate::ask::cycles;
use crate::load::files::{read_saved, read_source};
use crate::load::inputs::expand;

#[derive(clap::Args)]
pub struct Arguments {
    /// Tests, .cat and .bell files, executions saved as .json, or folders of tests and models
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArguments,
}

pub fn main(arguments: &Arguments) -> std::result::Result<Status, Failed> {
    let setup = Setup::native(&arguments.model)?;
    let (mut out, mut status) = (console::output(), Status::Done);
    for input in expand(&arguments.paths, &["litmus", "cat", "bell"]) {
        match input
            .map_err(|(_, error)| error)
            .and_then(|path| check(&setup, &arguments.model, &path).map(|()| path))
        {
            Ok(path) => writeln!(out, "ok  {}", path.display())?,
            Err(error) => {
                out.flush()?;
                complain(&error);
                status = Status::BadInput;
            }
        }
    }
    out.flush()?;
    Ok(status)
}

fn check(setup: &Setup, arguments: &ModelArguments, path: &Path) -> Result<()> {
    let name = path.to_string_lossy();
    let loaded = match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref()
    {
        Some("cat") => read_source(path).and_then(|_| setup.files.load(&name, setup.bell()))?,
        Some("json") => return check_executions(setup, path),
        Some("bell") => {
            read_source(path).and_then(|_| setup.files.load("<bundled>/anarchic.cat", Some(&name)))?
        }
        _ => {
            let test = setup.read_test(path)?;
            if setup.models.is_empty() && arguments.bell.is_none() {
                return Ok(());
            }
            return (0..setup.models.len().max(1)).try_for_each(|index| {
                let loaded = setup.model(index, &test)?;
                Problem::new(&test, &loaded.model, &setup.engine, &Control::default())?.check_model()
            });
        }
    };
    lisa_engine::check_names(&*loaded.model.program(&setup.reading.variants)?)
}

fn check_executions(setup: &Setup, path: &Path) -> Result<()> {
    let fault = |cause: String| Diagnostic::new(format!("{}: {cause}", path.display()));
    let saved = Executions::read(read_saved(path)?.text()).map_err(fault)?;
    let test = lisa_litmus::parse(
        &Source::new(&format!("the test in {}", path.display()), &saved.source),
        &setup.reading,
    )?;
    if test.dialect.name() != "LISA" {
        return Err(fault(format!(
            "executions are defined for LISA, and this test is in {}",
            test.dialect.name()
        )));
    }
    let control = Control::default();
    saved.executions.iter().try_for_each(|trace| {
        lisa_reference::check(&test, trace, &|system| {
            cycles::solve(&test, system, setup.engine.solver_budget, &control)
        })
        .map_err(|broken| {
            fault(format!(
                "execution {} breaks the condition `{}`: {}",
                trace.number, broken.condition, broken.cause
            ))
        })
    })
}
