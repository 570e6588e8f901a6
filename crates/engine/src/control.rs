//! What a caller shares with a running search: when to stop, and how many threads it may borrow.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicU64};
use std::time::Instant;

/// Why a search ended before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stopped {
    Timeout,
    Interrupted,
    Memory,
}

/// The threads that are free. A thread with nothing to do lends itself; a long search borrows.
#[derive(Debug, Default)]
pub struct Crew(AtomicIsize);

impl Crew {
    pub fn new(spare: usize) -> Arc<Self> {
        Arc::new(Self(AtomicIsize::new(spare as isize)))
    }

    pub fn lend(&self) {
        self.0.fetch_add(1, Relaxed);
    }

    /// Takes a lent thread back, even if that leaves a debt until a borrower is done.
    pub(crate) fn reclaim(&self) {
        self.0.fetch_sub(1, Relaxed);
    }

    pub(crate) fn borrow(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |spare| (spare > 0).then(|| spare - 1)).is_ok()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Control {
    pub deadline: Option<Instant>,
    pub interrupt: Arc<AtomicBool>,
    pub crew: Arc<Crew>,
    /// Counts the allowed executions as they are found.
    pub progress: Arc<AtomicU64>,
}

impl Control {
    pub fn stopped(&self) -> Option<Stopped> {
        if self.interrupt.load(Relaxed) {
            return Some(Stopped::Interrupted);
        }
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline).then_some(Stopped::Timeout)
    }
}
