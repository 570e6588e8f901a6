//! Syntax trees to the core form. Functions are inlined, and what is constant is worked out on the way.
//!
//! Under herd7's reading every value is an `int` and pointers count bytes. Otherwise types are C's.
//! The body of a litmus test's process keeps its shape, since models see its branches and its registers.

mod arithmetic;
mod builtins;
mod c11;
mod calls;
mod control;
mod declarations;
mod emit;
mod expressions;
mod facts;
mod flow;
mod initialisers;
mod kernel;
mod library;
mod lifetimes;
mod loops;
mod names;
mod objects;
mod opencl;
mod places;
mod processes;
mod sizes;
mod statements;
mod threads;
mod typing;
mod wholes;
mod wide;

use lisa_source::{Diagnostic, Result, Span};
pub(super) use processes::lower;
use rustc_hash::FxHashMap;

use self::calls::Frame;
use self::facts::Facts;
use self::flow::Jump;
use self::names::{Binding, Observable};
use self::sizes::Touch;
use self::threads::Thread;
use super::Macros;
use super::macros::Scope;
use super::memory::{Knowledge, Memory, Note, Origin};
use super::syntax::{Function, Name};
use super::types::{CType, Compounds};
use crate::frame::{Builder, Code};
use crate::{Expr, Reg, Tie, Value, Waiting};

/// The most expressions that a test may expand to, and how deep they may lie.
const MAX_WORK: usize = 1 << 22;
const MAX_DEPTH: usize = 4096;

/// The value of a struct is its address.
#[derive(Clone)]
struct Typed {
    value: Expr,
    c_type: CType,
}

impl Typed {
    fn int(value: impl Into<Expr>) -> Self {
        Self { value: value.into(), c_type: CType::INT }
    }

    fn nothing() -> Self {
        Self::int(Expr::int(0))
    }

    fn constant(&self) -> Option<Value> {
        if let Expr::Constant(value) = self.value { Some(value) } else { None }
    }
}

/// How far a process is from running beside others.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    /// The initialisers of static objects are being evaluated.
    Loading,
    /// `main` has started no thread, and all is constant. What it writes becomes the initial state.
    Alone,
    /// It has had no event and no choice, so a thread that it starts has nothing to wait for.
    Quiet,
    #[default]
    Running,
}

/// The process that is being lowered.
#[derive(Default)]
struct Current {
    number: usize,
    code: Code,
    notes: Vec<Note>,
    phase: Phase,
    /// What is known where the next step goes. `None` if no run gets there.
    facts: Option<Facts>,
    /// The registers that have facts, each with its object if it stands for a cell.
    tracked: FxHashMap<Reg, Option<u32>>,
    /// The scratch registers that were read into before any thread began.
    settled: FxHashMap<Reg, Value>,
    /// The registers that stand for cells, by address.
    cells: FxHashMap<Value, Reg>,
    /// The objects made for variables whose addresses are taken, and for thread-local ones.
    homes: FxHashMap<Reg, Value>,
    thread_locals: FxHashMap<Origin, Value>,
    bindings: Vec<(Name, Binding)>,
    frames: Vec<Frame>,
    observable: Observable,
    pending: Vec<Jump>,
    labels: usize,
    /// No step before this one may be taken back: something jumps past it.
    floor: usize,
    /// The statement that the next step belongs to.
    span: Span,
    /// Inside a condition: every register and load that it has used. All of them control what follows.
    tested: Option<Vec<Reg>>,
    /// The constants that the conditions of the current round of a loop have compared.
    compared: Option<Vec<Value>>,
    /// The write of a read-modify-write in an operand of the kernel's primitive that is being lowered.
    inner_write: Option<Reg>,
    /// How many loops that are not unrolled enclose this.
    rolled_loops: usize,
    /// How many events, branches, and allocations or threads there have been.
    events: usize,
    forks: usize,
    creations: usize,
    is_in_choice: bool,
    /// Whether a read may give what is not initialised, as in the copy of a struct.
    is_copying: bool,
    waiting: Waiting,
    /// What ties the next event to the one before it.
    tie: Tie,
    /// The threads that it may start, each with a variable that says whether it has.
    children: Vec<(Value, Reg)>,
}

struct Lowering<'b, 'o> {
    builder: &'b mut Builder<'o>,
    macros: Option<&'b Macros>,
    knowledge: &'b mut Knowledge,
    /// Whether types are C's.
    exact: bool,
    is_extended: bool,
    compounds: Compounds,
    /// The structs that have been laid out, and the static locals that have been made.
    defined: FxHashMap<Origin, Binding>,
    globals: FxHashMap<Name, Binding>,
    functions: FxHashMap<Name, &'b Function>,
    /// The functions whose addresses are taken, by object.
    addressed: FxHashMap<u32, &'b Function>,
    memory: Memory,
    touches: Vec<Touch>,
    threads: Vec<Thread<'b>>,
    opencl: Option<opencl::OpenCl<'b>>,
    own: Current,
    depth: usize,
    work: usize,
}

impl Lowering<'_, '_> {
    fn is_program(&self) -> bool {
        self.builder.test.is_program
    }

    /// Whether branches and loops on constants are decided here.
    fn folds(&self) -> bool {
        self.is_program() || self.own.frames.len() != 1
    }

    fn error(&self, span: Span, scope: &Scope, message: impl Into<String>) -> Diagnostic {
        self.builder.error(scope.place(span), message)
    }

    /// Runs `inner` one level deeper, within the limits that stop a macro that calls itself.
    fn deeper<T>(
        &mut self,
        span: Span,
        scope: &Scope,
        inner: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        (self.depth, self.work) = (self.depth + 1, self.work + 1);
        if self.depth > MAX_DEPTH || self.work > MAX_WORK {
            let message =
                "with its macros, functions and loops expanded, this is too large or nested too deeply";
            return Err(self.error(span, scope, message));
        }
        let result = super::with_stack(|| inner(self));
        self.depth -= 1;
        result
    }

    /// The bound on unrolling, for what has to be laid out that many times.
    fn bound(&mut self) -> u32 {
        let bound = self.builder.options.unroll.or(self.builder.test.unroll).unwrap_or(crate::DEFAULT_UNROLL);
        *self.builder.test.laid_out_for.insert(bound)
    }
}
