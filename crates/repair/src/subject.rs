//! The test under its model, and how an edit of it is read.

use std::sync::Arc;

use lisa_cat::Model;
use lisa_engine::{Control, Problem};
use lisa_litmus::Test;
use lisa_litmus::barriers::{Declarations, Edit, Offer};
use lisa_source::{Result, Source};

use crate::gaps::extra_fences;
use crate::headers::Overlay;
use crate::patch::Patch;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub test: &'a Test,
    /// What the test was read with.
    pub reading: &'a lisa_litmus::Options,
    pub model: &'a Model,
    pub model_name: &'a str,
    pub options: &'a lisa_engine::Options,
    pub control: &'a Control,
}

impl<'a> Subject<'a> {
    pub(crate) fn offer(&self) -> Result<Offer> {
        self.test.refuse_features("a repair")?;
        let program = self.model.program_with(&self.test.variants, self.test.dialect.platform.definitions)?;
        let bell = program.bell.as_ref().map(|bell| Declarations {
            instructions: &bell.instructions,
            defaults: &bell.defaults,
            wider: &bell.wider,
        });
        Ok(self.test.offer(bell, &|edits| self.edited(edits).is_ok()))
    }

    pub(crate) fn edited(&self, edits: Vec<Edit>) -> Result<Test> {
        self.read(&Patch::new(&self.test.source, edits))
    }

    pub(crate) fn read(&self, patch: &Patch) -> Result<Test> {
        let mut reading = self.reading.clone();
        if let Some(overlay) = self.overlay(patch) {
            reading.preprocessing.includes = Some(Arc::new(overlay));
        }
        let test = lisa_litmus::parse(&patch.main(), &reading)?;
        // The caller's bound may have won over the test's own.
        Ok(Test { unroll: self.test.unroll, ..test })
    }

    /// `None` if the patch changes no header.
    fn overlay(&self, patch: &Patch) -> Option<Overlay> {
        let changed = Some(patch.changed_headers()).filter(|changed| !changed.is_empty())?;
        Some(Overlay { files: self.reading.preprocessing.includes.clone()?, changed })
    }

    /// The whole of an edited test in one file. `None` if its headers cannot be pasted into it.
    pub(crate) fn text(&self, patch: &Patch) -> Option<String> {
        let main = patch.main();
        let Some(overlay) = self.overlay(patch) else { return Some(main.text().to_owned()) };
        let edited = self.read(patch).ok()?;
        let text = overlay.paste(&main, &edited.source);
        let pasted = lisa_litmus::parse(&Source::new(main.name(), &text), self.reading).ok()?;
        let is_same = |(left, right)| extra_fences(left, right).is_some_and(|extra| extra.is_empty());
        (pasted.processes.len() == edited.processes.len()
            && pasted.processes.iter().zip(&edited.processes).all(is_same))
        .then_some(text)
    }

    pub(crate) fn problem<'t>(&self, test: &'t Test) -> Result<Problem<'t>> {
        Problem::new(test, self.model, self.options, self.control)
    }
}
