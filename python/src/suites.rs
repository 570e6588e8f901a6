//! What a suite of tests shows of models: their coverage, and their differences.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::diagnostic::{raised, warn};
use crate::inputs::{Model, Setup, Test};
use crate::questions::batch_of;
use crate::search::interruptibly;

/// Takes each check of the model out in turn, and each alternative of each union, and finds which of these
/// rules the tests notice. A test may be a file, a folder or an @list.
///
/// With `complete`, it searches the programs of up to so many accesses for a test for each of the other rules.
#[pyfunction]
#[pyo3(signature = (tests, model=None, *, complete=None, dialect=None, setup=None, **options))]
pub fn coverage(
    py: Python<'_>,
    tests: &Bound<'_, PyAny>,
    model: Option<&Model>,
    complete: Option<usize>,
    dialect: Option<String>,
    setup: Option<&Setup>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Coverage> {
    let mut batch = batch_of(py, tests, None, setup)?;
    model.into_iter().for_each(|model| batch.add_model(model.0.clone()));
    let search = complete.map(|accesses| {
        let mut search = lisa::Search::default();
        (search.accesses, search.dialect) = (accesses, dialect);
        search
    });
    raised(py, interruptibly(py, options, |options| lisa::coverage(&batch, search.as_ref(), options))?)
        .map(Coverage)
}

/// Finds the tests whose states or flags differ under two models, or between one model and the `log` of a
/// run of herd7 or litmus7. A state that a machine did not show is no difference.
#[pyfunction]
#[pyo3(signature = (tests, models=None, *, log=None, setup=None, **options))]
pub fn contrast(
    py: Python<'_>,
    tests: &Bound<'_, PyAny>,
    models: Option<&Bound<'_, PyAny>>,
    log: Option<PathBuf>,
    setup: Option<&Setup>,
    options: Option<&Bound<'_, PyDict>>,
) -> PyResult<Contrast> {
    let batch = batch_of(py, tests, models, setup)?;
    let contrast =
        raised(py, interruptibly(py, options, |options| lisa::contrast(&batch, log.as_deref(), options))?)?;
    warn(py, contrast.diagnostics()).map(|()| Contrast(contrast))
}

/// Which rules of a model some tests notice.
#[pyclass(frozen, module = "lisa")]
pub struct Coverage(lisa::Coverage);

#[pymethods]
impl Coverage {
    /// File by file, in the order of the text.
    #[getter]
    fn rules(&self) -> Vec<Rule> {
        let own = |lisa::Rule { file, line, text, noticed_by, completed_by, redundant_up_to, .. }| Rule {
            file,
            line,
            text,
            noticed_by,
            completed_by,
            redundant_up_to,
        };
        self.0.rules().into_iter().map(own).collect()
    }

    /// The tests that the search found.
    #[getter]
    fn new_tests(&self) -> Vec<Test> {
        self.0.new_tests().iter().cloned().map(Test).collect()
    }

    /// Why each bad test was left out.
    #[getter]
    fn errors(&self) -> Vec<String> {
        self.0.errors().iter().map(ToString::to_string).collect()
    }

    /// False if an error or a limit left out a test, or stopped a search.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// A whole page, with the model's source.
    fn to_html(&self) -> String {
        self.0.to_html()
    }

    /// What `lisa coverage --format json` prints.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}

/// A check or a flag of a model, or an alternative of a union.
#[pyclass(frozen, get_all, module = "lisa")]
pub struct Rule {
    /// The model's file that it stands in.
    file: String,
    /// The line that it starts on.
    line: usize,
    /// Its text, on one line.
    text: String,
    /// The name of the shortest given test whose states or flags change without it.
    noticed_by: Option<String>,
    /// If there is none, the name of a new test that notices it.
    completed_by: Option<String>,
    /// If the search found none either, the number of accesses up to which the rule is redundant.
    redundant_up_to: Option<usize>,
}

#[pymethods]
impl Rule {
    fn __repr__(&self) -> String {
        format!("<lisa.Rule {}>", self.text)
    }
}

/// The tests on which two sides differ. The first is a model, and the second another or a log.
#[pyclass(frozen, module = "lisa")]
pub struct Contrast(lisa::Contrast);

#[pymethods]
impl Contrast {
    /// In the order of the tests.
    #[getter]
    fn disagreements(&self) -> Vec<Disagreement> {
        let own = |lisa::Disagreement { test, file, states, flags, .. }| Disagreement {
            test,
            file,
            states: states.into(),
            flags: flags.into(),
        };
        self.0.disagreements().into_iter().map(own).collect()
    }

    /// How many tests were compared.
    #[getter]
    fn compared(&self) -> usize {
        self.0.compared()
    }

    /// Why each bad test was left out.
    #[getter]
    fn errors(&self) -> Vec<String> {
        self.0.errors().iter().map(ToString::to_string).collect()
    }

    /// False if an error, a limit or the bound on unrolling may hide a difference.
    #[getter]
    fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// What `lisa compare --format json` prints, given tests.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn __repr__(&self) -> String {
        self.0.to_string().trim_end().to_owned()
    }
}

/// A test on which two sides differ.
#[pyclass(frozen, get_all, module = "lisa")]
pub struct Disagreement {
    /// The test's name.
    test: String,
    /// The test's file.
    file: String,
    /// The states that only the first side has, and those that only the second has.
    states: (Vec<String>, Vec<String>),
    /// The same for flags.
    flags: (Vec<String>, Vec<String>),
}

#[pymethods]
impl Disagreement {
    fn __repr__(&self) -> String {
        format!("<lisa.Disagreement {}>", self.test)
    }
}
