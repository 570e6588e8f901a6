//! Operands. As in herd7, both syntaxes take both kinds of bracket, and `$` and `%` are optional.

use lisa_source::Result;

use super::Syntax;
use crate::assembly::{Assembler, feature, mask, numbered};
use crate::{BinOp, Expr, Reg};

pub(super) const SP: usize = 7;

#[derive(Clone)]
pub(super) enum Operand {
    Immediate(Expr),
    Register(Register),
    /// An address, and the width of a `dword ptr`.
    Memory(Expr, Option<u8>),
}

#[derive(Clone, Copy)]
pub(super) struct Register {
    pub whole: Reg,
    /// `None` for a symbolic register.
    pub bits: Option<u8>,
    shift: u8,
}

impl Register {
    /// The lowest `bits` of a register, by its rank in printing.
    pub fn numbered(asm: &mut Assembler, syntax: Syntax, number: usize, bits: u8) -> Self {
        let name = syntax.register_name(number);
        let whole = asm.code.register(&name, &name);
        if number == SP {
            asm.point_at_stack(whole);
        }
        Self { whole, bits: Some(bits), shift: 0 }
    }

    /// `ah`, of `al`.
    pub fn second_byte(self) -> Self {
        Self { shift: 8, ..self }
    }

    pub fn value(self) -> Expr {
        Expr::from(self.whole).shifted_down(self.shift)
    }

    /// Writing 32 bits clears the rest, and writing fewer keeps it.
    pub fn after_writing(self, value: Expr, bits: u8) -> Expr {
        match self.bits {
            Some(part @ ..32) => Expr::from(self.whole)
                .inserting(value.unsigned(bits).shifted_up(self.shift), mask(part) << self.shift),
            _ => value.unsigned(bits),
        }
    }
}

impl Operand {
    pub fn bits(&self) -> Option<u8> {
        match self {
            Self::Immediate(_) => None,
            Self::Register(Register { bits, .. }) | Self::Memory(_, bits) => *bits,
        }
    }

    pub fn is_memory(&self) -> bool {
        matches!(self, Self::Memory(..))
    }
}

/// All operands, the destination first.
pub(super) fn operands(asm: &mut Assembler, syntax: Syntax) -> Result<Vec<Operand>> {
    let mut operands = vec![operand(asm, syntax)?];
    while asm.scanner.eat(",") {
        operands.push(operand(asm, syntax)?);
    }
    if syntax == Syntax::Att {
        operands.reverse();
    }
    if operands.iter().filter(|operand| operand.is_memory()).count() > 1 {
        return Err(asm.error("only one operand can be in memory"));
    }
    Ok(operands)
}

/// Whether a jump's target is an operand, and no label. Takes the `*` that says so.
pub(super) fn sees_address(asm: &mut Assembler, syntax: Syntax) -> bool {
    let word = asm.scanner.peek_word(b"%");
    let is_register = syntax
        .part(word.strip_prefix('%').unwrap_or(word))
        .is_some_and(|part| part.bits == syntax.word_bits());
    asm.scanner.eat("*") || asm.scanner.sees("[") || is_register || word.eq_ignore_ascii_case("dword")
}

/// Takes the operand that only makes a `nop` longer.
pub(super) fn skip_padding(asm: &mut Assembler) {
    while matches!(asm.scanner.peek(), Some(b'0'..=b'9' | b'%' | b'(' | b')' | b','))
        && !asm.scanner.on_new_line()
    {
        asm.scanner.take(asm.scanner.peek_word(b"%:(),").len());
    }
}

fn operand(asm: &mut Assembler, syntax: Syntax) -> Result<Operand> {
    if asm.scanner.eat("$") {
        let number = asm.scanner.integer()?;
        return number
            .map_or_else(|| asm.label_or_variable(), |number| Ok(number.into()))
            .map(Operand::Immediate);
    }
    if let Some(register) = register(asm, syntax)? {
        return Ok(Operand::Register(register));
    }
    let bits = width_keyword(asm);
    let mut ahead = *asm.scanner;
    let displacement = match asm.scanner.integer()? {
        // `4+x(%rip)`
        Some(number) if asm.scanner.eat("+") => Some(asm.variable()?.with(BinOp::Add, number)),
        Some(number) => Some(Expr::int(number)),
        None if ahead.name(b"./").is_some() && ahead.sees("(") => Some(asm.label_or_variable()?),
        // `x+4(%rip)`
        None if ahead.eat("+") && ahead.integer()?.is_some() && ahead.sees("(") => {
            let variable = asm.variable()?;
            asm.scanner.expect("+")?;
            Some(variable.with(BinOp::Add, asm.integer()?))
        }
        None => None,
    };
    let closing = match displacement {
        _ if asm.scanner.eat("(") => ")",
        _ if asm.scanner.eat("[") => "]",
        Some(number) if bits.is_none() => return Ok(Operand::Immediate(number)),
        _ => {
            let error = asm.scanner.expected("a register, a number or an address");
            return Err(error.with_help("a variable stands between brackets, as in `[x]` or `(x)`"));
        }
    };
    let mut width = 64;
    let address =
        inside_brackets(asm, syntax, &mut width)?.with(BinOp::Add, displacement.unwrap_or(Expr::int(0)));
    // With registers of 32 bits, the sum has 32 bits too.
    let address = if syntax == Syntax::Att { address.unsigned(width) } else { address };
    asm.scanner.expect(closing).map(|()| Operand::Memory(address, bits))
}

/// `dword ptr`
fn width_keyword(asm: &mut Assembler) -> Option<u8> {
    let mut ahead = *asm.scanner;
    let word = ahead.name(b"")?;
    let size =
        ["byte", "word", "dword", "qword"].iter().position(|known| known.eq_ignore_ascii_case(word))?;
    let _ = ahead.eat_word("ptr") || ahead.eat_word("PTR");
    *asm.scanner = ahead;
    Some(8 << size)
}

fn register(asm: &mut Assembler, syntax: Syntax) -> Result<Option<Register>> {
    let written = asm.scanner.peek_word(b"%");
    let name = written.strip_prefix('%').unwrap_or(written);
    if ["mm", "xmm", "ymm", "zmm"].iter().any(|kind| numbered(name, kind, 32).is_some()) {
        return Err(asm
            .scanner
            .error(format!("`{written}` is not supported: lisa has no {}", feature::VECTORS)));
    }
    let register = match syntax.part(name) {
        Some(part) => {
            Register { shift: part.shift, ..Register::numbered(asm, syntax, part.number, part.bits) }
        }
        None if name == written => return Ok(None),
        // These would pass for symbolic registers.
        None if name.is_empty() || Syntax::Att.part(name).is_some() || is_special(name) => {
            return Err(asm.scanner.error(format!("`{written}` cannot be an operand here")));
        }
        None => Register { whole: asm.code.register(written, written), bits: None, shift: 0 },
    };
    asm.scanner.take(written.len());
    Ok(Some(register))
}

fn is_special(name: &str) -> bool {
    ["rip", "eip", "cs", "ds", "es", "fs", "gs", "ss"].iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// `x`, `EAX+EBX*4-8` or `%rax,%rbx,4`. `width` falls to that of the narrowest register.
fn inside_brackets(asm: &mut Assembler, syntax: Syntax, width: &mut u8) -> Result<Expr> {
    // `x(%rip)` is how compilers write `(x)`.
    if syntax == Syntax::Att && asm.scanner.eat("%rip") {
        return Ok(Expr::int(0));
    }
    let mut address = if asm.scanner.sees(",") { Expr::int(0) } else { term(asm, syntax, "*", width)? };
    if asm.scanner.eat(",") {
        return Ok(address.with(BinOp::Add, term(asm, syntax, ",", width)?));
    }
    loop {
        let op = match () {
            () if asm.scanner.eat("+") => BinOp::Add,
            () if asm.scanner.eat("-") => BinOp::Sub,
            () => return Ok(address),
        };
        // Kept, so that a long sum is no deep tree.
        address = asm.keep(address).into();
        address = address.with(op, term(asm, syntax, "*", width)?);
    }
}

fn term(asm: &mut Assembler, syntax: Syntax, before_scale: &str, width: &mut u8) -> Result<Expr> {
    if let Some(number) = asm.scanner.integer()? {
        return Ok(number.into());
    }
    // Addresses are never that narrow, so `[di]` and `[al]` name variables.
    let narrow = syntax.part(asm.scanner.peek_word(b"")).is_some_and(|part| part.bits < 32);
    let Some(register) = (if narrow { None } else { register(asm, syntax)? }) else { return asm.variable() };
    let scale = if asm.scanner.eat(before_scale) { asm.integer()? } else { 1 };
    if ![1, 2, 4, 8].contains(&scale) {
        return Err(asm.error("a scale is 1, 2, 4 or 8"));
    }
    *width = register.bits.unwrap_or(64).min(*width);
    Ok(register.value().signed(register.bits.unwrap_or(syntax.word_bits())).with(BinOp::Mult, scale))
}
