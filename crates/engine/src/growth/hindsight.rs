//! Spares a read the wait for a write that the executions just seen show cannot come.
//!
//! A read tries the writes that are there before it waits. Say that its wait could be served: the others
//! can get to a write `w` of its location without it. Let the read take the latest write instead, let the
//! others do as before up to `w`, and let every process then run on, always reading the latest write. If
//! nothing can block a process, that is an execution below one of the options already tried, and in it
//! some other process at least attempts a write to the location. So if none did, the wait is in vain.
//!
//! The same holds of a read that has waited before, if the latest write is among those that it tries now.
//!
//! The argument fails where a branch below was given up before every process had run on. Such a branch
//! is a *gap*, and the read then waits after all. It fails too once a process is in an arm of a choice
//! that its next read may contradict, as after the first fence of a compare-and-swap that is to succeed.

use crate::ids::LocationId;
use crate::tree::Cursor;

/// A moment of the search, counted in attempts to write.
type Time = u64;

/// The last attempt to write a location, and the last by any other process than that one's.
#[derive(Clone, Copy, Default)]
struct Attempts {
    last: Time,
    process: usize,
    last_by_another: Time,
}

pub(super) struct Hindsight {
    now: Time,
    /// By location.
    attempts: Vec<Attempts>,
    /// Since the innermost [`Watch`] began: the reads from this event on have a gap below them.
    gap_from: Option<usize>,
}

/// What was so when a read began to try its options.
pub(super) struct Watch {
    start: Time,
    outer_gap: Option<usize>,
    omissions: Option<u64>,
}

impl Hindsight {
    pub fn new(locations: usize) -> Self {
        Self { now: 0, attempts: vec![Attempts::default(); locations], gap_from: None }
    }

    #[inline]
    pub fn note_attempt(&mut self, process: usize, location: LocationId) {
        let attempts = &mut self.attempts[location];
        if attempts.process != process {
            attempts.last_by_another = attempts.last;
        }
        self.now += 1;
        (attempts.last, attempts.process) = (self.now, process);
    }

    /// A branch is given up. That matters to the reads that came at or after `event`.
    #[inline]
    pub fn note_gap(&mut self, event: usize) {
        self.gap_from = Some(self.gap_from.map_or(event, |known| known.min(event)));
    }

    #[inline]
    pub fn begin(&mut self, cursor: &Cursor) -> Watch {
        Watch { start: self.now, outer_gap: self.gap_from.take(), omissions: cursor.omissions() }
    }

    /// Whether nothing since the watch began could serve a read that would be `event`.
    #[inline]
    pub fn is_vain(
        &self,
        watch: &Watch,
        cursor: &Cursor,
        process: usize,
        event: usize,
        locations: &[LocationId],
    ) -> bool {
        let was_attempted = |&location: &LocationId| {
            let attempts = self.attempts[location];
            watch.start < if attempts.process == process { attempts.last_by_another } else { attempts.last }
        };
        watch.omissions.is_some()
            && watch.omissions == cursor.omissions()
            && self.gap_from.is_none_or(|gap| event < gap)
            && !locations.iter().any(was_attempted)
    }

    #[inline]
    pub fn end(&mut self, watch: Watch) {
        watch.outer_gap.into_iter().for_each(|event| self.note_gap(event));
    }
}
