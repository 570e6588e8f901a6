//! `lisa._lisa`: the public Rust API, for Python. Its types are declared in `lisa/_lisa.pyi`.
#![cfg(feature = "extension")]

mod answers;
mod designers;
mod diagnostic;
mod fix;
mod inputs;
mod outcome;
mod questions;
mod search;
mod sketch;
mod suites;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: lisa::Allocator = lisa::Allocator;

#[pymodule]
mod _lisa {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answers::{Executions, Explanation, Liveness, Picture};
    #[pymodule_export]
    use crate::designers::{Comparison, Difference, Suite, compare, from_cycle, generate};
    #[pymodule_export]
    use crate::diagnostic::Diagnostic;
    #[pymodule_export]
    use crate::fix::{Fix, Repair, costs, fix};
    #[pymodule_export]
    use crate::inputs::{Model, Setup, Test};
    #[pymodule_export]
    use crate::outcome::{Fault, Outcome, Run, State};
    #[pymodule_export]
    use crate::questions::{check, explain, liveness, run, run_all, trace};
    #[pymodule_export]
    use crate::sketch::{Sketch, Step};
    #[pymodule_export]
    use crate::suites::{Contrast, Coverage, Disagreement, Rule, contrast, coverage};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `lisa` command. `restart` is the command that starts it again.
    #[pyfunction]
    fn command_line(py: Python<'_>, arguments: Vec<OsString>, restart: Vec<OsString>) -> u8 {
        py.detach(|| lisa::command_line_of(arguments, Some(restart)))
    }
}
