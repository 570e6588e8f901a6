//! Exclusives, and the instructions that read and write at once.

use lisa_source::Result;

use super::decode::narrowed;
use super::operands::{Register, accessed, base_alone, sized};
use crate::assembly::{Access, Assembler, Operation};
use crate::{Action, BinOp, Bound, Expr, Kind, Link, Op, Pairing, Reg, Trail};

#[derive(Clone, Copy)]
pub(super) struct Atomic {
    form: Form,
    narrow: Option<u8>,
    acquires: bool,
    releases: bool,
}

#[derive(Clone, Copy)]
enum Form {
    LoadExclusive,
    StoreExclusive,
    ClearExclusive,
    CompareAndSwap,
    /// `ST<op>` is `LD<op>` into the zero register.
    Update {
        operation: Operation,
        returns: bool,
    },
}

pub(super) fn decode(name: &str) -> Option<Atomic> {
    let (name, narrow) = narrowed(name);
    let atomic = |form, acquires, releases| Some(Atomic { form, narrow, acquires, releases });
    match name {
        "ldxr" | "ldaxr" => return atomic(Form::LoadExclusive, name == "ldaxr", false),
        "stxr" | "stlxr" => return atomic(Form::StoreExclusive, false, name == "stlxr"),
        "clrex" if narrow.is_none() => return atomic(Form::ClearExclusive, false, false),
        _ => {}
    }
    let (name, releases) = name.strip_suffix('l').map_or((name, false), |name| (name, true));
    let (name, acquires) = name.strip_suffix('a').map_or((name, false), |name| (name, true));
    let operation = match name.split_at_checked(2)? {
        ("ca", "s") => return atomic(Form::CompareAndSwap, acquires, releases),
        ("sw", "p") => Operation::Swap,
        ("st", _) if acquires => return None,
        ("ld" | "st", operation) => match operation {
            "add" => Operation::Core(BinOp::Add),
            "eor" => Operation::Core(BinOp::Xor),
            "set" => Operation::Core(BinOp::Or),
            "clr" => Operation::Inverting(BinOp::And),
            "smin" | "umin" => Operation::Minimum { signed: operation == "smin" },
            "smax" | "umax" => Operation::Maximum { signed: operation == "smax" },
            _ => return None,
        },
        _ => return None,
    };
    atomic(Form::Update { operation, returns: !name.starts_with("st") }, acquires, releases)
}

impl Atomic {
    /// A read whose value goes nowhere does not acquire.
    fn read_sets(self, destination: Register) -> &'static [&'static str] {
        match (destination.whole, self.acquires) {
            (None, _) => &["X", "NoRet"],
            (_, true) => &["X", "A"],
            (_, false) => &["X"],
        }
    }

    fn write(self, asm: &mut Assembler, access: Access, value: impl Into<Expr>, links: &[(Link, Reg)]) {
        let sets: &[_] = if self.releases { &["X", "L"] } else { &["X"] };
        asm.code.act(Action { links: links.to_vec(), ..access.write(value, sets, Pairing::Closes) });
    }
}

pub(super) fn lower(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    match atomic.form {
        Form::LoadExclusive => {
            let (destination, bits) = accessed(asm, atomic.narrow)?;
            let (access, monitor) = (base_alone(asm, bits)?, monitor(asm));
            asm.assign(monitor, access.address, &[]);
            let value = asm.load_reserved(access, if atomic.acquires { &["X", "A"] } else { &["X"] });
            destination.set(asm, Expr::from(value).unsigned(bits), &[]);
        }
        Form::StoreExclusive => store_exclusive(asm, atomic)?,
        Form::ClearExclusive => {
            let [held, _] = asm.reservation();
            asm.assign(held, 0, &[]);
        }
        Form::CompareAndSwap => compare_and_swap(asm, atomic)?,
        Form::Update { operation, returns } => {
            let (source, bits) = accessed(asm, atomic.narrow)?;
            let destination = match returns {
                true => asm.listed(|asm| sized(asm, source.bits))?,
                false => Register { whole: None, ..source },
            };
            let (access, operand) = (base_alone(asm, bits)?, source.data(asm));
            let old = asm.load(access, atomic.read_sets(destination), Pairing::Opens);
            let order: &[_] = if operation == Operation::Swap { &[(Link::Order, old)] } else { &[] };
            atomic.write(asm, access, operation.update(old.into(), operand.into(), bits), order);
            destination.set(asm, Expr::from(old).unsigned(bits), &[]);
        }
    }
    Ok(())
}

/// The register through which the model sees the reservation.
fn monitor(asm: &mut Assembler) -> Reg {
    asm.code.register("Res", "Res")
}

/// The status depends on nothing.
fn store_exclusive(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    let (status, (source, bits)) = (asm.listed(|asm| sized(asm, 32))?, accessed(asm, atomic.narrow)?);
    let (access, value, monitor) = (base_alone(asm, bits)?, source.data(asm), monitor(asm));
    let reserved = asm.keep(monitor);
    asm.assign(monitor, 0, &[(Link::Control, reserved)]);
    let succeed = |asm: &mut Assembler| {
        atomic.write(asm, access, value, &[(Link::Control, reserved), (Link::Control, access.address)]);
        status.set(asm, 0, &[]);
    };
    asm.store_conditional(access, succeed, |asm| status.set(asm, 1, &[]));
    Ok(())
}

/// The architecture allows five shapes, and each is an execution of its own. A success may take
/// its result from memory or from the register that it compared. A failure may write the old value
/// back, and if not, its result may or may not wait for the comparison.
fn compare_and_swap(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    let (compared, bits) = accessed(asm, atomic.narrow)?;
    let (source, access) = (asm.listed(|asm| sized(asm, compared.bits))?, base_alone(asm, bits)?);
    let (expected, old, decision) = (compared.data(asm), asm.temporary(), asm.temporary());
    let narrow = |value: Reg| Expr::from(value).unsigned(bits);
    let controlled = [(Link::Control, decision)];
    let compare = |asm: &mut Assembler, sets: &[&'static str], pairing: Pairing, outcome: BinOp| {
        asm.code.act(access.read(old, sets, pairing));
        let links = vec![(Link::Data, old), (Link::Data, expected)];
        asm.code.act(Action { into: Some(decision), links, ..Action::new(Kind::Predicate) });
        asm.code.push(Op::Assume(narrow(old).with(outcome, narrow(expected))));
    };
    // For a model without register events, the comparison controls the write and nothing after it.
    let write = |asm: &mut Assembler, value: Expr| {
        let (saved, operands) = (asm.temporary(), asm.temporary());
        asm.assign(operands, 0, &[(Link::Data, old), (Link::Data, expected)]);
        asm.code.push(Op::SaveControl(saved));
        let never_taken = asm.code.branch(operands.into(), Trail::Control, Bound::Never);
        asm.land(never_taken);
        atomic.write(asm, access, value, &controlled);
        asm.code.push(Op::RestoreControl(saved));
    };
    let from_memory = |asm: &mut Assembler| compared.set(asm, narrow(old), &[]);
    let succeed = |asm: &mut Assembler| {
        compare(asm, atomic.read_sets(compared), Pairing::Opens, BinOp::Eq);
        let new = source.data(asm);
        write(asm, new.into());
        asm.either(from_memory, |asm| compared.set(asm, narrow(expected), &controlled));
    };
    let write_back = |asm: &mut Assembler| {
        compare(asm, atomic.read_sets(compared), Pairing::Opens, BinOp::Neq);
        write(asm, Expr::from(old).quiet());
        from_memory(asm);
    };
    let only_read = |asm: &mut Assembler| {
        // This read is not atomic, and so not in `X`, unless it is in `NoRet`.
        let sets = &atomic.read_sets(compared)[usize::from(compared.whole.is_some())..];
        compare(asm, sets, Pairing::None, BinOp::Neq);
        asm.either(from_memory, |asm| compared.set(asm, narrow(old), &controlled));
    };
    asm.either(succeed, |asm| asm.either(write_back, only_read));
    Ok(())
}
