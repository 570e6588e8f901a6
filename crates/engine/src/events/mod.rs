//! Events: the structure that one path for each process makes, and the executions on it.

mod execution;
mod structure;

pub use execution::Execution;
pub use structure::{Event, Structure};
pub(crate) use structure::{Pin, Probe};
