//! The instructions that PTX and Vulkan have in common, and how their mnemonics and operands are read.

use lisa_source::{Diagnostic, Result, Scanner, Span};

use crate::BinOp;

/// The sets that an event is in.
pub(super) type Sets = Vec<&'static str>;

#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Number(i64),
    Register(u32),
}

/// What a read-modify-write makes of the value that it has read.
#[derive(Clone, Copy)]
pub(super) enum Modification {
    Apply(BinOp, Operand),
    Exchange(Operand),
    /// Where the value is not the expected one, it is written back.
    Swap {
        expected: Operand,
        new: Operand,
    },
}

/// The operands of a control barrier.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub instance: i64,
    pub id: Option<Operand>,
    pub quorum: Option<Operand>,
}

pub(super) enum Instruction<'a> {
    Move { into: u32, value: Operand },
    Compute { into: u32, op: BinOp, operands: [Operand; 2] },
    Load { into: u32, variable: Name<'a>, sets: Sets },
    Store { variable: Name<'a>, value: Operand, sets: Sets },
    Update { into: Option<u32>, variable: Name<'a>, modification: Modification, read: Sets, write: Sets },
    Fence(Sets),
    Barrier { meeting: Meeting, waits: bool, sets: Sets },
    Branch { condition: Option<(BinOp, [Operand; 2])>, target: Name<'a> },
}

pub(super) const OPERATIONS: [(&str, BinOp); 7] = [
    ("add", BinOp::Add),
    ("sub", BinOp::Sub),
    ("mul", BinOp::Mult),
    ("div", BinOp::Div),
    ("and", BinOp::And),
    ("or", BinOp::Or),
    ("xor", BinOp::Xor),
];

/// Each conditional branch, with whether its comparison takes the operands the other way round.
const BRANCHES: [(&str, BinOp, bool); 6] = [
    ("beq", BinOp::Eq, false),
    ("bne", BinOp::Neq, false),
    ("blt", BinOp::Lt, false),
    ("ble", BinOp::Le, false),
    ("bgt", BinOp::Lt, true),
    ("bge", BinOp::Le, true),
];

/// A mnemonic, and those of the words after its dots that have not been taken yet.
pub(super) struct Mnemonic<'a> {
    pub stem: &'a str,
    words: Vec<Name<'a>>,
    /// At its start.
    scanner: Scanner<'a>,
    span: Span,
    /// The words that were looked for.
    known: Vec<&'static str>,
}

impl<'a> Mnemonic<'a> {
    pub fn read(scanner: &mut Scanner<'a>) -> Result<Self> {
        let at_start = *scanner;
        let (stem, mut words) = (name(scanner, "an instruction")?.text, Vec::new());
        while scanner.eat(".") {
            words.push(name(scanner, "a word after the dot")?);
        }
        let span = scanner.span_from(at_start.position());
        Ok(Self { stem, words, scanner: at_start, span, known: Vec::new() })
    }

    pub fn has_words(&self) -> bool {
        !self.words.is_empty()
    }

    pub fn take(&mut self, word: &'static str) -> bool {
        self.known.push(word);
        self.words.iter().position(|own| own.text == word).map(|at| self.words.remove(at)).is_some()
    }

    /// What the first word of the table that it has stands for.
    pub fn choose<T: Copy>(&mut self, table: &[(&'static str, T)]) -> Option<T> {
        table.iter().find(|(word, _)| self.take(word)).map(|&(_, meaning)| meaning)
    }

    /// As [`Mnemonic::choose`], where one is needed. `what` is as "a scope".
    pub fn require<T: Copy>(&mut self, what: &str, table: &[(&'static str, T)]) -> Result<T> {
        self.choose(table).ok_or_else(|| {
            let words: Vec<_> = table.iter().map(|(word, _)| format!("`.{word}`")).collect();
            self.error(format!("`{}` needs {what} here: {}", self.stem, words.join(", ")))
        })
    }

    /// Refuses any word that is left.
    pub fn finish(&self) -> Result<()> {
        let Some(word) = self.words.first() else { return Ok(()) };
        let source = self.scanner.source();
        let error = source
            .error(word.span, format!("`.{}` has no place in `{}`", word.text, source.slice(self.span)));
        Err(error.suggest(word.text, self.known.iter().copied().filter(|known| *known != word.text)))
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.scanner.source().error(self.span, message)
    }

    /// Arithmetic and branches. `own` are the dialect's other instructions.
    pub fn common(&self, scanner: &mut Scanner<'a>, own: &[&'static str]) -> Result<Instruction<'a>> {
        if let Some(&(_, op)) = OPERATIONS.iter().find(|(word, _)| *word == self.stem) {
            let into = register(scanner)?;
            return Ok(Instruction::Compute {
                into,
                op,
                operands: [next_operand(scanner)?, next_operand(scanner)?],
            });
        }
        let condition = match BRANCHES.iter().find(|(word, ..)| *word == self.stem) {
            Some(&(_, op, is_reversed)) => {
                let (left, right) = (operand(scanner)?, next_operand(scanner)?);
                scanner.expect(",")?;
                Some((op, if is_reversed { [right, left] } else { [left, right] }))
            }
            None if self.stem == "goto" => None,
            None => {
                let common = OPERATIONS.iter().map(|own| own.0).chain(BRANCHES.iter().map(|own| own.0));
                let error = self.error(format!("unknown instruction `{}`", self.stem));
                return Err(error.suggest(self.stem, own.iter().copied().chain(common).chain(["goto"])));
            }
        };
        Ok(Instruction::Branch { condition, target: name(scanner, "a label")? })
    }
}

fn name<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<Name<'a>> {
    let start = scanner.position();
    let text = scanner.name(b"").ok_or_else(|| scanner.expected(what))?;
    Ok(Name { text, span: scanner.span_from(start) })
}

/// The number in `r1`.
pub(super) fn register_number(word: &str) -> Option<u32> {
    word.strip_prefix('r').filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?.parse().ok()
}

pub(super) fn register(scanner: &mut Scanner) -> Result<u32> {
    let word = scanner.peek_word(b"");
    let number = register_number(word).ok_or_else(|| scanner.expected("a register such as `r0`"))?;
    scanner.take(word.len());
    Ok(number)
}

pub(super) fn variable<'a>(scanner: &mut Scanner<'a>) -> Result<Name<'a>> {
    if register_number(scanner.peek_word(b"")).is_some() {
        return Err(scanner
            .expected("a variable")
            .with_help("this dialect has no access through a register"));
    }
    name(scanner, "a variable")
}

pub(super) fn operand(scanner: &mut Scanner) -> Result<Operand> {
    match scanner.integer()? {
        Some(number) => Ok(Operand::Number(number)),
        None => {
            register(scanner).map(Operand::Register).map_err(|_| scanner.expected("a number or a register"))
        }
    }
}

/// A comma and an operand.
pub(super) fn next_operand(scanner: &mut Scanner) -> Result<Operand> {
    scanner.expect(",")?;
    operand(scanner)
}

/// `r0, x`
pub(super) fn register_and_variable<'a>(scanner: &mut Scanner<'a>) -> Result<(u32, Name<'a>)> {
    let into = register(scanner)?;
    scanner.expect(",")?;
    Ok((into, variable(scanner)?))
}

/// `instance`, `instance, id` or `instance, id, quorum`
pub(super) fn meeting(scanner: &mut Scanner) -> Result<Meeting> {
    let instance = scanner.integer()?.ok_or_else(|| scanner.expected("the number of the barrier"))?;
    let mut optional = || scanner.sees(",").then(|| next_operand(scanner)).transpose();
    Ok(Meeting { instance, id: optional()?, quorum: optional()? })
}
