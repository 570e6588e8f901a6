//! Registers, immediates, shifts and addresses.

use lisa_source::Result;

use super::whole_register;
use crate::assembly::{Access, Assembler, Operation, feature, numbered};
use crate::{BinOp, Expr, Link, Reg};

#[derive(Clone, Copy)]
pub(super) struct Register {
    /// `None` for the zero register.
    pub whole: Option<Reg>,
    pub bits: u8,
}

impl Register {
    /// Each use is a register event.
    pub fn value(self) -> Expr {
        self.whole.map_or(Expr::int(0), |whole| Expr::from(whole).unsigned(self.bits))
    }

    /// Reads it now, as data rather than as an address.
    pub fn data(self, asm: &mut Assembler) -> Reg {
        let kept = asm.temporary();
        asm.assign(kept, self.value().quiet(), self.whole.map(|whole| (Link::Data, whole)).as_slice());
        kept
    }

    pub fn set(self, asm: &mut Assembler, value: impl Into<Expr>, links: &[(Link, Reg)]) {
        if let Some(whole) = self.whole {
            asm.assign(whole, value.into().unsigned(self.bits), links);
        }
    }

    pub fn is(self, other: Self) -> bool {
        self.whole.is_some() && self.whole == other.whole
    }
}

pub(super) fn register(asm: &mut Assembler) -> Result<Register> {
    let written = asm.scanner.peek_word(b"%");
    let (bits, rest) = written.strip_prefix(['W', 'w']).map_or((64, written), |rest| (32, rest));
    let rest = if bits == 64 { rest.strip_prefix(['X', 'x']).unwrap_or(rest) } else { rest };
    let name = match rest {
        _ if rest.len() < written.len() && rest.eq_ignore_ascii_case("ZR") => None,
        _ if rest.len() > 1 && rest.starts_with('%') => Some(rest.to_owned()),
        _ if bits == 32 => Some(whole_register(&format!("X{rest}")).ok_or_else(|| not_a_register(asm))?.0),
        _ => Some(whole_register(written).ok_or_else(|| not_a_register(asm))?.0),
    };
    asm.scanner.take(written.len());
    let whole = name.as_ref().map(|name| asm.code.register(name, name));
    whole
        .filter(|_| name.as_deref() == Some("SP"))
        .into_iter()
        .for_each(|pointer| asm.point_at_stack(pointer));
    Ok(Register { whole, bits })
}

fn not_a_register(asm: &Assembler) -> lisa_source::Diagnostic {
    let name = asm.scanner.peek_word(b"");
    let among = |kinds: &[&str]| kinds.iter().any(|kind| numbered(name, kind, 32).is_some());
    let feature = match () {
        () if among(&["V", "B", "H", "S", "D", "Q", "Z", "P"]) => feature::VECTORS,
        () if among(&["C"]) => "capabilities",
        () => return asm.scanner.expected("a register"),
    };
    asm.scanner.error(format!("`{name}` is not supported: lisa has no {feature}"))
}

/// A register that must have so many bits.
pub(super) fn sized(asm: &mut Assembler, bits: u8) -> Result<Register> {
    let start = asm.scanner.position();
    let register = register(asm)?;
    if register.bits != bits {
        let kind = if bits == 32 { "a `W`" } else { "an `X`" };
        return Err(asm.scanner.error_from(start, format!("this must be {kind} register")));
    }
    Ok(register)
}

/// The register that an access moves, and the access's bits.
pub(super) fn accessed(asm: &mut Assembler, narrow: Option<u8>) -> Result<(Register, u8)> {
    let register = if narrow.is_some() { sized(asm, 32)? } else { register(asm)? };
    asm.comma().map(|()| (register, narrow.unwrap_or(register.bits)))
}

pub(super) fn sees_immediate(asm: &Assembler) -> bool {
    matches!(asm.scanner.peek(), Some(b'#' | b':' | b'-' | b'+' | b'0'..=b'9'))
}

/// `ADRP` gives all of an address, so `:lo12:x` adds nothing to it.
pub(super) fn immediate(asm: &mut Assembler) -> Result<i64> {
    asm.scanner.eat("#");
    if asm.scanner.eat(":lo12:") {
        return asm.symbol().map(|_| 0);
    }
    asm.scanner.eat("+");
    asm.integer()
}

pub(super) fn bit_count(asm: &mut Assembler, limit: u8) -> Result<u8> {
    asm.scanner.eat("#");
    asm.below(limit)
}

/// Takes the next word, in either case, if `meaning` knows it.
pub(super) fn keyword<T>(asm: &mut Assembler, meaning: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let word = asm.scanner.peek_word(b"");
    meaning(&word.to_ascii_lowercase()).inspect(|_| _ = asm.scanner.take(word.len()))
}

pub(super) fn shift_named(name: &str) -> Option<Operation> {
    Some(match name {
        "lsl" => Operation::Core(BinOp::ShiftLeft),
        "lsr" => Operation::Core(BinOp::UnsignedShiftRight),
        "asr" => Operation::Core(BinOp::ShiftRight),
        "ror" => Operation::RotateRight,
        _ => return None,
    })
}

/// The bits that `sxtw` and the like keep, and whether with their sign.
pub(super) fn extension_named(name: &str) -> Option<(u8, bool)> {
    let letter = name.strip_prefix("sxt").or(name.strip_prefix("uxt"))?;
    Some((8 << ["b", "h", "w", "x"].iter().position(|&known| known == letter)?, name.starts_with('s')))
}

/// Applies the shift or extension that may follow an operand, such as `, LSL #2` or `, SXTW`.
pub(super) fn modified(asm: &mut Assembler, value: Expr, bits: u8) -> Result<Expr> {
    if !asm.scanner.eat(",") {
        return Ok(value);
    }
    if let Some((kept, signed)) = keyword(asm, extension_named) {
        let count = if sees_immediate(asm) { bit_count(asm, 5)? } else { 0 };
        return Ok(value.extended(kept, signed).shifted_up(count));
    }
    let shift = keyword(asm, shift_named).ok_or_else(|| asm.scanner.expected("a shift or an extension"))?;
    let count = Expr::int(bit_count(asm, bits)?.into());
    Ok(asm.compute(shift, value, count, bits))
}

pub(super) struct Address {
    pub access: Access,
    /// The base register, and its value after the instruction.
    pub update: Option<(Register, Expr)>,
    /// Whether that is the address itself, as in `[X1,#4]!`.
    pub is_pre_indexed: bool,
}

/// `[X1]`
pub(super) fn base_alone(asm: &mut Assembler, bits: u8) -> Result<Access> {
    let base = base(asm)?;
    if asm.scanner.eat(",") && !(sees_immediate(asm) && immediate(asm)? == 0) {
        return Err(asm.error("this instruction takes no offset"));
    }
    asm.scanner.expect("]").map(|()| asm.access(base.value(), bits))
}

fn base(asm: &mut Assembler) -> Result<Register> {
    asm.scanner.expect("[")?;
    sized(asm, 64)
}

/// `[X1,#4]`, `[X1,#4]!`, `[X1],#4` or `[X1,W2,SXTW #2]`
pub(super) fn address(asm: &mut Assembler, bits: u8) -> Result<Address> {
    let base = base(asm)?;
    let has_offset = asm.scanner.eat(",");
    let is_indexed = has_offset && !sees_immediate(asm);
    let offset = match () {
        () if is_indexed => register(asm).and_then(|index| modified(asm, index.value(), 64))?,
        () if has_offset => Expr::int(immediate(asm)?),
        () => Expr::int(0),
    };
    asm.scanner.expect("]")?;
    let access = asm.access(base.value().with(BinOp::Add, offset), bits);
    let step = match () {
        () if has_offset => (!is_indexed && asm.scanner.eat("!")).then_some(0),
        () => asm.scanner.eat(",").then(|| immediate(asm)).transpose()?,
    };
    let update = step.map(|step| (base, Expr::from(access.address).with(BinOp::Add, step)));
    Ok(Address { access, is_pre_indexed: has_offset && update.is_some(), update })
}
