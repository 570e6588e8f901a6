//! The module's functions. Each takes the options of a search as keywords.
#![allow(clippy::too_many_arguments, reason = "they are Python's keywords")]

use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answers::{Executions, Explanation, Liveness};
use crate::diagnostic::{Diagnostic, listed, raised, warn};
use crate::inputs::{Model, Setup, Test};
use crate::outcome::{Outcome, Run};
use crate::search::interruptibly;

/// Finds the executions of `test` that `model` allows.
#[pyfunction]
#[pyo3(signature = (test, model, **options))]
pub fn run(
    py: Python<'_>,
    test: &Test,
    model: &Model,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Outcome> {
    let outcome = raised(py, interruptibly(py, options, |options| lisa::run(&test.0, &model.0, options))?)?;
    warn(py, outcome.diagnostics()).map(|()| Outcome(outcome))
}

/// Runs each test under each model, on all the threads. A test may be a file, a folder or an @list.
///
/// The models are those of `setup` and then `models`, or else each test's dialect's. A bad test gives a run
/// with an error, and does not stop the others.
#[pyfunction]
#[pyo3(signature = (tests, models=None, *, setup=None, **options))]
pub fn run_all(
    py: Python<'_>,
    tests: &Bound<'_, PyAny>,
    models: Option<&Bound<'_, PyAny>>,
    setup: Option<&Setup>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Vec<Run>> {
    let batch = batch_of(py, tests, models, setup)?;
    let mut runs = Vec::new();
    interruptibly(py, options, |options| {
        batch.run(options, |run| {
            runs.push(run);
            ControlFlow::Continue(())
        })
    })?;
    runs.iter().flat_map(|run| &run.outcome).try_for_each(|outcome| warn(py, outcome.diagnostics()))?;
    runs.into_iter().map(|run| Run::new(py, run)).collect()
}

pub fn batch_of(
    py: Python<'_>,
    tests: &Bound<'_, PyAny>,
    models: Option<&Bound<'_, PyAny>>,
    setup: Option<&Setup>,
) -> PyResult<lisa::Batch> {
    let mut batch = lisa::Batch::new(&Setup::or_default(py, setup)?);
    if let Ok(path) = tests.extract::<PathBuf>() {
        batch.add_path(path);
    } else {
        for test in tests.try_iter()? {
            let test = test?;
            match test.cast::<Test>() {
                Ok(test) => batch.add_test(test.get().0.clone()),
                Err(_) => batch.add_path(test.extract::<PathBuf>()?),
            }
        }
    }
    for model in models.map(|models| models.try_iter()).transpose()?.into_iter().flatten() {
        batch.add_model(model?.cast::<Model>()?.get().0.clone());
    }
    Ok(batch)
}

/// Says why the outcome that decides the test's condition is forbidden, or how it is allowed.
///
/// To ask about another outcome, see `Test.with_state`. `show` names more sets and relations to list and draw,
/// `depth` is how many levels of definitions to unfold, `sample` is the most forbidden candidates to look at,
/// and `full` gives every reason in full.
#[pyfunction]
#[pyo3(signature = (test, model, *, show=None, depth=None, sample=None, full=false, **options))]
pub fn explain(
    py: Python<'_>,
    test: &Test,
    model: &Model,
    show: Option<Vec<String>>,
    depth: Option<usize>,
    sample: Option<u64>,
    full: bool,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Explanation> {
    let mut question = lisa::Question::default();
    (question.show, question.depth, question.full) = (show.unwrap_or_default(), depth, full);
    question.sample = sample.unwrap_or(question.sample);
    let explanation =
        interruptibly(py, options, |options| lisa::explain(&test.0, &model.0, &question, options))?;
    let explanation = raised(py, explanation)?;
    warn(py, explanation.diagnostics()).map(|()| Explanation(explanation))
}

/// Decides whether some process of `test` can wait for ever under `model`.
#[pyfunction]
#[pyo3(signature = (test, model, **options))]
pub fn liveness(
    py: Python<'_>,
    test: &Test,
    model: &Model,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Liveness> {
    let liveness =
        raised(py, interruptibly(py, options, |options| lisa::liveness(&test.0, &model.0, options))?)?;
    warn(py, liveness.diagnostics()).map(|()| Liveness(liveness))
}

/// Lists the executions of a LISA test, whether or not a model allows them. With a model, each is judged.
#[pyfunction]
#[pyo3(signature = (test, model=None, *, symbolic=false, matching=false, allowed=false, numbers=None, limit=None, **options))]
pub fn trace(
    py: Python<'_>,
    test: &Test,
    model: Option<&Model>,
    symbolic: bool,
    matching: bool,
    allowed: bool,
    numbers: Option<Vec<usize>>,
    limit: Option<usize>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Executions> {
    let mut listing = lisa::Listing::default();
    (listing.symbolic, listing.matching, listing.allowed) = (symbolic, matching, allowed);
    (listing.numbers, listing.limit) = (numbers.unwrap_or_default(), limit.unwrap_or(listing.limit));
    let model = model.map(|model| &model.0);
    let executions =
        raised(py, interruptibly(py, options, |options| lisa::trace(&test.0, model, &listing, options))?)?;
    warn(py, executions.diagnostics()).map(|()| Executions(executions))
}

/// Validates a test, a .cat or .bell file, or executions saved as .json, and gives the warnings.
#[pyfunction]
#[pyo3(signature = (path, setup=None, **options))]
pub fn check(
    py: Python<'_>,
    path: PathBuf,
    setup: Option<&Setup>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Vec<Diagnostic>> {
    let setup = Setup::or_default(py, setup)?;
    Ok(listed(&raised(py, interruptibly(py, options, |options| lisa::check(&path, &setup, options))?)?))
}
