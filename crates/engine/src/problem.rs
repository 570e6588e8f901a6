//! A test under a model, ready to be searched.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lisa_cat::{Model, Program, Settings};
use lisa_litmus::{Action, Dialect, Op, Test};
use lisa_source::{Diagnostic, Result, Span};

use crate::events::{Annotations, PREDEFINED};
use crate::explore::{Prepared, Strategy};
use crate::paths::{Code, StopsAfter};
use crate::policy::Policies;
use crate::tree::{Judge, Spinning};
use crate::{At, Control, Flag};

/// Part `index` of `count`, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// How often a loop may jump back, unless the test says otherwise.
    pub unroll: u32,
    /// The checks to leave out, by name.
    pub skipped: Vec<String>,
    /// Leaves out every check that forbids.
    pub through: bool,
    pub use_filter: bool,
    /// Whether a model that names an architecture refuses tests of another.
    pub check_architecture: bool,
    /// The most bytes for one evaluation of the model, and for the states of one thread.
    pub memory: usize,
    /// The conflicts that the SAT solver may have on one question.
    pub solver_budget: u64,
    /// Whether to time the phases.
    pub timed: bool,
    pub strategy: Strategy,
    /// Whether an outcome counts the executions with spin rounds, even where they are proved to add no state.
    pub spinning: Spinning,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            unroll: lisa_litmus::DEFAULT_UNROLL,
            skipped: Vec::new(),
            through: false,
            use_filter: true,
            check_architecture: true,
            memory: 4 << 30,
            solver_budget: 100_000,
            timed: false,
            strategy: Strategy::Automatic,
            spinning: Spinning::Counted,
        }
    }
}

pub struct Problem<'a> {
    pub test: &'a Test,
    pub program: Arc<Program>,
    pub options: Options,
    /// The bound on unrolling that holds for this test.
    pub unroll: u32,
    pub(crate) annotations: Annotations,
    pub(crate) policies: Policies,
    pub(crate) has_control_barriers: bool,
    /// By process.
    pub(crate) codes: Vec<Code<'a>>,
    pub(crate) prepared: Prepared,
    /// The time that listings and plans have taken, if the options ask for it.
    preparation: Mutex<Duration>,
}

impl<'a> Problem<'a> {
    pub fn new(test: &'a Test, model: &Model, options: &Options, control: &Control) -> Result<Self> {
        if options.check_architecture {
            check_architecture(test, model)?;
        }
        check_rules(test, model)?;
        Self::compiled(
            test,
            model.program_with(&test.variants, test.dialect.platform.definitions)?,
            options,
            control,
        )
    }

    /// The same for a model that is compiled for the test's variants, whatever architecture it names.
    pub fn compiled(
        test: &'a Test,
        program: Arc<Program>,
        options: &Options,
        control: &Control,
    ) -> Result<Self> {
        let policies = Policies::of(test);
        let annotations = Annotations::new(test, policies.scopes, program.bell.as_ref())?;
        let unroll = test.unroll.unwrap_or(options.unroll);
        let code = |number| Code::new(test, number, unroll, &program, policies.operands);
        let codes = (0..test.processes.len()).map(code).collect();
        let (options, prepared, preparation) = (options.clone(), Prepared::default(), Mutex::default());
        let has_control_barriers = test.has_control_barriers();
        let problem = Self {
            test,
            program,
            options,
            unroll,
            policies,
            has_control_barriers,
            annotations,
            codes,
            prepared,
            preparation,
        };
        if !test.is_program {
            return problem.small_listing(control).map(|_| problem);
        }
        // An idle round leaves the same values, but they may then come from other reads.
        let mut problem = problem.stopping_after(StopsAfter::IdleRounds);
        if problem.plan(Judge::Model).sees_origins() {
            problem.codes.iter_mut().for_each(|code| code.stops_after = StopsAfter::SpinRounds);
        }
        Ok(problem)
    }

    pub(crate) fn stopping_after(mut self, rounds: StopsAfter) -> Self {
        self.codes.iter_mut().for_each(|code| code.stops_after = rounds);
        Self { prepared: Prepared::default(), ..self }
    }

    pub(crate) fn first_loop(&self) -> Option<At> {
        self.codes.iter().find_map(|code| Some(At { process: code.number, step: code.first_loop()? }))
    }

    pub(crate) fn preparation(&self) -> MutexGuard<'_, Duration> {
        self.preparation.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How the options ask for the model to be evaluated.
    pub(crate) fn settings<'s>(&'s self, interrupted: &'s dyn Fn() -> bool) -> Settings<'s> {
        let Options { ref skipped, through, memory, .. } = self.options;
        Settings { skipped, through, explain: false, memory, interrupted }
    }

    /// The sets and relations that the test gives the model.
    pub(crate) fn supplied_names(&self) -> impl Iterator<Item = &str> {
        let annotated = self.annotations.sets.keys().chain(self.annotations.relations.keys());
        let built_in = PREDEFINED.iter().map(|own| own.name).chain(self.test.dialect.sets.iter().copied());
        let relations = self.test.dialect.platform.relations.iter().map(|&(name, _)| name);
        let system = self.test.dialect.system.filter(|_| !self.test.features.is_empty());
        let derived = system.into_iter().flat_map(|system| system.derived).map(|&(name, _)| name);
        built_in.chain(relations).chain(derived).chain(annotated.map(String::as_str))
    }

    /// The names of the model's checks that find a program wrong.
    pub fn bad_checks(&self) -> Vec<String> {
        let alarms =
            self.program.alarms().filter(|&(name, is_undefined)| is_undefined || Flag::Named(name).is_bad());
        alarms.map(|(name, _)| name.to_owned()).collect()
    }

    pub fn span(&self, process: usize, step: usize) -> Span {
        let process = &self.test.processes[process];
        process.instructions[process.steps[step].instruction].span
    }

    pub(crate) fn error(&self, process: usize, step: usize, message: impl Into<String>) -> Diagnostic {
        self.test.source.error(self.span(process, step), message)
    }

    pub fn action(&self, process: usize, step: usize) -> Option<&'a Action> {
        if let Op::Act(action) = &self.test.processes[process].steps[step].op { Some(action) } else { None }
    }
}

/// A dialect's bundled model has no rules for its system features, and would allow too much.
fn check_rules(test: &Test, model: &Model) -> Result<()> {
    let Some(feature) = test.features.first().filter(|_| model.has_bundled(test.model)) else {
        return Ok(());
    };
    let (file, name) = (test.source.name(), test.model);
    Err(Diagnostic::new(format!("{file}: the bundled {name} has no rules for {feature}"))
        .with_help(format!("name the official model, which is herd/libdir/{name} in herdtools7")))
}

fn check_architecture(test: &Test, model: &Model) -> Result<()> {
    let main = model.main();
    let Some(span) = main.architecture else { return Ok(()) };
    let name = main.source.slice(span);
    // herd7's models for GPUs bear these names too, and are for tests in LISA or in C.
    if (Dialect::named(name).is_some_and(|dialect| !dialect.platform.has_places())
        || Dialect::UNSUPPORTED.contains(&name))
        && !test.dialect.names.contains(&name)
    {
        return Err(main.source.error(
            span,
            format!("this model is for {name}, and the test `{}` is in {}", test.name, test.dialect.name()),
        ));
    }
    Ok(())
}
