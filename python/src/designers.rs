//! Comparing models, and making tests from one.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::answers::Explanation;
use crate::diagnostic::raised;
use crate::inputs::{Model, Test};
use crate::search::interruptibly;

/// What `compare` found. It prints as `lisa compare` does.
#[pyclass(frozen, module = "lisa")]
pub struct Comparison(lisa::Comparison);

/// A test whose condition only one of two models allows, or allows with a flag.
#[pyclass(frozen, module = "lisa")]
pub struct Difference(lisa::Difference);

/// What `generate` made.
#[pyclass(frozen, module = "lisa")]
pub struct Suite(lisa::Suite);

#[pymethods]
impl Comparison {
    /// At most one, unless the search was for all.
    #[getter]
    fn differences(&self) -> Vec<Difference> {
        self.0.differences().iter().cloned().map(Difference).collect()
    }

    /// False if a timeout stopped the search.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// All programs of up to so many accesses were searched to the end.
    #[getter]
    fn covered_accesses(&self) -> usize {
        self.0.covered_accesses()
    }

    /// What `lisa compare --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

#[pymethods]
impl Difference {
    /// Nothing in it is superfluous.
    #[getter]
    fn test(&self) -> Test {
        Test(self.0.test().clone())
    }

    /// How many of its instructions touch memory.
    #[getter]
    fn accesses(&self) -> usize {
        self.0.accesses()
    }

    /// The model that allows it, or raises the flag: "First" or "Second".
    #[getter]
    fn allowed_by(&self) -> String {
        format!("{:?}", self.0.allowed_by())
    }

    /// The flag that only one model raises, or None if the states differ.
    #[getter]
    fn flag(&self) -> Option<&str> {
        self.0.flag()
    }

    /// From the model that forbids it, or raises the flag.
    #[getter]
    fn explanation(&self) -> Explanation {
        Explanation(self.0.explanation().clone())
    }
}

#[pymethods]
impl Suite {
    /// By size and then by name.
    #[getter]
    fn tests(&self) -> Vec<Test> {
        self.0.tests().iter().cloned().map(Test).collect()
    }

    /// False if a timeout stopped the search.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

/// Takes the keywords that say which programs to search, and leaves the options of a run.
fn take_search(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<lisa::Search> {
    let mut search = lisa::Search::default();
    let Some(keywords) = keywords else { return Ok(search) };
    for (name, value) in keywords.copy()? {
        match &name.to_string()[..] {
            "dialect" => search.dialect = value.extract()?,
            "accesses" => search.accesses = value.extract()?,
            "processes" => search.processes = value.extract()?,
            "variables" => search.variables = value.extract()?,
            "fences" => search.fences = value.extract()?,
            "without" => search.without = value.extract()?,
            _ => continue,
        }
        keywords.del_item(name)?;
    }
    Ok(search)
}

/// Finds a smallest test with a final state or a flag that only one of the models allows.
///
/// `dialect`, `accesses`, `processes`, `variables`, `fences` and `without` say which programs to search.
#[pyfunction]
#[pyo3(signature = (first, second, *, all=false, allowed_by=None, prove=false, **options))]
pub fn compare(
    py: Python<'_>,
    first: &Model,
    second: &Model,
    all: bool,
    allowed_by: Option<&str>,
    prove: bool,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Comparison> {
    let mut search = take_search(options)?;
    (search.all, search.prove) = (all, prove);
    search.allowed_by = match allowed_by {
        None => None,
        Some("First") => Some(lisa::Side::First),
        Some("Second") => Some(lisa::Side::Second),
        Some(_) => return Err(PyValueError::new_err("`allowed_by` must be \"First\" or \"Second\"")),
    };
    let found = interruptibly(py, options, |options| lisa::compare(&first.0, &second.0, &search, options))?;
    raised(py, found).map(Comparison)
}

/// Makes each test that the model forbids, and that becomes allowed when anything in it is weakened.
#[pyfunction]
#[pyo3(signature = (model, **options))]
pub fn generate(py: Python<'_>, model: &Model, options: Option<&Bound<'_, PyDict>>) -> PyResult<Suite> {
    let search = take_search(options)?;
    raised(py, interruptibly(py, options, |options| lisa::generate(&model.0, &search, options))?).map(Suite)
}

/// The test of a cycle in diy's notation, such as "PodWR Fre PodWR Fre", with the model's result.
#[pyfunction]
#[pyo3(signature = (cycle, model, *, dialect=None))]
pub fn from_cycle(py: Python<'_>, cycle: &str, model: &Model, dialect: Option<&str>) -> PyResult<Test> {
    raised(py, py.detach(|| lisa::from_cycle(cycle, &model.0, dialect))).map(Test)
}
