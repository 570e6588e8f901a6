//! One test of `lisa herd`, from its file to its result.

use std::hash::BuildHasher;
use std::path::Path;
use std::time::{Duration, Instant};

use lisa_engine::Control;
use lisa_report::proposition_text;
use lisa_source::{Diagnostic, Result};
use rustc_hash::FxBuildHasher;

use super::options::HerdOptions;
use super::pictures::{Drawn, Pictures};
use super::selection::Selection;
use crate::ask::outcome::Part;
use crate::ask::task::Task;
use crate::load::files::read_test;
use crate::{Model, Options, Outcome, Setup, Test};

pub struct Herd {
    pub options: HerdOptions,
    pub search: Options,
    pub setup: Setup,
    pub selection: Selection,
    pub pictures: Option<Pictures>,
}

/// A test that was read, with its result if it has one.
pub struct Finished {
    pub name: String,
    pub file: String,
    /// Stands for herd7's hash, to tell a repeated test from another of the same name.
    pub digest: u64,
    pub hash: Option<String>,
    pub result: Result<(Outcome, Option<Drawn>)>,
    /// Whether the error lies in the model, and not in the test.
    pub model_is_broken: bool,
    pub time: Duration,
}

impl Herd {
    /// `None` if the selection leaves the test out.
    pub fn attempt(&self, path: &Path, control: &Control) -> Result<Option<Finished>> {
        let started = Instant::now();
        let Some(test) = self.selection.parse(&read_test(path)?, &self.setup)? else { return Ok(None) };
        let model = self.setup.model(0, &test);
        let result = model.as_ref().map_err(Clone::clone).and_then(|model| self.run(&test, model, control));
        let model_is_broken =
            result.as_ref().is_err_and(|error| model.is_ok_and(|model| lies_in_model(error, &model, &test)));
        let test = test.core;
        let instructions = test.processes.iter().flat_map(|process| &process.instructions);
        let digest = instructions
            .flat_map(|instruction| test.source.slice(instruction.span).split_whitespace())
            .fold(0, |digest, word| FxBuildHasher.hash_one((digest, word)));
        let (hash, file) = (test.herd_hash(), test.source.name().to_owned());
        Ok(Some(Finished {
            name: test.name,
            file,
            digest,
            hash,
            result,
            model_is_broken,
            time: started.elapsed(),
        }))
    }

    fn run(&self, test: &Test, model: &Model, control: &Control) -> Result<(Outcome, Option<Drawn>)> {
        let task = Task::new(test, model, &self.search, control)?;
        let problem = task.problem()?;
        let part =
            Part { extent: self.options.extent, flag: self.options.through_flag.as_deref(), shard: None };
        let mut outcome = task.outcome(&problem, part)?;
        if self.options.hexadecimal {
            outcome.report.proposition = proposition_text(&test.core, &test.core.condition.proposition, true);
        }
        let pictures = self.pictures.as_ref().filter(|_| outcome.report.stopped.is_none());
        let drawn = pictures.map(|pictures| pictures.draw(&problem, model.name(), &self.options, control));
        Ok((outcome, drawn.transpose()?))
    }
}

/// A model for another architecture is sound, and the test is at fault.
fn lies_in_model(error: &Diagnostic, model: &Model, test: &Test) -> bool {
    let main = model.cat.main();
    error.place().is_some_and(|(source, span)| {
        let is_architecture = *source == *main.source && Some(span) == main.architecture;
        *source != *test.core.source && model.cat.texts().contains(&source.text()) && !is_architecture
    })
}
