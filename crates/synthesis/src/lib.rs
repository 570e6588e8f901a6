//! Makes litmus tests that tell two models apart. Internal to `lisa`: no stable API.
//!
//! A [`Search`] goes through the *shapes* of programs in order of size. For one shape, both models become one
//! circuit over all programs and their executions, and a SAT solver looks for an execution that only one
//! allows. The solver only proposes: the engine runs each test before it is given out.

pub mod log;
mod logic;
mod mutants;
mod programs;
mod search;
mod side;
mod symbolic;

pub use mutants::{Mutants, Rule};
pub use programs::{Bounds, Coverage, MAX_ACCESSES, MAX_FENCES, Part, from_cycle};
pub use search::{Amount, Finding, Findings, Progress, Search, Sides};
pub use side::{Flag, Side, Which};
