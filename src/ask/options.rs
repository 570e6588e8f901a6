//! The options that say how far to search, and with what.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use lisa_engine::{Control, Crew};

use super::memory;

/// How to run. Start from `Options::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How often a loop may jump back, unless the test or a configuration says. The default is 2.
    pub unroll: u32,
    /// A bound that wins over `unroll`, a configuration's and a test's own `Unroll=` line.
    pub force_unroll: Option<u32>,
    /// The default is 1. The outcome does not depend on it.
    pub threads: usize,
    /// After this long, the outcome holds what was found so far. In a batch, it is for each test.
    pub timeout: Option<Duration>,
    /// Stops at the first execution that decides the condition, so that counts and states are partial.
    pub verdict_only: bool,
    /// The conflicts that the solver may spend on one cycle of values.
    pub solver_budget: u64,
    /// Lets another thread stop the search.
    pub interrupt: Interrupt,
    /// Whether to time the phases.
    pub(crate) timed: bool,
    /// The most bytes for one search, if not [`memory::for_a_search`].
    pub(crate) memory: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        let engine = lisa_engine::Options::default();
        Self {
            unroll: engine.unroll,
            force_unroll: None,
            threads: 1,
            timeout: None,
            verdict_only: false,
            solver_budget: engine.solver_budget,
            interrupt: Interrupt::default(),
            timed: false,
            memory: None,
        }
    }
}

impl Options {
    /// When a search that starts now has to stop.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.timeout.and_then(|timeout| Instant::now().checked_add(timeout))
    }

    /// For one search that starts now, and has all the threads to itself.
    pub(crate) fn control(&self) -> Control {
        Control {
            deadline: self.deadline(),
            interrupt: self.interrupt.0.clone(),
            crew: Crew::new(memory::threads(self.threads) - 1),
            ..Control::default()
        }
    }
}

/// A switch that stops searches, which then give what they have found. Its clones are the same switch.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(pub(crate) Arc<AtomicBool>);

impl Interrupt {
    /// Stops every search that has this switch, now and later.
    pub fn trigger(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been triggered.
    pub fn is_triggered(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
