//! The instructions that are written as calls: acquires, releases and atomic operations.

use lisa_source::Result;

use super::operands::{Register, address, pointer, register};
use crate::assembly::{Access, Assembler, Operation};
use crate::{Action, BinOp, Expr, Kind, Link, Op, Pairing, Reg};

#[derive(Clone, Copy)]
pub(super) enum Call {
    LoadAcquire,
    Fetch(BinOp),
    Exchange { bits: u8 },
    CompareAndExchange { bits: u8 },
}

pub(super) const CALLS: [(&str, Call); 10] = [
    ("load_acquire", Call::LoadAcquire),
    ("atomic_fetch_add", Call::Fetch(BinOp::Add)),
    ("atomic_fetch_and", Call::Fetch(BinOp::And)),
    ("atomic_fetch_or", Call::Fetch(BinOp::Or)),
    ("atomic_fetch_xor", Call::Fetch(BinOp::Xor)),
    ("xchg_64", Call::Exchange { bits: 64 }),
    ("xchg32_32", Call::Exchange { bits: 32 }),
    // herd7's spelling.
    ("xchg_32_32", Call::Exchange { bits: 32 }),
    ("cmpxchg_64", Call::CompareAndExchange { bits: 64 }),
    ("cmpxchg32_32", Call::CompareAndExchange { bits: 32 }),
];

/// Reads the arguments of a call whose result is written to go to `destination`.
pub(super) fn call(asm: &mut Assembler, call: Call, destination: Register) -> Result<()> {
    asm.scanner.expect("(")?;
    let access = match call {
        Call::LoadAcquire | Call::Fetch(_) => {
            let (access, signed) = pointer(asm)?;
            if signed && access.bits < 64 && matches!(call, Call::LoadAcquire) {
                asm.builder.violation(asm.error("`load_acquire` never extends by the sign"))?;
            }
            access
        }
        Call::Exchange { bits } | Call::CompareAndExchange { bits } => address(asm, bits)?,
    };
    let operand =
        |asm: &mut Assembler| asm.comma().and_then(|()| register(asm)).map(|register| register.whole);
    let (old, receiver) = match call {
        Call::LoadAcquire => (asm.load(access, &["AQ"], Pairing::None), destination.whole),
        Call::Fetch(_) | Call::Exchange { .. } => {
            let operation = if let Call::Fetch(op) = call { Operation::Core(op) } else { Operation::Swap };
            let operand = operand(asm)?;
            (update(asm, access, operation, operand, &["X", "SC"]), operand)
        }
        Call::CompareAndExchange { .. } => {
            let (written, new, expected) = (operand(asm)?, operand(asm)?, asm.code.register("r0", "r0"));
            if written != expected {
                asm.builder.violation(asm.error("`cmpxchg` always compares with `r0`"))?;
            }
            (compare_and_exchange(asm, access, expected, new), expected)
        }
    };
    asm.scanner.expect(")")?;
    if receiver != destination.whole {
        let name = asm.code.process.registers[receiver.0 as usize].name.clone().unwrap_or_default();
        asm.builder
            .violation(asm.error(format!("this instruction always puts the old value in `{name}`")))?;
    }
    asm.assign(receiver, Expr::from(old).unsigned(access.bits), &[]);
    Ok(())
}

/// One event that reads and writes. Gives what it read.
pub(super) fn update(
    asm: &mut Assembler,
    access: Access,
    operation: Operation,
    operand: Reg,
    sets: &[&'static str],
) -> Reg {
    let old = asm.temporary();
    let write = access.write(operation.update(old.into(), operand.into(), access.bits), sets, Pairing::None);
    asm.code.act(Action { kind: Kind::Update, into: Some(old), ..write });
    old
}

/// A success is a read and a write that order everything. A failure is a plain read.
fn compare_and_exchange(asm: &mut Assembler, access: Access, expected: Reg, new: Reg) -> Reg {
    let old = asm.temporary();
    let read = |asm: &mut Assembler, sets: &[&'static str], pairing, comparison| {
        asm.code.act(access.read(old, sets, pairing));
        let [found, wanted] = [old, expected].map(|value| Expr::from(value).unsigned(access.bits));
        asm.code.push(Op::Assume(found.with(comparison, wanted)));
    };
    let succeed = |asm: &mut Assembler| {
        read(asm, &["X", "SC"], Pairing::Opens, BinOp::Eq);
        let links = vec![(Link::Control, old), (Link::Control, expected)];
        asm.code.act(Action { links, ..access.write(new, &["X", "SC"], Pairing::Closes) });
    };
    asm.either(succeed, |asm| read(asm, &[], Pairing::None, BinOp::Neq));
    old
}
