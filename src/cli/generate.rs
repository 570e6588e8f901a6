//! `lisa generate`.

use std::io::Write;
use std::path::PathBuf;

use lisa_source::Diagnostic;

use super::arguments::{ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status};
use super::search::{SearchArguments, SearchBar, make_folder, write_file, write_suite};
use crate::ask::search::dialect_for;
use crate::{Model, Options, Setup, Suite};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    search: SearchArguments,
    /// Write the one test of a cycle in diy's notation, such as 'PodWR Fre PodWR Fre'
    #[arg(long, value_name = "EDGES", conflicts_with_all = ["accesses", "processes", "variables", "fences", "without", "shard"])]
    cycle: Option<String>,
    /// The folder for the tests and their @all list; with --cycle, a folder or a .litmus file [default: standard output]
    #[arg(short, long, value_name = "FOLDER", required_unless_present = "cycle")]
    output: Option<PathBuf>,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(arguments.search.limits()));
    let model = one_model(&setup, arguments, &options)?;
    let (Some(folder), None) = (&arguments.output, &arguments.cycle) else { return cycle(arguments, &model) };
    make_folder(folder)?;
    catch_ctrl_c(&options.interrupt);
    let bar = SearchBar::new();
    let suite = Suite::new(&model, &arguments.search.search(), &options, &|progress| bar.show(progress))?;
    drop(bar);
    write_suite(folder, suite.tests().iter(), arguments.search.shard)?;
    console::print(|out| write!(out, "{suite}"))?;
    Ok(if suite.is_complete() { Status::Done } else { Status::Limited })
}

/// The one that is given, or else the dialect's.
fn one_model(setup: &Setup, arguments: &Arguments, options: &Options) -> Result<Model, Failed> {
    match setup.models() {
        [model] => Ok(model.clone()),
        [] => {
            let dialect = dialect_for(arguments.search.dialect.as_deref(), &[], options)?;
            Ok(setup.open_model(&format!("{}{}", lisa_cat::Bundled::PREFIX, dialect.model))?)
        }
        _ => Err(Diagnostic::new("this takes one model, and several are given").into()),
    }
}

fn cycle(arguments: &Arguments, model: &Model) -> Result<Status, Failed> {
    let edges = arguments.cycle.as_deref().unwrap_or_default();
    let test = crate::from_cycle(edges, model, arguments.search.dialect.as_deref())?;
    let file = match &arguments.output {
        None => return console::print(|out| out.write_all(test.source().as_bytes())),
        Some(file) if file.extension().is_some_and(|extension| extension == "litmus") => file.clone(),
        Some(folder) => make_folder(folder).map(|()| folder.join(format!("{}.litmus", test.name())))?,
    };
    write_file(&file, test.source())?;
    console::print(|out| writeln!(out, "{}", file.display()))
}
