//! Building a test from its accesses, with no text.

use lisa_litmus::sketch::{self, Effect, Fact};
use lisa_litmus::{Dialect, MAX_PROCESSES};
use lisa_source::Diagnostic;

use super::test::Test;
use crate::diagnostic::Error;

/// A test as its accesses, fences and dependencies alone, in the same terms for every dialect. The registers
/// and the instructions are chosen for it. Every variable starts at 0.
///
/// ```
/// use lisa::{Dependency, Model, Observation, Operation, Options, Sketch};
///
/// let mut mp = Sketch::new("AArch64", "MP")?;
/// mp.add(0, Operation::store("data", 1));
/// mp.add(0, Operation::store("flag", 1).form("STLR"));
/// let flag = mp.add(1, Operation::load("flag"));
/// let data = mp.add(1, Operation::load("data").depends(Dependency::Address, flag));
/// mp.reads(flag, 1);
/// mp.reads(data, 0);
///
/// let outcome = lisa::run(&mp.to_test()?, &Model::open("aarch64.cat", None)?, &Options::default())?;
/// assert_eq!(outcome.observation(), Observation::Never);
/// # Ok::<(), lisa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sketch {
    dialect: &'static Dialect,
    name: String,
    operations: Vec<(Step, Operation)>,
    outcome: Vec<Fact>,
}

/// An operation's place in a [`Sketch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    process: usize,
    index: usize,
}

/// An access or a fence, for a [`Sketch`].
#[derive(Clone, Debug)]
pub struct Operation {
    effect: Effect,
    form: String,
    dependency: Option<(Dependency, Step)>,
}

/// How an operation depends on what an earlier one read. It changes no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dependency {
    /// Its address is computed from that.
    Address,
    /// The value that it writes is.
    Data,
    /// A branch on that comes before it, and so before the later operations too.
    Control,
}

impl Operation {
    fn of(effect: Effect) -> Self {
        Self { effect, form: String::new(), dependency: None }
    }

    /// Reads a variable.
    pub fn load(variable: &str) -> Self {
        Self::of(Effect::Load { variable: variable.to_owned() })
    }

    /// Writes a variable.
    pub fn store(variable: &str, value: i32) -> Self {
        Self::of(Effect::Store { variable: variable.to_owned(), value })
    }

    /// Reads and writes a variable, atomically. Where that may fail, the test's filter keeps the successes.
    pub fn exchange(variable: &str, value: i32) -> Self {
        Self::of(Effect::Exchange { variable: variable.to_owned(), value })
    }

    /// A fence.
    pub fn fence() -> Self {
        Self::of(Effect::Fence)
    }

    /// Takes another of the dialect's forms than its most ordinary one: an instruction such as `LDAR`, a
    /// memory order, or LISA's tags. The error for an unknown form lists them.
    #[must_use]
    pub fn form(self, form: &str) -> Self {
        Self { form: form.to_owned(), ..self }
    }

    /// Makes it depend on an earlier load or exchange of its process, in place of any other.
    #[must_use]
    pub fn depends(self, how: Dependency, on: Step) -> Self {
        Self { dependency: Some((how, on)), ..self }
    }
}

impl Sketch {
    /// With no operations yet. `dialect` is the first word of a test, such as `LISA`, `C` or `RISCV`.
    pub fn new(dialect: &str, name: &str) -> Result<Self, Error> {
        let unknown = || {
            let known: Vec<_> = Dialect::ALL.iter().map(|dialect| dialect.name()).collect();
            let help = format!("the dialects are {}", known.join(", "));
            Error::new(
                Diagnostic::new(format!("unknown dialect `{dialect}`"))
                    .with_help(help)
                    .suggest(dialect, known),
            )
        };
        let dialect = Dialect::named(dialect).ok_or_else(unknown)?;
        if name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::new(Diagnostic::new(format!(
                "a test's name is one word, and `{name}` is not"
            ))));
        }
        Ok(Self { dialect, name: name.to_owned(), operations: Vec::new(), outcome: Vec::new() })
    }

    /// Adds an operation at the end of a process. Processes count from 0.
    pub fn add(&mut self, process: usize, operation: Operation) -> Step {
        let index = self.operations.iter().filter(|(step, _)| step.process == process).count();
        self.operations.push((Step { process, index }, operation));
        Step { process, index }
    }

    /// Adds to the condition that a load or an exchange reads `value`. The test asks whether all of its
    /// condition can hold. With none, its states show everything that is read or written.
    pub fn reads(&mut self, step: Step, value: i32) {
        self.outcome.push(Fact::Reads { process: step.process, operation: step.index, value });
    }

    /// Adds to the condition that `variable` ends as `value`.
    pub fn ends(&mut self, variable: &str, value: i32) {
        self.outcome.push(Fact::Ends { variable: variable.to_owned(), value });
    }

    /// The test in its dialect, as herd7 reads it. For the Linux kernel's forms, give this to a
    /// [`Setup`](crate::Setup) that has its macros.
    pub fn to_text(&self) -> Result<String, Error> {
        let mut processes = Vec::new();
        for (Step { process, .. }, operation) in &self.operations {
            let fault =
                |cause: &str| Error::new(Diagnostic::new(format!("{}, P{process}: {cause}", self.name)));
            if *process >= MAX_PROCESSES {
                return Err(fault(&format!("a test has at most {MAX_PROCESSES} processes")));
            }
            if operation.dependency.is_some_and(|(_, on)| on.process != *process) {
                return Err(fault("a dependency cannot start in another process"));
            }
            let dependency = operation.dependency.map(|(how, on)| match how {
                Dependency::Address => sketch::Dependency::Address(on.index),
                Dependency::Data => sketch::Dependency::Data(on.index),
                Dependency::Control => sketch::Dependency::Control(on.index),
            });
            processes.resize_with(processes.len().max(process + 1), Vec::new);
            let Operation { effect, form, .. } = operation.clone();
            processes[*process].push(sketch::Operation {
                effect,
                form,
                dependencies: Vec::from_iter(dependency),
            });
        }
        let (name, outcome) = (self.name.clone(), self.outcome.clone());
        let draft = sketch::Sketch { dialect: self.dialect, name, processes, outcome }.draft();
        draft.map(|draft| draft.to_string()).map_err(Error::new)
    }

    /// The test, ready to run. Its messages and explanations point into [`Sketch::to_text`].
    pub fn to_test(&self) -> Result<Test, Error> {
        Test::parse(&self.name, &self.to_text()?)
    }
}
