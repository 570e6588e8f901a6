//! The questions that can be asked of a test under a model, and their answers.

pub mod cycles;
