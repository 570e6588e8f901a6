//! `lisa run`.

use std::hash::Hasher;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lisa_engine::explain::{Request, explain};
use lisa_engine::{Control, Extent, Problem, Shard};
use lisa_report::explanation::Explained;
use lisa_report::{Entry, Failure, Report, html, json};
use lisa_source::{Diagnostic, Result, Source};

use super::batch::{Batch, default_threads};
use super::console::{Failed, Status, tell};
use super::printer::{Finished, Format, OutputArguments, Printer};
use super::setup::{LimitArguments, ModelArguments, Setup};
use crate::load::files::read_source;
use crate::load::inputs::{Input, expand};

#[derive(clap::Args)]
pub struct Arguments {
    /// Tests, folders of tests, @lists of tests, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    output: OutputArguments,
    /// Only decide the condition: stop at the first execution that settles it
    #[arg(long, conflicts_with = "expect")]
    verdict: bool,
    /// Report on standard error where the work went
    #[arg(long)]
    stats: bool,
    /// Do part K of N, as JSON for `lisa merge`
    #[arg(long, value_name = "K/N", value_parser = shard, conflicts_with_all = ["format", "expect"])]
    shard: Option<Shard>,
    #[command(flatten)]
    limits: LimitArguments,
}

fn shard(text: &str) -> std::result::Result<Shard, String> {
    match text.split_once('/').map(|(index, count)| (index.parse::<u32>(), count.parse())) {
        Some((Ok(index @ 1..), Ok(count))) if index <= count => Ok(Shard { index: index - 1, count }),
        _ => Err("expected K/N with K from 1 to N, such as 3/8".to_owned()),
    }
}

struct Run<'a> {
    arguments: &'a Arguments,
    setup: Setup,
    inputs: Vec<Input>,
    /// Standard input can be read only once.
    standard_input: Option<Result<Arc<Source>>>,
    /// The part of each test's search, if tests are too few to share out whole.
    part: Option<Shard>,
}

pub fn main(arguments: &Arguments) -> std::result::Result<Status, Failed> {
    let mut setup = Setup::native(&arguments.model)?;
    setup.engine.timed = arguments.stats;
    let inputs = expand(&arguments.paths, &["litmus"]);
    let standard_input =
        arguments.paths.iter().find(|path| path.as_os_str() == "-").map(|path| read_source(path));
    let models = setup.models.len().max(1);
    let total = inputs.len() * models;
    // A search that stops at its first find has no parts that add up.
    let part = arguments.shard.filter(|shard| total < shard.count as usize && !arguments.verdict);
    let own = |&job: &usize| {
        arguments
            .shard
            .is_none_or(|shard| part.is_some() || job % shard.count as usize == shard.index as usize)
    };
    let jobs: Vec<_> = (0..total).filter(own).collect();
    let run = Run { arguments, setup, inputs, standard_input, part };
    let shard = arguments.shard.map(|Shard { index, count }| json::Shard {
        index: index + 1,
        count,
        inputs: run.digest(),
        results: total,
        positions: jobs.clone(),
    });
    let format = if shard.is_some() { Format::Json } else { arguments.output.format };
    let mut printer =
        Printer::new(OutputArguments { format, ..arguments.output }, total, models, shard.as_ref())?;
    let threads = arguments.limits.threads.unwrap_or_else(default_threads);
    let batch =
        Batch { threads, timeout: arguments.limits.timeout, show_progress: true, catch_interrupt: true };
    let skipped = batch.run(
        jobs.len(),
        |index, control| run.job(jobs[index] / models, jobs[index] % models, control),
        |done| printer.print(done),
    )?;
    let status = printer.finish()?;
    if skipped == 0 {
        return Ok(status);
    }
    tell(&format!("Incomplete: an interrupt kept {skipped} of the {} runs from starting.", jobs.len()));
    Ok(status.and(Status::Limited))
}

impl Run<'_> {
    fn source(&self, input: usize) -> Result<Arc<Source>> {
        match (&self.inputs[input], &self.standard_input) {
            (Ok(path), Some(source)) if path.as_os_str() == "-" => source.clone(),
            (Ok(path), _) => read_source(path),
            (Err((_, error)), _) => Err(error.clone()),
        }
    }

    fn job(&self, input: usize, model: usize, control: &Control) -> Finished {
        self.attempt(input, model, control).unwrap_or_else(|error: Diagnostic| {
            let (Ok(path) | Err((path, _))) = &self.inputs[input];
            let name = self.setup.models.get(model).map(|loaded| loaded.name.as_str());
            Finished {
                entry: Entry::Failure(Failure::new(&path.to_string_lossy(), name, &error)),
                error: Some(error),
                stats: None,
                time: Default::default(),
                why: None,
            }
        })
    }

    fn attempt(&self, input: usize, model: usize, control: &Control) -> Result<Finished> {
        let started = Instant::now();
        let test = lisa_litmus::parse(&self.source(input)?, &self.setup.reading)?;
        let loaded = self.setup.model(model, &test)?;
        let problem = Problem::new(&test, &loaded.model, &self.setup.engine, control)?;
        let extent = if self.arguments.verdict { Extent::FirstDecisive } else { Extent::Everything };
        let outcome = problem.outcome(extent, None, self.part, control)?;
        let stats = self.arguments.stats.then(|| outcome.stats.clone());
        let (mut report, time) = (Report::new(&problem, &loaded.name, outcome), started.elapsed());
        report.client = lisa_report::Client::CommandLine;
        let is_wanted = self.arguments.output.format == Format::Html && report.stopped.is_none();
        let why = is_wanted.then(|| {
            // A page of many tests can spend less on each than `lisa explain` does.
            let flags = !report.verdict_only && (report.undefined || !report.flags.is_empty());
            let request =
                Request { limit: 200, patience: Duration::from_secs(2), flags, ..Request::default() };
            match explain(&test, &loaded.model, &self.setup.engine, &request, control) {
                Ok(explanation) => html::Why::new(Explained::new(&test, &loaded.name, explanation)),
                Err(error) => html::Why::failed(&error),
            }
        });
        Ok(Finished { entry: Entry::Report(Box::new(report)), error: None, stats, time, why })
    }

    /// Everything that decides a result or the tree that shards divide. Paths are left out, since machines differ in them.
    fn digest(&self) -> String {
        let mut hasher = rustc_stable_hash::StableSipHasher128::new();
        let mut add = |text: &str| {
            hasher.write_u64(text.len() as u64);
            hasher.write(text.as_bytes());
        };
        let lisa_engine::Options { unroll, skipped, through, use_filter, solver_budget, .. } =
            &self.setup.engine;
        let settings = (
            unroll,
            skipped,
            through,
            use_filter,
            solver_budget,
            &self.setup.reading.variants,
            self.arguments.verdict,
        );
        add(&format!("{} {settings:?}", env!("CARGO_PKG_VERSION")));
        self.setup.texts().iter().for_each(|text| add(text));
        (0..self.inputs.len())
            .for_each(|input| add(self.source(input).as_ref().map_or("", |source| source.text())));
        format!("{:016x}", Hasher::finish(&hasher))
    }
}
