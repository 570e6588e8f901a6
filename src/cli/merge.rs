//! `lisa merge`.

use std::path::PathBuf;

use lisa_report::{Entry, json};
use lisa_source::Diagnostic;

use super::console::{Failed, Status};
use super::printer::{Finished, OutputArguments, Printer};
use crate::load::files::read_saved;

#[derive(clap::Args)]
#[command(mut_arg("format", |format| format.default_value("json")))]
pub struct Arguments {
    /// Every shard of one run, or one whole result to print again
    #[arg(required = true, value_name = "FILE")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let mut documents = Vec::new();
    for path in &arguments.shards {
        let name = path.to_string_lossy();
        let document = json::read(read_saved(path)?.text())
            .map_err(|cause| Diagnostic::new(format!("{name}: {cause}")))?;
        documents.push((name.into_owned(), document));
    }
    let entries = match &mut documents[..] {
        [(_, whole)] if whole.shard.is_none() => std::mem::take(&mut whole.results),
        _ => lisa_report::merge(documents).map_err(Diagnostic::new)?,
    };
    let mut printer = Printer::new(arguments.output, entries.len(), models(&entries), None)?;
    entries.into_iter().try_for_each(|entry| printer.print(Finished::stored(entry)))?;
    printer.finish()
}

/// How many models each test ran under: the first test's results come first.
fn models(entries: &[Entry]) -> usize {
    let Some((first, rest)) = entries.split_first() else { return 1 };
    1 + rest.iter().take_while(|other| other.file() == first.file() && other.model() != first.model()).count()
}
