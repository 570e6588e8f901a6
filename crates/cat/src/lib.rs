//! The cat language. Internal to `lisa`: no stable API.
//!
//! A [`Model`] is parsed once, compiled to a [`Program`] once per set of variants, and evaluated
//! once per event structure into a [`Circuit`] over the choices that are still open. It is also read
//! once per test into a [`formula`], from which [`proofs`] draw what holds of all its executions.

mod bell;
mod circuit;
mod compile;
mod eval;
pub mod formula;
pub mod interpreter;
mod library;
mod model;
pub mod proofs;
mod supplied;
pub mod syntax;

pub use bell::Bell;
pub use circuit::{
    Check, Choices, Circuit, Fixpoint, Form, Gate, Node, Property, Unknown, UnknownId, UnknownKind,
};
pub use compile::{Part, Program, Site, Uses};
pub use eval::{Base, Chosen, End, Evaluation, Evaluator, Events, Flag, Judged, Settings, Term, TermForm};
pub use library::{BUNDLED, Bundled};
pub use model::{Files, Model, NoFiles};

/// The code of a [`Program`], for those who give it another meaning than the evaluator does.
pub mod code {
    pub use crate::compile::{
        Block, Code, CodeId, Definition, Primitive, Recursion, Slot, Step, Symbol, Test,
    };
}

/// Runs `work`, on a fresh stack if a deep recursion has nearly used up this one.
#[inline(always)]
pub fn with_stack<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    // Asking how much stack is left is slow the first time, so shallow work never asks.
    if depth % 64 == 63 { stacker::maybe_grow(512 << 10, 16 << 20, work) } else { work() }
}
