//! The search for the executions that a model allows. Internal to `lisa`: no stable API.
//!
//! A [`Problem`] is a test under a model. One path per process makes a [`Structure`], on which the model
//! is evaluated and the circuit's unknowns are searched. Structures come from a listing of all paths or,
//! where those are many, from growth, in which paths follow reads.

mod control;
mod events;
pub mod explain;
mod explore;
mod growth;
mod ids;
mod loops;
mod outcome;
mod overlooked;
mod paths;
mod policy;
mod problem;
mod search;
mod states;
mod stats;
mod tally;
mod tree;
mod validate;
mod values;

pub use control::{Control, Crew, Stopped};
pub use events::{Event, Execution, Fixed, PREDEFINED, Predefined, Structure};
pub use explore::{Strategy, TREE_REVISION};
pub use growth::Weakening;
pub use ids::LocationId;
pub use loops::{Bound, Doubt, Liveness};
pub use outcome::{Extent, Outcome};
pub use paths::Lasting;
pub use problem::{Options, Problem, Shard};
pub use states::{Final, State, States};
pub use stats::Stats;
pub use tally::{At, Tally};
pub use tree::{Amount, Filter, Flag, Found, Judge, Query, Scope, Spinning};
pub use validate::check_names;
pub use values::{Bits, Word};
