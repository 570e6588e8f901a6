//! Runs a source of event structures on as many threads as the crew can spare.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Instant;

use super::counter::{Counter, Visit};
use super::cursor::Task;
use super::job::Job;
use super::worker::{Flow, Worker};

/// Walks the tree from its root. Each thread calls it once, and its cursor keeps it to its own part.
pub(crate) type Source<'s> = dyn Fn(&mut Worker, &mut Counter) -> Flow + Sync + 's;

/// With `visit`, one thread does it all, so that the executions come in the order of the tree.
pub(crate) fn run(job: &Job, source: &Source, visit: Option<Visit>) {
    if job.is_stopped() {
        return;
    }
    if let Some(visit) = visit {
        return work(source, Worker::new(job, Task::default(), None), Counter::new(job, Some(visit)));
    }
    let has_shared = AtomicBool::new(false);
    thread::scope(|scope| {
        let share = |task| {
            has_shared.store(true, Relaxed);
            spawn(scope, job, source, task);
        };
        work(source, Worker::new(job, Task::default(), Some(&share)), Counter::new(job, None));
        // This thread now only waits, so another may run in its place.
        if has_shared.load(Relaxed) {
            job.control.crew.lend();
        }
    });
    if has_shared.into_inner() {
        job.control.crew.reclaim();
    }
}

/// Starts a thread on `task`. The caller has borrowed it from the crew.
fn spawn<'s>(scope: &'s thread::Scope<'s, '_>, job: &'s Job, source: &'s Source, task: Task) {
    scope.spawn(move || {
        let share = |task| spawn(scope, job, source, task);
        work(source, Worker::new(job, task, Some(&share)), Counter::new(job, None));
        job.control.crew.lend();
    });
}

fn work(source: &Source, mut worker: Worker, mut counter: Counter) {
    let started = worker.job.problem.options.timed.then(Instant::now);
    // A halt is no failure here: whoever halted has told the job why.
    _ = source(&mut worker, &mut counter);
    counter.tally.states.sort();
    if let Some(started) = started {
        worker.stats.search_time = started.elapsed().saturating_sub(worker.stats.model_time);
    }
    worker.job.add(counter.tally, worker.stats);
}
