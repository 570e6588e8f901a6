//! A model, with the settings that it was opened with.

use std::fmt;
use std::sync::Arc;

use lisa_cat::{Bundled, Files};
use lisa_source::{Result, Source};

use super::bundled;
use super::context::Context;

/// A cat model with its bell file, macros and variants, parsed once for any number of tests.
#[derive(Clone)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) cat: Arc<lisa_cat::Model>,
    pub(crate) context: Arc<Context>,
}

impl Model {
    /// With no `bell`, a bundled model takes the one that goes with it.
    pub(crate) fn load(
        name: &str,
        source: &Arc<Source>,
        bell: Option<&Arc<Source>>,
        files: &dyn Files,
        context: &Arc<Context>,
    ) -> Result<Self> {
        let bundled = source.name().strip_prefix(Bundled::PREFIX).and_then(Bundled::named);
        let cat = match bundled.filter(|file| bell.is_none() && file.text == source.text()) {
            _ if context.rules.only_coherent => {
                let own = bundled.filter(|_| bell.is_none()).and_then(Bundled::bell).map(Bundled::source);
                Arc::new(lisa_cat::Model::load(source, bell.or(own.as_ref()), files)?.only_coherent()?)
            }
            Some(file) => bundled::model(file, files)?,
            None => Arc::new(lisa_cat::Model::load(source, bell, files)?),
        };
        let mut context = context.clone();
        // Dartagnan, whose standard library this is, has two events for each read-modify-write of C.
        if cat.takes_coherence_from_tool() {
            let variants = [&context.variants[..], &["normw".to_owned()]].concat();
            Arc::make_mut(&mut context).variants = lisa_litmus::canonical_variants(&variants)?;
        }
        Ok(Self { name: bundled.map_or(name, |file| file.name).to_owned(), cat, context })
    }

    /// The name that results give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of its main file.
    pub fn source(&self) -> &str {
        self.cat.main().source.text()
    }

    /// The names of the bundled models.
    pub fn bundled() -> impl Iterator<Item = &'static str> {
        lisa_cat::BUNDLED.iter().filter(|file| file.is_model).map(|file| file.name)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Model").field(&self.name).finish()
    }
}
