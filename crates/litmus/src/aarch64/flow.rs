//! Branches, calls, barriers, and everything that tests the flags.

use lisa_source::Result;

use super::operands::{Register, bit_count, keyword, register, sees_immediate, sized};
use super::{SETS, system};
use crate::assembly::{Assembler, Flags, Predicate, Purpose, feature};
use crate::{Action, BinOp, Expr, Kind, Link, Reg, Trail};

/// A predicate on the flags, and whether its opposite is meant.
type Condition = (Predicate, bool);

#[derive(Clone, Copy)]
pub(super) enum Flow {
    Jump,
    JumpIf(Condition),
    JumpIfZero {
        zero: bool,
        one_bit: bool,
    },
    /// `BL`, `BR` or `BLR`.
    Transfer {
        links: bool,
        to_register: bool,
    },
    Return,
    /// `ADC`, or `SBC` if it subtracts. `NGC` has no first source.
    WithCarry {
        subtracts: bool,
        sets_flags: bool,
        sources: u8,
    },
    /// `CCMP`, or `CCMN` if it adds.
    CompareIf {
        adds: bool,
    },
    WriteSystem,
    /// With fewer than two sources, the condition picks the changed value.
    Select {
        sources: u8,
        change: fn(Expr) -> Expr,
    },
    ReadSystem,
    Barrier(&'static str),
    Synchronise,
    Nop,
}

pub(super) fn decode(name: &str) -> Option<Flow> {
    let select = |sources, change| Flow::Select { sources, change };
    let increment = |value: Expr| value.with(BinOp::Add, 1);
    Some(match name {
        "b" => Flow::Jump,
        "cbz" | "cbnz" | "tbz" | "tbnz" => {
            Flow::JumpIfZero { zero: name.len() == 3, one_bit: name.starts_with('t') }
        }
        "bl" | "br" | "blr" => Flow::Transfer { links: name != "br", to_register: name != "bl" },
        "ret" => Flow::Return,
        "adc" | "adcs" | "sbc" | "sbcs" | "ngc" | "ngcs" => Flow::WithCarry {
            subtracts: !name.starts_with('a'),
            sets_flags: name.ends_with('s'),
            sources: if name.starts_with('n') { 1 } else { 2 },
        },
        "ccmp" | "ccmn" => Flow::CompareIf { adds: name == "ccmn" },
        "msr" => Flow::WriteSystem,
        "csel" => select(2, |value| value),
        "csinc" => select(2, increment),
        "csinv" => select(2, Expr::inverted),
        "csneg" => select(2, Expr::negated),
        "cinc" => select(1, increment),
        "cinv" => select(1, Expr::inverted),
        "cneg" => select(1, Expr::negated),
        "cset" => select(0, increment),
        "csetm" => select(0, Expr::inverted),
        "mrs" => Flow::ReadSystem,
        "dmb" => Flow::Barrier("DMB"),
        "dsb" => Flow::Barrier("DSB"),
        "isb" => Flow::Synchronise,
        "nop" | "yield" | "hint" | "paciasp" | "autiasp" => Flow::Nop,
        _ => Flow::JumpIf(condition(name.strip_prefix("b.")?)?),
    })
}

fn condition(name: &str) -> Option<Condition> {
    Some(match name {
        "eq" | "ne" => (Predicate::Zero, name == "ne"),
        "cs" | "hs" => (Predicate::Carry, false),
        "cc" | "lo" => (Predicate::Carry, true),
        "mi" | "pl" => (Predicate::Negative, name == "pl"),
        "vs" | "vc" => (Predicate::Overflow, name == "vc"),
        "hi" | "ls" => (Predicate::CarryAndNotZero, name == "ls"),
        "lt" | "ge" => (Predicate::Less, name == "ge"),
        "le" | "gt" => (Predicate::LessOrEqual, name == "gt"),
        "al" => (Predicate::Always, false),
        _ => return None,
    })
}

/// The register through which the model sees the flags. Their values are kept beside it.
fn flags_register(asm: &mut Assembler) -> Reg {
    asm.code.register("NZCV", "NZCV")
}

pub(super) fn set_flags(asm: &mut Assembler, flags: Flags, operands: [Reg; 2]) {
    let register = flags_register(asm);
    asm.set_flags(flags);
    asm.assign(register, 0, &operands.map(|operand| (Link::Address, operand)));
}

/// Gives `value`, which is computed from the flags, the one origin that the model is to see.
fn from_flags(asm: &mut Assembler, value: Expr) -> Reg {
    let (kept, register) = (asm.temporary(), flags_register(asm));
    asm.assign(kept, value.quiet(), &[(Link::Address, register)]);
    kept
}

fn test(asm: &mut Assembler, (predicate, opposite): Condition) -> Reg {
    let value = asm.test(predicate).opposite_if(opposite);
    from_flags(asm, value)
}

pub(super) fn lower(asm: &mut Assembler, form: Flow) -> Result<()> {
    match form {
        Flow::Jump => asm.jump()?,
        Flow::JumpIf(condition) => {
            let holds = test(asm, condition);
            asm.jump_if(holds.into(), Trail::Event)?;
        }
        Flow::JumpIfZero { zero, one_bit } => {
            let tested = asm.listed(register)?;
            let position = one_bit.then(|| asm.listed(|asm| bit_count(asm, tested.bits))).transpose()?;
            let value =
                position.map_or(tested.value(), |position| tested.value().with(BinOp::And, 1i64 << position));
            asm.jump_if(value.test_zero(zero), Trail::Event)?;
        }
        Flow::Transfer { links, to_register } => {
            let target =
                to_register.then(|| sized(asm, 64).map(|target| asm.keep(target.value()))).transpose()?;
            if links {
                let (link, back) = (link_register(asm), asm.return_address());
                asm.assign(link, back, &[]);
            }
            match target {
                Some(target) => asm.leap(target, Trail::Event, Purpose::Jump),
                None => asm.call()?,
            }
        }
        Flow::Return if !asm.scanner.peek_word(b"%").is_empty() && !asm.scanner.on_new_line() => {
            let target = sized(asm, 64)?;
            asm.leap(target.value(), Trail::Event, Purpose::Return);
        }
        Flow::Return => asm.return_to(Trail::Event, |asm| link_register(asm).into()),
        Flow::WithCarry { subtracts, sets_flags, sources } => {
            with_carry(asm, subtracts, sets_flags, sources)?
        }
        Flow::CompareIf { adds } => compare_if(asm, adds)?,
        Flow::WriteSystem => {
            if let Some(name) = asm.listed(system_name)? {
                return sized(asm, 64).map(|source| system::write_register(asm, name, source));
            }
            let flags = sized(asm, 64).map(|source| asm.keep(source.value().shifted_down(28)))?;
            set_each_flag(asm, flags, Link::Address);
        }
        Flow::Select { sources, change } => select(asm, sources, change)?,
        Flow::ReadSystem => read_system(asm)?,
        Flow::Barrier(kind) => {
            let set = keyword(asm, |option| {
                let name = format!("{kind}.{}", option.to_ascii_uppercase());
                SETS.iter().copied().find(|&set| set == name)
            });
            asm.fence(Some(
                set.ok_or_else(|| asm.scanner.expected("a barrier's option, such as `SY` or `ISHLD`"))?,
            ));
        }
        Flow::Synchronise => {
            keyword(asm, |option| (option == "sy").then_some(()));
            asm.fence(Some("ISB"));
        }
        Flow::Nop if sees_immediate(asm) => _ = bit_count(asm, 128)?,
        Flow::Nop => {}
    }
    Ok(())
}

/// Only the source that is picked is read. The flags reach the result by control, not as data.
fn select(asm: &mut Assembler, sources: u8, change: fn(Expr) -> Expr) -> Result<()> {
    let destination = asm.listed(register)?;
    let mut source = |wanted: bool, otherwise| match wanted {
        true => asm.listed(|asm| sized(asm, destination.bits)),
        false => Ok(otherwise),
    };
    let first = source(sources > 0, Register { whole: None, ..destination })?;
    let second = source(sources > 1, first)?;
    let (predicate, opposite) = keyword(asm, condition).ok_or_else(|| asm.scanner.expected("a condition"))?;
    let (picks_second, decision) = (test(asm, (predicate, opposite == (sources < 2))), asm.temporary());
    let links = vec![(Link::Address, picks_second)];
    asm.code.act(Action { into: Some(decision), links, ..Action::new(Kind::Predicate) });
    let pick = |asm: &mut Assembler, source: Register, change: fn(Expr) -> Expr| {
        let value = source.data(asm);
        destination.set(asm, change(value.into()), &[(Link::Control, decision)]);
    };
    let fork = asm.skip_if(picks_second.into());
    asm.cases(fork, |asm| pick(asm, first, |value| value), |asm| pick(asm, second, change));
    Ok(())
}

fn link_register(asm: &mut Assembler) -> Reg {
    asm.code.register("X30", "X30")
}

fn with_carry(asm: &mut Assembler, subtracts: bool, sets_flags: bool, sources: u8) -> Result<()> {
    let destination = asm.listed(register)?;
    let bits = destination.bits;
    let left = if sources == 2 { asm.listed(|asm| sized(asm, bits))?.value() } else { Expr::int(0) };
    let right = sized(asm, bits)?.value();
    let operands = [
        asm.keep(left),
        asm.keep(if subtracts { right.inverted() } else { right }),
        test(asm, (Predicate::Carry, false)),
    ];
    let (sum, flags) = asm.add_with_carry(operands, bits);
    destination.set(asm, sum, &[]);
    if sets_flags {
        set_flags(asm, flags, [sum; 2]);
    }
    Ok(())
}

/// As in a select, the operands are read only if the condition holds, and the old flags reach the new ones by control.
fn compare_if(asm: &mut Assembler, adds: bool) -> Result<()> {
    let first = asm.listed(register)?;
    let bits = first.bits;
    let second = asm.listed(|asm| match sees_immediate(asm) {
        true => bit_count(asm, 32).map(|number| Expr::int(number.into())),
        false => sized(asm, bits).map(Register::value),
    })?;
    let otherwise = asm.listed(|asm| bit_count(asm, 16))?;
    let (predicate, opposite) = keyword(asm, condition).ok_or_else(|| asm.scanner.expected("a condition"))?;
    let (fails, decision) = (test(asm, (predicate, !opposite)), asm.temporary());
    asm.code.act(Action {
        into: Some(decision),
        links: vec![(Link::Address, fails)],
        ..Action::new(Kind::Predicate)
    });
    let compare = |asm: &mut Assembler| {
        let [left, right] = [first.value(), second].map(|operand| asm.keep(operand));
        let flags = match adds {
            true => Flags::addition(asm.keep(Expr::from(left).with(BinOp::Add, right)), right, bits),
            false => Flags::subtraction(left, right, bits).with_opposite_carry(),
        };
        let register = flags_register(asm);
        asm.set_flags(flags);
        asm.assign(register, 0, &[(Link::Address, left), (Link::Address, right), (Link::Control, decision)]);
    };
    let fork = asm.skip_if(fails.into());
    asm.cases(fork, compare, |asm| {
        let flags = asm.temporary();
        asm.assign(flags, i64::from(otherwise), &[(Link::Control, decision)]);
        set_each_flag(asm, flags, Link::Control);
    });
    Ok(())
}

fn set_each_flag(asm: &mut Assembler, flags: Reg, link: Link) {
    let register = flags_register(asm);
    asm.set_each_flag(flags);
    asm.assign(register, 0, &[(link, flags)]);
}

/// The name of a system register, or `None` for the flags.
fn system_name(asm: &mut Assembler) -> Result<Option<&'static str>> {
    let meaning =
        |name: &str| if name == "nzcv" { Some(None) } else { Some(Some(system::register_named(name)?.0)) };
    keyword(asm, meaning).ok_or_else(|| {
        let (written, known) = (asm.scanner.peek_word(b""), "NZCV, ELR_EL1, ESR_EL1, TFSR_ELx and PAR_EL1");
        asm.scanner
            .error(format!("`{written}` is not supported: of the {}, lisa has only {known}", feature::SYSTEM))
    })
}

/// `MRS X0,NZCV`
fn read_system(asm: &mut Assembler) -> Result<()> {
    let destination = asm.listed(|asm| sized(asm, 64))?;
    if let Some(name) = system_name(asm)? {
        system::read_register(asm, name, destination);
        return Ok(());
    }
    let flags =
        [Predicate::Overflow, Predicate::Carry, Predicate::Zero, Predicate::Negative].into_iter().zip(28..);
    let value = flags.fold(Expr::int(0), |value, (flag, position)| {
        value.with(BinOp::Or, asm.test(flag).shifted_up(position))
    });
    let value = from_flags(asm, value);
    destination.set(asm, value, &[]);
    Ok(())
}
