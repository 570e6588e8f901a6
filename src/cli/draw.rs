//! `lisa draw`.

use std::io::Write;
use std::path::PathBuf;

use lisa_engine::explain::{CheckRole, Raised};
use lisa_report::explanation::{Explained, Subject};
use lisa_report::picture::{self, Style};
use lisa_report::text::plural;
use lisa_source::{Diagnostic, Result};

use super::console::{self, Failed, Status, tell};
use super::explain::Question;
use crate::load::files::cannot;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    Dot,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Events {
    /// Accesses and lock operations
    Memory,
    /// Fences too
    Fences,
    /// Branches too
    Branches,
    /// Register events too, if the model has them
    All,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    question: Question,
    /// The file to write, ending in .svg or .dot [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format, whatever the file's ending [default: by the ending, and svg on standard output]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Draw the Nth reason that `lisa explain` gives [default: the one that passes the most checks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    reason: Option<u32>,
    /// Draw an execution that raises this flag, or `undefined` for undefined behaviour
    #[arg(long, value_name = "NAME", conflicts_with = "reason")]
    flag: Option<String>,
    /// Leave these relations out
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    hide: Vec<String>,
    /// The events to draw
    #[arg(long, value_enum, default_value = "fences")]
    events: Events,
    /// Give the initial writes a column
    #[arg(long)]
    initial_writes: bool,
}

pub fn main(arguments: &Arguments) -> std::result::Result<Status, Failed> {
    let path = arguments.output.as_ref().filter(|path| path.as_os_str() != "-");
    let ending = path.and_then(|path| path.extension()).map(|ending| ending.to_string_lossy().to_lowercase());
    let format = match (arguments.format, path, ending.as_deref()) {
        (Some(format), ..) => format,
        (_, None, _) | (.., Some("svg")) => Format::Svg,
        (.., Some("dot" | "gv")) => Format::Dot,
        (_, Some(path), _) => {
            let error =
                Diagnostic::new(format!("cannot tell the format of {} from its ending", path.display()));
            return Err(error.with_help("end it in .svg or .dot, or give --format").into());
        }
    };
    let (explained, status) = arguments.question.answer()?;
    explained.warnings().iter().for_each(|warning| tell(warning));
    let events = match arguments.events {
        Events::Memory => picture::Events::Memory,
        Events::Fences => picture::Events::Usual,
        Events::Branches => picture::Events::NoRegisters,
        Events::All => picture::Events::All,
    };
    let style = Style {
        hidden: arguments.hide.clone(),
        events,
        initial_writes: arguments.initial_writes,
        ..Style::default()
    };
    let picture = explained.picture(arguments.subject(&explained)?, &style).ok_or_else(|| {
        let reasons = plural(explained.explanation.reasons.len() as u64, "reason");
        Diagnostic::new(format!("--reason: the answer is \"{}\", with {reasons}", explained.headline()))
    })?;
    let text = match format {
        Format::Svg => picture.svg(),
        Format::Dot => picture.dot(),
    };
    match path {
        Some(path) => std::fs::write(path, text).map_err(|error| cannot("write", path, &error))?,
        None => drop(console::print(|out| out.write_all(text.as_bytes()))?),
    }
    Ok(status)
}

impl Arguments {
    fn subject(&self, explained: &Explained) -> Result<Subject> {
        fn name(raised: &Raised) -> &str {
            if raised.check.role == CheckRole::Flag {
                raised.check.name.as_deref().unwrap_or_default()
            } else {
                "undefined"
            }
        }
        let Some(flag) = &self.flag else {
            return Ok(self.reason.map_or(Subject::Main, |number| Subject::Reason(number as usize - 1)));
        };
        let names = || explained.explanation.flags.iter().map(name);
        names().position(|name| name == flag).map(Subject::Flag).ok_or_else(|| {
            Diagnostic::new(format!("--flag: no allowed execution was found that raises `{flag}`"))
                .suggest(flag, names())
        })
    }
}
