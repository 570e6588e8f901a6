//! Exclusives, and the instructions that read and write at once.

use lisa_source::Result;

use super::decode::narrowed;
use super::operands::{Register, accessed, base_alone, sized};
use super::system::{Intent, checked};
use crate::assembly::{Access, Assembler, Operation, Reach};
use crate::{Action, BinOp, Bound, Expr, Kind, Link, Marker, Op, Pairing, Reading, Reg, Tie, Trail};

#[derive(Clone, Copy)]
pub(super) struct Atomic {
    form: Form,
    narrow: Option<u8>,
    /// Whether it moves two registers.
    pair: bool,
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
    let pair = name.ends_with("xp") || name.starts_with("casp");
    let atomic = |form, acquires, releases| {
        Some(Atomic { form, narrow, pair, acquires, releases }).filter(|_| !pair || narrow.is_none())
    };
    match name {
        "ldxr" | "ldaxr" | "ldxp" | "ldaxp" => return atomic(Form::LoadExclusive, name.contains('a'), false),
        "stxr" | "stlxr" | "stxp" | "stlxp" => {
            return atomic(Form::StoreExclusive, false, name.contains('l'));
        }
        "clrex" if narrow.is_none() => return atomic(Form::ClearExclusive, false, false),
        _ => {}
    }
    let (name, releases) = name.strip_suffix('l').map_or((name, false), |name| (name, true));
    let (name, acquires) = name.strip_suffix('a').map_or((name, false), |name| (name, true));
    let operation = match name.split_at_checked(2)? {
        ("ca", "s" | "sp") => return atomic(Form::CompareAndSwap, acquires, releases),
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

    /// Reads the one or two registers that it moves, and gives the bits of each one's access.
    fn registers(self, asm: &mut Assembler) -> Result<(Vec<Register>, u8)> {
        let (first, bits) = accessed(asm, self.narrow)?;
        let second = self.pair.then(|| asm.listed(|asm| sized(asm, first.bits))).transpose()?;
        Ok(([first].into_iter().chain(second).collect(), bits))
    }

    /// Gives a value for each of its registers.
    fn read(self, asm: &mut Assembler, access: Access, sets: &[&'static str], pairing: Pairing) -> Vec<Reg> {
        match self.pair {
            true => asm.load_pair(access, sets, pairing, self.tie(asm, access)).to_vec(),
            false => vec![asm.load(access, sets, pairing)],
        }
    }

    fn write(self, asm: &mut Assembler, access: Access, values: &[Expr], links: &[(Link, Reg)]) {
        let sets: &[_] = if self.releases { &["X", "L"] } else { &["X"] };
        let write = |access: Access, value| Action {
            links: links.to_vec(),
            ..access.write(value, sets, Pairing::Closes)
        };
        match values {
            [first, second] => {
                asm.store_pair(access, [first.clone(), second.clone()], self.tie(asm, access), write)
            }
            _ => asm.code.act(write(access, values[0].clone())),
        }
    }

    /// Whether the two halves of a pair are one access.
    fn tie(self, asm: &Assembler, half: Access) -> Tie {
        match (self.form, asm.builder.options.reading) {
            // Only the success of its store shows that `LDXP` has read 128 bits at one stroke.
            (Form::LoadExclusive, Reading::Native) if half.bits == 64 => Tie::Instruction,
            (Form::CompareAndSwap, Reading::Herd) => Tie::Instruction,
            _ => Tie::Access,
        }
    }

    fn bytes(self, access: Access) -> u8 {
        self.reserved(access).bits / 8
    }

    /// All the bits that it reserves, or must have reserved.
    fn reserved(self, access: Access) -> Access {
        Access { bits: access.bits << u8::from(self.pair), ..access }
    }
}

fn data(asm: &mut Assembler, registers: &[Register]) -> Vec<Reg> {
    registers.iter().map(|register| register.data(asm)).collect()
}

fn values(registers: &[Reg]) -> Vec<Expr> {
    registers.iter().map(|&register| register.into()).collect()
}

pub(super) fn lower(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    match atomic.form {
        Form::LoadExclusive => {
            let (destinations, bits) = atomic.registers(asm)?;
            let (access, monitor) = (base_alone(asm, bits)?, monitor(asm));
            if matches!(destinations[..], [first, second] if first.is(second)) {
                return Err(
                    asm.error("this instruction uses a register twice, so its result is unpredictable")
                );
            }
            checked(asm, access, Intent::read(atomic.bytes(access)), |asm, checked| {
                asm.assign(monitor, checked.access.address, &checked.links());
                asm.reserve(atomic.reserved(checked.access));
                let sets: &[_] = if atomic.acquires { &["X", "A"] } else { &["X"] };
                let read = atomic.read(asm, checked.access, sets, Pairing::Opens);
                for (destination, value) in destinations.into_iter().zip(read) {
                    destination.set(asm, Expr::from(value).unsigned(bits), &[]);
                }
            });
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
            checked(asm, access, Intent::write(atomic.bytes(access)), |asm, checked| {
                let old = asm.load(checked.access, atomic.read_sets(destination), Pairing::Opens);
                let order: &[_] = if operation == Operation::Swap { &[(Link::Order, old)] } else { &[] };
                atomic.write(
                    asm,
                    checked.access,
                    &[operation.update(old.into(), operand.into(), bits)],
                    order,
                );
                destination.set(asm, Expr::from(old).unsigned(bits), &[]);
            });
        }
    }
    Ok(())
}

/// The register through which the model sees the reservation.
fn monitor(asm: &mut Assembler) -> Reg {
    asm.code.register("Res", "Res")
}

/// The status depends on nothing. With another width than the load's it may always fail, and here it does.
fn store_exclusive(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    let (status, (sources, bits)) = (asm.listed(|asm| sized(asm, 32))?, atomic.registers(asm)?);
    let (access, value, monitor) = (base_alone(asm, bits)?, values(&data(asm, &sources)), monitor(asm));
    checked(asm, access, Intent::write(atomic.bytes(access)), |asm, checked| {
        let (access, reserved) = (checked.access, asm.keep(monitor));
        asm.assign(monitor, 0, &[(Link::Control, reserved)]);
        let succeed = |asm: &mut Assembler| {
            atomic.write(asm, access, &value, &[(Link::Control, reserved), (Link::Control, access.address)]);
            status.set(asm, 0, &[]);
        };
        asm.store_conditional_within(atomic.reserved(access), Reach::SameWidth, succeed, |asm| {
            status.set(asm, 1, &[])
        });
    });
    Ok(())
}

/// The architecture allows five shapes, and each is an execution of its own. A success may take
/// its result from memory or from the register that it compared. A failure may write the old value
/// back, and if not, its result may or may not wait for the comparison.
fn compare_and_swap(asm: &mut Assembler, atomic: Atomic) -> Result<()> {
    let (compared, bits) = atomic.registers(asm)?;
    let sources =
        compared.iter().map(|first| asm.listed(|asm| sized(asm, first.bits))).collect::<Result<Vec<_>>>()?;
    let access = base_alone(asm, bits)?;
    let (expected, decision) = (data(asm, &compared), asm.temporary());
    let narrow = |value: Reg| Expr::from(value).unsigned(bits);
    let operands =
        |old: &[Reg]| old.iter().chain(&expected).map(|&operand| (Link::Data, operand)).collect::<Vec<_>>();
    let controlled = [(Link::Control, decision)];
    let compare = |asm: &mut Assembler,
                   access: Access,
                   sets: &[&'static str],
                   pairing: Pairing,
                   outcome: BinOp| {
        let old = atomic.read(asm, access, sets, pairing);
        asm.code.act(Action { into: Some(decision), links: operands(&old), ..Action::new(Kind::Predicate) });
        let each =
            old.iter().zip(&expected).map(|(&old, &expected)| narrow(old).with(outcome, narrow(expected)));
        let join = if outcome == BinOp::Eq { BinOp::And } else { BinOp::Or };
        asm.code
            .push(Op::Assume(each.reduce(|first, second| first.with(join, second)).unwrap_or(Expr::int(1))));
        old
    };
    // For a model without register events, the comparison controls the write and nothing after it.
    let write = |asm: &mut Assembler, access: Access, old: &[Reg], values: &[Expr]| {
        let (saved, compared) = (asm.temporary(), asm.temporary());
        asm.assign(compared, 0, &operands(old));
        asm.code.push(Op::SaveControl(saved));
        let never_taken = asm.code.branch(compared.into(), Trail::Control, Bound::Never);
        asm.land(never_taken);
        atomic.write(asm, access, values, &controlled);
        asm.code.push(Op::RestoreControl(saved));
    };
    let give = |asm: &mut Assembler, results: &[Reg], links: &[(Link, Reg)]| {
        compared.iter().zip(results).for_each(|(register, &result)| register.set(asm, narrow(result), links));
    };
    let sets = atomic.read_sets(compared[0]);
    let succeed = |asm: &mut Assembler, access: Access| {
        let old = compare(asm, access, sets, Pairing::Opens, BinOp::Eq);
        let new = data(asm, &sources);
        write(asm, access, &old, &values(&new));
        asm.either(|asm| give(asm, &old, &[]), |asm| give(asm, &expected, &controlled));
    };
    let write_back = |asm: &mut Assembler, access: Access| {
        let old = compare(asm, access, sets, Pairing::Opens, BinOp::Neq);
        write(asm, access, &old, &old.iter().map(|&old| Expr::from(old).quiet()).collect::<Vec<_>>());
        give(asm, &old, &[]);
    };
    let only_read = |asm: &mut Assembler, access: Access| {
        // This read is not atomic, and so not in `X`, unless it is in `NoRet`.
        let old = compare(
            asm,
            access,
            &sets[usize::from(compared[0].whole.is_some())..],
            Pairing::None,
            BinOp::Neq,
        );
        let waiting = |asm: &mut Assembler| {
            if asm.builder.options.reading == Reading::Herd {
                asm.code.push(Op::Mark(Marker::Superseded));
            }
            give(asm, &old, &controlled);
        };
        asm.either(|asm| give(asm, &old, &[]), waiting);
    };
    let writes = Intent::write(atomic.bytes(access));
    let shape = |asm: &mut Assembler, intent: Intent, operation: &dyn Fn(&mut Assembler, Access)| {
        checked(asm, access, intent, |asm, checked| operation(asm, checked.access))
    };
    let fail = |asm: &mut Assembler, intent: Intent| {
        let intents = intent.if_nothing_is_written(asm);
        let only_read =
            |asm: &mut Assembler| asm.one_of(&intents, &|asm, intent| shape(asm, intent, &only_read));
        asm.either(|asm| shape(asm, intent, &write_back), only_read);
    };
    let failures = writes.if_comparison_fails(asm);
    asm.either(|asm| shape(asm, writes, &succeed), |asm| asm.one_of(&failures, &fail));
    Ok(())
}
