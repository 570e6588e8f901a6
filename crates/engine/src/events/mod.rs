//! Events: the structure that one path for each process makes, how a model sees it, and its executions.

mod accesses;
mod annotate;
mod derived;
mod execution;
mod lacking;
mod meetings;
mod names;
mod relations;
mod sets;
mod structure;
mod survey;
mod view;

pub(crate) use annotate::Annotations;
pub(crate) use derived::Unsettled;
pub use execution::Execution;
pub(crate) use meetings::expected_at;
pub(crate) use names::{FixedRelation, FixedSet, Meaning};
pub use names::{PREDEFINED, Predefined};
pub use structure::{Event, Structure};
pub(crate) use structure::{Pin, Probe};
pub use survey::Fixed;
pub(crate) use view::{Memory, View, insert_different};
