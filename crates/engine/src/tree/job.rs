//! What the threads of one search share.
//!
//! Invariant: of several witnesses or errors, the job keeps the one that is first in the tree, as a
//! single thread would.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use lisa_source::{Diagnostic, Result};

use super::assumptions::Assumptions;
use super::query::{Found, Query};
use crate::{At, Control, Execution, Lasting, Problem, Stats, Stopped, Tally};

/// What ends a search early.
pub(crate) enum Finding {
    /// The first execution, and the tally that counts it.
    Witness(Box<Execution>, Tally),
    /// A process at the bound on unrolling, after such a round.
    Reached(At, Option<Lasting>),
    Error(Diagnostic),
}

#[derive(Default)]
struct Results {
    tally: Tally,
    stats: Stats,
    stopped: Option<Stopped>,
    /// With the choices that lead to it.
    finding: Option<(Vec<u32>, Finding)>,
}

pub(crate) struct Job<'a> {
    pub problem: &'a Problem<'a>,
    pub query: &'a Query<'a>,
    pub control: &'a Control,
    pub assumptions: Assumptions<'a>,
    /// Spares a poll the lock.
    has_finding: AtomicBool,
    results: Mutex<Results>,
}

impl<'a> Job<'a> {
    pub fn new(problem: &'a Problem<'a>, query: &'a Query<'a>, control: &'a Control) -> Self {
        Self {
            problem,
            query,
            control,
            assumptions: Assumptions::new(problem, query),
            has_finding: false.into(),
            results: Mutex::new(Results { stopped: control.stopped(), ..Results::default() }),
        }
    }

    fn results(&self) -> MutexGuard<'_, Results> {
        self.results.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.results().stopped.is_some()
    }

    pub(super) fn stop(&self, why: Stopped) {
        self.results().stopped.get_or_insert(why);
    }

    pub(super) fn report(&self, choices: Vec<u32>, finding: Finding) {
        let mut results = self.results();
        if results.finding.as_ref().is_none_or(|(known, _)| choices < *known) {
            results.finding = Some((choices, finding));
        }
        self.has_finding.store(true, Relaxed);
    }

    /// Whether something was found earlier in the tree than these choices.
    pub(super) fn has_finding_before(&self, choices: impl Iterator<Item = u32>) -> bool {
        self.has_finding.load(Relaxed)
            && self.results().finding.as_ref().is_some_and(|(first, _)| choices.gt(first.iter().copied()))
    }

    /// Takes in what one thread has counted.
    pub(super) fn add(&self, tally: Tally, stats: Stats) {
        let mut results = self.results();
        results.tally.merge(tally);
        results.stats.merge(stats);
    }

    pub fn finish(&self) -> Result<Found> {
        let Results { mut tally, stats, stopped, finding } = std::mem::take(&mut *self.results());
        let (mut first, mut reached) = (None, None);
        let stopped = stopped.filter(|_| finding.is_none());
        match finding {
            Some((_, Finding::Error(error))) => return Err(error),
            Some((_, Finding::Witness(execution, own))) => {
                tally = Tally { undecided: 0, ..own };
                first = Some(*execution);
            }
            Some((_, Finding::Reached(at, lasting))) => reached = Some((at, lasting)),
            None => {}
        }
        tally.states.sort();
        Ok(Found { tally, stopped, first, stats, reached, left_out: None })
    }
}
