//! The arguments that the commands share, and the library's settings and options that they stand for.

use std::path::PathBuf;
use std::time::Duration;

use lisa_report::Client;

use crate::{Error, Interrupt, Options, Settings, Setup};

#[derive(clap::Args, Clone, Default)]
pub struct ModelArguments {
    /// A cat file, or a bundled model [default: the dialect's bundled one]
    #[arg(short, long, value_name = "FILE")]
    pub model: Vec<String>,
    /// A bell file, which declares tags and scopes
    #[arg(long, value_name = "FILE")]
    pub bell: Option<String>,
    /// A herd7 configuration, such as linux-kernel.cfg; its files are looked for beside it [default for a
    /// kernel test: that of tools/memory-model, above the test or the current folder]
    #[arg(long, value_name = "FILE")]
    pub conf: Option<String>,
    /// A .def file of macros for C tests [default: those of C11]
    #[arg(long, value_name = "FILE")]
    pub macros: Option<String>,
    /// Define a macro for the preprocessor of C
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// A folder to look for models and included files in
    #[arg(short = 'I', long, value_name = "FOLDER")]
    pub include: Vec<PathBuf>,
    /// Variants that the model tests for; `paper` gives the paper's initial writes and final reads
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub variant: Vec<String>,
    /// How often a loop may jump back [default: the test's `Unroll=`, or else 2]
    #[arg(long, value_name = "N")]
    pub unroll: Option<u32>,
    /// Leave out the checks with these names
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub skip_check: Vec<String>,
    /// The conflicts that the solver may spend on one cycle of values
    #[arg(long, value_name = "N", default_value_t = Options::default().solver_budget)]
    pub solver_budget: u64,
}

#[derive(clap::Args, Clone, Copy, Default)]
pub struct LimitArguments {
    /// Threads to use [default: all]
    #[arg(short = 'j', long, value_name = "N", value_parser = threads)]
    pub threads: Option<usize>,
    /// Stop each test after this many seconds, and give what was found
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds".to_owned())
}

pub fn threads(text: &str) -> Result<usize, String> {
    text.parse()
        .ok()
        .filter(|count| (1..=4096).contains(count))
        .ok_or_else(|| "expected a number of threads, from 1 to 4096".to_owned())
}

impl ModelArguments {
    pub fn setup(&self) -> Result<Setup, Error> {
        Setup::new(&Settings {
            conf: self.conf.clone(),
            models: self.model.clone(),
            bell: self.bell.clone(),
            macros: self.macros.clone(),
            defines: self.define.clone(),
            include: self.include.clone(),
            variants: self.variant.clone(),
            skip_checks: self.skip_check.clone(),
            client: Client::CommandLine,
        })
    }

    pub fn options(&self, limits: LimitArguments) -> Options {
        Options { force_unroll: self.unroll, solver_budget: self.solver_budget, ..limits.options() }
    }
}

impl LimitArguments {
    pub fn options(self) -> Options {
        let all = || std::thread::available_parallelism().map_or(1, usize::from);
        Options { threads: self.threads.unwrap_or_else(all), timeout: self.timeout, ..Options::default() }
    }
}

/// Makes Ctrl-C end the searches and let their results through. A second one ends the process at once.
/// If no handler can be set, so does the first.
pub fn catch_ctrl_c(interrupt: &Interrupt) {
    let signal = signal_hook::consts::SIGINT;
    _ = signal_hook::flag::register_conditional_shutdown(signal, 130, interrupt.0.clone());
    _ = signal_hook::flag::register(signal, interrupt.0.clone());
}
