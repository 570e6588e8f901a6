//! From a mnemonic to what the instruction does.

use crate::BinOp::{self, *};
use crate::assembly::{Operation, Refusals, feature};

pub(super) const REFUSALS: Refusals = &[
    (feature::STRINGS, "lswi lswx stswi stswx"),
    (feature::VIRTUAL, "tlb* slb* ptesync"),
    (feature::FETCH, "icbi"),
    (feature::CACHES, "dcbz dcbst"),
    (feature::FAULTS, "sc trap tw twi td tdi rfi rfid"),
    (feature::SYSTEM, "mfcr mtcr mtcrf mfspr mtspr mfmsr mtmsr"),
    (feature::VECTORS, "v* xx* lvx stvx lxv* stxv* lfs* lfd* stfs* stfd* fmr fadd* fsub* fmul* fdiv*"),
];

#[derive(Clone, Copy)]
pub(super) enum Form {
    /// `record` also compares the result with zero, into `cr0`.
    Assign {
        value: Computation,
        record: bool,
    },
    Load {
        bits: u8,
        signed: bool,
        mode: Mode,
    },
    Store {
        bits: u8,
        mode: Mode,
    },
    LoadReserved {
        bits: u8,
    },
    StoreConditional {
        bits: u8,
    },
    Compare {
        bits: u8,
        signed: bool,
        immediate: bool,
    },
    Branch {
        bit: Bit,
        opposite: bool,
    },
    Jump,
    Call,
    /// `blr`, `bctr` and those that also link.
    JumpTo {
        special: Special,
        links: bool,
    },
    /// `bdz`, or `bdnz` unless it jumps on zero.
    CountDown {
        on_zero: bool,
    },
    MoveTo(Special),
    MoveFrom(Special),
    /// Two registers at one stroke.
    Quad {
        loads: bool,
        reserves: bool,
    },
    /// A word for each register from one on.
    Multiple {
        loads: bool,
    },
    Fence(&'static str),
    /// Advice to the cache about an address.
    Hint,
    Nop,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Special {
    Link,
    Count,
}

/// The second term of a sum that sets the carry.
#[derive(Clone, Copy)]
pub(super) enum Addend {
    Register,
    Immediate,
    Number(i64),
}

#[derive(Clone, Copy)]
pub(super) struct Mode {
    /// The offset is a register.
    pub indexed: bool,
    /// The base register gets the address.
    pub update: bool,
}

/// A bit of a field of the condition register.
#[derive(Clone, Copy)]
pub(super) enum Bit {
    Less,
    Greater,
    Equal,
}

#[derive(Clone, Copy)]
pub(super) enum Computation {
    /// The result is extended from `bits`, with its sign if `signed`.
    Registers {
        operation: Operation,
        bits: u8,
        signed: bool,
    },
    /// The inverse of the result.
    Inverse(BinOp),
    /// The second source less the first.
    SubtractFrom,
    MultiplyWords,
    /// Sets the carry. If it `extends`, it adds the old one. If it `subtracts`, that is the first source from the rest.
    Carrying {
        subtracts: bool,
        extends: bool,
        addend: Addend,
    },
    LeadingZeros {
        bits: u8,
    },
    /// `upper` shifts the immediate 16 bits up.
    Immediate {
        op: BinOp,
        upper: bool,
    },
    LoadImmediate {
        upper: bool,
    },
    Shift {
        op: BinOp,
        bits: u8,
    },
    Extend {
        bits: u8,
    },
    Negate,
    Invert,
    /// `rlwinm`, or `rlwimi` if it inserts.
    RotateWord {
        inserts: bool,
    },
    /// Clears bits from the left or the right, perhaps after a rotation.
    Clear {
        bits: u8,
        left: bool,
        rotates: bool,
    },
}

pub(super) fn decode(name: &str) -> Option<Form> {
    let branch = |bit, opposite| Form::Branch { bit, opposite };
    Some(match name {
        "sync" | "hwsync" => Form::Fence("SYNC"),
        "lwsync" => Form::Fence("LWSYNC"),
        "isync" => Form::Fence("ISYNC"),
        "eieio" => Form::Fence("EIEIO"),
        "b" => Form::Jump,
        "bl" => Form::Call,
        "blr" | "blrl" => Form::JumpTo { special: Special::Link, links: name == "blrl" },
        "bctr" | "bctrl" => Form::JumpTo { special: Special::Count, links: name == "bctrl" },
        "bdz" | "bdnz" => Form::CountDown { on_zero: name == "bdz" },
        "mtlr" => Form::MoveTo(Special::Link),
        "mtctr" => Form::MoveTo(Special::Count),
        "mflr" => Form::MoveFrom(Special::Link),
        "mfctr" => Form::MoveFrom(Special::Count),
        "lq" | "stq" | "lqarx" | "stqcx." => {
            Form::Quad { loads: name.starts_with('l'), reserves: name.contains('x') }
        }
        "lmw" | "stmw" => Form::Multiple { loads: name == "lmw" },
        "beq" | "bne" => branch(Bit::Equal, name == "bne"),
        "blt" | "bge" | "bnl" => branch(Bit::Less, name != "blt"),
        "bgt" | "ble" | "bng" => branch(Bit::Greater, name != "bgt"),
        "dcbf" | "dcbt" | "dcbtst" => Form::Hint,
        "nop" => Form::Nop,
        "cmpw" | "cmpwi" | "cmplw" | "cmplwi" | "cmpd" | "cmpdi" | "cmpld" | "cmpldi" => Form::Compare {
            bits: if name.contains('w') { 32 } else { 64 },
            signed: !name.contains('l'),
            immediate: name.ends_with('i'),
        },
        _ => return access(name).or_else(|| assign(name)),
    })
}

fn access(name: &str) -> Option<Form> {
    let rest = name.strip_prefix("st").or(name.strip_prefix('l'))?;
    let (letter, rest) = rest.split_at_checked(1)?;
    let bits = 8 << ["b", "h", "w", "d"].iter().position(|&known| known == letter)?;
    let mode = |ending: &str| {
        let mode = Mode { indexed: ending.ends_with('x'), update: ending.starts_with('u') };
        matches!(ending, "" | "x" | "u" | "ux").then_some(mode)
    };
    Some(match (name.starts_with('l'), rest, bits) {
        (true, "arx", _) => Form::LoadReserved { bits },
        (false, "cx.", _) => Form::StoreConditional { bits },
        (false, ..) => Form::Store { bits, mode: mode(rest)? },
        (true, _, 64) => Form::Load { bits, signed: false, mode: mode(rest)? },
        (true, _, 16 | 32) if rest.starts_with('a') => {
            Form::Load { bits, signed: true, mode: mode(&rest[1..])? }
        }
        (true, ..) => Form::Load { bits, signed: false, mode: mode(rest.strip_prefix('z')?)? },
    })
}

fn assign(name: &str) -> Option<Form> {
    let immediate = |op| Computation::Immediate { op, upper: name.contains("is") };
    let value = match name {
        "li" | "lis" => Computation::LoadImmediate { upper: name == "lis" },
        "addi" | "addis" => immediate(Add),
        "subi" | "subis" => immediate(Sub),
        "addic" | "addic." | "subfic" => {
            Computation::Carrying { subtracts: name == "subfic", extends: false, addend: Addend::Immediate }
        }
        "mulli" => immediate(Mult),
        "andi." | "andis." => immediate(And),
        "ori" | "oris" => immediate(Or),
        "xori" | "xoris" => immediate(Xor),
        _ => recordable(name.strip_suffix('.').unwrap_or(name))?,
    };
    Some(Form::Assign { value, record: name.ends_with('.') })
}

fn recordable(name: &str) -> Option<Computation> {
    let bits = if name.contains('w') { 32 } else { 64 };
    let registers = |operation, signed| Computation::Registers { operation, bits, signed };
    let core = |op| registers(Operation::Core(op), matches!(op, Div | Rem | ShiftRight));
    Some(match name {
        "add" => core(Add),
        "sub" => core(Sub),
        "subf" => Computation::SubtractFrom,
        "and" => core(And),
        "or" => core(Or),
        "xor" => core(Xor),
        "andc" => registers(Operation::Inverting(And), false),
        "orc" => registers(Operation::Inverting(Or), false),
        "nand" => Computation::Inverse(And),
        "nor" => Computation::Inverse(Or),
        "eqv" => Computation::Inverse(Xor),
        "addc" | "adde" | "addze" | "addme" | "subfc" | "subfe" | "subfze" | "subfme" => {
            Computation::Carrying {
                subtracts: name.starts_with('s'),
                extends: name.ends_with('e'),
                addend: match name {
                    "addze" | "subfze" => Addend::Number(0),
                    "addme" | "subfme" => Addend::Number(-1),
                    _ => Addend::Register,
                },
            }
        }
        "cntlzw" | "cntlzd" => Computation::LeadingZeros { bits },
        "mullw" => Computation::MultiplyWords,
        "mulld" => core(Mult),
        "mulhw" | "mulhd" => registers(Operation::HighProduct { signed: true }, true),
        "mulhwu" | "mulhdu" => registers(Operation::HighProduct { signed: false }, false),
        "divw" | "divd" => core(Div),
        "divwu" | "divdu" => core(UnsignedDiv),
        "slw" | "sld" => core(ShiftLeft),
        "srw" | "srd" => core(UnsignedShiftRight),
        "sraw" | "srad" => core(ShiftRight),
        "slwi" | "sldi" => Computation::Shift { op: ShiftLeft, bits },
        "srwi" | "srdi" => Computation::Shift { op: UnsignedShiftRight, bits },
        "srawi" | "sradi" => Computation::Shift { op: ShiftRight, bits },
        "mr" | "extsw" => Computation::Extend { bits },
        "extsh" => Computation::Extend { bits: 16 },
        "extsb" => Computation::Extend { bits: 8 },
        "neg" => Computation::Negate,
        "not" => Computation::Invert,
        "rlwinm" | "rlwimi" => Computation::RotateWord { inserts: name == "rlwimi" },
        "clrlwi" | "clrldi" | "rldicl" => Computation::Clear { bits, left: true, rotates: name == "rldicl" },
        "clrrwi" | "clrrdi" | "rldicr" => Computation::Clear { bits, left: false, rotates: name == "rldicr" },
        _ => return None,
    })
}
