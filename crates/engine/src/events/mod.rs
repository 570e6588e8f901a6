//! Events: the structure that one path for each process makes, and the executions on it.

mod annotate;
mod execution;
mod structure;
mod view;

pub(crate) use annotate::Annotations;
pub use execution::Execution;
pub use structure::{Event, Structure};
pub(crate) use structure::{Pin, Probe};
pub(crate) use view::{RELATIONS, SETS, View, insert_different};
