//! From settings and files to tests and models.
//!
//! [`settings`] become a [`config`], and that a [`setup`], which opens each [`test`] and [`model`].
//! Both remember the [`context`] that they were opened in.

mod bundled;
pub mod config;
pub mod context;
pub mod files;
mod headers;
pub mod inputs;
mod kernel;
pub mod keys;
pub mod model;
pub mod search_path;
pub mod settings;
pub mod setup;
pub mod sketch;
pub mod test;
