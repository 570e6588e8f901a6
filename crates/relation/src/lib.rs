//! Sets and relations over events, as bit matrices. Internal to `lisa`: no stable API.
//!
//! Every matrix of one event structure has the same [`Shape`] and lives in one [`Store`].
//! A set that takes part in relation algebra is stored as its identity relation.

mod kernels;
mod set;
mod shape;
mod store;

pub use kernels::Vectors;
pub use set::{EventSet, bits};
pub use shape::{MAX_EVENTS, Shape};
pub use store::{Matrix, Operator, Store};
