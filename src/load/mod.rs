//! From settings and files to tests and models.

pub mod files;
pub mod inputs;
