//! Results and explanations as text, herd7's log, JSON, pictures and HTML. Internal to `lisa`: no stable API.

mod abridge;
mod client;
pub mod comparison;
mod condition;
pub mod contrast;
pub mod coverage;
mod diagnostic;
mod expectation;
pub mod explanation;
pub mod herd;
pub mod html;
pub mod json;
pub mod liveness;
mod markup;
mod merge;
pub mod picture;
mod program;
mod report;
mod states;
pub mod text;
pub mod trace;

pub use client::Client;
pub use condition::proposition_text;
pub use diagnostic::{Remark, render};
pub use merge::merge;
pub use program::{Fault, Occurrence, Program};
pub use report::{Column, Entry, Failure, Limit, Observation, Quantifier, Report, Spot, Unrolling, Verdict};
