//! `lisa fix`.

use std::io::Write;
use std::path::{Path, PathBuf};

use lisa_report::text::table;
use lisa_source::Diagnostic;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status, TextOrJson, warn};
use crate::load::files::cannot;
use crate::{Finding, Goal};

#[derive(clap::Args)]
#[command(
    after_help = "Exit status: 0 repaired, relaxed, or correct as it is; 1 no barrier can help, or the test to \
                        relax is not correct; 2 bad input or usage; 3 a limit stopped the search."
)]
pub struct Arguments {
    /// The test, or - for standard input
    #[arg(value_name = "TEST")]
    test: PathBuf,
    #[command(flatten)]
    model: ModelArguments,
    /// Write the repaired test to this file, or with - to standard output in place of the answer
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List the other cheapest repairs too
    #[arg(long)]
    all: bool,
    /// Weaken or remove each barrier that correctness and termination do not need
    #[arg(long)]
    relax: bool,
    /// Count a hang as bad too
    #[arg(long)]
    termination: bool,
    /// Give a barrier another cost, or `never` to do without it; can be repeated
    #[arg(long, value_name = "NAME=COST", value_parser = cost)]
    cost: Vec<(String, Option<u32>)>,
    /// List the names and the costs of the barriers for this test, and repair nothing
    #[arg(long, conflicts_with_all = ["output", "all"])]
    costs: bool,
    /// The work to spend on the cheapest repair before settling for a minimal one, in runs of a small test
    #[arg(long, value_name = "N", default_value_t = Goal::default().effort)]
    effort: u64,
    /// How to print the answer
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
    #[command(flatten)]
    limits: LimitArguments,
}

fn cost(text: &str) -> Result<(String, Option<u32>), String> {
    let expected = || "expected a name, `=` and a whole number or `never`, as in `release=3`".to_owned();
    let (name, cost) = text.rsplit_once('=').ok_or_else(expected)?;
    let cost = if cost.trim() == "never" { None } else { Some(cost.trim().parse().map_err(|_| expected())?) };
    Ok((name.trim().to_owned(), cost))
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let (setup, options) = (arguments.model.setup()?, arguments.model.options(arguments.limits));
    let test = setup.open_test(&arguments.test)?;
    let model = setup.model_for(&test)?;
    let &Arguments { relax, all, termination, effort, format, .. } = arguments;
    let goal = Goal { relax, all, termination, effort, costs: arguments.cost.clone() };
    if arguments.costs {
        return print_costs(crate::costs(&test, &model, &goal)?, format);
    }
    catch_ctrl_c(&options.interrupt);
    let fix = crate::fix(&test, &model, &goal, &options)?;
    warn(fix.diagnostics());
    let text = match fix.finding() {
        Finding::Changed => fix.repairs.repairs.first().map(|repair| repair.text.as_str()),
        Finding::Unchanged => Some(test.source()),
        _ => None,
    };
    let is_lost = arguments.output.is_some() && text == Some("");
    let text = text.filter(|_| !is_lost);
    let answer = if format == TextOrJson::Json { fix.to_json() } else { fix.to_string() };
    match arguments.output.as_deref() {
        Some(path) if path == Path::new("-") => {
            console::tell(answer.trim_end());
            console::print(|out| out.write_all(text.unwrap_or_default().as_bytes()))?;
        }
        path => {
            console::print(|out| out.write_all(answer.as_bytes()))?;
            if let Some((path, text)) = path.zip(text) {
                let text = with_line_ends_of(&arguments.test, text);
                std::fs::write(path, text).map_err(|error| cannot("write", path, &error))?;
            }
        }
    }
    if is_lost {
        return Err(Diagnostic::new(
            "no file is written: the repair changes headers that cannot be pasted into it",
        )
        .into());
    }
    Ok(match fix.finding() {
        _ if fix.is_stopped() => Status::Limited,
        Finding::Hopeless | Finding::Incorrect => Status::Found,
        _ => Status::Done,
    })
}

/// Reading turns all line ends into `\n`, and a repair should not change every line of a DOS file.
fn with_line_ends_of(original: &Path, text: &str) -> String {
    let bytes = original.is_file().then(|| std::fs::read(original).ok()).flatten().unwrap_or_default();
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if first_line.ends_with(b"\r") { text.replace('\n', "\r\n") } else { text.to_owned() }
}

fn print_costs(costs: Vec<(String, Option<u32>)>, format: TextOrJson) -> Result<Status, Failed> {
    console::print(|out| match format {
        TextOrJson::Text => {
            let row = |(name, cost): (String, Option<u32>)| {
                vec![name, cost.map_or("never".to_owned(), |cost| cost.to_string())]
            };
            table(out, &costs.into_iter().map(row).collect::<Vec<_>>())
        }
        TextOrJson::Json => {
            let costs: serde_json::Map<_, _> =
                costs.into_iter().map(|(name, cost)| (name, cost.into())).collect();
            writeln!(out, "{}", serde_json::Value::Object(costs))
        }
    })
}
