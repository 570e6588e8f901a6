//! `lisa compare`, given tests.

use std::path::PathBuf;

use super::arguments::catch_ctrl_c;
use super::console::{self, Failed, Status, TextOrJson, warn};
use super::progress::Progress;
use crate::{Batch, Contrast, Options, Setup, Side};

/// The options that only a search for tests has.
const OF_SEARCH: [&str; 10] =
    ["dialect", "accesses", "processes", "variables", "fences", "without", "shard", "all", "prove", "output"];

#[derive(clap::Args)]
pub struct ContrastArguments {
    /// Compare on these tests, folders of tests or @lists, and search for none
    #[arg(value_name = "TEST", conflicts_with_all = OF_SEARCH)]
    pub tests: Vec<PathBuf>,
    /// Put this log of herd7 or litmus7 in the place of the second model
    #[arg(long, value_name = "FILE", requires = "tests")]
    log: Option<PathBuf>,
    /// List every state that differs, and every test whose logged result is another test's
    #[arg(long, requires = "tests")]
    full: bool,
}

impl ContrastArguments {
    pub fn run(
        &self,
        setup: &Setup,
        allowed_by: Option<Side>,
        options: &Options,
        format: TextOrJson,
    ) -> Result<Status, Failed> {
        let mut batch = Batch::new(setup);
        self.tests.iter().for_each(|path| batch.add_path(path));
        catch_ctrl_c(&options.interrupt);
        let mut show =
            Progress::new(batch.tests()).map(|mut bar| move |done, executions| bar.show(done, executions));
        let progress = show.as_mut().map(|show| show as &mut dyn FnMut(usize, u64));
        let contrast = Contrast::new(&batch, self.log.as_deref(), allowed_by, options, progress)?;
        drop(show);
        warn(contrast.diagnostics());
        let errors: Vec<_> = contrast.errors().iter().map(|error| error.clone().into_inner()).collect();
        errors.iter().for_each(console::complain);
        let report = &contrast.report;
        console::print(|out| match format {
            TextOrJson::Text => report.text(out, self.full),
            TextOrJson::Json => report.json(out),
        })?;
        let status = match (report.undecided.is_empty(), report.differences.is_empty()) {
            (false, _) => Status::Limited,
            (true, false) => Status::Found,
            (true, true) => Status::Done,
        };
        Ok(errors.iter().map(Status::of).fold(status, Status::and))
    }
}
