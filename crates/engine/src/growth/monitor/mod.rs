//! The model's rules, checked one new event at a time.
//!
//! A *steady* term gains pairs only at the newest event, so it is kept as two *lanes*: for each event,
//! what led into it and what it led to when it came. Nothing has to be undone. A rule over steady terms,
//! joined by `|`, `;` and `+`, is an automaton, and a new fault is a *route* through it from the new
//! event back to itself. An event that reads the latest write leads nowhere, and costs no route.
//!
//! What fits neither form is left out. The monitor then rejects less, and is no longer *exact*.

mod compile;
mod graph;
mod lanes;
mod motion;
mod program;
mod pruning;
mod routes;

pub(crate) use graph::{Graph, Place};
pub(crate) use program::Monitor;
