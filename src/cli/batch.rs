//! Runs many jobs on several threads, and hands their results over in order.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use lisa_engine::{Control, Crew};

use super::console::Failed;

pub struct Batch {
    pub threads: usize,
    /// For each job.
    pub timeout: Option<Duration>,
    pub show_progress: bool,
    /// Whether Ctrl-C ends the searches and lets their results through, instead of the process.
    pub catch_interrupt: bool,
}

pub fn default_threads() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// A control for one job that has the machine to itself.
pub fn single_control(threads: Option<usize>, timeout: Option<Duration>) -> Control {
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let control = Control {
        deadline,
        crew: Crew::new(threads.unwrap_or_else(default_threads).saturating_sub(1)),
        ..Control::default()
    };
    catch_interrupt(&control);
    control
}

/// A second Ctrl-C ends the process at once. If no handler can be set, so does the first.
fn catch_interrupt(control: &Control) {
    let signal = signal_hook::consts::SIGINT;
    _ = signal_hook::flag::register_conditional_shutdown(signal, 130, control.interrupt.clone());
    _ = signal_hook::flag::register(signal, control.interrupt.clone());
}

impl Batch {
    /// Gives the number of jobs that an interrupt kept from starting.
    pub fn run<T: Send>(
        &self,
        jobs: usize,
        work: impl Fn(usize, &Control) -> T + Sync,
        mut deliver: impl FnMut(T) -> Result<(), Failed>,
    ) -> Result<usize, Failed> {
        let workers = self.threads.min(jobs).max(1);
        let shared = Control { crew: Crew::new(self.threads.saturating_sub(workers)), ..Control::default() };
        if self.catch_interrupt {
            catch_interrupt(&shared);
        }
        let next = AtomicUsize::new(0);
        let take = || {
            let index = (!shared.interrupt.load(Relaxed))
                .then(|| next.fetch_add(1, Relaxed))
                .filter(|&index| index < jobs)?;
            let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
            Some((index, work(index, &Control { deadline, ..shared.clone() })))
        };
        let show_progress = self.show_progress && std::io::stderr().is_terminal();
        if workers == 1 && !show_progress {
            std::iter::from_fn(take).try_for_each(|(_, result)| deliver(result))?;
        } else {
            let abandoned = AtomicBool::new(false);
            thread::scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                for _ in 0..workers {
                    let (sender, take, abandoned, crew) = (sender.clone(), &take, &abandoned, &shared.crew);
                    scope.spawn(move || {
                        _ = std::iter::from_fn(|| if abandoned.load(Relaxed) { None } else { take() })
                            .try_for_each(|done| sender.send(done));
                        crew.lend();
                    });
                }
                drop(sender);
                let result = collect(&receiver, show_progress.then_some((jobs, &shared)), &mut deliver);
                if result.is_err() {
                    abandoned.store(true, Relaxed);
                    shared.interrupt.store(true, Relaxed);
                }
                result
            })?;
        }
        Ok(jobs.saturating_sub(next.into_inner()))
    }
}

fn collect<T>(
    receiver: &mpsc::Receiver<(usize, T)>,
    progress: Option<(usize, &Control)>,
    deliver: &mut impl FnMut(T) -> Result<(), Failed>,
) -> Result<(), Failed> {
    let (started, mut waiting, mut delivered) = (Instant::now(), BTreeMap::new(), 0);
    let mut bar: Option<ProgressBar> = None;
    loop {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Ok((index, result)) => drop(waiting.insert(index, result)),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => break,
        }
        while let Some(result) = waiting.remove(&delivered) {
            delivered += 1;
            match &bar {
                Some(bar) => bar.suspend(|| deliver(result))?,
                None => deliver(result)?,
            }
        }
        if let Some((jobs, control)) = progress.filter(|_| started.elapsed() > Duration::from_millis(400)) {
            let bar = bar.get_or_insert_with(|| {
                let template = if jobs > 1 {
                    "{bar:30} {pos}/{len} tests, {msg}, {elapsed}"
                } else {
                    "{spinner} {msg}, {elapsed}"
                };
                ProgressBar::new(jobs as u64).with_style(
                    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
                )
            });
            bar.set_position((delivered + waiting.len()) as u64);
            bar.set_message(format!("{} executions", HumanCount(control.progress.load(Relaxed))));
        }
    }
    bar.inspect(ProgressBar::finish_and_clear);
    Ok(())
}
