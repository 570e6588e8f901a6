//! `lisa draw`.

use std::io::Write;
use std::path::PathBuf;

use lisa_source::Diagnostic;

use super::console::{self, Failed, Status, tell};
use super::explain::QuestionArguments;
use crate::load::files::{cannot, ending};
use crate::{Drawing, Question};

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
    question: QuestionArguments,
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

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let path = arguments.output.as_ref().filter(|path| path.as_os_str() != "-");
    let ending = path.and_then(ending);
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
    let (explanation, status) = arguments.question.answer(Question::default())?;
    explanation.explained.warnings().iter().for_each(|warning| tell(warning));
    let picture = explanation.picture(&Drawing {
        reason: arguments.reason.map(|number| number as usize - 1),
        flag: arguments.flag.clone(),
        hide: arguments.hide.clone(),
        events: match arguments.events {
            Events::Memory => crate::Events::Memory,
            Events::Fences => crate::Events::Fences,
            Events::Branches => crate::Events::Branches,
            Events::All => crate::Events::All,
        },
        initial_writes: arguments.initial_writes,
    })?;
    let text = match format {
        Format::Svg => picture.to_svg(),
        Format::Dot => picture.to_dot(),
    };
    match path {
        Some(path) => std::fs::write(path, text).map_err(|error| cannot("write", path, &error))?,
        None => drop(console::print(|out| out.write_all(text.as_bytes()))?),
    }
    Ok(status)
}
