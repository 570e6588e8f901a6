//! Which programs `compare` and `generate` range over, and how models are handed to that search.

use lisa_engine::Shard;
use lisa_litmus::Dialect;
use lisa_litmus::draft::Draft;
use lisa_litmus::sketch::Sketch;
use lisa_source::{Diagnostic, Result, Source};
use lisa_synthesis::{Amount, Bounds, Findings, Progress, Sides, Which};

use super::memory;
use super::options::Options;
use super::task::Task;
use crate::load::model::Model;
use crate::load::test::{Ending, Test};

/// Which programs to search. Start from `Search::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// Such as `LISA`, `C` or `RISCV`. The default is the one that the models are written for, or else LISA.
    pub dialect: Option<String>,
    /// The most instructions that touch memory. The default is 5, and the limit 8.
    pub accesses: usize,
    /// The most processes.
    pub processes: Option<usize>,
    /// The most variables, locks included.
    pub variables: Option<usize>,
    /// The most fences in a row. The default is 1, and the limit 4.
    pub fences: usize,
    /// What to leave out: `annotations`, `rmw`, `locks`, `rcu`, `fences`, `dependencies`, `addr`, `data`, `ctrl`,
    /// `scopes`, or one form, as the names of tests call it.
    pub without: Vec<String>,
    /// For [`compare`](crate::compare): finds every minimal test, and not just a smallest one.
    pub all: bool,
    /// For [`compare`](crate::compare): looks only for what this model allows and the other does not.
    pub allowed_by: Option<Side>,
    /// For [`compare`](crate::compare): proves that no test is smaller, however long that takes. Without it, a
    /// proof that is still open after some seconds is given up, and the result says how far it got.
    pub prove: bool,
    pub(crate) shard: Option<Shard>,
}

/// One of the two models of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The model that is given first.
    First,
    /// The other.
    Second,
}

impl Default for Search {
    fn default() -> Self {
        let Bounds { accesses, processes, variables, fences, without } = Bounds::default();
        Self {
            dialect: None,
            accesses,
            processes,
            variables,
            fences,
            without,
            all: false,
            prove: false,
            allowed_by: None,
            shard: None,
        }
    }
}

/// Hears how far a search has got, on any of its threads.
pub type Listener<'a> = &'a (dyn Fn(Progress) + Sync);

impl Search {
    /// With one model, all that it forbids. With two, what only one allows.
    pub(crate) fn run(&self, models: &[&Model], options: &Options, listener: Listener) -> Result<Findings> {
        let dialect = dialect_for(self.dialect.as_deref(), models, options)?;
        let own = models
            .iter()
            .map(|model| side_of(model, models, dialect, options))
            .collect::<Result<Vec<_>>>()?;
        let direction =
            self.allowed_by.map(|side| if side == Side::First { Which::First } else { Which::Second });
        let (sides, wants_all) = match &own[..] {
            [first, second] => (Sides::Two([first, second], direction), self.all),
            _ => (Sides::One(&own[0]), true),
        };
        let search = lisa_synthesis::Search {
            dialect,
            sides,
            bounds: self.bounds(),
            amount: match (wants_all, self.prove) {
                (true, _) => Amount::AllMinimal,
                (false, true) => Amount::ProvedSmallest,
                (false, false) => Amount::Smallest,
            },
            threads: memory::threads(options.threads),
            shard: self.shard,
        };
        search.run(&options.control(), listener)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let Self { accesses, processes, variables, fences, .. } = *self;
        Bounds { accesses, processes, variables, fences, without: self.without.clone() }
    }

    /// For a shard: that the statement of what is covered holds only of all shards together.
    pub(crate) fn shard_note(&self) -> Option<String> {
        let Shard { index, count } = self.shard?;
        Some(format!(
            "Shard {} of {count} has only its part of the programs of {} accesses.",
            index + 1,
            self.accesses
        ))
    }
}

/// The model that has macros, if any does. Tests are read as for that one.
pub fn with_macros<'m>(models: &[&'m Model]) -> &'m Model {
    models.iter().find(|model| model.context.macros.is_some()).unwrap_or(&models[0])
}

pub fn side_of(
    model: &Model,
    all: &[&Model],
    dialect: &Dialect,
    options: &Options,
) -> Result<lisa_synthesis::Side> {
    let mut reading = model.context.reading()?;
    if model.context.macros.is_none() {
        reading.macros = with_macros(all).context.reading()?.macros;
    }
    let program = model.cat.program_with(&reading.variants, dialect.platform.definitions)?;
    Ok(lisa_synthesis::Side { program, reading, options: Task::engine_options(model, options) })
}

pub fn test_of(draft: &Draft, model: &Model) -> Result<Test> {
    let source = Source::new(&format!("{}.litmus", draft.name), &draft.to_string());
    Test::read(&source, &model.context, &Ending::default())
}

/// The dialect of that name, or else the first that all the models run on.
pub fn dialect_for(name: Option<&str>, models: &[&Model], options: &Options) -> Result<&'static Dialect> {
    let known = || Dialect::ALL.iter().map(|dialect| dialect.name());
    let mut candidates = Dialect::ALL.to_vec();
    if let Some(name) = name {
        candidates.retain(|dialect| dialect.names.iter().any(|own| own.eq_ignore_ascii_case(name)));
    }
    let is_own = |dialect: &Dialect, model: &Model| {
        let file = model.name.rsplit('/').next();
        model.context.macros.is_some() && dialect.name() == "C"
            || file == Some(dialect.model) && dialect.herd_model.is_some()
    };
    candidates.sort_by_key(|dialect| !models.iter().any(|model| is_own(dialect, model)));
    let mut first_error = None;
    for dialect in candidates {
        match models.iter().try_for_each(|model| try_empty_test(dialect, model, options)) {
            Ok(()) => return Ok(dialect),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    Err(first_error.unwrap_or_else(|| {
        let name = name.unwrap_or_default();
        let help = format!("the dialects are {}", known().collect::<Vec<_>>().join(", "));
        Diagnostic::new(format!("unknown dialect `{name}`")).with_help(help).suggest(name, known())
    }))
}

/// Shows the errors that a model has on any test of the dialect.
fn try_empty_test(dialect: &'static Dialect, model: &Model, options: &Options) -> Result<()> {
    let processes = vec![Vec::new()];
    let draft = Sketch { dialect, name: "empty".to_owned(), processes, outcome: Vec::new() }.draft()?;
    let (test, control) = (test_of(&draft, model)?, options.control());
    let task = Task::new(&test, model, options, &control)?;
    task.problem()?.search(&lisa_engine::Query::default(), &control).map(drop)
}
