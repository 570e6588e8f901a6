//! Reasoning past the bound on unrolling: whether it hides states, and whether loops end.

mod bound;
mod lasso;
mod livelock;
mod liveness;
mod machine;

pub use bound::Bound;
pub(crate) use bound::Patience;
pub use liveness::{Doubt, Liveness};
