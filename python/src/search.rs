//! The options of a search, and running one while Python goes on.

use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// How often to let Python handle its signals.
const POLL: Duration = Duration::from_millis(50);
/// As large as a main thread's usual stack.
const STACK_BYTES: usize = 8 << 20;

/// The options that keyword arguments stand for. `None` leaves an option at its default.
pub fn options(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<lisa::Options> {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    let mut options = lisa::Options::default();
    options.threads = *CORES;
    for (name, value) in keywords.into_iter().flatten() {
        let name = name.to_string();
        let wrong =
            |expected: &str| PyValueError::new_err(format!("`{name}` must be {expected}, not {value:?}"));
        match &name[..] {
            "unroll" | "threads" | "timeout" | "verdict_only" | "solver_budget" if value.is_none() => {}
            "unroll" => {
                options.force_unroll = Some(value.extract().map_err(|_| wrong("a number of rounds"))?)
            }
            "threads" => {
                let threads = value.extract().ok().filter(|threads| (1..=4096).contains(threads));
                options.threads = threads.ok_or_else(|| wrong("from 1 to 4096"))?;
            }
            "timeout" => {
                let timeout =
                    value.extract().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
                options.timeout = Some(timeout.ok_or_else(|| wrong("a number of seconds"))?);
            }
            "verdict_only" => options.verdict_only = value.is_truthy()?,
            "solver_budget" => {
                options.solver_budget = value.extract().map_err(|_| wrong("a number of conflicts"))?
            }
            _ => {
                let known = "the options are unroll, threads, timeout, verdict_only and solver_budget";
                return Err(PyTypeError::new_err(format!("unexpected keyword argument `{name}`: {known}")));
            }
        }
    }
    Ok(options)
}

/// Runs `work` without the interpreter's lock. Python handles signals only on its main thread, so the work
/// goes to another, and this one waits. If a handler raises, as Ctrl-C's does, the search is stopped.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    keywords: Option<&Bound<'_, PyDict>>,
    work: impl FnOnce(&lisa::Options) -> T + Send,
) -> PyResult<T> {
    let options = &options(keywords)?;
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let worker = thread::Builder::new().stack_size(STACK_BYTES);
            worker.spawn_scoped(scope, move || _ = sender.send(work(options)))?;
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| options.interrupt.trigger())?,
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("the search ended with no result"));
                    }
                }
            }
        })
    })
}
