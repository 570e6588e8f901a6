//! The result of a run.

use std::hash::{Hash, Hasher};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::diagnostic::{Diagnostic, exception, listed};

/// A final state of the allowed executions. Two are equal if their values are.
#[pyclass(frozen, eq, hash, mapping, module = "lisa")]
pub struct State(lisa::State);

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.0.values == other.0.values
    }
}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.values.hash(hasher);
    }
}

#[pymethods]
impl State {
    /// By register or variable: a number, or the text of an address or a formula.
    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let values = PyDict::new(py);
        for (place, text) in &self.0.values {
            let value =
                text.parse::<i128>().map_or_else(|_| text.into_py_any(py), |number| number.into_py_any(py));
            values.set_item(place, value?)?;
        }
        Ok(values)
    }

    /// How many executions end in it.
    #[getter]
    fn executions(&self) -> u64 {
        self.0.executions
    }

    /// Whether it meets the condition's proposition.
    #[getter]
    fn matches(&self) -> bool {
        self.0.matches
    }

    fn __getitem__<'py>(&self, py: Python<'py>, place: &str) -> PyResult<Bound<'py, PyAny>> {
        self.values(py)?.as_any().get_item(place)
    }

    fn __str__(&self) -> String {
        self.0.values.iter().map(|(place, value)| format!("{place}={value}")).collect::<Vec<_>>().join("; ")
    }

    fn __repr__(&self) -> String {
        format!("<lisa.State {}>", self.__str__())
    }
}

/// What a model allows a test to do.
#[pyclass(frozen, module = "lisa")]
pub struct Outcome(pub lisa::Outcome);

#[pymethods]
impl Outcome {
    /// Whether the condition is true: "Holds", "Fails", "Undefined" or "Unknown".
    #[getter]
    fn verdict(&self) -> String {
        format!("{:?}", self.0.verdict())
    }

    /// How many executions meet the proposition: "Never", "Sometimes", "Always" or "Unknown".
    #[getter]
    fn observation(&self) -> String {
        format!("{:?}", self.0.observation())
    }

    /// False if a limit or the bound on unrolling may hide states.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// How many executions are allowed.
    #[getter]
    fn executions(&self) -> u64 {
        self.0.executions()
    }

    /// How many of them meet the proposition.
    #[getter]
    fn matching(&self) -> u64 {
        self.0.matching()
    }

    /// The distinct final states, in order.
    #[getter]
    fn states(&self) -> Vec<State> {
        self.0.states().map(State).collect()
    }

    /// The flags that some allowed execution raises.
    #[getter]
    fn flags(&self) -> Vec<String> {
        self.0.flags().to_vec()
    }

    /// Of a whole C program: what goes wrong in the first execution in which anything does.
    #[getter]
    fn faults(&self) -> Vec<Fault> {
        self.0.faults().into_iter().map(|lisa::Fault { kind, places, .. }| Fault { kind, places }).collect()
    }

    /// What is suspect in the test, the model or the settings.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(self.0.diagnostics())
    }

    /// What qualifies the result, a sentence each: a limit, a cut loop, an overflow.
    #[getter]
    fn caveats(&self) -> Vec<String> {
        self.0.caveats()
    }

    /// One element of the `results` that `lisa run --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// The result in herd7's log.
    fn to_herd(&self) -> String {
        self.0.to_herd()
    }

    /// The verdict and a table of the states, as a piece of HTML.
    fn to_html(&self) -> String {
        self.0.to_html()
    }

    fn _repr_html_(&self) -> String {
        self.0.to_html()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}

/// Something that goes wrong in a C program.
#[pyclass(frozen, get_all, module = "lisa")]
pub struct Fault {
    /// Such as "failed-assertion", "use-after-free" or "data-race".
    kind: String,
    /// Each a file and a line. A race has two.
    places: Vec<(String, usize)>,
}

#[pymethods]
impl Fault {
    fn __repr__(&self) -> String {
        format!("<lisa.Fault {}>", self.kind)
    }
}

/// One test of a batch under one model.
#[pyclass(frozen, module = "lisa")]
pub struct Run {
    /// The test's file.
    #[pyo3(get)]
    file: String,
    /// The model's name, unless the test failed before its dialect's model could be chosen.
    #[pyo3(get)]
    model: Option<String>,
    /// The result, unless there was an error.
    #[pyo3(get)]
    outcome: Option<Py<Outcome>>,
    /// Why there is no result.
    #[pyo3(get)]
    error: Option<Py<PyAny>>,
}

impl Run {
    pub fn new(py: Python<'_>, run: lisa::Run) -> PyResult<Self> {
        let (outcome, error) = match run.outcome {
            Ok(outcome) => (Some(Py::new(py, Outcome(outcome))?), None),
            Err(error) => (None, Some(exception(py, &error)?.unbind())),
        };
        Ok(Self { file: run.file, model: run.model, outcome, error })
    }
}

#[pymethods]
impl Run {
    fn __repr__(&self) -> String {
        let observation =
            self.outcome.as_ref().map_or("Error".to_owned(), |outcome| outcome.get().observation());
        format!(
            "<lisa.Run {} under {}: {observation}>",
            self.file,
            self.model.as_deref().unwrap_or("no model")
        )
    }
}
