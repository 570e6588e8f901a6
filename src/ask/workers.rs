//! Runs many jobs on several threads, and hands their results over in order.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use lisa_engine::{Control, Crew};

use super::memory;
use super::options::Options;

/// How often progress is reported, and an interrupt passed on.
const TICK: Duration = Duration::from_millis(50);

/// Takes the results on the caller's thread. A `Break` stops the jobs that are left.
pub trait Sink<T> {
    fn deliver(&mut self, result: T) -> ControlFlow<()>;

    /// Whether [`Sink::progress`] is worth a thread even where one would do all the work.
    fn wants_progress(&self) -> bool {
        false
    }

    fn progress(&mut self, _jobs_done: usize, _executions: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Gives the number of results that were delivered. An interrupt keeps further jobs from starting.
pub fn run<T: Send>(
    jobs: usize,
    options: &Options,
    work: impl Fn(usize, &Control) -> T + Sync,
    sink: &mut impl Sink<T>,
) -> usize {
    let threads = memory::threads(options.threads);
    let workers = threads.min(jobs).max(1);
    let next = AtomicUsize::new(0);
    let take = |shared: &Control| {
        let is_stopped = options.interrupt.is_triggered() || shared.interrupt.load(Relaxed);
        let index = (!is_stopped).then(|| next.fetch_add(1, Relaxed)).filter(|&index| index < jobs)?;
        Some((index, work(index, &Control { deadline: options.deadline(), ..shared.clone() })))
    };
    if workers > 1 || sink.wants_progress() {
        // With a switch of its own, so that a `Break` leaves the caller's alone.
        let shared = &Control { crew: Crew::new(threads - workers), ..Control::default() };
        let delivered = thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let start = |_: &usize| {
                let (sender, take) = (sender.clone(), &take);
                let worker = move || {
                    _ = std::iter::from_fn(|| take(shared)).try_for_each(|done| sender.send(done));
                    shared.crew.lend();
                };
                thread::Builder::new().spawn_scoped(scope, worker).is_ok()
            };
            let started = (0..workers).take_while(start).count();
            drop(sender);
            (started > 0).then(|| collect(&receiver, options, shared, sink))
        });
        if let Some(delivered) = delivered {
            return delivered;
        }
    }
    // One worker is enough, or no thread could start.
    let mut shared = options.control();
    if workers > 1 {
        shared.crew = Crew::new(0);
    }
    let mut delivered = 0;
    _ = std::iter::from_fn(|| take(&shared)).try_for_each(|(_, result)| {
        delivered += 1;
        sink.deliver(result)
    });
    delivered
}

fn collect<T>(
    receiver: &Receiver<(usize, T)>,
    options: &Options,
    shared: &Control,
    sink: &mut impl Sink<T>,
) -> usize {
    let (mut waiting, mut delivered) = (BTreeMap::new(), 0);
    let mut step = || {
        match receiver.recv_timeout(TICK) {
            Ok((index, result)) => drop(waiting.insert(index, result)),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return ControlFlow::Break(()),
        }
        if options.interrupt.is_triggered() {
            shared.interrupt.store(true, Relaxed);
        }
        while let Some(result) = waiting.remove(&delivered) {
            delivered += 1;
            sink.deliver(result)?;
        }
        sink.progress(delivered + waiting.len(), shared.progress.load(Relaxed))
    };
    while step().is_continue() {}
    shared.interrupt.store(true, Relaxed);
    delivered
}
