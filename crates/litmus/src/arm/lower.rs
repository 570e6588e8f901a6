//! One instruction, under its condition.

use lisa_source::Result;

use super::decode::{Condition, Form, REFUSALS, Transfer, condition, decode};
use super::operands::{sees, source};
use super::{SETS, compute, transfer};
use crate::assembly::{Assembler, Purpose};
use crate::{Action, Bound, Expr, Kind, Link, Op, Trail};

/// The barriers that herd7 puts in a set.
const KNOWN_TO_HERD: [&str; 5] = ["DMB", "DMB.ISH", "DMB.ST", "DSB", "DSB.ST"];

pub(super) fn instruction(asm: &mut Assembler) -> Result<()> {
    match asm.mnemonic(decode, REFUSALS)? {
        (form, None) => lower(asm, form)?,
        (Form::Jump, Some(condition)) => {
            let holds = compute::test(asm, condition);
            asm.jump_if(holds.into(), Trail::Event)?;
        }
        (form, Some(condition)) => conditional(asm, form, condition)?,
    }
    asm.drop_sizes();
    Ok(())
}

/// The flags control what the instruction does, and nothing after it, unless it jumps.
fn conditional(asm: &mut Assembler, form: Form, condition: Condition) -> Result<()> {
    let holds = compute::test(asm, condition);
    let fails = Expr::from(holds).test_zero(true);
    let trail = if matches!(
        form,
        Form::JumpToRegister { .. } | Form::Call | Form::Transfer(Transfer::Stack { loads: true })
    ) {
        Trail::Event
    } else {
        Trail::Nothing
    };
    // A register that is assigned gets no data dependency from the flags, as with AArch64's `CSEL`.
    let decision = asm.temporary();
    let links = vec![(Link::Address, holds)];
    asm.code.act(Action { into: Some(decision), links, governs: true, ..Action::new(Kind::Predicate) });
    let skip = asm.code.branch(fails, trail, Bound::Never);
    lower(asm, form)?;
    asm.land(skip);
    let process = &mut asm.code.process;
    for step in &mut process.steps[skip..] {
        match &mut step.op {
            Op::Act(action) => {
                action.links.push((Link::Control, holds));
                // Arm's model knows no `iico_ctrl` into a store. It orders one whose address was decided.
                action.links.extend(action.kind.writes().then_some((Link::Address, decision)));
            }
            Op::Assign { register, links, .. } if process.registers[register.0 as usize].name.is_some() => {
                links.push((Link::Control, decision));
            }
            _ => {}
        }
    }
    Ok(())
}

fn lower(asm: &mut Assembler, form: Form) -> Result<()> {
    match form {
        Form::Compute { computation, sets_flags } => compute::lower(asm, computation, sets_flags)?,
        Form::Transfer(form) => transfer::lower(asm, form)?,
        Form::Jump => asm.jump()?,
        Form::JumpIfZero { zero } => {
            let tested = asm.listed(source)?;
            asm.jump_if(tested.test_zero(zero), Trail::Event)?;
        }
        Form::JumpToRegister { links } => {
            let (is_return, target) = (!links && sees(asm, "LR"), source(asm)?);
            let target = asm.keep(target);
            if links {
                link(asm);
            }
            let trail = if asm.follows_herd() { Trail::Nothing } else { Trail::Event };
            match is_return {
                true => asm.return_to(trail, |_| target.into()),
                false => asm.leap(target, trail, Purpose::Jump),
            }
        }
        Form::Call => {
            link(asm);
            asm.call()?;
        }
        Form::Barrier(kind) => {
            let name = option(asm)
                .filter(|option| option != "SY")
                .map_or(kind.to_owned(), |option| format!("{kind}.{option}"));
            let set = SETS.iter().copied().find(|&set| set == name);
            let set = set.ok_or_else(|| {
                asm.error("this is no kind of barrier")
                    .with_help("write `SY`, `ISH`, `ST`, `ISHST` or the like")
            })?;
            asm.fence(Some(set).filter(|set| !asm.follows_herd() || KNOWN_TO_HERD.contains(set)));
        }
        Form::Synchronise => {
            if option(asm).is_some_and(|option| option != "SY") {
                return Err(asm.error("`ISB` takes only `SY`"));
            }
            asm.fence(Some("ISB"));
        }
        Form::ClearReservation => {
            let [held, _] = asm.reservation();
            asm.assign(held, 0, &[]);
        }
        Form::IfThen => {
            let named = option(asm).and_then(|name| condition(&name.to_ascii_lowercase()));
            named.ok_or_else(|| asm.error("`IT` needs a condition, such as `EQ`"))?;
        }
        Form::Nop => {}
    }
    Ok(())
}

fn link(asm: &mut Assembler) {
    let (register, address) = (asm.code.register("LR", "LR"), asm.return_address());
    asm.assign(register, address, &[]);
}

/// The word after the mnemonic, if there is one, in upper case.
fn option(asm: &mut Assembler) -> Option<String> {
    if asm.scanner.on_new_line() { None } else { asm.scanner.name(b"").map(str::to_ascii_uppercase) }
}
