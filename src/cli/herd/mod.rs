//! `lisa herd`: herd7's command line, log and exit statuses.

mod job;
mod log;
mod options;
mod pictures;
mod selection;

use std::ffi::OsString;
use std::io::{BufRead, IsTerminal, Write};
use std::path::PathBuf;

use job::Herd;
use lisa_engine::Control;
use lisa_report::Client;
use lisa_source::Diagnostic;
use log::Log;
use options::HerdOptions;
use pictures::Pictures;
use selection::Selection;

use super::console::{self, Failed, Out, Status};
use crate::Setup;
use crate::ask::workers;
use crate::load::config::Config;
use crate::load::inputs::expand;
use crate::load::keys::{HONOURED, SWITCHES, Setting};
use crate::load::search_path::SearchPath;

/// The release of herd7 whose results this command gives.
const PEER: &str = "7.58";

pub fn main(arguments: &[OsString]) -> Result<Status, Failed> {
    let files = SearchPath::herd(std::env::var_os("HERDLIB").map(PathBuf::from));
    let (mut config, mut options) = (Config::empty(Client::Herd, files), HerdOptions::default());
    let mut set =
        |name: &str, value: &str| config.set(Setting { name, value }, &mut |rest| options.set(rest));
    let (mut arguments, mut paths) = (arguments.iter(), Vec::new());
    while let Some(argument) = arguments.next() {
        match argument.to_str().and_then(|text| text.strip_prefix('-')).filter(|name| !name.is_empty()) {
            None => paths.push(PathBuf::from(argument)),
            Some("version" | "-version") => {
                return console::print(|out| {
                    writeln!(out, "{PEER}, Rev: lisa {}", env!("CARGO_PKG_VERSION"))
                });
            }
            Some("help" | "-help" | "h") => return console::print(help),
            Some("libdir") => {
                return Err(Diagnostic::new(
                    "there is no library folder: the files are built in, and `lisa models --all` lists them",
                )
                .into());
            }
            Some(name) if SWITCHES.contains(&name) => set(name, "")?,
            Some(name) => match (name.split_once('='), arguments.as_slice().first()) {
                (Some((name, value)), _) => set(name, value)?,
                (None, Some(_)) => {
                    set(name, &arguments.next().map(|value| value.to_string_lossy()).unwrap_or_default())?
                }
                (None, None) => {
                    return Err(Diagnostic::new(format!("the option `-{name}` needs an argument")).into());
                }
            },
        }
    }
    let (pictures, setup) = (Pictures::read(&options.pictures)?, Setup::load(config, None)?);
    if paths.is_empty() {
        if std::io::stdin().is_terminal() {
            return Err(Diagnostic::new("no test is given").with_help("`-help` lists the options").into());
        }
        paths = std::io::stdin()
            .lock()
            .lines()
            .map_while(std::io::Result::ok)
            .filter(|line| !line.trim().is_empty())
            .map(|line| line.trim().into())
            .collect();
    }
    let (selection, search) = (Selection::read(&options.selections)?, options.limits.options());
    let herd = Herd { options, search, setup, selection, pictures };
    let (inputs, mut log) = (expand(&paths, &["litmus"]), Log::new(&herd));
    let work = |index: usize, control: &Control| {
        herd.attempt(inputs[index].as_ref().map_err(|(_, error)| error.clone())?, control)
    };
    let left = inputs.len() - workers::run(inputs.len(), &herd.search, work, &mut log);
    log.finish(left)
}

fn help(out: &mut Out) -> std::io::Result<()> {
    writeln!(out, "Usage: lisa herd [OPTION]... TEST...\nGives the results of herd7 {PEER}.\n")?;
    let rows: Vec<_> = HONOURED
        .iter()
        .map(|(name, argument, meaning)| vec![format!("  -{name} {argument}"), (*meaning).to_owned()])
        .collect();
    lisa_report::text::table(out, &rows)?;
    writeln!(
        out,
        "\nherd7's other options are accepted if they only affect pictures, and refused if they would change results."
    )
}
