//! From a mnemonic to what the instruction does.

use crate::BinOp::{self, *};
use crate::assembly::{Operation, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::VIRTUAL, "tlb* ginvt"),
    (feature::FETCH, "synci ginvi"),
    (feature::CACHES, "cache"),
    (feature::FAULTS, "syscall break eret teq tne"),
    (feature::SYSTEM, "mfc0 mtc0 dmfc0 dmtc0 mfhi mflo mthi mtlo mult multu dmult dmultu rdhwr"),
    (feature::VECTORS, "lwc1 swc1 ldc1 sdc1 mfc1 mtc1"),
];

/// The kinds of `sync`, each with its number, the ending of its mnemonic, and its set.
pub(super) const BARRIERS: [(i64, &str, &str); 6] = [
    (0, "", "SYNC"),
    (4, "_wmb", "SYNC.WMB"),
    (16, "_mb", "SYNC"),
    (17, "_acquire", "SYNC.ACQUIRE"),
    (18, "_release", "SYNC.RELEASE"),
    (19, "_rmb", "SYNC.RMB"),
];

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// The result is extended from `bits` with its sign.
    Compute {
        operation: Operation,
        bits: u8,
        right: Right,
    },
    Nor,
    Move,
    /// Moves if the last operand is zero, or else if it is not.
    MoveIf {
        zero: bool,
    },
    Extract {
        bits: u8,
    },
    Extend {
        bits: u8,
    },
    LoadImmediate {
        bits: u8,
    },
    LoadUpper,
    LoadAddress,
    Load {
        bits: u8,
        signed: bool,
    },
    Store {
        bits: u8,
    },
    LoadLinked {
        bits: u8,
    },
    StoreConditional {
        bits: u8,
    },
    Branch {
        op: BinOp,
        with_zero: bool,
        opposite: bool,
    },
    Jump,
    JumpToRegister {
        links: bool,
    },
    Call,
    /// With no set, a number may say which.
    Sync(Option<&'static str>),
    Nop,
}

/// The last operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Right {
    Register,
    Signed,
    Unsigned,
    /// A shift's count, to which this is added.
    Count(u8),
}

pub(super) fn decode(name: &str) -> Option<Form> {
    let branch = |op, with_zero, opposite| Form::Branch { op, with_zero, opposite };
    let load = |bits| Form::Load { bits, signed: !name.ends_with('u') };
    Some(match name {
        "nop" | "ssnop" | "pause" => Form::Nop,
        "move" => Form::Move,
        "movz" | "movn" => Form::MoveIf { zero: name == "movz" },
        "nor" => Form::Nor,
        "ext" => Form::Extract { bits: 32 },
        "dext" => Form::Extract { bits: 64 },
        "seb" => Form::Extend { bits: 8 },
        "seh" => Form::Extend { bits: 16 },
        "li" => Form::LoadImmediate { bits: 32 },
        "dli" => Form::LoadImmediate { bits: 64 },
        "lui" => Form::LoadUpper,
        "la" | "dla" => Form::LoadAddress,
        "lb" | "lbu" => load(8),
        "lh" | "lhu" => load(16),
        "lw" | "lwu" => load(32),
        "ld" => load(64),
        "sb" => Form::Store { bits: 8 },
        "sh" => Form::Store { bits: 16 },
        "sw" => Form::Store { bits: 32 },
        "sd" => Form::Store { bits: 64 },
        "ll" => Form::LoadLinked { bits: 32 },
        "lld" => Form::LoadLinked { bits: 64 },
        "sc" => Form::StoreConditional { bits: 32 },
        "scd" => Form::StoreConditional { bits: 64 },
        "b" | "j" => Form::Jump,
        "jr" | "jalr" => Form::JumpToRegister { links: name == "jalr" },
        "jal" | "bal" => Form::Call,
        "beq" | "bne" | "beqz" | "bnez" => branch(Eq, name.ends_with('z'), name.starts_with("bne")),
        "bltz" | "bgez" => branch(Lt, true, name == "bgez"),
        "blez" | "bgtz" => branch(Le, true, name == "bgtz"),
        "sync" => Form::Sync(None),
        _ => match name.strip_prefix("sync") {
            Some(ending) => Form::Sync(Some(BARRIERS.iter().find(|(_, known, _)| *known == ending)?.2)),
            None => return compute(name),
        },
    })
}

fn compute(name: &str) -> Option<Form> {
    let whole = |op, right| Some(Form::Compute { operation: Operation::Core(op), bits: 64, right });
    let logical = if name.ends_with('i') { Right::Unsigned } else { Right::Register };
    let arithmetic = if name.contains('i') { Right::Signed } else { Right::Register };
    match name {
        "and" | "andi" => return whole(And, logical),
        "or" | "ori" => return whole(Or, logical),
        "xor" | "xori" => return whole(Xor, logical),
        "slt" | "slti" => return whole(Lt, arithmetic),
        "sltu" | "sltiu" => return whole(UnsignedLt, arithmetic),
        _ => {}
    }
    let (bits, name) = name.strip_prefix('d').map_or((32, name), |rest| (64, rest));
    let (stem, ending) = name.split_at_checked(3)?;
    let (op, right) = match (stem, ending) {
        ("add", "" | "u" | "i" | "iu") => (Add, arithmetic),
        ("sub", "" | "u" | "i" | "iu") => (Sub, arithmetic),
        ("mul", "") => (Mult, Right::Register),
        _ => {
            let shifts = [("sll", ShiftLeft), ("srl", UnsignedShiftRight), ("sra", ShiftRight)];
            let right = match ending {
                "" => Right::Count(0),
                "32" if bits == 64 => Right::Count(32),
                "v" => Right::Register,
                _ => return None,
            };
            (shifts.into_iter().find(|(known, _)| *known == stem)?.1, right)
        }
    };
    Some(Form::Compute { operation: Operation::Core(op), bits, right })
}
