//! One run as the page asks for it, and its answer.

use std::sync::Arc;

use lisa_cat::Bundled;
use lisa_report::Client;
use lisa_source::{Result, Source};
use serde::{Deserialize, Serialize};

use super::folders::Folders;
use super::mark::{Editors, Mark};
use super::original::{Compared, Original};
use super::summary::Summary;
use super::why::{Question, Why};
use crate::ask::task::Task;
use crate::load::context::{Context, Rules};
use crate::load::files::text_source;
use crate::load::test::Ending;
use crate::{Goal, Model, Options, Test};

/// What messages call the editors' texts.
const TEST: &str = "test";
const MODEL: &str = "model";
const BELL: &str = "bell";
const MACROS: &str = "macros";
const ORIGINAL: &str = "original model";
const ORIGINAL_BELL: &str = "original bell";

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Job {
    test: String,
    model: String,
    #[serde(default)]
    bell: String,
    #[serde(default)]
    macros: String,
    /// The model's name in results and pictures.
    label: Option<String>,
    /// The folder that the model was loaded from, by its name in the menus.
    folder: Option<String>,
    unroll: Option<u32>,
    #[serde(default)]
    variants: Vec<String>,
    #[serde(default)]
    skip: Vec<String>,
    /// With one, the answer is an explanation instead of the states.
    question: Option<Question>,
    /// With one, the answer is what tells the model apart from it.
    original: Option<Original>,
    /// With one, the answer is a repair.
    fix: Option<Wish>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Wish {
    relax: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Summary(Summary),
    Why(Why),
    Comparison(Compared),
    Fix { text: String, repaired: Option<String> },
    Error { message: String, help: Option<String>, place: Option<String>, mark: Option<Mark> },
}

impl Answer {
    pub fn failure(message: String) -> Self {
        Self::Error { message, help: None, place: None, mark: None }
    }
}

impl Job {
    pub fn answer(&self, folders: &Folders, options: Options) -> Answer {
        // The page always sends a bound. One that the user has changed wins over the test's.
        let options =
            Options { force_unroll: self.unroll.filter(|&bound| bound != options.unroll), ..options };
        let editors =
            Editors([(TEST, &self.test), (MODEL, &self.model), (BELL, &self.bell), (MACROS, &self.macros)]);
        let ending = self.question.as_ref().map(Question::ending).unwrap_or_default();
        self.attempt(&folders.preferring(self.folder.as_deref()), &options, &ending, &editors).unwrap_or_else(
            |error| {
                // A state has no lines, and the page shows its error beside it.
                let place = error.place().filter(|(source, _)| ending.condition.as_deref() != Some(source));
                Answer::Error {
                    message: error.message().to_owned(),
                    help: error.help().map(str::to_owned),
                    place: place
                        .map(|(source, span)| format!("{}, line {}", source.name(), source.position(span).0)),
                    mark: place.and_then(|(source, span)| editors.mark(source.name(), span)),
                }
            },
        )
    }

    fn attempt(
        &self,
        folders: &Folders,
        options: &Options,
        ending: &Ending,
        editors: &Editors,
    ) -> Result<Answer> {
        let control = options.control();
        let rules = Rules { skipped: self.skip.clone(), ..Rules::default() };
        let context = Context::new(
            Client::Playground,
            &self.variants,
            optional(MACROS, &self.macros)?.as_ref(),
            rules,
        )?;
        let test = Test::read(&text_source(TEST, &self.test)?, &context, ending)?;
        if Bundled::named(test.core.dialect.model).is_some_and(|file| file.text == self.model) {
            test.check_default_model()?;
        }
        let (label, bell) = (self.label.as_deref().unwrap_or(MODEL), optional(BELL, &self.bell)?);
        let model = Model::load(label, &text_source(MODEL, &self.model)?, bell.as_ref(), folders, &context)?;
        if let Some(original) = &self.original {
            let (text, bell) =
                (text_source(ORIGINAL, &original.model)?, optional(ORIGINAL_BELL, &original.bell)?);
            let loaded = Model::load(&original.label, &text, bell.as_ref(), folders, &context)?;
            return original.compare([&loaded, &model], &test, options).map(Answer::Comparison);
        }
        let task = Task::new(&test, &model, options, &control)?;
        if let Some(Wish { relax }) = self.fix {
            let fix = task.fix(&Goal { relax, ..Goal::default() })?;
            let repaired = fix.repairs().into_iter().next().map(|repair| repair.text);
            return Ok(Answer::Fix { text: fix.to_string(), repaired });
        }
        match &self.question {
            Some(question) => question.answer(&task, editors).map(Answer::Why),
            None => Ok(Answer::Summary(Summary::new(&task.run(None)?, editors))),
        }
    }
}

fn optional(name: &str, text: &str) -> Result<Option<Arc<Source>>> {
    (!text.trim().is_empty()).then(|| text_source(name, text)).transpose()
}
