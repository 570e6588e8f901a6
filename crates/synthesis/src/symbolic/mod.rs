//! A model on all programs of one shape at once.
//!
//! The reader runs the model with *terms* for its sets and relations. A term becomes gates only when a
//! question needs it, and two models share every term that they have in common.

mod calls;
mod choices;
mod inclusion;
mod lowering;
mod merging;
mod operators;
mod reader;
mod recursion;
mod statements;
mod terms;

pub(crate) use choices::Picks;
pub(crate) use reader::{Base, Scene};
pub(crate) use statements::{Reading, read};
pub(crate) use terms::{Rule, Terms};
