//! Ask what a small concurrent program may do under a weak memory model.
//!
//! ```
//! use lisa::{Model, Observation, Options, Test};
//!
//! let test = Test::parse(
//!     "sb.litmus",
//!     r"LISA SB
//!       { }
//!       P0       | P1       ;
//!       w[] x 1  | w[] y 1  ;
//!       r[] r1 y | r[] r1 x ;
//!       exists (0:r1=0 /\ 1:r1=0)",
//! )?;
//!
//! let sc = lisa::run(&test, &Model::open("sc.cat", None)?, &Options::default())?;
//! assert_eq!(sc.observation(), Observation::Never);
//! assert_eq!(sc.states().count(), 3);
//!
//! let tso = lisa::run(&test, &Model::open("tso.cat", None)?, &Options::default())?;
//! assert_eq!(tso.observation(), Observation::Sometimes);
//! # Ok::<(), lisa::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read a test or a model | [`Test`], [`Model`] |
//! | read them with a configuration, macros, variants or a search path | [`Settings`], [`Setup`] |
//! | build a test with no text | [`Sketch`] |
//! | list the final states | [`run`], or a [`Batch`] for many tests |
//! | ask why, and draw it | [`explain`], [`Explanation::picture`] |
//! | ask whether the program ends | [`liveness`] |
//! | repair it, or relax its barriers | [`fix`] |
//! | compare models on tests, or a model with a log | [`contrast`] |
//! | find the rules of a model that no test notices | [`coverage`] |
//! | list executions in the terms of LISA's semantics | [`trace`] |
//! | find a test that tells two models apart, or a model's suite of tests | [`compare`], [`generate`] |
//! | validate a file | [`check`] |
//!
//! The default feature `cli` builds the `lisa` command. A program that only uses the library can turn it off.
#![warn(missing_docs)]
// Some of the library's insides serve only the commands.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod ask;
#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod load;

pub use ask::batch::{Batch, Run};
pub use ask::check::check;
pub use ask::compare::{Comparison, Difference, compare};
pub use ask::contrast::{Contrast, Disagreement, contrast};
pub use ask::coverage::{Coverage, Rule, coverage};
pub use ask::explanation::{Answer, Explanation, Question, explain};
pub use ask::fix::{Finding, Fix, Goal, Repair, costs, fix};
pub use ask::generate::{Suite, from_cycle, generate};
pub use ask::liveness::{Liveness, Termination, liveness};
pub use ask::options::{Interrupt, Options};
pub use ask::outcome::{Fault, Observation, Outcome, State, Verdict, run};
pub use ask::picture::{Drawing, Events, Picture};
pub use ask::search::{Search, Side};
pub use ask::trace::{Executions, Listing, trace};
// For the `lisa` binary and Python's script. They are no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{Allocator, command_line, command_line_of};
pub use diagnostic::{Diagnostic, Error, Severity};
pub use load::model::Model;
pub use load::settings::Settings;
pub use load::setup::Setup;
pub use load::sketch::{Dependency, Operation, Sketch, Step};
pub use load::test::Test;

/// Makes the examples of the manual's page doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
