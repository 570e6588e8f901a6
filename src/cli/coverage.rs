//! `lisa coverage`.

use std::path::PathBuf;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status};
use super::progress::Progress;
use super::search::{SearchBar, make_folder, write_suite};
use crate::{Batch, Coverage, Search};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 done, whatever is noticed; 2 bad input or usage; 3 a limit stopped a test or a search."
)]
pub struct Arguments {
    /// Tests, folders of tests, or @lists
    #[arg(value_name = "TEST", required_unless_present = "complete")]
    tests: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArguments,
    /// Search for a test for each rule that is not noticed, and write those and an @all list into this folder
    #[arg(long, value_name = "FOLDER")]
    complete: Option<PathBuf>,
    /// The most instructions that touch memory in such a test [default: 5]
    #[arg(long, value_name = "N", requires = "complete")]
    accesses: Option<usize>,
    /// The dialect of such tests [default: that of the given ones]
    #[arg(long, value_name = "NAME", requires = "complete")]
    dialect: Option<String>,
    /// The most fences in a row in such a test [default: 1]
    #[arg(long, value_name = "N", requires = "complete")]
    fences: Option<usize>,
    /// Also show the rules that are noticed, each with its test
    #[arg(long)]
    full: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    limits: LimitArguments,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Html,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(arguments.limits));
    let (mut batch, usual) = (Batch::new(&setup), Search::default());
    arguments.tests.iter().for_each(|path| batch.add_path(path));
    let search = Search {
        dialect: arguments.dialect.clone(),
        accesses: arguments.accesses.unwrap_or(usual.accesses),
        fences: arguments.fences.unwrap_or(usual.fences),
        ..usual
    };
    let folder = arguments.complete.as_deref();
    folder.map(make_folder).transpose()?;
    catch_ctrl_c(&options.interrupt);
    let coverage = {
        let (bar, total) = (SearchBar::new(), batch.tests());
        let mut show = Progress::new(total).map(|progress| {
            let mut progress = Some(progress);
            move |done, executions| {
                // The searches have a bar of their own.
                progress.take_if(|_| done == total);
                progress.iter_mut().for_each(|progress| progress.show(done, executions));
            }
        });
        let show = show.as_mut().map(|show| show as &mut dyn FnMut(usize, u64));
        Coverage::new(&batch, folder.map(|_| &search), &options, show, &|progress| bar.show(progress))?
    };
    coverage.errors().iter().for_each(|error| console::complain(&error.clone().into_inner()));
    console::print(|out| match arguments.format {
        Format::Text => coverage.report.text(out, arguments.full),
        Format::Json => coverage.report.json(out),
        Format::Html => coverage.report.html(out),
    })?;
    if let Some(folder) = folder.filter(|_| !coverage.new_tests().is_empty()) {
        write_suite(folder, coverage.new_tests().iter(), None)?;
    }
    let errors = coverage.errors().iter().map(|error| Status::of(&error.clone().into_inner()));
    Ok(errors.fold(if coverage.report.is_stopped() { Status::Limited } else { Status::Done }, Status::and))
}
