//! From a mnemonic to what the instruction does, and the width that its suffix gives.

use crate::BinOp::{self, *};
use crate::assembly::{Predicate, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::STRINGS, "rep* movsb movsw movsl movsq"),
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
    /// `adc` or `sbb`.
    WithCarry(BinOp),
    /// With one operand, it fills a pair of registers.
    Multiply {
        signed: bool,
    },
    Divide {
        signed: bool,
    },
    /// The accumulator gets so many bits.
    Widen(u8),
    SpreadSign(u8),
    Rotate(Rotation),
    /// With what it does to the bit.
    BitTest(Option<BinOp>),
    SwapBytes,
    /// To a value, or else to its opposite.
    SetCarry(Option<bool>),
    Shift(BinOp),
    Exchange,
    ExchangeAdd,
    CompareExchange,
    /// On two halves of so many bits.
    CompareExchangePair(u8),
    Set(Condition),
    MoveIf(Condition),
    JumpIf(Condition),
    Stack(Stack),
    Fence(&'static str),
    Lock,
    Nop,
}

#[derive(Clone, Copy)]
pub(super) struct Rotation {
    pub leftwards: bool,
    pub through_carry: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stack {
    Push,
    Pop,
    Leave,
    Call,
    Jump,
    Return,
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
                | CompareExchangePair(_)
                | WithCarry(_)
                | BitTest(Some(_))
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
        "cmpxchg8b" => Form::CompareExchangePair(32),
        "cmpxchg16b" => Form::CompareExchangePair(64),
        "cbw" | "cbtw" => Form::Widen(16),
        "cwde" | "cwtl" => Form::Widen(32),
        "cdqe" | "cltq" => Form::Widen(64),
        "cwd" | "cwtd" => Form::SpreadSign(16),
        "cdq" | "cltd" => Form::SpreadSign(32),
        "cqo" | "cqto" => Form::SpreadSign(64),
        "stc" | "clc" => Form::SetCarry(Some(name == "stc")),
        "cmc" => Form::SetCarry(None),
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
        "adc" => Form::WithCarry(Add),
        "sbb" => Form::WithCarry(Sub),
        "imul" | "mul" => Form::Multiply { signed: name == "imul" },
        "idiv" | "div" => Form::Divide { signed: name == "idiv" },
        "rol" | "ror" | "rcl" | "rcr" => {
            Form::Rotate(Rotation { leftwards: name.ends_with('l'), through_carry: name.starts_with("rc") })
        }
        "bt" => Form::BitTest(None),
        "bts" => Form::BitTest(Some(Or)),
        "btr" => Form::BitTest(Some(And)),
        "btc" => Form::BitTest(Some(Xor)),
        "bswap" => Form::SwapBytes,
        "push" => Form::Stack(Stack::Push),
        "pop" => Form::Stack(Stack::Pop),
        "leave" => Form::Stack(Stack::Leave),
        "call" => Form::Stack(Stack::Call),
        "jmp" => Form::Stack(Stack::Jump),
        "ret" => Form::Stack(Stack::Return),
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
