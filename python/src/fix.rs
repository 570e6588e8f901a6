//! Repairs.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::diagnostic::{Diagnostic, listed, raised, warn};
use crate::inputs::{Model, Test};
use crate::search::interruptibly;

/// Finds the cheapest fences and strengthenings that rule out what is bad in `test` under `model`.
///
/// `relax` goes the other way, `all` lists every cheapest repair, and `termination` counts a hang as bad.
/// `costs` replaces default costs by name, and a cost of `None` keeps a barrier from being written.
/// `effort` is the work to spend on the cheapest repair before settling for a minimal one.
#[pyfunction]
#[pyo3(signature = (test, model, *, relax=false, all=false, termination=false, costs=None, effort=None, **options))]
#[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
pub fn fix(
    py: Python<'_>,
    test: &Test,
    model: &Model,
    relax: bool,
    all: bool,
    termination: bool,
    costs: Option<BTreeMap<String, Option<u32>>>,
    effort: Option<u64>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Fix> {
    let mut goal = lisa::Goal::default();
    (goal.relax, goal.all, goal.termination) = (relax, all, termination);
    (goal.costs, goal.effort) = (costs.into_iter().flatten().collect(), effort.unwrap_or(goal.effort));
    let fix =
        raised(py, interruptibly(py, options, |options| lisa::fix(&test.0, &model.0, &goal, options))?)?;
    warn(py, fix.diagnostics()).map(|()| Fix(fix))
}

/// The default cost of each barrier that `fix` has for this test, by name.
#[pyfunction]
pub fn costs(py: Python<'_>, test: &Test, model: &Model) -> PyResult<BTreeMap<String, Option<u32>>> {
    Ok(raised(py, lisa::costs(&test.0, &model.0, &lisa::Goal::default()))?.into_iter().collect())
}

/// The repairs of a test, or why it has none.
#[pyclass(frozen, module = "lisa")]
pub struct Fix(lisa::Fix);

#[pymethods]
impl Fix {
    /// "Changed", "Unchanged", "Hopeless", "Incorrect" or "Unknown".
    #[getter]
    fn finding(&self) -> String {
        format!("{:?}", self.0.finding())
    }

    /// The best first. All have the same cost.
    #[getter]
    fn repairs(&self) -> Vec<Repair> {
        let own = |lisa::Repair { cost, changes, diff, text, .. }| Repair { cost, changes, diff, text };
        self.0.repairs().into_iter().map(own).collect()
    }

    /// Whether it is proved that nothing correct costs less, within the bound on unrolling.
    #[getter]
    fn is_cheapest(&self) -> bool {
        self.0.is_cheapest()
    }

    /// False if a limit stopped the search, or if the bound on unrolling may hide a bad execution.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// What is suspect in the test, the model or the settings.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(self.0.diagnostics())
    }

    /// What `lisa fix --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}

/// One way to change a test. A run has verified it.
#[pyclass(frozen, get_all, module = "lisa")]
pub struct Repair {
    /// What it adds or, after relaxing, the cost of what stays.
    cost: u64,
    /// Each change, with its line.
    changes: Vec<String>,
    /// The changes as a unified diff.
    diff: String,
    /// The whole test after them.
    text: String,
}

#[pymethods]
impl Repair {
    fn __repr__(&self) -> String {
        format!("<lisa.Repair {}>", self.changes.join("; "))
    }
}
