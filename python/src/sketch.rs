//! Building a test with no text.
#![allow(clippy::too_many_arguments, reason = "they are Python's keywords")]

use lisa::{Dependency, Operation};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::diagnostic::raised;
use crate::inputs::Test;

/// An operation's place in a `Sketch`.
#[pyclass(frozen, module = "lisa")]
pub struct Step(lisa::Step);

/// A test as its accesses, fences and dependencies alone, in the same terms for every dialect.
///
/// Each operation goes at the end of a process. `form` is an instruction such as "LDAR", a memory order, or
/// LISA's tags. One of `address`, `data` and `control` makes it depend on an earlier step of its process.
#[pyclass(module = "lisa")]
pub struct Sketch(lisa::Sketch);

impl Sketch {
    fn add(&mut self, process: usize, operation: Operation, sources: [Option<&Step>; 3]) -> PyResult<Step> {
        let kinds = [Dependency::Address, Dependency::Data, Dependency::Control].into_iter().zip(sources);
        let given: Vec<_> = kinds.filter_map(|(how, on)| Some((how, on?.0))).collect();
        let operation = match given[..] {
            [] => operation,
            [(how, on)] => operation.depends(how, on),
            _ => return Err(PyValueError::new_err("an operation takes one dependency")),
        };
        Ok(Step(self.0.add(process, operation)))
    }
}

#[pymethods]
impl Sketch {
    #[new]
    fn new(py: Python<'_>, dialect: &str, name: &str) -> PyResult<Self> {
        raised(py, lisa::Sketch::new(dialect, name)).map(Self)
    }

    /// Reads a variable.
    #[pyo3(signature = (process, variable, *, form="", address=None, control=None))]
    fn load(
        &mut self,
        process: usize,
        variable: &str,
        form: &str,
        address: Option<&Step>,
        control: Option<&Step>,
    ) -> PyResult<Step> {
        self.add(process, Operation::load(variable).form(form), [address, None, control])
    }

    /// Writes a variable.
    #[pyo3(signature = (process, variable, value, *, form="", address=None, data=None, control=None))]
    fn store(
        &mut self,
        process: usize,
        variable: &str,
        value: i32,
        form: &str,
        address: Option<&Step>,
        data: Option<&Step>,
        control: Option<&Step>,
    ) -> PyResult<Step> {
        self.add(process, Operation::store(variable, value).form(form), [address, data, control])
    }

    /// Reads and writes a variable, atomically.
    #[pyo3(signature = (process, variable, value, *, form="", address=None, data=None, control=None))]
    fn exchange(
        &mut self,
        process: usize,
        variable: &str,
        value: i32,
        form: &str,
        address: Option<&Step>,
        data: Option<&Step>,
        control: Option<&Step>,
    ) -> PyResult<Step> {
        self.add(process, Operation::exchange(variable, value).form(form), [address, data, control])
    }

    /// A fence.
    #[pyo3(signature = (process, *, form="", control=None))]
    fn fence(&mut self, process: usize, form: &str, control: Option<&Step>) -> PyResult<Step> {
        self.add(process, Operation::fence().form(form), [None, None, control])
    }

    /// Adds to the condition that a load or an exchange reads `value`.
    fn reads(&mut self, step: &Step, value: i32) {
        self.0.reads(step.0, value);
    }

    /// Adds to the condition that `variable` ends as `value`.
    fn ends(&mut self, variable: &str, value: i32) {
        self.0.ends(variable, value);
    }

    /// The test in its dialect, as herd7 reads it.
    fn to_text(&self, py: Python<'_>) -> PyResult<String> {
        raised(py, self.0.to_text())
    }

    /// The test, ready to run.
    fn to_test(&self, py: Python<'_>) -> PyResult<Test> {
        raised(py, self.0.to_test()).map(Test)
    }
}
