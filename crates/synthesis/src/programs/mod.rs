//! The programs that a search ranges over: one at a time as a [`Case`], and all of a shape as a [`Space`].

mod case;
mod coverage;
mod cycle;
mod events;
mod forms;
mod lexicon;
mod naming;
mod printing;
mod probe;
mod shape;
mod space;
mod weakening;

pub(crate) use case::Case;
pub use coverage::{Coverage, Part};
pub use cycle::from_cycle;
pub(crate) use events::Events;
pub(crate) use lexicon::Lexicon;
pub use lexicon::{Bounds, MAX_ACCESSES, MAX_FENCES};
pub(crate) use shape::Shape;
pub(crate) use space::Space;
