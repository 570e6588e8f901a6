//! A test under a model, ready to be searched.

use std::sync::Arc;
use std::time::{Duration, Instant};

use lisa_cat::{Model, Program, Settings};
use lisa_litmus::{Action, Dialect, Op, Test, Value};
use lisa_relation::MAX_EVENTS;
use lisa_source::{Diagnostic, Result, Span};

use crate::Control;
use crate::annotate::Annotations;
use crate::paths::{self, Limits, Path, Possible, TermId, Terms};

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
}

impl Default for Options {
    fn default() -> Self {
        Self {
            unroll: 2,
            skipped: Vec::new(),
            through: false,
            use_filter: true,
            check_architecture: true,
            memory: 4 << 30,
            solver_budget: 100_000,
            timed: false,
        }
    }
}

pub struct Problem<'a> {
    pub test: &'a Test,
    pub program: Arc<Program>,
    pub options: Options,
    /// The bound on unrolling that holds for this test.
    pub unroll: u32,
    /// Whether initial writes and final reads are as in the paper, not as in herd7.
    pub(crate) to_the_letter: bool,
    pub(crate) annotations: Annotations,
    pub(crate) terms: Terms,
    pub(crate) paths: Vec<Vec<Path>>,
    pub(crate) possible: Possible,
    /// Each variable's initial value. The variables are the first locations.
    pub(crate) initial: Vec<TermId>,
    pub(crate) preparation: Duration,
}

impl<'a> Problem<'a> {
    /// If `control` stops this, the paths are incomplete, and so is every search, which it stops too.
    pub fn new(test: &'a Test, model: &Model, options: &Options, control: &Control) -> Result<Self> {
        if options.check_architecture {
            check_architecture(test, model)?;
        }
        Self::compiled(test, model.program(&test.variants)?, options, control)
    }

    pub(crate) fn compiled(
        test: &'a Test,
        program: Arc<Program>,
        options: &Options,
        control: &Control,
    ) -> Result<Self> {
        let started = Instant::now();
        let annotations = Annotations::new(test, program.bell.as_ref())?;
        let unroll = test.unroll.unwrap_or(options.unroll);
        let mut terms = Terms::default();
        let mut limits = Limits { unroll, register_events: program.catdep, control, size: 0 };
        let walks =
            (0..test.processes.len()).map(|process| paths::walk(test, process, &mut terms, &mut limits));
        let mut paths = walks.collect::<Result<Vec<_>>>()?;
        let possible = paths::resolve(test, &terms, &mut paths)?;
        let initial: Vec<_> = test.variables().map(|(_, value)| terms.constant(value)).collect();
        let longest = |paths: &Vec<Path>| paths.iter().map(|path| path.events.len()).max().unwrap_or(0);
        let events = initial.len() + paths.iter().map(longest).sum::<usize>();
        if events > MAX_EVENTS {
            return Err(Diagnostic::new(format!(
                "{}: an execution has up to {events} events, and the limit is {MAX_EVENTS}",
                test.source.name()
            )));
        }
        let to_the_letter = test.variants.iter().any(|variant| variant == "paper");
        let (options, preparation) = (options.clone(), started.elapsed());
        let mut problem = Self {
            test,
            program,
            options,
            unroll,
            to_the_letter,
            annotations,
            terms,
            paths,
            possible,
            initial,
            preparation,
        };
        problem.mark_overlaps();
        problem.check_accesses().map(|()| problem)
    }

    /// How the options ask for the model to be evaluated.
    pub(crate) fn settings<'s>(&'s self, interrupted: &'s dyn Fn() -> bool) -> Settings<'s> {
        let Options { ref skipped, through, memory, .. } = self.options;
        Settings { skipped, through, explain: false, memory, interrupted }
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

    /// The address of a location.
    pub fn address(&self, location: usize) -> Value {
        self.possible.locations[location]
    }

    /// A sized access beside the start of a variable may overlap it. Where the address is computed,
    /// only the search can tell whether an execution gets there, and it reports a stray access.
    fn mark_overlaps(&mut self) {
        for (process, paths) in self.test.processes.iter().zip(&mut self.paths) {
            let is_sized =
                |step: usize| matches!(&process.steps[step].op, Op::Act(action) if action.width != 0);
            for path in paths {
                let beside = path.events.iter().position(|event| {
                    event.location.is_some_and(|location| location >= self.initial.len())
                        && is_sized(event.step)
                });
                path.stray = path.stray.into_iter().chain(beside).min();
            }
        }
    }

    /// Refuses accesses that overlap without coinciding: a location holds one value.
    fn check_accesses(&self) -> Result<()> {
        let mut widths = vec![0; self.possible.locations.len()];
        for (process, paths) in self.paths.iter().enumerate() {
            for event in paths.iter().flat_map(|path| &path.events).filter(|event| event.kind.is_memory()) {
                let width = self.action(process, event.step).map_or(0, |action| action.width);
                let written = event.address.and_then(|address| self.terms.as_constant(address));
                let address = event.location.map(|location| self.address(location)).or(written);
                let Some(address @ Value::Address { object, offset }) = address.filter(|_| width != 0) else {
                    continue;
                };
                let object = &self.test.objects[object as usize];
                let size = object.cells.len() as i32 * i32::from(object.cell_type.bytes);
                let location = event.location.unwrap_or(usize::MAX);
                let held = self.initial.get(location).and_then(|&initial| self.terms.as_constant(initial));
                let narrow = lisa_litmus::Type { bytes: width, signed: false };
                let keeps_more =
                    |held: Value| object.cell_type.cast(narrow.cast(held)) != object.cell_type.cast(held);
                let cause = match held {
                    // The search reports these as stray, if an execution reaches them.
                    None if written.is_none() || !(0..size).contains(&offset) => continue,
                    None => "is not the start of a variable or of a cell",
                    _ if ![0, width].contains(&widths[location]) => "is also accessed with another width",
                    _ if object.is_array && width > object.cell_type.bytes => "is narrower than this access",
                    Some(held)
                        if event.kind.writes() && width < object.cell_type.bytes && keeps_more(held) =>
                    {
                        "is only partly overwritten here"
                    }
                    _ => {
                        widths[location] = width;
                        continue;
                    }
                };
                return Err(self.error(
                    process,
                    event.step,
                    format!("mixed-size accesses are not supported: `{}` {cause}", self.test.show(address)),
                ));
            }
        }
        Ok(())
    }
}

fn check_architecture(test: &Test, model: &Model) -> Result<()> {
    let main = model.main();
    let Some(span) = main.architecture else { return Ok(()) };
    let name = main.source.slice(span);
    if (Dialect::named(name).is_some() || Dialect::UNSUPPORTED.contains(&name))
        && !test.dialect.names.contains(&name)
    {
        return Err(main.source.error(
            span,
            format!("this model is for {name}, and the test `{}` is in {}", test.name, test.dialect.name()),
        ));
    }
    Ok(())
}
