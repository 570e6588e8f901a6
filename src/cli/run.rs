//! `lisa run`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use lisa_engine::Shard;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c};
use super::console::{Failed, Status, tell};
use super::printer::{Finished, Format, OutputArguments, Printer};
use super::progress::Progress;
use crate::ask::workers::Sink;
use crate::{Batch, Options, Run};

#[derive(clap::Args)]
pub struct Arguments {
    /// Tests, folders of tests, @lists of tests, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    output: OutputArguments,
    /// Only decide the condition: stop at the first execution that settles it
    #[arg(long, conflicts_with = "expect")]
    verdict: bool,
    /// Report on standard error where the work went
    #[arg(long)]
    stats: bool,
    /// Do part K of N, as JSON for `lisa merge`
    #[arg(long, value_name = "K/N", value_parser = shard, conflicts_with_all = ["format", "expect"])]
    shard: Option<Shard>,
    #[command(flatten)]
    limits: LimitArguments,
}

pub fn shard(text: &str) -> Result<Shard, String> {
    match text.split_once('/').map(|(index, count)| (index.parse::<u32>(), count.parse())) {
        Some((Ok(index @ 1..), Ok(count))) if index <= count => Ok(Shard { index: index - 1, count }),
        _ => Err("expected K/N with K from 1 to N, such as 3/8".to_owned()),
    }
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let options = Options {
        verdict_only: arguments.verdict,
        timed: arguments.stats,
        ..arguments.model.options(arguments.limits)
    };
    let mut batch = Batch::new(&arguments.model.setup()?);
    arguments.paths.iter().for_each(|path| batch.add_path(path));
    (batch.shard, batch.explains) = (arguments.shard, arguments.output.format == Format::Html);
    let shard = batch.shard_heading(&options);
    let format = if shard.is_some() { Format::Json } else { arguments.output.format };
    let output = OutputArguments { format, ..arguments.output };
    let printer = Printer::new(output, batch.runs(), batch.columns(), shard.as_ref())?;
    let runs = batch.positions(&options).len();
    let mut terminal = Terminal { arguments, printer, progress: Progress::new(runs), failure: None };
    catch_ctrl_c(&options.interrupt);
    let left = runs - batch.run_into(&options, &mut terminal);
    let Terminal { printer, progress, failure, .. } = terminal;
    drop(progress);
    let status = failure.map_or_else(|| printer.finish(), Err)?;
    if left == 0 {
        return Ok(status);
    }
    tell(&match options.interrupt.is_triggered() {
        true => format!("Incomplete: an interrupt kept {left} of the {runs} runs from starting."),
        false => format!("Incomplete: the output was closed, with {left} of the {runs} runs still to do."),
    });
    Ok(status.and(Status::Limited))
}

/// Prints the runs as they come.
struct Terminal<'a> {
    arguments: &'a Arguments,
    printer: Printer,
    progress: Option<Progress>,
    failure: Option<Failed>,
}

impl Terminal<'_> {
    fn after(&mut self, printed: std::io::Result<()>) -> ControlFlow<()> {
        self.failure = printed.err().map(Failed::from);
        // With --expect the status is the answer, so it is worth any wait.
        let is_useless = self.printer.out.is_abandoned() && !self.arguments.output.expect;
        if self.failure.is_some() || is_useless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Sink<Run> for Terminal<'_> {
    fn deliver(&mut self, run: Run) -> ControlFlow<()> {
        let mut finished = Finished::of(run);
        finished.stats.take_if(|_| !self.arguments.stats);
        let printed = match &self.progress {
            Some(progress) => progress.around(|| self.printer.print(finished)),
            None => self.printer.print(finished),
        };
        self.after(printed)
    }

    fn wants_progress(&self) -> bool {
        self.progress.is_some()
    }

    fn progress(&mut self, done: usize, executions: u64) -> ControlFlow<()> {
        self.progress.iter_mut().for_each(|progress| progress.show(done, executions));
        let flushed = self.printer.out.flush_if_due();
        self.after(flushed)
    }
}
