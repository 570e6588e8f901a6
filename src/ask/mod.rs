//! The questions that can be asked of a test under a model, and their answers.
//!
//! Each question starts from a [`task`], which is the one place where the engine is set up.

pub mod batch;
pub mod check;
pub mod compare;
pub mod contrast;
pub mod coverage;
mod cycles;
pub mod explanation;
pub mod fix;
pub mod generate;
pub mod liveness;
pub mod memory;
pub mod options;
pub mod outcome;
pub mod picture;
pub mod search;
pub mod task;
pub mod trace;
pub mod workers;
