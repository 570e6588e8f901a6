//! From a mnemonic to what the instruction does, and under which condition.

use crate::BinOp::{self, *};
use crate::assembly::{Operation, Predicate, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::FAULTS, "svc swi bkpt udf hvc smc eret"),
    (feature::SYSTEM, "mrs msr mrc mcr mrrc mcrr cps* setend"),
    (feature::VECTORS, "v* sadd8 sadd16 sel"),
];

/// A predicate on the flags, and whether its opposite is meant.
pub(super) type Condition = (Predicate, bool);

#[derive(Clone, Copy)]
pub(super) enum Form {
    Compute {
        computation: Computation,
        sets_flags: bool,
    },
    Transfer(Transfer),
    Jump,
    JumpIfZero {
        zero: bool,
    },
    JumpToRegister {
        links: bool,
    },
    Call,
    Barrier(&'static str),
    Synchronise,
    ClearReservation,
    /// `IT`, which only repeats what the conditions of the next instructions say.
    IfThen,
    Nop,
}

#[derive(Clone, Copy)]
pub(super) enum Computation {
    /// On a register and a flexible operand. With `keeps` unset, only the flags get the result.
    Binary {
        operation: Operation,
        keeps: bool,
    },
    /// The second operand less the first.
    SubtractFrom,
    Move {
        inverts: bool,
    },
    MoveHalf {
        upper: bool,
    },
    Shift(Operation),
    Extend {
        bits: u8,
        signed: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Transfer {
    Single {
        loads: bool,
        bits: u8,
        signed: bool,
    },
    /// An acquire or a release if `orders`, a reserved load or a store-conditional if `exclusive`.
    Synchronising {
        loads: bool,
        bits: u8,
        orders: bool,
        exclusive: bool,
    },
    Pair {
        loads: bool,
    },
    /// `before` moves the address before the first access.
    Multiple {
        loads: bool,
        upwards: bool,
        before: bool,
    },
    Stack {
        loads: bool,
    },
}

pub(super) fn decode(name: &str) -> Option<(Form, Option<Condition>)> {
    // The width of a Thumb encoding changes nothing.
    let name = name.strip_suffix(".w").or(name.strip_suffix(".n")).unwrap_or(name);
    let conditional = || {
        let (stem, suffix) = name.split_at_checked(name.len().checked_sub(2)?)?;
        Some((unconditional(stem)?, if suffix == "al" { None } else { Some(condition(suffix)?) }))
    };
    unconditional(name).map(|form| (form, None)).or_else(conditional)
}

pub(super) fn condition(name: &str) -> Option<Condition> {
    Some(match name {
        "eq" | "ne" => (Predicate::Zero, name == "ne"),
        "cs" | "hs" | "cc" | "lo" => (Predicate::Carry, matches!(name, "cc" | "lo")),
        "mi" | "pl" => (Predicate::Negative, name == "pl"),
        "vs" | "vc" => (Predicate::Overflow, name == "vc"),
        "hi" | "ls" => (Predicate::CarryAndNotZero, name == "ls"),
        "lt" | "ge" => (Predicate::Less, name == "ge"),
        "le" | "gt" => (Predicate::LessOrEqual, name == "gt"),
        _ => return None,
    })
}

pub(super) fn shift(name: &str) -> Option<Operation> {
    Some(match name {
        "lsl" => Operation::Core(ShiftLeft),
        "lsr" => Operation::Core(UnsignedShiftRight),
        "asr" => Operation::Core(ShiftRight),
        "ror" => Operation::RotateRight,
        _ => return None,
    })
}

fn unconditional(name: &str) -> Option<Form> {
    let compute = |computation, sets_flags| Form::Compute { computation, sets_flags };
    let binary = |op: BinOp, keeps: bool| {
        compute(Computation::Binary { operation: Operation::Core(op), keeps }, !keeps)
    };
    let extend = |bits| compute(Computation::Extend { bits, signed: name.starts_with('s') }, false);
    let is_if_then = |rest: &str| rest.len() <= 3 && rest.bytes().all(|letter| b"te".contains(&letter));
    Some(match name {
        "b" => Form::Jump,
        "cbz" | "cbnz" => Form::JumpIfZero { zero: name == "cbz" },
        "bx" | "blx" => Form::JumpToRegister { links: name == "blx" },
        "bl" => Form::Call,
        "dmb" => Form::Barrier("DMB"),
        "dsb" => Form::Barrier("DSB"),
        "isb" => Form::Synchronise,
        "clrex" => Form::ClearReservation,
        "nop" | "yield" | "wfe" | "sev" => Form::Nop,
        "cmp" => binary(Sub, false),
        "cmn" => binary(Add, false),
        "tst" => binary(And, false),
        "teq" => binary(Xor, false),
        "sdiv" => binary(Div, true),
        "udiv" => binary(UnsignedDiv, true),
        "movw" | "movt" => compute(Computation::MoveHalf { upper: name == "movt" }, false),
        "sxtb" | "uxtb" => extend(8),
        "sxth" | "uxth" => extend(16),
        _ if name.strip_prefix("it").is_some_and(is_if_then) => Form::IfThen,
        _ => {
            let plain = computation(name).map(|computation| compute(computation, false));
            let setting = || Some(compute(computation(name.strip_suffix('s')?)?, true));
            return plain.or_else(setting).or_else(|| transfer(name).map(Form::Transfer));
        }
    })
}

/// Those that take an `S`.
fn computation(name: &str) -> Option<Computation> {
    let binary = |operation| Computation::Binary { operation, keeps: true };
    Some(match name {
        "add" => binary(Operation::Core(Add)),
        "sub" => binary(Operation::Core(Sub)),
        "rsb" => Computation::SubtractFrom,
        "mul" => binary(Operation::Core(Mult)),
        "and" => binary(Operation::Core(And)),
        "orr" => binary(Operation::Core(Or)),
        "eor" | "xor" => binary(Operation::Core(Xor)),
        "bic" => binary(Operation::Inverting(And)),
        "orn" => binary(Operation::Inverting(Or)),
        "mov" | "mvn" => Computation::Move { inverts: name == "mvn" },
        _ => Computation::Shift(shift(name)?),
    })
}

fn transfer(name: &str) -> Option<Transfer> {
    if matches!(name, "push" | "pop") {
        return Some(Transfer::Stack { loads: name == "pop" });
    }
    let ((stem, rest), loads) = (name.split_at_checked(3)?, name.starts_with('l'));
    let size =
        |letter: &str| ["b", "h", ""].iter().position(|&known| known == letter).map(|power| 8u8 << power);
    let multiple = |upwards, before| Transfer::Multiple { loads, upwards, before };
    Some(match (stem, rest.strip_prefix("ex")) {
        ("lda" | "stl", None) | ("lda" | "stl" | "ldr" | "str", Some(_)) => Transfer::Synchronising {
            loads,
            bits: size(rest.strip_prefix("ex").unwrap_or(rest))?,
            orders: !stem.ends_with('r'),
            exclusive: rest.starts_with("ex"),
        },
        ("ldr" | "str", _) if rest == "d" => Transfer::Pair { loads },
        ("ldr", _) if matches!(rest, "sb" | "sh") => {
            Transfer::Single { loads, bits: size(&rest[1..])?, signed: true }
        }
        ("ldr" | "str", _) => Transfer::Single { loads, bits: size(rest)?, signed: rest.is_empty() },
        ("ldm" | "stm", _) => match rest {
            "" | "ia" => multiple(true, false),
            "ib" | "da" | "db" => multiple(rest == "ib", rest != "da"),
            "fd" => multiple(loads, !loads),
            _ => return None,
        },
        _ => return None,
    })
}
