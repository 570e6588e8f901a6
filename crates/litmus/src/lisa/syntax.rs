//! LISA's instructions as written. Whether a name is a register is settled when lowering.

use lisa_source::{Result, Scanner, Span};

use super::register_number;
use crate::BinOp;

#[derive(Clone, Copy)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    Number(i64),
    Name(Name<'a>),
}

#[derive(Clone, Copy)]
pub(super) enum Operation<'a> {
    Value(Operand<'a>),
    Binary(BinOp, Operand<'a>, Operand<'a>),
}

pub(super) struct Instruction<'a> {
    pub tags: Vec<Name<'a>>,
    pub form: Form<'a>,
}

pub(super) struct Move<'a> {
    pub register: Name<'a>,
    pub value: Operation<'a>,
    pub span: Span,
}

pub(super) enum Form<'a> {
    Move(Move<'a>),
    Read {
        register: Name<'a>,
        address: Operation<'a>,
    },
    Write {
        address: Operation<'a>,
        value: Operation<'a>,
    },
    Fence(Option<[Vec<Name<'a>>; 2]>),
    Branch {
        condition: Option<Operation<'a>>,
        target: Name<'a>,
    },
    /// herd7's: one operation, and the register ends with the old value.
    Exchange {
        register: Name<'a>,
        value: Operation<'a>,
        address: Operation<'a>,
    },
    /// The paper's: register instructions, and the register ends with the new value.
    Rmw {
        register: Name<'a>,
        moves: Vec<Move<'a>>,
        address: Operation<'a>,
    },
    BeginRmw(Operation<'a>),
    EndRmw(Operation<'a>),
    Nop,
}

const INSTRUCTIONS: [&str; 9] = ["r", "w", "f", "b", "rmw", "mov", "beginrmw", "endrmw", "nop"];

/// Each operator, and whether it swaps its operands.
const OPERATORS: [(&str, BinOp, bool); 19] = [
    ("add", BinOp::Add, false),
    ("sub", BinOp::Sub, false),
    ("mult", BinOp::Mult, false),
    ("mul", BinOp::Mult, false),
    ("div", BinOp::Div, false),
    ("rem", BinOp::Rem, false),
    ("and", BinOp::And, false),
    ("or", BinOp::Or, false),
    ("xor", BinOp::Xor, false),
    ("shl", BinOp::ShiftLeft, false),
    ("shr", BinOp::ShiftRight, false),
    ("lshr", BinOp::UnsignedShiftRight, false),
    ("eq", BinOp::Eq, false),
    ("neq", BinOp::Neq, false),
    ("ne", BinOp::Neq, false),
    ("lt", BinOp::Lt, false),
    ("le", BinOp::Le, false),
    ("gt", BinOp::Lt, true),
    ("ge", BinOp::Le, true),
];

#[derive(Default)]
pub(super) struct Parser {
    /// Whether a name like `R1` stood where only a register can. herd7 takes such names as
    /// variables, so they stay variables in a test that herd7 accepts.
    pub upper_case: bool,
}

impl Parser {
    pub fn instruction<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Instruction<'a>> {
        let (start, word) = (scanner.position(), scanner.peek_word(b""));
        if !INSTRUCTIONS.contains(&word) {
            return Err(match word {
                "" => scanner.expected("an instruction"),
                "call" => {
                    scanner.error("`call` is obsolete and not supported").with_help("write a fence, `f[…]`")
                }
                _ => {
                    let error = scanner.error(format!("unknown instruction `{word}`"));
                    let error = error.with_help(format!("the instructions are {}", INSTRUCTIONS.join(", ")));
                    error.suggest(
                        word,
                        INSTRUCTIONS.into_iter().chain(["exists", "forall", "locations", "filter", "scopes"]),
                    )
                }
            });
        }
        scanner.take(word.len());
        let tags = if word != "mov" && scanner.sees("[") { names(scanner, "[", "]")? } else { Vec::new() };
        let form = match word {
            "mov" => Form::Move(self.assignment(scanner, start)?),
            "r" => Form::Read { register: self.register(scanner)?, address: self.address(scanner)? },
            "w" => Form::Write { address: self.address(scanner)?, value: self.value(scanner)? },
            "f" if scanner.sees("{") => {
                Form::Fence(Some([names(scanner, "{", "}")?, names(scanner, "{", "}")?]))
            }
            "f" => Form::Fence(None),
            "b" => self.branch(scanner)?,
            "rmw" => self.rmw(scanner)?,
            "beginrmw" => Form::BeginRmw(self.address(scanner)?),
            "endrmw" => Form::EndRmw(self.address(scanner)?),
            _ => Form::Nop,
        };
        Ok(Instruction { tags, form })
    }

    fn assignment<'a>(&mut self, scanner: &mut Scanner<'a>, start: usize) -> Result<Move<'a>> {
        Ok(Move {
            register: self.register(scanner)?,
            value: operation(scanner)?,
            span: scanner.span_from(start),
        })
    }

    fn branch<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Form<'a>> {
        let mut ahead = *scanner;
        let alone = name(&mut ahead, "").is_ok()
            && (ahead.peek_word(b"").is_empty() || crate::frame::starts_postlude(&ahead));
        let condition = if alone { None } else { Some(self.value(scanner)?) };
        Ok(Form::Branch { condition, target: name(scanner, "a label")? })
    }

    fn rmw<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Form<'a>> {
        let register = self.register(scanner)?;
        if !scanner.eat("{") {
            return Ok(Form::Exchange {
                register,
                value: operation(scanner)?,
                address: self.address(scanner)?,
            });
        }
        let mut moves = Vec::new();
        while !scanner.eat("}") {
            let mut ahead = *scanner;
            // No branch may enter, so a label here names nothing.
            if name(&mut ahead, "").is_ok() && ahead.eat(":") {
                *scanner = ahead;
            }
            let start = scanner.position();
            if !scanner.eat_word("mov") {
                return Err(scanner.expected("a register instruction, `mov`, or `}`"));
            }
            moves.push(self.assignment(scanner, start)?);
            if !scanner.sees("}") {
                scanner.expect(";")?;
            }
        }
        Ok(Form::Rmw { register, moves, address: self.address(scanner)? })
    }

    fn register<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Name<'a>> {
        let word = scanner.peek_word(b"%/-");
        if register_number(word).is_none() && !word.starts_with('%') {
            return Err(scanner.expected("a register such as `r1`"));
        }
        self.upper_case |= word.starts_with('R');
        name(scanner, "a register")
    }

    /// An operation in a place where herd7 takes no variable.
    fn value<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Operation<'a>> {
        self.upper_case |= scanner.sees("R") && register_number(scanner.peek_word(b"/-")).is_some();
        operation(scanner)
    }

    fn address<'a>(&mut self, scanner: &mut Scanner<'a>) -> Result<Operation<'a>> {
        if scanner.peek().is_some_and(|first| first.is_ascii_digit()) {
            return Err(scanner.expected("a variable or a register"));
        }
        let base = Operand::Name(name(scanner, "a variable or a register")?);
        if !scanner.eat("+") {
            return Ok(Operation::Value(base));
        }
        let offset = match scanner.integer()? {
            Some(number) => Operand::Number(number),
            None => Operand::Name(self.register(scanner)?),
        };
        Ok(Operation::Binary(BinOp::Add, base, offset))
    }
}

fn operation<'a>(scanner: &mut Scanner<'a>) -> Result<Operation<'a>> {
    if !scanner.eat("(") {
        return operand(scanner).map(Operation::Value);
    }
    let word = scanner.peek_word(b"");
    let Some(&(_, op, swapped)) = OPERATORS.iter().find(|(name, ..)| *name == word) else {
        let error = if word.is_empty() {
            scanner.expected("an operator")
        } else {
            scanner.error(format!("unknown operator `{word}`"))
        };
        return Err(error.suggest(word, OPERATORS.map(|(name, ..)| name)));
    };
    scanner.take(word.len());
    let (left, right) = (operand(scanner)?, operand(scanner)?);
    scanner.expect(")")?;
    Ok(if swapped { Operation::Binary(op, right, left) } else { Operation::Binary(op, left, right) })
}

fn operand<'a>(scanner: &mut Scanner<'a>) -> Result<Operand<'a>> {
    if let Some(number) = scanner.integer()? {
        return Ok(Operand::Number(number));
    }
    Ok(match name(scanner, "a register, a number or a variable")? {
        Name { text: "true", .. } => Operand::Number(1),
        Name { text: "false", .. } => Operand::Number(0),
        name => Operand::Name(name),
    })
}

pub(super) fn name<'a>(scanner: &mut Scanner<'a>, what: &str) -> Result<Name<'a>> {
    let (start, word) = (scanner.position(), scanner.peek_word(b"%/-"));
    if word.is_empty() || word.starts_with(['/', '-']) {
        return Err(scanner.expected(what));
    }
    Ok(Name { text: scanner.take(word.len()), span: scanner.span_from(start) })
}

/// Names between brackets, with commas or only spaces between them.
fn names<'a>(scanner: &mut Scanner<'a>, open: &str, close: &str) -> Result<Vec<Name<'a>>> {
    scanner.expect(open)?;
    let mut names = Vec::new();
    while !scanner.eat(close) {
        names.push(name(scanner, if close == "]" { "a tag or `]`" } else { "a label or `}`" })?);
        scanner.eat(",");
    }
    Ok(names)
}
