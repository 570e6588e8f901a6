//! The core form of a process: steps over registers that emit events. Every dialect lowers to it.
//!
//! A register holds a value together with its *origins*, the events that produced it. Dependencies
//! (`addr`, `data`, `ctrl`) and the relations inside one instruction (`iico_*`) follow from how
//! origins flow through expressions and [`Link`]s.

use lisa_source::Span;

use crate::{Arrival, BinOp, Failure, Refusal, Value};

#[derive(Clone, Debug, Default)]
pub struct Process {
    pub registers: Vec<Register>,
    pub instructions: Vec<Instruction>,
    pub steps: Vec<Step>,
    /// The labels after the last instruction.
    pub closing_labels: Vec<String>,
    /// Sets that hold all events of the process, from a heading such as `P0:main`.
    pub sets: Vec<String>,
    /// How many of the last instructions are its fault handler, or copies of other processes' code that it may jump into.
    pub borrowed: usize,
    /// Whether it stands for what the machine does by itself. Such processes follow the test's own.
    pub is_hardware: bool,
}

impl Process {
    /// The steps of the instruction that `step` belongs to.
    pub fn steps_beside(&self, step: usize) -> impl Iterator<Item = &Op> {
        let instruction = self.steps[step].instruction;
        let steps = self.steps[self.instructions[instruction].entry..].iter();
        steps.take_while(move |step| step.instruction == instruction).map(|step| &step.op)
    }

    /// The bytes that a step accesses, or 0.
    pub fn width(&self, step: usize) -> u8 {
        if let Op::Act(action) = &self.steps[step].op { action.width } else { 0 }
    }

    pub fn tie(&self, step: usize) -> Tie {
        if let Op::Act(action) = &self.steps[step].op { action.tie } else { Tie::None }
    }

    pub fn arrival(&self, step: usize) -> Option<Arrival> {
        if let Op::Act(action) = &self.steps[step].op { action.arrival } else { None }
    }

    /// The arrival that a step of [`Marker::Blocked`] stands for.
    pub fn blocked_at(&self, step: usize) -> Option<Arrival> {
        let is_blocked = matches!(self.steps[step].op, Op::Mark(Marker::Blocked));
        is_blocked.then(|| (0..step).rev().find_map(|earlier| self.arrival(earlier)))?
    }

    /// Whether the step is one half of a read-modify-write whose other half is another instruction.
    pub fn is_exclusive(&self, step: usize) -> bool {
        let pairing = |op: &Op| if let Op::Act(action) = op { action.pairing } else { Pairing::None };
        let own = pairing(&self.steps[step].op);
        let is_no_rival = |op: &Op| [own, Pairing::None, Pairing::Refreshes].contains(&pairing(op));
        matches!(own, Pairing::Opens | Pairing::Closes) && self.steps_beside(step).all(is_no_rival)
    }

    /// Whether the step's event is one that the program does not spell out.
    pub fn is_implicit(&self, step: usize) -> bool {
        matches!(&self.steps[step].op, Op::Act(action) if action.purpose.is_some())
    }
}

/// An index into [`Process::registers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg(pub u32);

#[derive(Clone, Debug)]
pub struct Register {
    /// `None` for a scratch register of the lowering. Only named ones have register events.
    pub name: Option<String>,
    pub initial: Value,
}

/// An instruction or statement as the user wrote it.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub span: Span,
    pub labels: Vec<String>,
    /// Its first step. Running that step starts a new instance of the instruction.
    pub entry: usize,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// An index into [`Process::instructions`].
    pub instruction: usize,
    pub op: Op,
}

#[derive(Clone, Debug)]
pub enum Op {
    Assign {
        register: Reg,
        value: Expr,
        links: Vec<(Link, Reg)>,
    },
    /// Emits one event.
    Act(Box<Action>),
    Branch(Branch),
    /// Goes on both with the next step and with `target`. The first arm ends with a jump past the second,
    /// and whatever is read, the assumptions of one of the two hold.
    Choose {
        target: usize,
    },
    /// Keeps only the executions in which the expression is not zero.
    Assume(Expr),
    /// Counts a round of a structured loop in a scratch register, and cuts the path past the bound.
    Round(Reg),
    /// Copies the reads that control the current step into a scratch register.
    SaveControl(Reg),
    /// Ends the control dependencies that began since the matching [`Op::SaveControl`].
    RestoreControl(Reg),
    /// Shows in traces, and is no event of a candidate.
    Mark(Marker),
}

impl Op {
    /// The register that the step gives a value.
    pub fn assigns(&self) -> Option<Reg> {
        match self {
            Self::Assign { register, .. } => Some(*register),
            Self::Act(action) => action.into,
            _ => None,
        }
    }

    /// The step that it may jump to.
    pub fn target(&self) -> Option<usize> {
        match self {
            Self::Branch(Branch { target, .. }) | Self::Choose { target } => Some(*target),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    BeginRmw,
    EndRmw,
    /// Why the next step has no result, if it has none. `{}` stands for its first operand.
    Fault(&'static str),
    /// Only herd7 7.58 has this outcome of the instruction. It is left out for a model of the current herd7.
    Superseded,
    Nop,
    Failure(Failure),
    /// An assumption of a program is false. The execution does not count, but what fails in it does.
    Abandon,
    /// The process stays for ever at the control barrier of the last arrival before this step.
    Blocked,
    /// The whole program ends.
    Exit,
    /// It is an error if an allowed execution gets here.
    Refusal(Refusal),
}

/// What is known in advance of how a read waits for a write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Waiting {
    #[default]
    Usual,
    /// It is part of a mutex or of a thread's start or end, so its failed rounds can show no error.
    InLibrary,
    /// Unless some process fails, no write that is still to come can be its source.
    Never,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub condition: Expr,
    /// A step, or the number of steps to end the process.
    pub target: usize,
    pub trail: Trail,
    pub bound: Bound,
    /// Taken on 1 alone, with no execution for other non-zero values: herd7's reading of LISA.
    pub only_one: bool,
}

/// What a branch leaves behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trail {
    /// A [`Kind::Branch`] event, and control dependencies to every later event.
    Event,
    /// Control dependencies, also through the registers assigned under them, as in C.
    Control,
    Nothing,
}

/// When a backward jump counts towards the bound on unrolling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Always,
    /// Only if the condition depends on a read.
    UnlessConstant,
    /// The loop has its own [`Op::Round`].
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Read,
    Write,
    /// One event that both reads and writes, as C11's read-modify-writes are.
    Update,
    Fence,
    Branch,
    /// A decision inside one instruction, such as a conditional select's. Dependencies end at it.
    Predicate,
    /// An event at a location that is no plain access: a lock operation, say.
    Special,
    RegisterRead,
    RegisterWrite,
    /// Where the bound on unrolling cut the path.
    Cut,
}

impl Kind {
    pub fn reads(self) -> bool {
        matches!(self, Self::Read | Self::Update)
    }

    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Update)
    }

    pub fn is_memory(self) -> bool {
        self.reads() || self.writes()
    }

    pub fn is_register(self) -> bool {
        matches!(self, Self::RegisterRead | Self::RegisterWrite)
    }
}

/// An edge into an event from the origins of a register, beyond those that its operands give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// As from an address operand: `iico_data` and `addr`.
    Address,
    /// As from a value operand: `iico_data` and `data`.
    Data,
    /// `iico_ctrl`. Into an assignment, the register's dependencies flow on too.
    Control,
    /// `iico_order`.
    Order,
}

/// An access's place in the `rmw` relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    None,
    Opens,
    /// Pairs with the last read that opened, if that has the same location. A pair inside one
    /// instruction leaves an earlier read open.
    Closes,
    /// Pairs with the read that its value is computed from, whatever else is open.
    Refreshes,
}

/// What an access has in common with the one just before it. Tied accesses open or close one pair of `rmw` together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tie {
    #[default]
    None,
    /// One instruction moves the bytes of both, but not at one stroke.
    Instruction,
    /// They are pieces of one single-copy atomic access, which `sm` relates.
    Access,
}

#[derive(Clone, Debug)]
pub struct Action {
    pub kind: Kind,
    pub address: Option<Expr>,
    /// What is written or carried. An update's value may use `into`, which then holds what it read.
    pub value: Option<Expr>,
    /// Receives the value read, or else `value`, with this event as its origin.
    pub into: Option<Reg>,
    pub links: Vec<(Link, Reg)>,
    pub pairing: Pairing,
    /// The bytes accessed, or 0 in a dialect without sizes.
    pub width: u8,
    pub tie: Tie,
    /// The dialect's sets that the event is in.
    pub sets: Vec<&'static str>,
    /// The paper's tags, which a bell file turns into sets.
    pub tags: Vec<String>,
    /// The `instructions` declaration of a bell file that the tags must match.
    pub declared_as: Option<&'static str>,
    /// A labelled fence orders only the instructions with these labels.
    pub between: Option<[Vec<String>; 2]>,
    pub waiting: Waiting,
    /// Of what the program does not spell out, such as an implicit access or a fault: what it is, in words.
    pub purpose: Option<&'static str>,
    /// Whether `iico_ctrl` leads from it to every later event of its instruction.
    pub governs: bool,
    /// Whether it is a read whose few values decide what its instruction does, so that each should get a path.
    pub has_cases: bool,
    /// Which name of its variable an access goes through: 0 for the variable's own, or else an alias.
    pub reference: u32,
    /// If it is a control barrier.
    pub arrival: Option<Arrival>,
}

impl Action {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            address: None,
            value: None,
            into: None,
            links: Vec::new(),
            pairing: Pairing::None,
            width: 0,
            tie: Tie::None,
            sets: Vec::new(),
            tags: Vec::new(),
            declared_as: None,
            between: None,
            waiting: Waiting::Usual,
            purpose: None,
            governs: false,
            has_cases: false,
            reference: 0,
            arrival: None,
        }
    }

    pub fn read(address: Expr, into: Reg) -> Self {
        Self { address: Some(address), into: Some(into), ..Self::new(Kind::Read) }
    }

    pub fn write(address: Expr, value: Expr) -> Self {
        Self { address: Some(address), value: Some(value), ..Self::new(Kind::Write) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Constant(Value),
    /// Each use of a named register is a register event of its own.
    Register(Reg),
    Binary(BinOp, Box<[Expr; 2]>),
    /// The second operand if the first is not zero, else the third. It depends on all three.
    Select(Box<[Expr; 3]>),
    /// The operand's value, without its origins.
    Quiet(Box<Expr>),
}

impl Expr {
    pub fn int(number: i64) -> Self {
        Self::Constant(Value::Int(number))
    }

    pub fn binary(op: BinOp, left: Expr, right: Expr) -> Self {
        Self::Binary(op, Box::new([left, right]))
    }

    pub fn select(condition: Expr, then: Expr, otherwise: Expr) -> Self {
        Self::Select(Box::new([condition, then, otherwise]))
    }

    pub fn quiet(self) -> Self {
        Self::Quiet(Box::new(self))
    }

    pub(crate) fn divides(&self) -> bool {
        use BinOp::{Div, Rem, UnsignedDiv, UnsignedRem};
        matches!(self, Self::Binary(op, operands) if matches!(op, Div | Rem | UnsignedDiv | UnsignedRem) || operands.iter().any(Self::divides))
    }

    /// Calls `visit` on each constant and register.
    pub fn leaves(&self, visit: &mut impl FnMut(&Expr)) {
        match self {
            Self::Constant(_) | Self::Register(_) => visit(self),
            Self::Binary(_, operands) => operands.iter().for_each(|operand| operand.leaves(visit)),
            Self::Select(operands) => operands.iter().for_each(|operand| operand.leaves(visit)),
            Self::Quiet(operand) => operand.leaves(visit),
        }
    }
}

impl From<Reg> for Expr {
    fn from(register: Reg) -> Self {
        Self::Register(register)
    }
}
