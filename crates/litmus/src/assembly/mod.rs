//! What the assembly dialects share. Each reads one instruction at a time, and lowers it as it reads.
//!
//! A register holds 64 bits. An instruction on fewer extends what it reads and what it writes.

mod arithmetic;
mod body;
mod calls;
mod flags;
mod jumps;
mod memory;
mod mnemonic;
mod sizeless;

pub(crate) use arithmetic::{Operation, mask};
pub(crate) use body::body;
pub(crate) use calls::Purpose;
pub(crate) use flags::{Flags, Predicate};
pub(crate) use jumps::Jumps;
use lisa_source::{Comments, Diagnostic, Result, Scanner, Source};
pub(crate) use memory::{Access, Reach};
pub(crate) use mnemonic::{Refusals, feature};

use crate::frame::{Builder, Code};
use crate::{Action, Expr, Kind, Link, Op, Reg, Value};

/// Reads and lowers one instruction of one process.
pub(crate) struct Assembler<'r, 's, 'o> {
    pub scanner: &'r mut Scanner<'s>,
    pub builder: &'r mut Builder<'o>,
    pub code: &'r mut Code,
    state: &'r mut State,
    segment: Segment,
    /// Where the instruction's text starts.
    start: usize,
    /// How many of the process's temporaries the instruction has taken.
    taken: usize,
}

/// The instructions of one column in the code of a process. That is its own column, its handler, or another's that it jumps into.
#[derive(Clone, Copy)]
struct Segment {
    process: usize,
    column: usize,
    /// The number of its first instruction in the process.
    first: usize,
}

/// What lasts from one instruction of a process to the next.
#[derive(Default)]
struct State {
    /// Every instruction reuses them, since each path of the process carries all its registers.
    temporaries: Vec<Reg>,
    hidden: Vec<((&'static str, u8), Reg)>,
    jumps: Vec<jumps::Jump>,
    /// Once the test is linked: all that the process's code is made of.
    segments: Vec<Segment>,
    has_jump_to_address: bool,
    /// The most bits that a reserved load has had so far.
    widest_reservation: u8,
}

/// The number in a name such as `r12`, if it is below `count`.
pub(crate) fn numbered(name: &str, prefix: &str, count: u32) -> Option<u32> {
    let (head, digits) = name.split_at_checked(prefix.len())?;
    let plain = digits == "0" || digits.starts_with(|first| ('1'..='9').contains(&first));
    digits.parse().ok().filter(|&number| plain && number < count && head.eq_ignore_ascii_case(prefix))
}

impl Assembler<'_, '_, '_> {
    /// An error on what has been read of the instruction.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.scanner.error_from(self.start, message)
    }

    /// The process that runs the instruction.
    pub fn process(&self) -> usize {
        self.segment.process
    }

    /// The instruction's place in its column.
    fn cell(&self) -> usize {
        self.code.process.instructions.len() - 1 - self.segment.first
    }

    /// Lowers another text as a part of this instruction.
    pub fn lower_text(&mut self, text: &str, lower: fn(&mut Assembler) -> Result<()>) -> Result<()> {
        let (source, segment, taken) = (Source::new("", text), self.segment, self.taken);
        let scanner = &mut Scanner::new(&source, Comments::LITMUS);
        let (builder, code, state) = (&mut *self.builder, &mut *self.code, &mut *self.state);
        let first_jump = state.jumps.len();
        let lowered = lower(&mut Assembler { scanner, builder, code, state, segment, start: 0, taken });
        let span = self.scanner.span_from(self.start);
        self.state.jumps[first_jump..].iter_mut().for_each(|jump| jump.span = span);
        lowered.and_then(|()| scanner.finish("the end of the instruction")).map_err(|error| {
            self.error(format!("`{text}` may be stored here, and cannot be read: {}", error.message()))
        })
    }

    pub fn comma(&mut self) -> Result<()> {
        self.scanner.expect(",")
    }

    /// Reads an operand and the comma after it.
    pub fn listed<T>(&mut self, operand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let operand = operand(self)?;
        self.comma().map(|()| operand)
    }

    pub fn integer(&mut self) -> Result<i64> {
        self.scanner.integer()?.ok_or_else(|| self.scanner.expected("a number"))
    }

    /// A count of bits or a bit's position.
    pub fn below(&mut self, limit: u8) -> Result<u8> {
        let start = self.scanner.position();
        let number = u8::try_from(self.integer()?).ok().filter(|&number| number < limit);
        number.ok_or_else(|| self.scanner.error_from(start, format!("this must be from 0 to {}", limit - 1)))
    }

    /// Reads a shared variable's name, and gives its address.
    pub fn variable(&mut self) -> Result<Expr> {
        let start = self.scanner.position();
        let name = self.scanner.name(b"./").ok_or_else(|| self.scanner.expected("a variable"))?;
        Ok(Expr::Constant(self.builder.address(name, self.scanner.span_from(start))))
    }

    /// Reads a register under any of the dialect's names, or a symbolic one.
    pub fn register(&mut self) -> Result<Reg> {
        let name = self.scanner.peek_word(b"%");
        let register = self.code.named(name, self.builder.test.dialect);
        let register = register.ok_or_else(|| self.scanner.expected("a register"))?;
        self.scanner.take(name.len());
        Ok(register)
    }

    /// A part of the machine's state that no test can name.
    pub fn hidden(&mut self, name: &'static str, index: u8, initial: i64) -> Reg {
        if let Some(&(_, register)) = self.state.hidden.iter().find(|(key, _)| *key == (name, index)) {
            return register;
        }
        let register = self.code.scratch();
        self.code.process.registers[register.0 as usize].initial = Value::Int(initial);
        self.state.hidden.push(((name, index), register));
        register
    }

    /// A scratch register until the end of the instruction.
    pub fn temporary(&mut self) -> Reg {
        if self.taken == self.state.temporaries.len() {
            self.state.temporaries.push(self.code.scratch());
        }
        self.taken += 1;
        self.state.temporaries[self.taken - 1]
    }

    pub fn assign(&mut self, register: Reg, value: impl Into<Expr>, links: &[(Link, Reg)]) {
        self.code.push(Op::Assign { register, value: value.into(), links: links.to_vec() });
    }

    /// Evaluates `value` now and once, however often the result is used.
    pub fn keep(&mut self, value: impl Into<Expr>) -> Reg {
        let register = self.temporary();
        self.assign(register, value, &[]);
        register
    }

    pub fn fence(&mut self, set: Option<&'static str>) {
        self.code.act(Action { sets: set.into_iter().collect(), ..Action::new(Kind::Fence) });
    }
}
