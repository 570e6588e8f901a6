//! Settings with their files loaded, which open tests and choose their models.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lisa_cat::{Bundled, NoFiles};
use lisa_litmus::Preprocessing;
use lisa_report::Client;
use lisa_source::{Cause, Diagnostic, Result, Source};
use rustc_hash::FxHashMap;

use super::config::Config;
use super::context::Context;
use super::files::{Kind, read_test, text_source};
use super::headers::Headers;
use super::kernel;
use super::model::Model;
use super::settings::Settings;
use super::test::{Ending, Test};
use crate::diagnostic::Error;

/// [`Settings`] with their files loaded. It opens tests and models, and is cheap to clone.
///
/// With no configuration, a test of the Linux kernel takes that of `tools/memory-model`, in the nearest
/// folder above the test or else above the current one. A note among its diagnostics says which.
#[derive(Clone)]
pub struct Setup(Arc<Loaded>);

struct Loaded {
    config: Config,
    context: Arc<Context>,
    bell: Option<Arc<Source>>,
    /// Empty if each test takes its dialect's model.
    models: Vec<Model>,
    /// The settings to add the kernel's configuration to, if it may be looked for.
    unconfigured: Option<Settings>,
    /// The dialects' models, by name.
    defaults: Mutex<FxHashMap<String, Model>>,
    /// By a folder of tests, the kernel's configuration above it.
    searched: Mutex<FxHashMap<PathBuf, Option<String>>>,
    /// By the kernel's configuration, the settings with that added.
    kernels: Mutex<FxHashMap<String, Result<Setup>>>,
}

fn lock<T>(cache: &Mutex<T>) -> MutexGuard<'_, T> {
    cache.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Setup {
    /// Reads the configuration, the bell file, the macros and the models that `settings` name.
    pub fn new(settings: &Settings) -> std::result::Result<Self, Error> {
        let unconfigured = settings.conf.is_none().then(|| settings.clone());
        Config::new(settings).and_then(|config| Self::load(config, unconfigured)).map_err(Error::new)
    }

    /// Reads a test's file.
    pub fn open_test(&self, path: impl AsRef<Path>) -> std::result::Result<Test, Error> {
        read_test(path.as_ref()).and_then(|source| self.read(&source, &Ending::default())).map_err(Error::new)
    }

    /// Reads a test's text. `name` stands for its file.
    pub fn parse_test(&self, name: &str, text: &str) -> std::result::Result<Test, Error> {
        text_source(name, text).and_then(|source| self.read(&source, &Ending::default())).map_err(Error::new)
    }

    /// Reads the model at `path`, or else the bundled one of that name.
    pub fn open_model(&self, path: &str) -> std::result::Result<Model, Error> {
        self.0.open_model(path).map_err(Error::new)
    }

    /// Reads a model's text. `name` stands for its file.
    pub fn parse_model(&self, name: &str, text: &str) -> std::result::Result<Model, Error> {
        text_source(name, text).and_then(|source| self.0.load_model(name, &source)).map_err(Error::new)
    }

    /// The models that the settings or their configuration name.
    pub fn models(&self) -> &[Model] {
        &self.0.models
    }

    /// The one model for `test`: the one that was named, or else its dialect's.
    pub fn model_for(&self, test: &Test) -> std::result::Result<Model, Error> {
        if self.0.models.len() > 1 {
            return Err(Error::new(Diagnostic::new("this takes one model, and several are given")));
        }
        self.model(0, test).map_err(Error::new)
    }

    pub(crate) fn load(config: Config, unconfigured: Option<Settings>) -> Result<Self> {
        let open =
            |name: &Option<String>, kind| name.as_ref().map(|name| config.files.open(name, kind)).transpose();
        let (bell, macros) = (open(&config.bell, Kind::Bell)?, open(&config.macros, Kind::Macros)?);
        let mut context =
            Context::new(config.client, &config.variants, macros.as_ref(), config.rules.clone())
                .map_err(|error| config.blame(error, Kind::Macros, macros.as_ref()))?;
        let includes = Arc::new(Headers(config.files.given()));
        Arc::make_mut(&mut context).preprocessing =
            Preprocessing { defines: config.defines.clone(), includes: Some(includes) };
        let (models, defaults, searched, kernels) = Default::default();
        let mut loaded = Loaded { config, context, bell, models, unconfigured, defaults, searched, kernels };
        for name in &loaded.config.models {
            let model = loaded.open_model(name)?;
            model.cat.program(&loaded.context.variants)?;
            loaded.models.push(model);
        }
        name_apart(&mut loaded.models);
        Ok(Self(Arc::new(loaded)))
    }

    pub(crate) fn context(&self) -> &Arc<Context> {
        &self.0.context
    }

    pub(crate) fn has_bell(&self) -> bool {
        self.0.bell.is_some()
    }

    /// The same settings with another bell file, and no model.
    pub(crate) fn with_bell(&self, bell: &str) -> Result<Self> {
        let mut config = self.0.config.clone();
        (config.bell, config.models) = (Some(bell.to_owned()), Vec::new());
        Self::load(config, None)
    }

    pub(crate) fn read(&self, source: &Arc<Source>, ending: &Ending) -> Result<Test> {
        let read = Test::read(source, &self.0.context, ending);
        let read = match &read {
            Ok(test) if test.core.needs_model && self.0.models.is_empty() => {
                self.read_in_kernel(source, ending).unwrap_or(read)
            }
            Ok(_) => read,
            Err(_) => self.read_failed(source, ending, read),
        };
        read.map_err(|error| self.0.config.blame(error, Kind::Test, Some(source)))
    }

    /// Tries the kernel's macros on a test that calls one that is unknown.
    fn read_failed(&self, source: &Arc<Source>, ending: &Ending, read: Result<Test>) -> Result<Test> {
        let Err(error) = &read else { return read };
        if !matches!(error.cause(), Some(Cause::KernelMacro | Cause::UnknownMacro)) {
            return read;
        }
        match self.read_in_kernel(source, ending) {
            // A name that is not like the kernel's, and that the kernel lacks too, is a slip in a C11 test.
            Some(Err(again))
                if error.cause() == Some(Cause::UnknownMacro) && again.place() == error.place() =>
            {
                read
            }
            again => again.unwrap_or(read),
        }
    }

    /// `None` if the kernel's configuration is not to be found, or not to be looked for.
    fn read_in_kernel(&self, source: &Arc<Source>, ending: &Ending) -> Option<Result<Test>> {
        let conf = self.kernel_above(source)?;
        let test = self.with_kernel(&conf)?.and_then(|kernel| Test::read(source, &kernel.0.context, ending));
        Some(test.map(|mut test| {
            test.found_conf = Some(conf);
            test
        }))
    }

    pub(crate) fn kernel_above(&self, test: &Source) -> Option<String> {
        self.0.unconfigured.as_ref()?;
        let folder = Path::new(test.name()).parent().unwrap_or(Path::new(""));
        let find = || kernel::find(folder).map(|path| path.to_string_lossy().into_owned());
        lock(&self.0.searched).entry(folder.to_owned()).or_insert_with(find).clone()
    }

    /// The setup for a test that took the kernel's configuration `conf`.
    pub(crate) fn with_kernel(&self, conf: &str) -> Option<Result<Self>> {
        let settings = self.0.unconfigured.as_ref()?;
        let load =
            || Self::load(Config::new(&Settings { conf: Some(conf.to_owned()), ..settings.clone() })?, None);
        Some(lock(&self.0.kernels).entry(conf.to_owned()).or_insert_with(load).clone())
    }

    /// The `index`th model that was named, or else the dialect's.
    pub(crate) fn model(&self, index: usize, test: &Test) -> Result<Model> {
        if let Some(kernel) = test.found_conf.as_ref().and_then(|conf| self.with_kernel(conf)) {
            return kernel?.model(index, test);
        }
        if let Some(model) = self.0.models.get(index) {
            return Ok(model.clone());
        }
        test.check_default_model()?;
        let dialect = test.core.dialect;
        let name = match (self.0.config.client, dialect.herd_model) {
            (Client::Herd, Some(name)) => name.to_owned(),
            (Client::Herd, None) => {
                let (file, dialect) = (test.core.source.name(), dialect.name());
                return Err(Diagnostic::new(format!(
                    "{file}: {dialect} has no default model: give one with -model"
                )));
            }
            _ => format!("{}{}", Bundled::PREFIX, test.core.model),
        };
        let mut defaults = lock(&self.0.defaults);
        if let Some(model) = defaults.get(&name) {
            return Ok(model.clone());
        }
        let model = self.0.open_model(&name)?;
        defaults.insert(name, model.clone());
        Ok(model)
    }

    /// The text of every file, beside the tests, that a result depends on.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        let macros = self.0.context.macros.iter().map(|macros| &macros.source);
        let models = self.0.models.iter().flat_map(|model| model.cat.texts());
        models.chain(self.0.bell.iter().chain(macros).map(|source| source.text()))
    }
}

impl Loaded {
    fn open_model(&self, name: &str) -> Result<Model> {
        let source = self.config.files.open(name, Kind::Model)?;
        let model = self.load_model(name, &source).map_err(|error| {
            let error = self.config.blame(error, Kind::Model, Some(&source));
            self.config.blame(error, Kind::Bell, self.bell.as_ref())
        })?;
        // A short configuration passes for a title, and so for a model that allows everything.
        let is_title = model.cat.main().statements.is_empty() && Kind::of(name) == Some(Kind::Configuration);
        match is_title.then(|| Kind::Model.mistaken(name, self.config.client)).flatten() {
            Some(error) => Err(error),
            None => Ok(model),
        }
    }

    fn load_model(&self, name: &str, source: &Arc<Source>) -> Result<Model> {
        Model::load(name, source, self.bell.as_ref(), &self.config.files.for_model(source), &self.context)
    }
}

/// Gives models of one name different ones, so that the columns of a table can be told apart.
fn name_apart(models: &mut [Model]) {
    let files: Vec<_> = models.iter().map(|model| model.cat.main().source.name().to_owned()).collect();
    let names: Vec<_> = models.iter().map(|model| model.name.clone()).collect();
    for (index, model) in models.iter_mut().enumerate() {
        if names.iter().zip(&files).any(|(name, file)| *name == names[index] && *file != files[index]) {
            model.name.clone_from(&files[index]);
        }
        let earlier =
            (0..index).filter(|&other| names[other] == names[index] && files[other] == files[index]).count();
        if earlier > 0 {
            model.name += &format!(" ({})", earlier + 1);
        }
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Setup").field("models", &self.0.models).finish_non_exhaustive()
    }
}

// The short ways to a test and a model, with the default settings.

impl Test {
    /// Reads a test's text. `name` stands for its file in messages.
    pub fn parse(name: &str, text: &str) -> std::result::Result<Self, Error> {
        let read = |source| Self::read(&source, &Arc::default(), &Ending::default());
        text_source(name, text).and_then(read).map_err(Error::new)
    }

    /// Reads a test's file. For other macros than C11's, or for variants, use a [`Setup`].
    pub fn open(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        let (setup, ending) = (Setup::new(&Settings::default())?, Ending::default());
        let read =
            |source| setup.read_failed(&source, &ending, Self::read(&source, setup.context(), &ending));
        read_test(path.as_ref()).and_then(read).map_err(Error::new)
    }
}

impl Model {
    /// Reads the model at `path`, or else the bundled one of that name.
    pub fn open(path: &str, bell: Option<&str>) -> std::result::Result<Self, Error> {
        Setup::new(&Settings { bell: bell.map(str::to_owned), ..Settings::default() })?.open_model(path)
    }

    /// Reads a model's text, and its bell's. They may include bundled files only.
    pub fn parse(name: &str, text: &str, bell: Option<&str>) -> std::result::Result<Self, Error> {
        let load = || {
            let bell = bell.map(|bell| text_source(&format!("the bell of {name}"), bell)).transpose()?;
            Self::load(name, &text_source(name, text)?, bell.as_ref(), &NoFiles, &Arc::default())
        };
        load().map_err(Error::new)
    }
}
