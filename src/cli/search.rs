//! What `lisa compare` and `lisa generate` share: the arguments that narrow a search, its progress, and its files.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use lisa_engine::Shard;
use lisa_source::Diagnostic;
use lisa_synthesis::Progress;

use super::arguments::{LimitArguments, seconds, threads};
use super::run::shard;
use crate::{Search, Test};

#[derive(clap::Args)]
pub struct SearchArguments {
    /// The dialect of the tests, such as LISA, C or RISCV [default: the one that the model is written for]
    #[arg(long, value_name = "NAME")]
    pub dialect: Option<String>,
    /// The most instructions that touch memory [default: 5]
    #[arg(long, value_name = "N")]
    accesses: Option<usize>,
    /// The most processes
    #[arg(long, value_name = "N")]
    processes: Option<usize>,
    /// The most variables
    #[arg(long, value_name = "N")]
    variables: Option<usize>,
    /// The most fences in a row [default: 1]
    #[arg(long, value_name = "N")]
    fences: Option<usize>,
    /// Leave out annotations, rmw, locks, rcu, fences, dependencies, addr, data, ctrl, scopes, or one form
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    without: Vec<String>,
    /// Do part K of N of the largest size
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Threads to use [default: all]
    #[arg(short = 'j', long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
    /// Stop after this many seconds, and give what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl SearchArguments {
    pub fn search(&self) -> Search {
        let usual = Search::default();
        Search {
            dialect: self.dialect.clone(),
            accesses: self.accesses.unwrap_or(usual.accesses),
            processes: self.processes,
            variables: self.variables,
            fences: self.fences.unwrap_or(usual.fences),
            without: self.without.clone(),
            shard: self.shard,
            ..usual
        }
    }

    pub fn limits(&self) -> LimitArguments {
        LimitArguments { threads: self.threads, timeout: self.timeout }
    }
}

/// A shorter search shows nothing.
const DELAY: Duration = Duration::from_millis(400);

/// Shows on a terminal how far a search has got.
pub struct SearchBar {
    started: Instant,
    bar: OnceLock<ProgressBar>,
}

impl SearchBar {
    pub fn new() -> Self {
        Self { started: Instant::now(), bar: OnceLock::new() }
    }

    pub fn show(&self, Progress { accesses, done, shapes, found }: Progress) {
        if self.started.elapsed() < DELAY || !std::io::stderr().is_terminal() {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{bar:30} {pos}/{len} shapes of {msg}, {elapsed}");
            let bar = ProgressBar::new(0).with_elapsed(self.started.elapsed());
            bar.enable_steady_tick(Duration::from_millis(200));
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_length(shapes as u64);
        bar.set_position(done as u64);
        bar.set_message(format!("{accesses} accesses, {found} found"));
    }
}

impl Drop for SearchBar {
    fn drop(&mut self) {
        self.bar.get().into_iter().for_each(ProgressBar::finish_and_clear);
    }
}

pub fn write_file(path: &Path, text: &str) -> Result<(), Diagnostic> {
    std::fs::write(path, text)
        .map_err(|error| Diagnostic::new(format!("cannot write {}: {error}", path.display())))
}

/// Before a long search, so that its results have somewhere to go.
pub fn make_folder(folder: &Path) -> Result<(), Diagnostic> {
    let fault = |error| Diagnostic::new(format!("cannot make the folder {}: {error}", folder.display()));
    std::fs::create_dir_all(folder).map_err(fault)
}

/// Writes a file for each test, and the list `@all`. Each shard has a list of its own, so they can share a folder.
pub fn write_suite<'t>(
    folder: &Path,
    tests: impl Iterator<Item = &'t Test>,
    shard: Option<Shard>,
) -> Result<(), Diagnostic> {
    let mut list = String::new();
    for test in tests {
        let file = format!("{}.litmus", test.name());
        write_file(&folder.join(&file), test.source())?;
        list += &format!("{file}\n");
    }
    let name =
        shard.map_or("@all".to_owned(), |Shard { index, count }| format!("@all-{}-of-{count}", index + 1));
    write_file(&folder.join(name), &list)
}
