//! Reads a compiled model into a formula, by running it with terms in place of sets and relations.
//!
//! The operators, functions, `let rec`, tags, procedures and `forall` over tags are followed. So is
//! one idiom of higher order: `cross` of the `linearisations` of each class of `classes-loc`. Any
//! other value is *unread*, and so is all that is made from it.

mod expressions;
mod operators;
mod reader;
mod recursion;
mod statements;
mod vocabulary;

pub use vocabulary::{Meaning, Vocabulary};

use super::checks::Formula;
use crate::compile::Program;
use crate::interpreter::Frame;

impl Formula {
    /// `skipped` names the checks and calls to leave out; `through` leaves out every check that forbids.
    pub fn read(program: &Program, vocabulary: &dyn Vocabulary, skipped: &[String], through: bool) -> Self {
        let mut reader = reader::Reader::new(program, vocabulary, skipped, through);
        if reader.steps(&program.steps, Frame::TOP).is_err() {
            (reader.formula.has_all_rules, reader.formula.has_all_alarms) = (false, false);
        }
        reader.formula
    }
}
