//! Growth: a source of executions in which paths follow reads.
//!
//! The processes run on concrete values, an event at a time. A read takes its value from a write that is
//! already there, or *waits* for one that is not, so each execution is grown in exactly one way and
//! nothing is ever revisited. A write takes a place in its location's coherence order. After each event
//! the *monitor* checks what it can of the model.
//!
//! When every process waits, the only way on is a cycle of `po` and `rf`. Unless the model is proved to
//! forbid it, one read is left *open*: it gets no source yet, and a branch on its value goes both ways.
//!
//! If the monitor is exact and no read is open, a finished execution is counted on the spot. Any other
//! is *handed over* to the search of one structure, which evaluates the model itself. So the monitor
//! only ever prunes, and growth is exact for every model.

mod accesses;
mod bits;
mod goal;
mod grower;
mod guesses;
mod handover;
mod hindsight;
mod history;
mod monitor;
mod plan;
mod prospects;
mod schedule;
mod serial;
mod sorts;
mod spinning;
mod tree;
mod turn;
mod variables;
mod weakening;

pub(crate) use goal::{Goal, Sightings, Skipping};
pub(crate) use grower::grow;
pub(crate) use plan::{Fit, Plan};
pub(crate) use variables::Variables;
pub use weakening::Weakening;
