//! Asking which rules of a model some tests notice.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use lisa_cat::syntax::Role;
use lisa_engine::Control;
use lisa_report::coverage::{self as report, Status};
use lisa_report::text::written;
use lisa_source::{Diagnostic, Result};
use lisa_synthesis::{Amount, Mutants, Side, Sides};

use super::batch::Batch;
use super::generate::with_result;
use super::memory;
use super::options::Options;
use super::search::{Listener, Search, dialect_for, side_of, test_of};
use super::task::Task;
use super::workers::{self, Sink};
use crate::diagnostic::Error;
use crate::load::model::Model;
use crate::load::test::Test;

/// Takes each check of the batch's one model out in turn, and each alternative of each union, and finds
/// which of these rules its tests notice. With `complete`, it searches for a test for each of the others.
/// The timeout is for each run of a test, and for each search.
///
/// ```
/// use lisa::{Batch, Model, Options, Settings, Setup};
///
/// let mut batch = Batch::new(&Setup::new(&Settings::default())?);
/// batch.add_model(Model::open("sc.cat", None)?);
/// batch.add_path("examples/sb.litmus");
/// let coverage = lisa::coverage(&batch, None, &Options::default())?;
/// let noticed_by = |text| coverage.rules().into_iter().find(|rule| rule.text == text).unwrap().noticed_by;
/// assert_eq!((noticed_by("fr").as_deref(), noticed_by("co")), (Some("SB"), None));
/// # Ok::<(), lisa::Error>(())
/// ```
pub fn coverage(
    tests: &Batch,
    complete: Option<&Search>,
    options: &Options,
) -> std::result::Result<Coverage, Error> {
    Coverage::new(tests, complete, options, None, &|_| {}).map_err(Error::new)
}

/// Which rules of a model some tests notice.
#[derive(Clone, Debug)]
pub struct Coverage {
    pub(crate) report: report::Coverage,
    new_tests: Vec<Test>,
    errors: Vec<Error>,
}

/// A check or a flag of a model, or an alternative of a union.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// The model's file that it stands in.
    pub file: String,
    /// The line that it starts on.
    pub line: usize,
    /// Its text, on one line.
    pub text: String,
    /// The name of the shortest given test whose states or flags change without it.
    pub noticed_by: Option<String>,
    /// If there is none, the name of one of [`Coverage::new_tests`] that notices it.
    pub completed_by: Option<String>,
    /// If the search found none either, the number of accesses up to which the rule is redundant.
    pub redundant_up_to: Option<usize>,
}

/// What became of one test.
struct Tried {
    /// The test's name and its dialect's. `None` if a limit stopped it.
    names: Result<Option<(String, &'static str)>>,
}

struct Collector<'a> {
    tried: Vec<Tried>,
    progress: Option<&'a mut dyn FnMut(usize, u64)>,
}

impl Sink<Tried> for Collector<'_> {
    fn deliver(&mut self, tried: Tried) -> ControlFlow<()> {
        self.tried.push(tried);
        ControlFlow::Continue(())
    }

    fn wants_progress(&self) -> bool {
        self.progress.is_some()
    }

    fn progress(&mut self, done: usize, executions: u64) -> ControlFlow<()> {
        self.progress.iter_mut().for_each(|show| show(done, executions));
        ControlFlow::Continue(())
    }
}

/// The one that was named, or else that of the first test's dialect.
fn model_of(batch: &Batch) -> Result<Model> {
    match batch.named_models().collect::<Vec<_>>()[..] {
        [model] => Ok(model.clone()),
        [] if batch.tests() == 0 => Err(Diagnostic::new("with no test, this needs a model")),
        [] => {
            let readable = (0..batch.tests()).find_map(|index| batch.test_under(index, 0).ok());
            readable.map_or_else(|| batch.test_under(0, 0), Ok).map(|(_, model)| model)
        }
        _ => Err(Diagnostic::new("this takes one model, and several are given")),
    }
}

impl Coverage {
    pub(crate) fn new(
        batch: &Batch,
        complete: Option<&Search>,
        options: &Options,
        progress: Option<&mut dyn FnMut(usize, u64)>,
        listener: Listener,
    ) -> Result<Self> {
        let model = &model_of(batch)?;
        let mutants = Mutants::new(&model.cat);
        if batch.tests() == 0 {
            mutants.include(&model.context.variants)?;
        }
        // Short tests are quick even under a model that has lost a check, and make the best witnesses.
        let mut order: Vec<_> = (0..batch.tests()).collect();
        order.sort_by_cached_key(|&index| batch.length_of(index));
        let work = |number: usize, control: &Control| Tried {
            names: batch.test_under(order[number], 0).and_then(|(test, own)| {
                if own.cat.main().source.name() != model.cat.main().source.name() {
                    let cause = format!(
                        "{}: its model is {}, and not {}",
                        batch.file_of(order[number]),
                        own.name,
                        model.name
                    );
                    return Err(Diagnostic::new(cause));
                }
                let task = Task::new(&test, model, options, control)?;
                let fresh = || Control { deadline: options.deadline(), ..control.clone() };
                let is_run = mutants.try_test(number, &task.problem()?, &fresh)?;
                Ok(is_run.then(|| (test.core.name.clone(), test.core.dialect.name())))
            }),
        };
        let mut collector = Collector { tried: Vec::new(), progress };
        workers::run(order.len(), options, work, &mut collector);

        let mut coverage =
            Self { report: report::Coverage::new(&model.name), new_tests: Vec::new(), errors: Vec::new() };
        let names: Vec<_> = collector.tried.iter().map(|tried| tried.names.clone().ok().flatten()).collect();
        coverage.errors =
            collector.tried.into_iter().filter_map(|tried| tried.names.err().map(Error::new)).collect();
        coverage.report.errors = coverage.errors.iter().map(Error::to_string).collect();
        coverage.report.tests = names.iter().flatten().count();
        coverage.report.stopped = order.len() - coverage.report.tests - coverage.errors.len();
        if let Some(error) = coverage.errors.first().filter(|_| coverage.errors.len() == order.len()) {
            return Err(error.clone().into_inner());
        }
        let dialect = names.iter().flatten().next().map(|&(_, dialect)| dialect);
        let completion =
            complete.map(|search| Completion::new(model, search, dialect, options)).transpose()?;
        for rule in mutants.rules() {
            let test = |number: usize| {
                let file = batch.file_of(order[number]);
                (names.get(number).cloned().flatten().map_or_else(|| file.clone(), |(name, _)| name), file)
            };
            let status = match (rule.noticed_by().map(test), rule.undecided_on().map(test), &completion) {
                (Some((test, file)), ..) => Status::Noticed { test, file },
                (None, Some((test, file)), _) => Status::Undecided { test, file },
                (None, None, None) => Status::Unnoticed,
                (None, None, Some(completion)) => {
                    match mutants.without(&rule, &completion.whole.reading.variants, completion.dialect)? {
                        Some(mutant) => completion.search(mutant, &mut coverage, listener)?,
                        None => Status::Unnoticed,
                    }
                }
            };
            coverage.add(&rule.part, status);
        }
        let main = model.cat.main().source.name();
        coverage.report.files.sort_by_key(|file| file.name != main);
        Ok(coverage)
    }

    fn add(&mut self, part: &lisa_cat::Part, status: Status) {
        let (source, files) = (&part.source, &mut self.report.files);
        if files.last().is_none_or(|file| file.name != source.name()) {
            files.push(report::File {
                name: source.name().to_owned(),
                text: source.text().to_owned(),
                rules: Vec::new(),
            });
        }
        let kind = match part.role {
            None => "alternative",
            Some(Role::Flag) => "flag",
            Some(_) => "check",
        };
        let (line, column) = source.position(part.span);
        let text = source.slice(part.span).split_whitespace().collect::<Vec<_>>().join(" ");
        let rule = report::Rule {
            kind,
            name: part.name.clone(),
            text,
            line,
            column,
            bytes: part.span.range(),
            status,
        };
        files.last_mut().into_iter().for_each(|file| file.rules.push(rule.clone()));
    }

    /// File by file, in the order of the text.
    pub fn rules(&self) -> Vec<Rule> {
        let own = |file: &report::File, rule: &report::Rule| Rule {
            file: file.name.clone(),
            line: rule.line,
            text: rule.text.clone(),
            noticed_by: if let Status::Noticed { test, .. } = &rule.status {
                Some(test.clone())
            } else {
                None
            },
            completed_by: if let Status::Completed { test, .. } = &rule.status {
                Some(test.clone())
            } else {
                None
            },
            redundant_up_to: if let Status::Redundant { accesses } = rule.status {
                Some(accesses)
            } else {
                None
            },
        };
        self.report.files.iter().flat_map(|file| file.rules.iter().map(move |rule| own(file, rule))).collect()
    }

    /// The tests that the search found. No two have one name.
    pub fn new_tests(&self) -> &[Test] {
        &self.new_tests
    }

    /// Why each bad test was left out.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// `false` if an error or a limit left out a test, or stopped a search.
    pub fn is_complete(&self) -> bool {
        self.errors.is_empty() && !self.report.is_stopped()
    }

    /// A whole page, with the model's source.
    pub fn to_html(&self) -> String {
        written(|out| self.report.html(out))
    }

    /// What `lisa coverage --format json` prints.
    pub fn to_json(&self) -> String {
        written(|out| self.report.json(out))
    }
}

/// What `lisa coverage` prints.
impl fmt::Display for Coverage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&written(|out| self.report.text(out, false)))
    }
}

/// The search for tests that tell the model from its mutants.
struct Completion<'a> {
    model: &'a Model,
    whole: Side,
    dialect: &'static lisa_litmus::Dialect,
    search: &'a Search,
    options: &'a Options,
}

impl<'a> Completion<'a> {
    fn new(
        model: &'a Model,
        search: &'a Search,
        of_tests: Option<&str>,
        options: &'a Options,
    ) -> Result<Self> {
        let dialect = dialect_for(search.dialect.as_deref().or(of_tests), &[model], options)?;
        Ok(Self { model, whole: side_of(model, &[model], dialect, options)?, dialect, search, options })
    }

    fn search(
        &self,
        mutant: Arc<lisa_cat::Program>,
        coverage: &mut Coverage,
        listener: Listener,
    ) -> Result<Status> {
        let mutant = Side { program: mutant, ..self.whole.clone() };
        let search = lisa_synthesis::Search {
            dialect: self.dialect,
            sides: Sides::Two([&self.whole, &mutant], None),
            bounds: self.search.bounds(),
            amount: Amount::Smallest,
            threads: memory::threads(self.options.threads),
            shard: None,
        };
        let findings = search.run(&self.options.control(), listener)?;
        let accesses = findings.coverage.accesses;
        let Some(mut found) = findings.tests.into_iter().next() else {
            if findings.stopped.is_some() {
                return Ok(Status::Unfinished { accesses });
            }
            coverage.report.covered = Some(findings.coverage.to_string());
            return Ok(Status::Redundant { accesses });
        };
        // What the whole model says, so that the test goes on guarding the rule.
        if found.flag.is_none() {
            found.draft = with_result(found.draft, self.model)?;
        }
        let name = found.draft.name.clone();
        for number in 2.. {
            match coverage.new_tests.iter().find(|known| known.name().eq_ignore_ascii_case(&found.draft.name))
            {
                Some(known) if known.source() == found.draft.to_string() => break,
                Some(_) => found.draft.name = format!("{name}-{number}"),
                None => {
                    coverage.new_tests.push(test_of(&found.draft, self.model)?);
                    break;
                }
            }
        }
        Ok(Status::Completed {
            source: found.draft.to_string(),
            test: found.draft.name,
            accesses: found.accesses,
        })
    }
}
