//! What the commands share: the options that say how to read a test and under which model.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use lisa_cat::Bundled;
use lisa_litmus::{Reading, Test};
use lisa_source::{Diagnostic, Result};

use super::herd::options::HerdOptions;
use crate::load::files::{Loaded, SearchPath, read_source};

#[derive(clap::Args, Clone, Default)]
pub struct ModelArguments {
    /// A cat file, or a bundled model [default: the dialect's bundled one]
    #[arg(short, long, value_name = "FILE")]
    pub model: Vec<String>,
    /// A bell file, which declares tags and scopes
    #[arg(long, value_name = "FILE")]
    pub bell: Option<String>,
    /// A herd7 configuration, such as linux-kernel.cfg; its files are looked for beside it
    #[arg(long, value_name = "FILE")]
    pub conf: Option<String>,
    /// A .def file of macros for C tests [default: those of C11]
    #[arg(long, value_name = "FILE")]
    pub macros: Option<String>,
    /// A folder to look for models and included files in
    #[arg(short = 'I', long, value_name = "FOLDER")]
    pub include: Vec<PathBuf>,
    /// Variants that the model tests for; `paper` gives the paper's initial writes and final reads
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub variant: Vec<String>,
    /// How often a loop may jump back [default: 2]
    #[arg(long, value_name = "N")]
    pub unroll: Option<u32>,
    /// Leave out the checks with these names
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub skip_check: Vec<String>,
    /// The conflicts that the solver may spend on one cycle of values
    #[arg(long, value_name = "N", default_value_t = lisa_engine::Options::default().solver_budget)]
    pub solver_budget: u64,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub struct LimitArguments {
    /// Threads to use [default: all]
    #[arg(short = 'j', long, value_name = "N", value_parser = threads)]
    pub threads: Option<usize>,
    /// Stop each test after this many seconds, and give what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

pub fn seconds(text: &str) -> std::result::Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds".to_owned())
}

pub fn threads(text: &str) -> std::result::Result<usize, String> {
    text.parse()
        .ok()
        .filter(|count| (1..=4096).contains(count))
        .ok_or_else(|| "expected a number of threads, from 1 to 4096".to_owned())
}

pub struct Setup {
    pub files: SearchPath,
    pub reading: lisa_litmus::Options,
    pub engine: lisa_engine::Options,
    /// Empty if each test takes its dialect's model.
    pub models: Vec<Arc<Loaded>>,
    bell: Option<String>,
    defaults: Mutex<Vec<(String, Arc<Loaded>)>>,
}

impl Setup {
    pub fn native(arguments: &ModelArguments) -> Result<Self> {
        let mut options = HerdOptions::new(SearchPath::native(&arguments.include));
        if let Some(conf) = &arguments.conf {
            options.configure(conf)?;
        }
        options.variants.extend_from_slice(&arguments.variant);
        options.engine.skipped.extend_from_slice(&arguments.skip_check);
        options.engine.unroll = arguments.unroll.unwrap_or(options.engine.unroll);
        options.engine.solver_budget = arguments.solver_budget;
        options.bell = arguments.bell.clone().or(options.bell);
        options.macros = arguments.macros.clone().or(options.macros);
        let models = if arguments.model.is_empty() { options.model.as_slice() } else { &arguments.model };
        let setup = Self::new(&options, models, Reading::Native)?;
        // A name that no model has is a slip, and would leave the check in.
        let known = |name: &&String| {
            setup.models.is_empty()
                || setup
                    .models
                    .iter()
                    .any(|loaded| loaded.model.texts().iter().any(|text| text.contains(*name)))
        };
        match arguments.skip_check.iter().find(|name| !known(name)) {
            Some(name) => {
                Err(Diagnostic::new(format!("--skip-check: the model has no check named `{name}`")))
            }
            None => Ok(setup),
        }
    }

    pub fn new(options: &HerdOptions, models: &[String], reading: Reading) -> Result<Self> {
        let load = |name: &String| options.files.load(name, options.bell.as_deref()).map(Arc::new);
        let mut variants = options.variants.clone();
        variants.extend((reading == Reading::Herd).then(|| "herd7".to_owned()));
        let variants = lisa_litmus::canonical_variants(&variants)?;
        let models = models.iter().map(load).collect::<Result<Vec<_>>>()?;
        for loaded in &models {
            loaded.model.program(&variants)?;
        }
        Ok(Self {
            files: options.files.clone(),
            reading: lisa_litmus::Options {
                reading,
                variants,
                macros: Some(options.files.macros(options.macros.as_deref())?),
                ..Default::default()
            },
            engine: options.engine.clone(),
            models,
            bell: options.bell.clone(),
            defaults: Mutex::default(),
        })
    }

    /// The text of every file, beside the tests, that a result depends on.
    pub fn texts(&self) -> Vec<String> {
        let bell = self.bell.iter().filter_map(|bell| lisa_cat::Model::find(bell, None, &self.files).ok());
        let models = self.models.iter().flat_map(|loaded| loaded.model.texts()).map(str::to_owned);
        let macros = self.reading.macros.iter().map(|macros| macros.source.clone());
        models.chain(bell.chain(macros).map(|source| source.text().to_owned())).collect()
    }

    pub fn bell(&self) -> Option<&str> {
        self.bell.as_deref()
    }

    pub fn read_test(&self, path: &Path) -> Result<Test> {
        lisa_litmus::parse(&read_source(path)?, &self.reading)
    }

    /// The one model of a command that takes no more.
    pub fn only_model(&self, test: &Test) -> Result<Arc<Loaded>> {
        if self.models.len() > 1 {
            return Err(Diagnostic::new("this command takes one model"));
        }
        self.model(0, test)
    }

    /// The `index`th model that was named, or else the dialect's.
    pub fn model(&self, index: usize, test: &Test) -> Result<Arc<Loaded>> {
        if let Some(loaded) = self.models.get(index) {
            return Ok(loaded.clone());
        }
        if test.needs_model && test.reading == Reading::Native {
            let error = Diagnostic::new(format!(
                "{}: the bundled {} knows nothing of the Linux kernel's primitives",
                test.source.name(),
                test.dialect.model
            ));
            return Err(error.with_help("give the kernel's linux-kernel.cfg with --conf"));
        }
        let missing = || {
            Diagnostic::new(format!(
                "{}: {} has no default model: give one with -model",
                test.source.name(),
                test.dialect.name()
            ))
        };
        let name = match test.reading {
            Reading::Native => format!("{}{}", Bundled::PREFIX, test.dialect.model),
            Reading::Herd => test.dialect.herd_model.ok_or_else(missing)?.to_owned(),
        };
        let mut defaults = self.defaults.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, loaded)) = defaults.iter().find(|(known, _)| *known == name) {
            return Ok(loaded.clone());
        }
        let loaded = Arc::new(self.files.load(&name, self.bell.as_deref())?);
        defaults.push((name, loaded.clone()));
        Ok(loaded)
    }
}
