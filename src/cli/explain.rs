//! `lisa explain`.

use std::path::PathBuf;

use lisa_engine::explain::{Coverage, Request, Wanted, explain};
use lisa_report::Client;
use lisa_report::explanation::{Detail, Explained, state_condition};
use lisa_source::{Diagnostic, Result};

use super::batch::single_control;
use super::console::{self, Failed, Status, TextOrJson, complain};
use super::setup::{LimitArguments, ModelArguments, Setup};

/// What `explain` and `draw` both ask.
#[derive(clap::Args)]
pub struct Question {
    /// The test, or - for standard input
    #[arg(value_name = "TEST")]
    test: PathBuf,
    #[command(flatten)]
    model: ModelArguments,
    /// Ask about this final state instead of the test's condition, as in '0:r1=1; x=2'
    #[arg(long, value_name = "STATE")]
    state: Option<String>,
    /// Show these sets and relations of the model too
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub show: Vec<String>,
    /// Look at no more than this many forbidden candidates
    #[arg(long, value_name = "N", default_value_t = Request::default().limit, value_parser = clap::value_parser!(u64).range(1..))]
    sample: u64,
    #[command(flatten)]
    limits: LimitArguments,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    question: Question,
    /// Unfold this many levels of definitions [default: down to po, rf, co, fr and the like]
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// Give every reason in full, each with its whole candidate
    #[arg(long)]
    full: bool,
    /// How to print the explanation
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

impl Question {
    pub fn answer(&self) -> Result<(Explained, Status)> {
        let mut setup = Setup::native(&self.model)?;
        if self.state.as_ref().is_some_and(|state| state.trim().is_empty()) {
            return Err(
                Diagnostic::new("--state is empty").with_help("write a final state, as in '0:r1=1; x=2'")
            );
        }
        setup.reading.condition = self.state.as_deref().map(state_condition);
        let test = setup.read_test(&self.test)?;
        test.warnings.iter().for_each(|warning| complain(&warning.clone().warning()));
        let loaded = setup.only_model(&test)?;
        let request = Request {
            wanted: Wanted { names: self.show.clone(), everything: false },
            limit: self.sample,
            // It is spent up to twice, and the searches for flags and cut loops come after.
            patience: self.limits.timeout.map_or(Request::default().patience, |timeout| timeout / 3),
            flags: true,
        };
        let control = single_control(self.limits.threads, self.limits.timeout);
        let mut explained = Explained::new(
            &test,
            &loaded.name,
            explain(&test, &loaded.model, &setup.engine, &request, &control)?,
        );
        explained.client = Client::CommandLine;
        let is_unfinished =
            explained.explanation.sample.is_some_and(|sample| sample.coverage == Coverage::Unfinished);
        let status = if explained.is_stopped() || is_unfinished { Status::Limited } else { Status::Done };
        Ok((explained, status))
    }
}

pub fn main(arguments: &Arguments) -> std::result::Result<Status, Failed> {
    let (mut explained, status) = arguments.question.answer()?;
    explained.explanation.fold(arguments.depth);
    console::print(|out| match arguments.format {
        TextOrJson::Text => {
            explained.text(out, Detail { full: arguments.full, shown: &arguments.question.show })
        }
        TextOrJson::Json => explained.json(out),
    })?;
    Ok(status)
}
