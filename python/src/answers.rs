//! Explanations and their pictures, liveness, and listed executions.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::diagnostic::{Diagnostic, listed, raised};

/// Why an outcome is forbidden, or how it is allowed.
#[pyclass(frozen, module = "lisa")]
pub struct Explanation(pub lisa::Explanation);

#[pymethods]
impl Explanation {
    /// Whether the outcome can happen: "Allowed", "Forbidden", "Impossible" or "Unknown".
    #[getter]
    fn answer(&self) -> String {
        format!("{:?}", self.0.answer())
    }

    /// For each reason that the outcome is forbidden, the name of the check that fails, or else its line.
    #[getter]
    fn reasons(&self) -> Vec<String> {
        self.0.reasons()
    }

    /// The flags that some allowed execution raises, with "undefined" for undefined behaviour.
    #[getter]
    fn flags(&self) -> Vec<&str> {
        self.0.flags()
    }

    /// False if a limit or the bound on unrolling may hide executions or reasons.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// What is suspect in the test, the model or the settings.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(self.0.diagnostics())
    }

    /// Draws the main execution, or that of a reason, by its index, or of a flag.
    #[pyo3(signature = (*, reason=None, flag=None, hide=None, events="Fences", initial_writes=false))]
    fn picture(
        &self,
        py: Python<'_>,
        reason: Option<usize>,
        flag: Option<String>,
        hide: Option<Vec<String>>,
        events: &str,
        initial_writes: bool,
    ) -> PyResult<Picture> {
        let mut drawing = lisa::Drawing::default();
        (drawing.reason, drawing.flag, drawing.hide) = (reason, flag, hide.unwrap_or_default());
        drawing.initial_writes = initial_writes;
        drawing.events = match events {
            "Memory" => lisa::Events::Memory,
            "Fences" => lisa::Events::Fences,
            "Branches" => lisa::Events::Branches,
            "All" => lisa::Events::All,
            _ => return Err(PyValueError::new_err("`events` must be Memory, Fences, Branches or All")),
        };
        raised(py, self.0.picture(&drawing)).map(Picture)
    }

    /// What `lisa explain --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// The pictures and the text, as a piece of HTML.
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

/// An execution as a graph, with a column for each process.
#[pyclass(frozen, module = "lisa")]
pub struct Picture(lisa::Picture);

#[pymethods]
impl Picture {
    /// A whole SVG document.
    fn to_svg(&self) -> String {
        self.0.to_svg()
    }

    /// A graph in Graphviz's language.
    fn to_dot(&self) -> String {
        self.0.to_dot()
    }

    fn _repr_svg_(&self) -> String {
        self.0.to_svg()
    }
}

/// Whether a program ends, with an execution that hangs or the reason for a doubt.
#[pyclass(frozen, module = "lisa")]
pub struct Liveness(pub lisa::Liveness);

#[pymethods]
impl Liveness {
    /// "Ends", "Hangs" or "Unknown".
    #[getter]
    fn termination(&self) -> String {
        format!("{:?}", self.0.termination())
    }

    /// What is suspect in the test, the model or the settings.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(self.0.diagnostics())
    }

    /// What `lisa liveness --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}

/// Executions, each with the steps of its processes and its communications.
#[pyclass(frozen, module = "lisa")]
pub struct Executions(pub lisa::Executions);

#[pymethods]
impl Executions {
    /// How many are listed.
    #[getter]
    fn count(&self) -> usize {
        self.0.count()
    }

    /// False if a limit or the bound on unrolling left some out.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// What is suspect in the test, the model or the settings.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(self.0.diagnostics())
    }

    /// What `lisa trace --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}
