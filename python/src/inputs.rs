//! Tests, models, and the setup that opens them.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use crate::diagnostic::{Diagnostic, listed, raised};

/// The library names files by text, since a name may be a bundled file's.
fn name(path: impl AsRef<Path>) -> String {
    path.as_ref().to_string_lossy().into_owned()
}

/// A litmus test, in any dialect.
#[pyclass(frozen, module = "lisa")]
pub struct Test(pub lisa::Test);

#[pymethods]
impl Test {
    /// Reads a test's file. For other macros than C11's, or for variants, use a `Setup`.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        raised(py, lisa::Test::open(path)).map(Self)
    }

    /// Reads a test's text. `name` stands for its file in messages.
    #[staticmethod]
    fn parse(py: Python<'_>, name: &str, text: &str) -> PyResult<Self> {
        raised(py, lisa::Test::parse(name, text)).map(Self)
    }

    /// The same program, with the condition that it ends in `state`, such as "0:r1=1; x=2".
    fn with_state(&self, py: Python<'_>, state: &str) -> PyResult<Self> {
        raised(py, self.0.with_state(state)).map(Self)
    }

    /// The name in its header.
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// Its dialect, such as "LISA", "C" or "AArch64".
    #[getter]
    fn dialect(&self) -> &str {
        self.0.dialect()
    }

    /// The text that it was read from.
    #[getter]
    fn source(&self) -> &str {
        self.0.source()
    }

    /// What is suspect in its text, and which configuration was found for it.
    #[getter]
    fn diagnostics(&self) -> Vec<Diagnostic> {
        listed(&self.0.diagnostics())
    }

    /// The test printed afresh in its dialect.
    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<lisa.Test {} in {}>", self.name(), self.dialect())
    }
}

/// A cat model with its bell file, macros and variants, parsed once for any number of tests.
#[pyclass(frozen, module = "lisa")]
pub struct Model(pub lisa::Model);

#[pymethods]
impl Model {
    /// Reads the model at `path`, or else the bundled one of that name.
    #[staticmethod]
    #[pyo3(signature = (path, bell=None))]
    fn open(py: Python<'_>, path: PathBuf, bell: Option<PathBuf>) -> PyResult<Self> {
        raised(py, lisa::Model::open(&name(path), bell.map(name).as_deref())).map(Self)
    }

    /// Reads a model's text, and its bell's. They may include bundled files only.
    #[staticmethod]
    #[pyo3(signature = (name, text, bell=None))]
    fn parse(py: Python<'_>, name: &str, text: &str, bell: Option<&str>) -> PyResult<Self> {
        raised(py, lisa::Model::parse(name, text, bell)).map(Self)
    }

    /// The names of the bundled models.
    #[staticmethod]
    fn bundled() -> Vec<&'static str> {
        lisa::Model::bundled().collect()
    }

    /// The name that results give it.
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// The text of its main file.
    #[getter]
    fn source(&self) -> &str {
        self.0.source()
    }

    fn __repr__(&self) -> String {
        format!("<lisa.Model {}>", self.name())
    }
}

/// Settings with their files loaded. It opens tests and models.
///
/// `conf` is a herd7 configuration, such as linux-kernel.cfg, and the other settings win over it.
#[pyclass(frozen, module = "lisa")]
pub struct Setup(pub lisa::Setup);

impl Setup {
    /// The one that is given, or else one with the default settings.
    pub fn or_default(py: Python<'_>, given: Option<&Self>) -> PyResult<lisa::Setup> {
        given.map_or_else(
            || raised(py, lisa::Setup::new(&lisa::Settings::default())),
            |setup| Ok(setup.0.clone()),
        )
    }
}

#[pymethods]
impl Setup {
    #[new]
    #[pyo3(signature = (*, conf=None, models=None, bell=None, macros=None, include=None, variants=None, skip_checks=None, defines=None))]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        py: Python<'_>,
        conf: Option<PathBuf>,
        models: Option<Vec<PathBuf>>,
        bell: Option<PathBuf>,
        macros: Option<PathBuf>,
        include: Option<Vec<PathBuf>>,
        variants: Option<Vec<String>>,
        skip_checks: Option<Vec<String>>,
        defines: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let mut settings = lisa::Settings::default();
        (settings.conf, settings.bell, settings.macros) = (conf.map(name), bell.map(name), macros.map(name));
        settings.models = models.into_iter().flatten().map(name).collect();
        settings.include = include.unwrap_or_default();
        settings.variants = variants.unwrap_or_default();
        settings.defines = defines.unwrap_or_default();
        settings.skip_checks = skip_checks.unwrap_or_default();
        raised(py, lisa::Setup::new(&settings)).map(Self)
    }

    /// Reads a test's file.
    fn open_test(&self, py: Python<'_>, path: PathBuf) -> PyResult<Test> {
        raised(py, self.0.open_test(path)).map(Test)
    }

    /// Reads a test's text. `name` stands for its file.
    fn parse_test(&self, py: Python<'_>, name: &str, text: &str) -> PyResult<Test> {
        raised(py, self.0.parse_test(name, text)).map(Test)
    }

    /// Reads the model at `path`, or else the bundled one of that name.
    fn open_model(&self, py: Python<'_>, path: PathBuf) -> PyResult<Model> {
        raised(py, self.0.open_model(&name(path))).map(Model)
    }

    /// Reads a model's text. `name` stands for its file.
    fn parse_model(&self, py: Python<'_>, name: &str, text: &str) -> PyResult<Model> {
        raised(py, self.0.parse_model(name, text)).map(Model)
    }

    /// The one model for `test`: the one that was named, or else its dialect's.
    fn model_for(&self, py: Python<'_>, test: &Test) -> PyResult<Model> {
        raised(py, self.0.model_for(&test.0)).map(Model)
    }

    /// The models that the settings or their configuration name.
    #[getter]
    fn models(&self) -> Vec<Model> {
        self.0.models().iter().cloned().map(Model).collect()
    }

    fn __repr__(&self) -> String {
        format!(
            "<lisa.Setup with the models {:?}>",
            self.0.models().iter().map(lisa::Model::name).collect::<Vec<_>>()
        )
    }
}
