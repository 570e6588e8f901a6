//! One thread's place in the tree. It looks up now and then, to heed limits and to share its work.
//!
//! Invariant: whoever returns [`Halt`] has told the job why, or has seen that the job needs no more.

use std::sync::atomic::Ordering::Relaxed;

use lisa_source::Diagnostic;

use super::cursor::{Cursor, Task};
use super::job::{Finding, Job};
use crate::{At, Lasting, Stats, Stopped, Tally};

/// The work between two looks at the clock and the crew, in operations on small matrices.
const POLL: usize = 1 << 10;
/// A thread costs as much as a few polls' work, so a search that is nearly over keeps to itself.
const POLLS_BEFORE_SHARING: u32 = 3;

/// The worker's task is over.
pub(crate) struct Halt;

pub(crate) type Flow = Result<(), Halt>;

pub(crate) struct Worker<'a> {
    pub job: &'a Job<'a>,
    pub cursor: Cursor,
    pub stats: Stats,
    /// Starts a borrowed thread on a task.
    share: Option<&'a dyn Fn(Task)>,
    /// Since the last poll.
    work: usize,
    polls: u32,
    /// The executions that the progress count has heard of.
    reported: u64,
}

impl<'a> Worker<'a> {
    pub(super) fn new(job: &'a Job<'a>, task: Task, share: Option<&'a dyn Fn(Task)>) -> Self {
        let cursor = Cursor::new(task, job.query.shard);
        Self { job, cursor, stats: Stats::default(), share, work: 0, polls: 0, reported: 0 }
    }

    pub fn stop(&mut self, why: Stopped) -> Flow {
        self.job.stop(why);
        Err(Halt)
    }

    pub(super) fn report(&mut self, finding: Finding) -> Flow {
        self.job.report(self.cursor.choices().collect(), finding);
        Err(Halt)
    }

    pub fn reach(&mut self, at: At, lasting: Option<Lasting>) -> Flow {
        self.report(Finding::Reached(at, lasting))
    }

    pub fn fail(&mut self, error: Diagnostic) -> Flow {
        self.report(Finding::Error(error))
    }

    /// Accounts for work. `tally` is this thread's, for the progress count and the limit on memory.
    #[inline]
    pub fn spend(&mut self, work: usize, tally: &Tally) -> Flow {
        self.work += work;
        if self.work < POLL { Ok(()) } else { self.poll(tally) }
    }

    fn poll(&mut self, tally: &Tally) -> Flow {
        let (job, executions) = (self.job, tally.meeting + tally.failing);
        (self.work, self.polls) = (0, self.polls.saturating_add(1));
        job.control.progress.fetch_add(executions - self.reported, Relaxed);
        self.reported = executions;
        let is_full = tally.states.bytes() > job.problem.options.memory;
        if let Some(why) = job.control.stopped().or(is_full.then_some(Stopped::Memory)) {
            return self.stop(why);
        }
        if job.query.most_work.is_some_and(|most| self.polls as usize >= most / POLL) {
            return self.stop(Stopped::Timeout);
        }
        if job.has_finding_before(self.cursor.choices()) {
            return Err(Halt);
        }
        if let Some(share) = self.share
            && self.polls >= POLLS_BEFORE_SHARING
            && job.control.crew.borrow()
        {
            self.cursor.split().map_or_else(|| job.control.crew.lend(), share);
        }
        Ok(())
    }
}
