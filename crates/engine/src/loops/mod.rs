//! Reasoning past the bound on unrolling: whether it hides states, and whether loops end.

mod audit;
mod liveness;
mod spin;

pub use liveness::{Doubt, Liveness};
pub use spin::Lasting;
