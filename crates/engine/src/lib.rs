//! The search for the executions that a model allows. Internal to `lisa`: no stable API.
//!
//! A [`Problem`] holds the paths of each process. One path per process makes a [`Structure`]. The
//! model is evaluated on each structure, and the search decides the circuit's unknowns.

mod annotate;
mod audit;
mod control;
mod execution;
pub mod explain;
mod liveness;
mod outcome;
mod overlooked;
mod paths;
mod problem;
mod search;
mod spin;
mod states;
mod structure;
mod validate;
mod values;
mod view;

pub use control::{Control, Crew, Stopped};
pub use execution::Execution;
pub use liveness::{Doubt, Liveness};
pub use outcome::{At, Bound, Extent, Outcome, Stats, Tally};
pub use problem::{Options, Problem, Shard};
pub use search::{Found, Query, Scope};
pub use spin::Lasting;
pub use states::{Final, State, States};
pub use structure::{Event, Structure};
pub use validate::check_names;
pub use values::{Bits, Word};
