//! From a mnemonic to what the instruction does.

use crate::BinOp::{self, *};
use crate::assembly::{Operation, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::VIRTUAL, "sfence.* hfence.* sinval.*"),
    (feature::CACHES, "cbo.*"),
    (feature::FAULTS, "ecall ebreak mret sret"),
    (feature::SYSTEM, "csr*"),
    (feature::VECTORS, "v* flw fld fsw fsd fmv.* fadd.* fsub.* fmul.* fdiv.* fcvt.*"),
];

/// The set that `.aq`, `.rl` or both put an access in.
pub(super) type Order = Option<&'static str>;

#[derive(Clone, Copy)]
pub(super) enum Form {
    Compute {
        operation: Operation,
        bits: u8,
        immediate: bool,
    },
    /// One register from another.
    Unary(Unary),
    LoadImmediate,
    LoadUpper,
    LoadAddress,
    Load {
        bits: u8,
        signed: bool,
        order: Order,
    },
    Store {
        bits: u8,
        order: Order,
    },
    LoadReserved {
        bits: u8,
        order: Order,
    },
    StoreConditional {
        bits: u8,
        order: Order,
    },
    Atomic {
        operation: Operation,
        bits: u8,
        order: Order,
    },
    CompareAndSwap {
        bits: u8,
        order: Order,
    },
    /// `swapped` compares the second operand with the first.
    Branch {
        op: BinOp,
        swapped: bool,
        with_zero: bool,
    },
    Jump,
    /// `call` is `jal` to a label, and `jr` is `jalr` that keeps no return address.
    JumpAndLink,
    JumpToRegister {
        links: bool,
    },
    TailCall,
    Return,
    AddToCounter,
    Fence,
    NamedFence(&'static str),
    Nop,
}

#[derive(Clone, Copy)]
pub(super) enum Unary {
    Extend { bits: u8, signed: bool },
    Negate { bits: u8 },
    Invert,
    CompareWithZero { op: BinOp, swapped: bool },
}

pub(super) fn decode(name: &str) -> Option<Form> {
    Some(match name {
        "li" => Form::LoadImmediate,
        "lui" => Form::LoadUpper,
        "la" | "lla" => Form::LoadAddress,
        "j" => Form::Jump,
        "jal" | "call" => Form::JumpAndLink,
        "jalr" | "jr" => Form::JumpToRegister { links: name == "jalr" },
        "tail" => Form::TailCall,
        "ret" => Form::Return,
        "auipc" => Form::AddToCounter,
        "fence" => Form::Fence,
        "fence.i" => Form::NamedFence("Fence.i"),
        "fence.tso" => Form::NamedFence("Fence.tso"),
        "nop" | "pause" => Form::Nop,
        _ => return access(name).or_else(|| compute(name)).or_else(|| unary(name)).or_else(|| branch(name)),
    })
}

fn access(name: &str) -> Option<Form> {
    let suffixes = [(".aq.rl", "AcqRel"), (".aqrl", "AcqRel"), (".aq", "Acq"), (".rl", "Rel")];
    let ordered = suffixes.iter().find_map(|&(suffix, set)| Some((name.strip_suffix(suffix)?, Some(set))));
    let (name, order) = ordered.unwrap_or((name, None));
    let width =
        |letter| [("b", 8), ("h", 16), ("w", 32), ("d", 64)].into_iter().find(|size| size.0 == letter);
    if let Some((name, letter)) = name.split_once('.') {
        let (_, bits) = width(letter).or(((name, letter) == ("amocas", "q")).then_some(("q", 128)))?;
        return Some(match name {
            "lr" if bits >= 32 => Form::LoadReserved { bits, order },
            "sc" if bits >= 32 => Form::StoreConditional { bits, order },
            "amocas" => Form::CompareAndSwap { bits, order },
            _ => Form::Atomic { operation: atomic(name.strip_prefix("amo")?)?, bits, order },
        });
    }
    match name.split_at_checked(1)? {
        ("l", "bu" | "hu" | "wu" | "b" | "h" | "w" | "d") if order != Some("Rel") => {
            Some(Form::Load { bits: width(&name[1..2])?.1, signed: !name.ends_with('u'), order })
        }
        ("s", letter) if order != Some("Acq") => Some(Form::Store { bits: width(letter)?.1, order }),
        _ => None,
    }
}

fn atomic(name: &str) -> Option<Operation> {
    match name {
        "swap" => Some(Operation::Swap),
        "add" | "and" | "or" | "xor" | "min" | "minu" | "max" | "maxu" => operation(name),
        _ => None,
    }
}

fn operation(name: &str) -> Option<Operation> {
    Some(Operation::Core(match name {
        "add" => Add,
        "sub" => Sub,
        "and" => And,
        "or" => Or,
        "xor" => Xor,
        "sll" => ShiftLeft,
        "srl" => UnsignedShiftRight,
        "sra" => ShiftRight,
        "slt" => Lt,
        "sltu" => UnsignedLt,
        "mul" => Mult,
        "div" => Div,
        "divu" => UnsignedDiv,
        "rem" => Rem,
        "remu" => UnsignedRem,
        "mulh" | "mulhu" => return Some(Operation::HighProduct { signed: name == "mulh" }),
        "min" | "minu" => return Some(Operation::Minimum { signed: name == "min" }),
        "max" | "maxu" => return Some(Operation::Maximum { signed: name == "max" }),
        _ => return None,
    }))
}

fn compute(name: &str) -> Option<Form> {
    let (name, bits) = name.strip_suffix('w').map_or((name, 64), |name| (name, 32));
    let (name, immediate) = match name {
        "sltiu" => ("sltu", true),
        "addi" | "andi" | "ori" | "xori" | "slli" | "srli" | "srai" | "slti" => {
            (&name[..name.len() - 1], true)
        }
        _ => (name, false),
    };
    let on_words =
        matches!(name, "add" | "sub" | "sll" | "srl" | "sra" | "mul" | "div" | "divu" | "rem" | "remu");
    (bits == 64 || on_words).then_some(Form::Compute { operation: operation(name)?, bits, immediate })
}

fn unary(name: &str) -> Option<Form> {
    let signed = name.starts_with('s');
    Some(Form::Unary(match name {
        "mv" => Unary::Extend { bits: 64, signed },
        "sext.b" | "zext.b" => Unary::Extend { bits: 8, signed },
        "sext.h" | "zext.h" => Unary::Extend { bits: 16, signed },
        "sext.w" | "zext.w" => Unary::Extend { bits: 32, signed },
        "neg" => Unary::Negate { bits: 64 },
        "negw" => Unary::Negate { bits: 32 },
        "not" => Unary::Invert,
        "seqz" => Unary::CompareWithZero { op: Eq, swapped: false },
        "snez" => Unary::CompareWithZero { op: Neq, swapped: false },
        "sltz" => Unary::CompareWithZero { op: Lt, swapped: false },
        "sgtz" => Unary::CompareWithZero { op: Lt, swapped: true },
        _ => return None,
    }))
}

fn branch(name: &str) -> Option<Form> {
    let (relation, ending) = name.strip_prefix('b')?.split_at_checked(2)?;
    let op = match (relation, ending) {
        ("eq", "" | "z") => Eq,
        ("ne", "" | "z") => Neq,
        ("lt" | "gt", "" | "z") => Lt,
        ("le" | "ge", "" | "z") => Le,
        ("lt" | "gt", "u") => UnsignedLt,
        ("le" | "ge", "u") => UnsignedLe,
        _ => return None,
    };
    Some(Form::Branch { op, swapped: relation.starts_with('g'), with_zero: ending == "z" })
}
