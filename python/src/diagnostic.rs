//! Errors as exceptions, and warnings as Python's warnings.

use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A message about a test, a model or a setting, with the place that it is about.
#[pyclass(frozen, eq, module = "lisa")]
#[derive(PartialEq)]
pub struct Diagnostic(lisa::Diagnostic);

#[pymethods]
impl Diagnostic {
    /// "Error", "Warning" or "Note".
    #[getter]
    fn severity(&self) -> String {
        format!("{:?}", self.0.severity())
    }

    /// What is wrong, without the place.
    #[getter]
    fn message(&self) -> &str {
        self.0.message()
    }

    /// What to do about it, such as the name that was probably meant.
    #[getter]
    fn help(&self) -> Option<&str> {
        self.0.help()
    }

    /// The file that it points into.
    #[getter]
    fn file(&self) -> Option<&str> {
        self.0.file()
    }

    /// The line that it points at, counted from 1.
    #[getter]
    fn line(&self) -> Option<usize> {
        self.0.line()
    }

    /// The column that it points at, counted from 1.
    #[getter]
    fn column(&self) -> Option<usize> {
        self.0.column()
    }

    /// The message above its line of source, with the place marked.
    #[getter]
    fn marked(&self) -> String {
        self.0.marked()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<lisa.Diagnostic {}: {}>", self.severity(), self.0)
    }
}

pub fn listed(diagnostics: &[lisa::Diagnostic]) -> Vec<Diagnostic> {
    diagnostics.iter().cloned().map(Diagnostic).collect()
}

/// A `lisa.Error`.
pub fn exception<'py>(py: Python<'py>, error: &lisa::Error) -> PyResult<Bound<'py, PyAny>> {
    let (diagnostic, fields) = (error.diagnostic(), PyDict::new(py));
    fields.set_item("message", diagnostic.message())?;
    fields.set_item("help", diagnostic.help())?;
    fields.set_item("file", diagnostic.file())?;
    fields.set_item("line", diagnostic.line())?;
    fields.set_item("column", diagnostic.column())?;
    fields.set_item("out_of_memory", error.is_out_of_memory())?;
    py.import("lisa._errors")?.getattr("Error")?.call((diagnostic.marked(),), Some(&fields))
}

pub fn raised<T>(py: Python<'_>, result: Result<T, lisa::Error>) -> PyResult<T> {
    result.or_else(|error| Err(PyErr::from_value(exception(py, &error)?)))
}

/// Issues each diagnostic as a `lisa.InputWarning`, since few scripts look at a result's own list.
pub fn warn(py: Python<'_>, diagnostics: &[lisa::Diagnostic]) -> PyResult<()> {
    diagnostics.iter().try_for_each(|diagnostic| {
        let category = py.import("lisa._errors")?.getattr("InputWarning")?;
        py.import("warnings")?.call_method1("warn", (diagnostic.to_string(), category)).map(drop)
    })
}
