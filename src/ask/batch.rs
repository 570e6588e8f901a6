//! Many tests under several models, on all the threads, in a fixed order.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::hash::Hasher;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use lisa_engine::explain::Request;
use lisa_engine::{Control, Shard};
use lisa_report::{html, json};
use lisa_source::{Result, Source};

use super::explanation::Question;
use super::options::Options;
use super::outcome::Outcome;
use super::task::Task;
use super::workers::{self, Sink};
use crate::diagnostic::Error;
use crate::load::files::read_test;
use crate::load::inputs::expand;
use crate::load::model::Model;
use crate::load::setup::Setup;
use crate::load::test::{Ending, Test};

/// Tests to run under several models. One bad test does not stop the others.
#[derive(Clone, Debug)]
pub struct Batch {
    setup: Setup,
    inputs: Vec<Input>,
    /// Those beside the setup's.
    models: Vec<Model>,
    /// The part of the batch to do.
    pub(crate) shard: Option<Shard>,
    /// Whether each result gets an explanation for a page.
    pub(crate) explains: bool,
}

#[derive(Clone, Debug)]
enum Input {
    File(PathBuf),
    /// Standard input, which can be read only once, or a path that gave no file.
    Read(PathBuf, Result<Arc<Source>>),
    Test(Box<Test>),
}

/// One test of a [`Batch`] under one model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The test's file.
    pub file: String,
    /// The model's name, unless the test failed before its dialect's model could be chosen.
    pub model: Option<String>,
    /// The result, or why there is none.
    pub outcome: std::result::Result<Outcome, Error>,
    /// How long it took.
    pub time: Duration,
    pub(crate) why: Option<html::Why>,
}

impl<F: FnMut(Run) -> ControlFlow<()>> Sink<Run> for F {
    fn deliver(&mut self, run: Run) -> ControlFlow<()> {
        self(run)
    }
}

impl Batch {
    /// With no tests yet. They run under the models of `setup` or, if there are none, their dialects'.
    pub fn new(setup: &Setup) -> Self {
        Self { setup: setup.clone(), inputs: Vec::new(), models: Vec::new(), shard: None, explains: false }
    }

    /// Adds a test's file, a folder of them, a list whose name starts with `@`, or `-` for standard input.
    pub fn add_path(&mut self, path: impl AsRef<Path>) {
        for input in expand(&[path.as_ref().to_owned()], &["litmus"]) {
            let input = match input {
                Ok(path) if path.as_os_str() == "-" => {
                    let earlier = self
                        .inputs
                        .iter()
                        .find(|input| matches!(input, Input::Read(known, _) if *known == path));
                    earlier.cloned().unwrap_or_else(|| Input::Read(path.clone(), read_test(&path)))
                }
                Ok(path) => Input::File(path),
                Err((path, error)) => Input::Read(path, Err(error)),
            };
            self.inputs.push(input);
        }
    }

    /// Adds a test that is read already.
    pub fn add_test(&mut self, test: Test) {
        self.inputs.push(Input::Test(Box::new(test)));
    }

    /// Adds a model to those of the setup.
    pub fn add_model(&mut self, model: Model) {
        self.models.push(model);
    }

    /// How many runs it has: one for each test under each model.
    pub fn runs(&self) -> usize {
        self.inputs.len() * self.columns()
    }

    /// Gives each run to `each` on this thread, test by test, until `each` breaks or the options are
    /// interrupted. Returns how many runs it gave.
    pub fn run(&self, options: &Options, mut each: impl FnMut(Run) -> ControlFlow<()>) -> usize {
        self.run_into(options, &mut each)
    }

    pub(crate) fn run_into(&self, options: &Options, sink: &mut impl Sink<Run>) -> usize {
        let (positions, part) = (self.positions(options), self.part(options));
        let work = |index: usize, control: &Control| self.job(positions[index], part, options, control);
        workers::run(positions.len(), options, work, sink)
    }

    /// How many models each test runs under.
    pub(crate) fn columns(&self) -> usize {
        (self.setup.models().len() + self.models.len()).max(1)
    }

    pub(crate) fn tests(&self) -> usize {
        self.inputs.len()
    }

    pub(crate) fn named_models(&self) -> impl Iterator<Item = &Model> {
        self.setup.models().iter().chain(&self.models)
    }

    pub(crate) fn file_of(&self, test: usize) -> String {
        self.inputs[test].name()
    }

    /// The bytes of a test's text, or 0 if it has none.
    pub(crate) fn length_of(&self, test: usize) -> u64 {
        match &self.inputs[test] {
            Input::File(path) => path.metadata().map_or(0, |file| file.len()),
            input => input.source().map_or(0, |source| source.text().len() as u64),
        }
    }

    /// A test, and the model of one of its columns.
    pub(crate) fn test_under(&self, test: usize, column: usize) -> Result<(Cow<'_, Test>, Model)> {
        let added = column.checked_sub(self.setup.models().len()).and_then(|index| self.models.get(index));
        let test = self.test(&self.inputs[test], added)?;
        let model = added.cloned().map_or_else(|| self.setup.model(column, &test), Ok)?;
        Ok((test, model))
    }

    /// The part of each test's search, if tests are too few to share out whole.
    fn part(&self, options: &Options) -> Option<Shard> {
        // A search that stops at its first find has no parts that add up.
        self.shard.filter(|shard| self.runs() < shard.count as usize && !options.verdict_only)
    }

    /// The runs that are this shard's.
    pub(crate) fn positions(&self, options: &Options) -> Vec<usize> {
        match self.shard.filter(|_| self.part(options).is_none()) {
            Some(shard) => (shard.index as usize..self.runs()).step_by(shard.count as usize).collect(),
            None => (0..self.runs()).collect(),
        }
    }

    fn job(&self, position: usize, part: Option<Shard>, options: &Options, control: &Control) -> Run {
        let (input, column) = (&self.inputs[position / self.columns()], position % self.columns());
        let added = column.checked_sub(self.setup.models().len()).and_then(|index| self.models.get(index));
        let mut model = added.or(self.setup.models().get(column)).map(|model| model.name.clone());
        let (started, mut time, mut why) = (Instant::now(), Duration::ZERO, None);
        let outcome = self.test(input, added).and_then(|test| {
            let chosen = added.cloned().map_or_else(|| self.setup.model(column, &test), Ok)?;
            let task = Task::new(&test, &chosen, options, control)?;
            let outcome = task.run(part)?;
            (time, model) = (started.elapsed(), Some(chosen.name.clone()));
            why = (self.explains && outcome.report.stopped.is_none()).then(|| for_a_page(&task, &outcome));
            Ok(outcome)
        });
        Run { file: input.name(), model, outcome: outcome.map_err(Error::new), time, why }
    }

    fn test<'a>(&self, input: &'a Input, model: Option<&Model>) -> Result<Cow<'a, Test>> {
        match (input, model.filter(|model| model.context.macros.is_some())) {
            (Input::Test(test), _) => Ok(Cow::Borrowed(test)),
            // The setup's macros may not be able to read it at all.
            (_, Some(model)) => {
                Test::read(&input.source()?, &model.context, &Ending::default()).map(Cow::Owned)
            }
            (_, None) => self.setup.read(&input.source()?, &Ending::default()).map(Cow::Owned),
        }
    }

    /// What a shard's file says of its place in the whole.
    pub(crate) fn shard_heading(&self, options: &Options) -> Option<json::Shard> {
        self.shard.map(|Shard { index, count }| json::Shard {
            index: index + 1,
            count,
            inputs: self.digest(options),
            results: self.runs(),
            positions: self.positions(options),
        })
    }

    /// Everything that decides a result or the tree that shards divide. Paths are left out, since machines
    /// differ in them.
    fn digest(&self, options: &Options) -> String {
        let mut hasher = rustc_stable_hash::StableSipHasher128::new();
        let mut add = |text: &str| {
            hasher.write_u64(text.len() as u64);
            hasher.write(text.as_bytes());
        };
        let Options { unroll, force_unroll, verdict_only, solver_budget, .. } = options;
        add(&format!(
            "{} {:?}",
            env!("CARGO_PKG_VERSION"),
            (lisa_engine::TREE_REVISION, unroll, force_unroll, verdict_only, solver_budget)
        ));
        let (mut setups, mut found) = (vec![self.setup.clone()], BTreeSet::new());
        for source in self.inputs.iter().map(Input::source) {
            add(source.as_ref().map_or("", |source| source.text()));
            let includes = source.as_ref().ok().filter(|source| source.text().contains('#'));
            let test = includes.and_then(|source| self.setup.read(source, &Ending::default()).ok());
            test.iter().flat_map(|test| test.core.source.included()).for_each(|file| add(file.text()));
            let in_kernel = source.ok().filter(|source| self.setup.kernel_above(source).is_some());
            let conf =
                in_kernel.and_then(|source| self.setup.read(&source, &Ending::default()).ok()?.found_conf);
            let new = conf.filter(|conf| found.insert(conf.clone()));
            setups.extend(new.and_then(|conf| self.setup.with_kernel(&conf)?.ok()));
        }
        for setup in &setups {
            add(&format!("{:?} {:?}", setup.context().rules, setup.context().variants));
            setup.context().preprocessing.defines.iter().for_each(|define| add(define));
            setup.texts().for_each(&mut add);
        }
        format!("{:016x}", Hasher::finish(&hasher))
    }
}

impl Input {
    fn name(&self) -> String {
        match self {
            Self::File(path) | Self::Read(path, _) => path.to_string_lossy().into_owned(),
            Self::Test(test) => test.core.source.name().to_owned(),
        }
    }

    fn source(&self) -> Result<Arc<Source>> {
        match self {
            Self::File(path) => read_test(path),
            Self::Read(_, source) => source.clone(),
            Self::Test(test) => Ok(test.core.source.clone()),
        }
    }
}

/// A page of many tests can spend less on each than `lisa explain` does.
fn for_a_page(task: &Task, outcome: &Outcome) -> html::Why {
    let report = &outcome.report;
    let flags = !report.verdict_only && (report.undefined || !report.flags.is_empty());
    let request = Request { limit: 200, patience: Duration::from_secs(2), flags, ..Request::default() };
    match task.explain(&Question::default(), &request) {
        Ok(explanation) => html::Why::new(&explanation.explained),
        Err(error) => html::Why::failed(&error),
    }
}
