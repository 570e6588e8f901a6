//! Runs a program on one event structure, with the search's choices as unknowns.
//!
//! Where it needs the value of something that is still open, it stops with [`End::Paused`].
//! The search decides what is needed and evaluates the program again, from the start.

mod bell;
mod classes;
mod collections;
mod expressions;
mod mapping;
mod operators;
mod primitives;
mod record;
mod recursion;
mod spaces;
mod steps;
mod terms;
mod values;

pub(crate) use bell::read_bell;
use lisa_relation::{EventSet, Matrix, Store};
use lisa_source::{Cause, Diagnostic};
pub use record::Judged;
pub use terms::{Term, TermForm};
pub(crate) use values::Value;

use crate::compile::{CodeId, Symbol};
use crate::{Check, Choices, Circuit, Node, Program};

#[derive(Clone, Copy, Debug)]
pub enum Base {
    Set(Node),
    Relation(Node),
}

/// The event structure, as a model sees it.
pub trait Events {
    /// A predefined set or relation.
    fn base(&self, name: &str, circuit: &mut Circuit) -> Option<Base>;
    /// Every name that [`Events::base`] knows.
    fn names(&self) -> Vec<String>;
    /// Why there is nothing of that name, if there is more to say than that it is unbound.
    fn why_missing(&self, _name: &str) -> Option<String> {
        None
    }
    /// The pairs that these fences stand between, as far as their labels allow.
    fn fenced(&self, fences: &EventSet, store: &mut Store) -> Matrix;
    /// The events on the variable of that name.
    fn on_variable(&self, name: &str) -> EventSet;
    /// The pairs of events that do not carry one and the same value.
    fn different_values(&self, circuit: &mut Circuit) -> Node;
}

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The names of checks and calls to leave out.
    pub skipped: &'a [String],
    /// Leaves out every check that forbids.
    pub through: bool,
    /// Keeps names in terms, records each check, and goes on past a failed one.
    pub explain: bool,
    /// The most bytes that one evaluation may take.
    pub memory: usize,
    pub interrupted: &'a dyn Fn() -> bool,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self { skipped: &[], through: false, explain: false, memory: 2 << 30, interrupted: &|| false }
    }
}

/// What the search has decided for one `with`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Chosen {
    Set(Vec<u64>),
    Relation(Vec<u64>),
    Index(usize),
    /// Only this much: the order that it chooses contains these pairs.
    Containing(Vec<[usize; 2]>),
}

#[derive(Clone, Debug, Default)]
pub enum End {
    #[default]
    Complete,
    /// A check fails whatever is chosen.
    Forbidden,
    Paused(Choices),
    /// An error, if any candidate passes the checks before it.
    Failed(Diagnostic),
    Interrupted,
}

/// A flag that is raised where its check passes. One without a name marks undefined behaviour.
#[derive(Clone, Copy, Debug)]
pub struct Flag<'a> {
    pub name: Option<&'a str>,
    pub check: Check,
}

#[derive(Default)]
pub struct Evaluation<'a> {
    pub checks: Vec<Check>,
    pub flags: Vec<Flag<'a>>,
    /// What each `with` bound, in the order in which they ran, where that is a set or a relation.
    pub bound: Vec<Option<Base>>,
    pub judged: Vec<Judged<'a>>,
    /// What `show` names, when explaining.
    pub shown: Vec<(&'a str, Term, bool)>,
    pub end: End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    Unbound(CodeId),
    /// An error that `try` catches. The message is in [`Evaluator::fault`].
    Error,
    /// An error that nothing catches.
    Fatal,
    Forbidden,
    Pause(Choices),
    Interrupted,
}

pub(crate) type Flow<T> = Result<T, Stop>;

pub struct Evaluator<'a, 'c> {
    pub circuit: &'c mut Circuit,
    program: &'a Program,
    events: &'c dyn Events,
    settings: Settings<'c>,
    chosen: &'c [Option<Chosen>],
    result: Evaluation<'a>,
    heap: values::Heap,
    terms: terms::Terms,
    record: record::Record,
    bases: Vec<Option<Value>>,
    fault: Option<Diagnostic>,
    /// The name of the innermost named call.
    calling: Option<Symbol>,
    depth: usize,
    /// How many `let rec` are being solved with variables.
    level: u32,
    ticks: u32,
}

impl<'a, 'c> Evaluator<'a, 'c> {
    /// `chosen` holds the `with`s that are already decided, by ordinal.
    pub fn new(
        program: &'a Program,
        events: &'c dyn Events,
        circuit: &'c mut Circuit,
        settings: Settings<'c>,
        chosen: &'c [Option<Chosen>],
    ) -> Self {
        Self {
            circuit,
            program,
            events,
            settings,
            chosen,
            result: Evaluation::default(),
            heap: values::Heap::new(program.global_slots),
            terms: terms::Terms::new(program.code.len()),
            record: record::Record::default(),
            bases: vec![None; program.symbols.len()],
            fault: None,
            calling: None,
            depth: 0,
            level: 0,
            ticks: 0,
        }
    }

    pub fn run(&mut self) -> Evaluation<'a> {
        self.result.end = match self.steps(&self.program.steps, values::TOP) {
            Ok(()) => End::Complete,
            Err(Stop::Forbidden) => End::Forbidden,
            Err(Stop::Interrupted) => End::Interrupted,
            Err(Stop::Pause(needs)) => End::Paused(self.with_bases(needs)),
            Err(stop) => End::Failed(self.diagnostic(stop)),
        };
        std::mem::take(&mut self.result)
    }

    /// An order can only be decided together with what its base needs.
    fn with_bases(&self, needs: Choices) -> Choices {
        self.circuit.unknowns.iter().rev().fold(needs, |needs, unknown| match unknown.ordinal {
            Some(ordinal) if needs.meets(Choices::with(ordinal)) => {
                needs | self.circuit.gate(unknown.node).needs
            }
            _ => needs,
        })
    }

    /// After a run: the set or relation that `name` means at the model's end, and whether it is a set.
    pub fn named(&mut self, name: &str) -> Option<(Term, bool)> {
        let value = match self.program.global(name) {
            Some(slot) => self.cell(slot as usize).ok()?,
            None => self.base(name)?,
        };
        self.set_or_relation(value)
    }

    fn base(&mut self, name: &str) -> Option<Value> {
        Some(match self.events.base(name, self.circuit)? {
            Base::Set(node) => Value::Set(self.leaf(node)),
            Base::Relation(node) => Value::Relation(self.leaf(node)),
        })
    }

    pub(crate) fn diagnostic(&mut self, stop: Stop) -> Diagnostic {
        match stop {
            Stop::Unbound(code) => {
                let site = self.program.sites[code as usize];
                match self.events.why_missing(self.program.text(site)) {
                    Some(cause) => self.program.error(site, cause),
                    None => self.program.unbound(site, &self.events.names()),
                }
            }
            _ => self.fault.take().unwrap_or_else(|| Diagnostic::new("the evaluation was stopped")),
        }
    }

    #[cold]
    fn error<T>(&mut self, code: CodeId, message: impl Into<String>) -> Flow<T> {
        self.fault = Some(self.program.error(self.program.sites[code as usize], message));
        Err(Stop::Error)
    }

    #[cold]
    fn fatal<T>(&mut self, code: CodeId, message: impl Into<String>) -> Flow<T> {
        self.error(code, message).map_err(|_| Stop::Fatal)
    }

    #[cold]
    fn out_of_memory<T>(&mut self, code: CodeId, message: impl Into<String>) -> Flow<T> {
        let stop = self.fatal(code, message);
        self.fault = self.fault.take().map(|fault| fault.because(Cause::OutOfMemory));
        stop
    }

    /// Called wherever work can pile up, to notice limits in time.
    #[inline]
    fn tick(&mut self, code: CodeId) -> Flow<()> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.circuit.store.bytes() > self.settings.memory || self.ticks.is_multiple_of(256) {
            self.poll(code)
        } else {
            Ok(())
        }
    }

    fn poll(&mut self, code: CodeId) -> Flow<()> {
        let bytes = self.circuit.store.bytes()
            + self.heap.bytes()
            + self.terms.bytes()
            + self.circuit.gate_count() * 40;
        if bytes > self.settings.memory {
            let limit = self.settings.memory >> 20;
            return self.out_of_memory(
                code,
                format!("evaluating the model here needs more memory than the limit of {limit} MiB"),
            );
        }
        if (self.settings.interrupted)() { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Runs `inner` one level of recursion deeper.
    #[inline(always)]
    fn deeper<T>(&mut self, code: CodeId, inner: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        const MAX_DEPTH: usize = 500_000;
        if self.depth == MAX_DEPTH {
            return self
                .fatal(code, format!("the model recurses deeper than the limit of {MAX_DEPTH} levels"));
        }
        self.depth += 1;
        let result = crate::with_stack(self.depth, || inner(self));
        self.depth -= 1;
        result
    }
}
