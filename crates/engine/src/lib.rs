//! The search for the executions that a model allows. Internal to `lisa`: no stable API.
//!
//! A [`Problem`] holds the paths of each process. One path per process makes a [`Structure`]. The
//! model is evaluated on each structure, and the search decides the circuit's unknowns.

mod control;
mod events;
pub mod explain;
mod explore;
mod ids;
mod loops;
mod outcome;
mod overlooked;
mod paths;
mod policy;
mod problem;
mod search;
mod states;
mod tree;
mod validate;
mod values;

pub use control::{Control, Crew, Stopped};
pub use events::{Event, Execution, PREDEFINED, Predefined, Structure};
pub use ids::LocationId;
pub use loops::{Doubt, Lasting, Liveness};
pub use outcome::{At, Bound, Extent, Outcome, Stats, Tally};
pub use problem::{Options, Problem, Shard};
pub use states::{Final, State, States};
pub use tree::{Amount, Filter, Flag, Found, Judge, Query, Scope, Selection};
pub use validate::check_names;
pub use values::{Bits, Word};
