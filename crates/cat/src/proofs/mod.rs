//! What a model's [formula](crate::formula::Formula) proves about all executions of a test.
//!
//! Each proof accepts a short list of forms that are known to be safe. `false` never means that the
//! model lacks the property, only that nothing may rely on it.

mod causality;
mod certain;
mod dropping;
mod extension;
mod memory;
mod scene;
mod serial;
mod weakening;

pub use causality::{Bridge, Causality, Halves};
pub use memory::MemoryLaws;
pub use serial::Dealings;
pub use weakening::Weakening;
