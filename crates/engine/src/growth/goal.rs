//! What a growth looks for, and what it sees on the way.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::tree::LeftOut;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The allowed executions that the job's query asks for.
    Executions,
    /// The first beginning of an execution in which a process reaches the bound on unrolling. It need
    /// not be allowed, only not ruled out by the monitor.
    Bound(Skipping),
    /// The same for a process whose last round is no spin round. The others stay where they are cut.
    LastingCut,
}

/// The rounds of a loop that a process may not complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Skipping {
    Nothing,
    /// Those that write nothing, and set no register that is used later.
    SpinRounds,
    /// Also those that set such a register only to the value that it had.
    IdleRounds,
}

/// What the threads of a search have left out so far.
#[derive(Debug, Default)]
pub(crate) struct Sightings {
    pub cut: AtomicBool,
    pub stray: AtomicBool,
    pub failure: AtomicBool,
}

impl Sightings {
    pub fn left_out(self) -> LeftOut {
        LeftOut {
            cut: self.cut.into_inner(),
            stray: self.stray.into_inner(),
            failure: self.failure.into_inner(),
        }
    }
}

/// Sets a sighting. Threads that only read it do not fight over its cache line.
#[inline]
pub(super) fn note(sighting: &AtomicBool) {
    if !sighting.load(Relaxed) {
        sighting.store(true, Relaxed);
    }
}
