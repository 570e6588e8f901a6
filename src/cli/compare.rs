//! `lisa compare`.

use std::io::Write;
use std::path::PathBuf;

use lisa_source::Diagnostic;

use super::arguments::{ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status, TextOrJson};
use super::contrast::ContrastArguments;
use super::search::{SearchArguments, SearchBar, make_folder, write_file, write_suite};
use crate::{Comparison, Difference, Search, Side};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    given: ContrastArguments,
    #[command(flatten)]
    search: SearchArguments,
    /// Give every minimal test, up to symmetry
    #[arg(long)]
    all: bool,
    /// Finish the proof that no test is smaller, however long it takes
    #[arg(long, conflicts_with = "all")]
    prove: bool,
    /// Look only for what this model allows and the other does not
    #[arg(long, value_enum, value_name = "MODEL")]
    allowed_by: Option<Position>,
    /// Write the test to this file; with --all, write the tests and an @all list into this folder
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Position {
    First,
    Second,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(arguments.search.limits()));
    let allowed_by =
        arguments.allowed_by.map(|model| if model == Position::First { Side::First } else { Side::Second });
    if !arguments.given.tests.is_empty() {
        return arguments.given.run(&setup, allowed_by, &options, arguments.format);
    }
    let [first, second] = setup.models() else {
        let error = Diagnostic::new(format!("this takes two models, and has {}", setup.models().len()));
        return Err(error.with_help("give them as in `lisa compare -m sc.cat -m tso.cat`").into());
    };
    let search =
        Search { all: arguments.all, prove: arguments.prove, allowed_by, ..arguments.search.search() };
    let folder = arguments.output.as_deref().filter(|_| arguments.all);
    folder.map(make_folder).transpose()?;
    catch_ctrl_c(&options.interrupt);
    let bar = SearchBar::new();
    let comparison = Comparison::new([first, second], &search, &options, &|progress| bar.show(progress))?;
    drop(bar);
    let differences = comparison.differences();
    console::print(|out| match (arguments.format, folder) {
        (TextOrJson::Json, _) => out.write_all(comparison.to_json().as_bytes()),
        (TextOrJson::Text, None) => write!(out, "{comparison}"),
        (TextOrJson::Text, Some(_)) => {
            differences
                .iter()
                .try_for_each(|difference| writeln!(out, "{}", comparison.verdict(difference)))?;
            out.write_all(comparison.conclusion().as_bytes())
        }
    })?;
    match (folder, &arguments.output, differences.first()) {
        (Some(folder), ..) => write_suite(folder, differences.iter().map(Difference::test), search.shard)?,
        (None, Some(file), Some(difference)) => write_file(file, difference.test().source())?,
        _ => {}
    }
    Ok(match differences {
        [_, ..] if !arguments.all && !arguments.prove => Status::Found,
        _ if !comparison.is_complete() => Status::Limited,
        [] => Status::Done,
        _ => Status::Found,
    })
}
