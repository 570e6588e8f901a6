//! The paper, transcribed plainly: list every anarchic execution, abstract it to a candidate, and
//! evaluate the model on concrete relations. Internal to `lisa`: no stable API.
//!
//! It shares only the parsers with the engine, which property tests hold to it. It covers the whole
//! core form, and so every dialect. Traces are defined for LISA alone.

mod accesses;
mod candidate;
pub mod cat;
mod execution;
mod flow;
mod formula;
mod machine;
mod platform;
mod predefined;
mod run;
mod semantics;
mod trace;
mod well_formed;

pub use candidate::Candidate;
pub use execution::Execution;
pub use flow::Registers;
pub use formula::{Formula, Missing, Pythia};
pub use semantics::{Answer, Finals, Listing, Semantics, Solver, System};
pub use trace::{Abstraction, Communication, Event, EventKind, Judgement, Stamp, State, Step, Trace, Who};
pub use well_formed::{Broken, check};
