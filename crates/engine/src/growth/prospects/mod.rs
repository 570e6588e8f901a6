//! What the text of a test says in advance: where each access may go, what a process may still write,
//! and which locations can steer it. Every answer holds for any number of rounds.

mod addresses;
mod blocking;
mod flow;
mod futures;
mod inside;
mod ordering;
mod pointers;
mod steering;

pub(crate) use addresses::{Locations, Targets};
pub(crate) use blocking::always_go_on;
pub(crate) use futures::Futures;
pub(crate) use inside::Instructions;
pub(crate) use pointers::{Foresight, Pointers};
pub(crate) use steering::steering;
