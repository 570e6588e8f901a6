//! From a mnemonic to what the instruction does, and the width that its suffix gives.

use crate::BinOp::{self, *};
use crate::assembly::{Predicate, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::CALLS, "call callq"),
    (feature::MIXED, "cmpxchg8b cmpxchg16b rep* movsb movsw movsl movsq"),
    (feature::VIRTUAL, "invlpg"),
    (feature::CACHES, "clflush* clwb"),
    (feature::FAULTS, "int int3 ud2 syscall iret*"),
    (feature::SYSTEM, "cpuid rdtsc* rdmsr wrmsr pushf* popf*"),
    (feature::VECTORS, "v* movd movsd movss movap* movup* movdq* movntdq* movntp* pxor padd* fld* fst*"),
];

/// A predicate on the flags, and whether its opposite is meant.
pub(super) type Condition = (Predicate, bool);

#[derive(Clone, Copy)]
pub(super) enum Form {
    Move,
    MoveNonTemporal,
    /// `from` is the source's width, if the mnemonic gives it.
    Extend {
        signed: bool,
        from: Option<u8>,
    },
    LoadAddress,
    /// `cmp` and `test` keep only the flags.
    Arithmetic {
        op: BinOp,
        keeps: bool,
    },
    /// By one.
    Step(BinOp),
    Negate,
    Invert,
    Multiply,
    Shift(BinOp),
    Exchange,
    ExchangeAdd,
    CompareExchange,
    Set(Condition),
    MoveIf(Condition),
    JumpIf(Condition),
    Jump,
    Return,
    Fence(&'static str),
    Lock,
    Nop,
}

impl Form {
    pub fn takes_lock(self) -> bool {
        use Form::*;
        matches!(
            self,
            Arithmetic { keeps: true, .. }
                | Step(_)
                | Negate
                | Invert
                | Exchange
                | ExchangeAdd
                | CompareExchange
        )
    }
}

pub(super) fn decode(name: &str) -> Option<(Form, Option<u8>)> {
    let whole = unsized_form(name).or_else(|| sized_form(name));
    whole.map(|form| (form, None)).or_else(|| {
        let (stem, suffix) = name.split_at_checked(name.len().checked_sub(1)?)?;
        Some((sized_form(stem).or_else(|| extension(stem, width(suffix)?))?, Some(width(suffix)?)))
    })
}

fn width(suffix: &str) -> Option<u8> {
    ["b", "w", "l", "q"].iter().position(|&known| known == suffix).map(|size| 8 << size)
}

fn unsized_form(name: &str) -> Option<Form> {
    Some(match name {
        "mfence" => Form::Fence("MFENCE"),
        "lfence" => Form::Fence("LFENCE"),
        "sfence" => Form::Fence("SFENCE"),
        "lock" => Form::Lock,
        "jmp" => Form::Jump,
        "ret" | "retq" => Form::Return,
        "pause" | "endbr32" | "endbr64" => Form::Nop,
        "movzx" | "movsx" | "movsxd" => Form::Extend { signed: name != "movzx", from: None },
        _ => match name.strip_prefix("set") {
            Some(rest) => Form::Set(condition(rest)?),
            None => Form::JumpIf(condition(name.strip_prefix('j')?)?),
        },
    })
}

fn sized_form(name: &str) -> Option<Form> {
    let arithmetic = |op| Form::Arithmetic { op, keeps: !matches!(name, "cmp" | "test") };
    Some(match name {
        "mov" | "movabs" => Form::Move,
        "movnti" => Form::MoveNonTemporal,
        "lea" => Form::LoadAddress,
        "add" => arithmetic(Add),
        "sub" | "cmp" => arithmetic(Sub),
        "and" | "test" => arithmetic(And),
        "or" => arithmetic(Or),
        "xor" => arithmetic(Xor),
        "inc" => Form::Step(Add),
        "dec" => Form::Step(Sub),
        "neg" => Form::Negate,
        "not" => Form::Invert,
        "imul" => Form::Multiply,
        "shl" | "sal" => Form::Shift(ShiftLeft),
        "shr" => Form::Shift(UnsignedShiftRight),
        "sar" => Form::Shift(ShiftRight),
        "xchg" => Form::Exchange,
        "xadd" => Form::ExchangeAdd,
        "cmpxchg" => Form::CompareExchange,
        "nop" => Form::Nop,
        _ => Form::MoveIf(condition(name.strip_prefix("cmov")?)?),
    })
}

/// The `movzb` of `movzbl`.
fn extension(stem: &str, bits: u8) -> Option<Form> {
    let from = width(stem.strip_prefix("movz").or(stem.strip_prefix("movs"))?)?;
    (from < bits).then_some(Form::Extend { signed: stem.starts_with("movs"), from: Some(from) })
}

/// `lt` and `gt` are herd7's spellings.
fn condition(name: &str) -> Option<Condition> {
    let (negated, name) = name.strip_prefix('n').map_or((false, name), |name| (true, name));
    let (predicate, opposite) = match name {
        "e" | "z" => (Predicate::Zero, false),
        "s" => (Predicate::Negative, false),
        "o" => (Predicate::Overflow, false),
        "b" | "c" | "ae" => (Predicate::Carry, name == "ae"),
        "be" | "a" => (Predicate::CarryOrZero, name == "a"),
        "l" | "lt" | "ge" => (Predicate::Less, name == "ge"),
        "le" | "g" | "gt" => (Predicate::LessOrEqual, name != "le"),
        _ => return None,
    };
    Some((predicate, opposite != negated))
}
