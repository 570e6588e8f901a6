//! `lisa explain`.

use std::io::Write;
use std::path::PathBuf;

use lisa_report::Client;

use super::arguments::{LimitArguments, ModelArguments, catch_ctrl_c};
use super::console::{self, Failed, Status, TextOrJson, warn};
use crate::load::files::read_test;
use crate::load::test::Ending;
use crate::{Explanation, Question};

/// What `explain` and `draw` both ask.
#[derive(clap::Args)]
pub struct QuestionArguments {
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
    show: Vec<String>,
    /// Look at no more than this many forbidden candidates
    #[arg(long, value_name = "N", default_value_t = Question::default().sample, value_parser = clap::value_parser!(u64).range(1..))]
    sample: u64,
    #[command(flatten)]
    limits: LimitArguments,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    question: QuestionArguments,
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

impl QuestionArguments {
    /// `detail` has what only `lisa explain` sets.
    pub fn answer(&self, detail: Question) -> Result<(Explanation, Status), Failed> {
        let (setup, options) = (self.model.setup()?, self.model.options(self.limits));
        // The state replaces the test's condition before that is read, so it need not be sound.
        let ending =
            self.state.as_ref().map(|state| Ending::state(state, Client::CommandLine)).transpose()?;
        let test = setup.read(&read_test(&self.test)?, &ending.unwrap_or_default())?;
        let question = Question { show: self.show.clone(), sample: self.sample, ..detail };
        catch_ctrl_c(&options.interrupt);
        let explanation = crate::explain(&test, &setup.model_for(&test)?, &question, &options)?;
        warn(explanation.diagnostics());
        let status = if explanation.is_stopped() { Status::Limited } else { Status::Done };
        Ok((explanation, status))
    }
}

pub fn main(arguments: &Arguments) -> Result<Status, Failed> {
    let detail = Question { depth: arguments.depth, full: arguments.full, ..Question::default() };
    let (explanation, status) = arguments.question.answer(detail)?;
    console::print(|out| match arguments.format {
        TextOrJson::Text => write!(out, "{explanation}"),
        TextOrJson::Json => out.write_all(explanation.to_json().as_bytes()),
    })?;
    Ok(status)
}
