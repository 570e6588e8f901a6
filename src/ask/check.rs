//! Finding the faults of a file without a search.

use std::path::Path;

use lisa_litmus::Dialect;
use lisa_report::trace::Executions;
use lisa_source::{Result, Source};

use super::cycles;
use super::options::Options;
use super::task::Task;
use crate::diagnostic::{Diagnostic, Error};
use crate::load::files::{Kind, ending, read_saved, read_source};
use crate::load::model::Model;
use crate::load::setup::Setup;
use crate::load::test::{Ending, Test};

/// Validates a test, a `.cat` or `.bell` file, or executions saved as `.json`, and gives the warnings.
/// A test is checked against the models of `setup` too.
pub fn check(
    path: impl AsRef<Path>,
    setup: &Setup,
    options: &Options,
) -> std::result::Result<Vec<Diagnostic>, Error> {
    let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
    let model = match Kind::of(path) {
        Some(Kind::Model) => read_source(path).map_err(Error::new).and_then(|_| setup.open_model(&name))?,
        Some(Kind::Bell) => {
            let setup = read_source(path).and_then(|_| setup.with_bell(&name)).map_err(Error::new)?;
            setup.open_model("<bundled>/anarchic.cat")?
        }
        _ if ending(path).as_deref() == Some("json") => {
            return check_executions(path, setup, options).map(|()| Vec::new()).map_err(Error::new);
        }
        _ => return check_test(&setup.open_test(path)?, setup, options).map_err(Error::new),
    };
    check_model(&model).map(|()| Vec::new()).map_err(Error::new)
}

fn check_model(model: &Model) -> Result<()> {
    let (main, variants) = (model.cat.main(), &model.context.variants);
    let titled = main.architecture.and_then(|title| Dialect::named(main.source.slice(title)));
    // What a dialect for GPUs leaves to the tool is there for a model that uses that dialect's other names.
    let program = model.cat.program(variants)?;
    let is_used =
        |dialect: &&&Dialect| dialect.platform.relations.iter().any(|(name, _)| program.uses.looks_at(name));
    let dialect = titled.or_else(|| Dialect::ALL.iter().find(is_used).copied());
    lisa_engine::check_names(
        &*model.cat.program_with(variants, dialect.map_or(&[], |own| own.platform.definitions))?,
    )
}

fn check_test(test: &Test, setup: &Setup, options: &Options) -> Result<Vec<Diagnostic>> {
    let control = options.control();
    let under = |index: usize| {
        let model = setup.model(index, test)?;
        let task = Task::new(test, &model, options, &control)?;
        let problem = task.problem()?;
        problem.check_model().map(|()| task.diagnostics(&problem))
    };
    if setup.models().is_empty() && !setup.has_bell() {
        // The test may be meant for another model than its dialect's, so that one can only warn.
        return Ok(under(0).unwrap_or_else(|_| test.diagnostics()));
    }
    let mut all = Vec::new();
    for index in 0..setup.models().len().max(1) {
        let new: Vec<_> = under(index)?.into_iter().filter(|diagnostic| !all.contains(diagnostic)).collect();
        all.extend(new);
    }
    Ok(all)
}

fn check_executions(path: &Path, setup: &Setup, options: &Options) -> Result<()> {
    let fault = |cause: String| lisa_source::Diagnostic::new(format!("{}: {cause}", path.display()));
    let saved = Executions::read(read_saved(path)?.text()).map_err(fault)?;
    let source = Source::new(&format!("the test in {}", path.display()), &saved.source);
    let test = Test::read(&source, setup.context(), &Ending::default())?;
    if test.dialect() != "LISA" {
        return Err(fault(format!(
            "executions are defined for LISA, and this test is in {}",
            test.dialect()
        )));
    }
    let (test, control) = (&test.core, options.control());
    saved.executions.iter().try_for_each(|trace| {
        lisa_reference::check(test, trace, &|system| {
            cycles::solve(test, system, options.solver_budget, &control)
        })
        .map_err(|broken| {
            fault(format!(
                "execution {} breaks the condition `{}`: {}",
                trace.number, broken.condition, broken.cause
            ))
        })
    })
}
