//! One run as the page asks for it, and its answer.

use std::sync::Arc;

use lisa_cat::{Bundled, Model};
use lisa_engine::explain::Place;
use lisa_engine::{Control, Extent, Problem};
use lisa_litmus::{Macros, Test};
use lisa_report::{Client, Report};
use lisa_source::{Diagnostic, Result, Source, Span};
use serde::{Deserialize, Serialize};

use super::folders::Folders;
use super::mark::Mark;
use super::summary::Summary;
use super::why::{Question, Why};

/// What messages call the editors' texts.
const TEST: &str = "test";
const MODEL: &str = "model";
const BELL: &str = "bell";
const MACROS: &str = "macros";

const KERNEL_HELP: &str =
    "for a Linux kernel test, start `lisa serve -I tools/memory-model` and choose linux-kernel.cat";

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
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Summary(Summary),
    Why(Why),
    Error { message: String, help: Option<String>, place: Option<String>, mark: Option<Mark> },
}

impl Answer {
    pub fn failure(message: String) -> Self {
        Self::Error { message, help: None, place: None, mark: None }
    }
}

impl Job {
    pub fn answer(&self, folders: &Folders, memory: usize, control: &Control) -> Answer {
        self.attempt(folders, memory, control).unwrap_or_else(|error| {
            // A state has no lines, and the page shows its error beside it.
            let state = self.question.as_ref().and_then(Question::condition);
            let place = error.place().filter(|(source, _)| state.as_deref() != Some(source));
            Answer::Error {
                message: error.message().to_owned(),
                help: error
                    .help()
                    .map(|help| if help.contains("--conf") { KERNEL_HELP } else { help }.to_owned()),
                place: place
                    .map(|(source, span)| format!("{}, line {}", source.name(), source.position(span).0)),
                mark: place.and_then(|(source, span)| self.mark(source.name(), span)),
            }
        })
    }

    pub fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(MODEL)
    }

    /// `None` for a file that is in no editor.
    fn editor(&self, file: &str) -> Option<(&'static str, &str)> {
        let editors = [(TEST, &self.test), (MODEL, &self.model), (BELL, &self.bell), (MACROS, &self.macros)];
        editors.into_iter().find(|(name, _)| *name == file).map(|(name, typed)| (name, typed.as_str()))
    }

    pub fn mark(&self, file: &str, span: Span) -> Option<Mark> {
        self.editor(file).map(|(editor, typed)| Mark::new(editor, typed, span))
    }

    pub fn mark_line(&self, place: &Place) -> Option<Mark> {
        self.editor(&place.file).and_then(|(editor, typed)| Mark::line(editor, typed, place.line))
    }

    fn read_test(&self, folders: &Folders) -> Result<Test> {
        let macros = match optional(MACROS, &self.macros)? {
            Some(macros) => macros,
            None => Model::find("<bundled>/c11.def", None, folders)?,
        };
        let reading = lisa_litmus::Options {
            variants: lisa_litmus::canonical_variants(&self.variants)?,
            macros: Some(Arc::new(Macros::parse(&macros)?)),
            condition: self.question.as_ref().and_then(Question::condition),
            ..Default::default()
        };
        let test = lisa_litmus::parse(&source(TEST, &self.test)?, &reading)?;
        if test.needs_model && Bundled::named(test.dialect.model).is_some_and(|file| file.text == self.model)
        {
            let cause =
                format!("the bundled {} knows nothing of the Linux kernel's primitives", test.dialect.model);
            return Err(Diagnostic::new(cause).with_help(KERNEL_HELP));
        }
        Ok(test)
    }

    fn attempt(&self, folders: &Folders, memory: usize, control: &Control) -> Result<Answer> {
        let folders = &folders.preferring(self.folder.as_deref());
        let test = self.read_test(folders)?;
        let model = Model::load(&source(MODEL, &self.model)?, optional(BELL, &self.bell)?.as_ref(), folders)?;
        // A name that the model lacks is a slip, and would leave the check in.
        if let Some(name) =
            self.skip.iter().find(|name| !model.texts().iter().any(|text| text.contains(*name)))
        {
            return Err(Diagnostic::new(format!("the model has no check named `{name}`"))
                .with_help("it is listed under Options, as a check to skip"));
        }
        let usual = lisa_engine::Options::default();
        let unroll = self.unroll.unwrap_or(usual.unroll);
        let options = lisa_engine::Options { unroll, skipped: self.skip.clone(), memory, ..usual };
        if let Some(question) = &self.question {
            return question.answer(self, &test, &model, &options, control).map(Answer::Why);
        }
        let problem = Problem::new(&test, &model, &options, control)?;
        let outcome = problem.outcome(Extent::Everything, None, None, control)?;
        let report = Report { client: Client::Playground, ..Report::new(&problem, self.label(), outcome) };
        Ok(Answer::Summary(Summary::new(&test, &report)))
    }
}

fn source(name: &str, text: &str) -> Result<Arc<Source>> {
    Source::decode(name, text.as_bytes())
}

fn optional(name: &str, text: &str) -> Result<Option<Arc<Source>>> {
    (!text.trim().is_empty()).then(|| source(name, text)).transpose()
}
