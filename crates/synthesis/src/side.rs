//! One of the two models of a comparison.

use std::sync::Arc;

use lisa_cat::Program;
use lisa_engine::{Control, Problem};
use lisa_litmus::Test;
use lisa_litmus::draft::Draft;
use lisa_source::Result;

/// A compiled model, and how tests are read and run under it.
#[derive(Clone)]
pub struct Side {
    /// Compiled for the variants of `reading`.
    pub program: Arc<Program>,
    pub reading: lisa_litmus::Options,
    pub options: lisa_engine::Options,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Which {
    First,
    Second,
}

/// What a model can say of an execution that it allows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    Undefined,
    Named(String),
}

impl Which {
    pub fn other(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }
}

impl Flag {
    pub(crate) fn for_engine(&self) -> lisa_engine::Flag<'_> {
        match self {
            Self::Undefined => lisa_engine::Flag::Undefined,
            Self::Named(name) => lisa_engine::Flag::Named(name),
        }
    }
}

impl Side {
    /// Lowers a draft, and gives it under this model to `ask`.
    pub(crate) fn with_problem<T>(
        &self,
        draft: &Draft,
        control: &Control,
        ask: impl FnOnce(&Problem) -> Result<T>,
    ) -> Result<T> {
        let test: Test = draft.lower(&self.reading)?;
        // The filter is how a test says that its store-conditionals succeed.
        let options = lisa_engine::Options { use_filter: true, ..self.options.clone() };
        ask(&Problem::compiled(&test, self.program.clone(), &options, control)?)
    }
}
