//! The paths of a process: its runs with each read's value left as the paper's pythia variable.

mod listing;
mod path;
mod resolve;
mod terms;
mod walk;

pub(crate) use listing::Listing;
pub(crate) use path::{Edge, Guard, Path, PathEvent};
pub(crate) use terms::{Term, TermId, Terms};
pub(crate) use walk::Limits;
