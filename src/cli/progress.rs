//! The bar that a long run shows on a terminal.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

/// A shorter run shows nothing.
const DELAY: Duration = Duration::from_millis(400);

pub struct Progress {
    runs: usize,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// `None` unless standard error is a terminal.
    pub fn new(runs: usize) -> Option<Self> {
        std::io::stderr().is_terminal().then(|| Self { runs, started: Instant::now(), bar: None })
    }

    pub fn show(&mut self, done: usize, executions: u64) {
        if self.started.elapsed() < DELAY {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = if self.runs > 1 {
                "{bar:30} {pos}/{len} tests, {msg}, {elapsed}"
            } else {
                "{spinner} {msg}, {elapsed}"
            };
            let style =
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(self.runs as u64).with_style(style)
        });
        bar.set_position(done as u64);
        bar.set_message(format!("{} executions", HumanCount(executions)));
    }

    /// Takes the bar away while `print` runs.
    pub fn around<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
