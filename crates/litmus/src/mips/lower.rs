//! Operands, and the steps of each form of instruction.

use lisa_source::Result;

use super::decode::{BARRIERS, Form, REFUSALS, Right, decode};
use super::register_number;
use crate::assembly::{Access, Assembler, Operation, Purpose, mask};
use crate::{Action, BinOp, Expr, Link, Pairing, Reg, Trail};

const STACK_POINTER: u32 = 29;
const RETURN_ADDRESS: u32 = 31;

pub(super) fn instruction(asm: &mut Assembler) -> Result<()> {
    match asm.mnemonic(decode, REFUSALS)? {
        Form::Store { bits } => {
            let (value, access) = (asm.listed(source)?, address(asm, bits)?);
            asm.store(access, value, &[], Pairing::None);
        }
        Form::StoreConditional { bits } => store_conditional(asm, bits)?,
        Form::Branch { op, with_zero, opposite } => {
            let left = asm.listed(source)?;
            let right = if with_zero { Expr::int(0) } else { asm.listed(source)? };
            asm.jump_if(left.with(op, right).opposite_if(opposite), Trail::Event)?;
        }
        Form::Jump => asm.jump()?,
        Form::JumpToRegister { links } => {
            let (is_return, target) = (!links && next_number(asm) == Some(RETURN_ADDRESS), source(asm)?);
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
        Form::Sync(named) => {
            let number = if named.is_none() { asm.scanner.integer()?.unwrap_or(0) } else { 0 };
            // The manual has every kind that a machine lacks act as kind 0.
            let numbered =
                BARRIERS.iter().find(|(known, ..)| *known == number).map_or("SYNC", |&(.., set)| set);
            asm.fence(named.or(Some(numbered)));
        }
        Form::Nop => {}
        form => {
            let destination = asm.listed(register)?;
            let value = result(asm, form, destination.map_or(Expr::int(0), Expr::from))?;
            destination.into_iter().for_each(|destination| asm.assign(destination, value.clone(), &[]));
        }
    }
    asm.drop_sizes();
    Ok(())
}

/// Reads the operands after the destination, which holds `old`.
fn result(asm: &mut Assembler, form: Form, old: Expr) -> Result<Expr> {
    Ok(match form {
        Form::Compute { operation, bits, right } => compute(asm, operation, bits, right)?,
        Form::Nor => asm.listed(source)?.with(BinOp::Or, source(asm)?).inverted(),
        Form::MoveIf { zero } => {
            let new = asm.listed(source)?;
            Expr::select(source(asm)?.test_zero(zero), new, old)
        }
        Form::Extract { bits } => {
            let (value, position) = (asm.listed(source)?, asm.listed(|asm| asm.below(bits))?);
            value.shifted_down(position).with(BinOp::And, mask(asm.below(bits - position + 1)?)).signed(bits)
        }
        Form::Extend { bits } => source(asm)?.signed(bits),
        // herd7 keeps 16 bits, where an assembler would write more instructions.
        Form::LoadImmediate { .. } if asm.follows_herd() => Expr::int(asm.integer()? & 0xffff),
        Form::LoadImmediate { bits } => match asm.integer()? {
            number @ 0..=0xffff_ffff => Expr::int(number).signed(bits),
            number => Expr::int(number),
        },
        Form::LoadUpper => Expr::int(asm.integer()?).shifted_up(16).signed(32),
        Form::LoadAddress => asm.symbol()?,
        Form::Load { bits, signed } => {
            let access = address(asm, bits)?;
            Expr::from(asm.load(access, &[], Pairing::None)).extended(bits, signed)
        }
        Form::LoadLinked { bits } => {
            let access = address(asm, bits)?;
            Expr::from(asm.load_reserved(access, &["X"])).signed(access.bits)
        }
        _ => source(asm)?,
    })
}

/// herd7 computes on 64 bits with a sign, whatever the mnemonic.
fn compute(asm: &mut Assembler, operation: Operation, bits: u8, right: Right) -> Result<Expr> {
    let left = asm.listed(source)?;
    let right = match right {
        Right::Register => operation.wrap_count(source(asm)?, bits),
        Right::Count(more) => Expr::int((asm.below(bits - more)? + more).into()),
        Right::Signed | Right::Unsigned => Expr::int(half(asm, right == Right::Signed)?),
    };
    Ok(match operation {
        Operation::Core(op @ (BinOp::Add | BinOp::Sub)) if asm.follows_herd() => left.with(op, right),
        Operation::Core(BinOp::UnsignedLt) if asm.follows_herd() => left.with(BinOp::Lt, right),
        _ => asm.compute(operation, left, right, bits).signed(bits),
    })
}

/// An immediate of 16 bits.
fn half(asm: &mut Assembler, signed: bool) -> Result<i64> {
    let (start, number) = (asm.scanner.position(), asm.integer()?);
    if !(-0x8000..=0xffff).contains(&number) {
        let error = asm.scanner.error_from(start, "this number does not fit the instruction's 16 bits");
        asm.builder.violation(error.with_help("herd7 drops the other bits; use `li` and a register"))?;
    }
    Ok(if signed { (number as i16).into() } else { (number as u16).into() })
}

fn link(asm: &mut Assembler) {
    let (register, address) = (asm.code.register("$31", "$31"), asm.return_address());
    asm.assign(register, address, &[]);
}

fn next_number(asm: &Assembler) -> Option<u32> {
    register_number(asm.scanner.peek_word(b"$"))
}

/// `None` for `$0`, which reads as zero and keeps nothing.
fn register(asm: &mut Assembler) -> Result<Option<Reg>> {
    let (name, number) = (asm.scanner.peek_word(b"$%"), next_number(asm));
    if number == Some(0) {
        asm.scanner.take(name.len());
        return Ok(None);
    }
    let register =
        asm.code.named(name, asm.builder.test.dialect).ok_or_else(|| asm.scanner.expected("a register"))?;
    asm.scanner.take(name.len());
    if number == Some(STACK_POINTER) && !asm.follows_herd() {
        asm.point_at_stack(register);
    }
    Ok(Some(register))
}

fn source(asm: &mut Assembler) -> Result<Expr> {
    Ok(register(asm)?.map_or(Expr::int(0), Expr::from))
}

/// `8($2)` or `($2)`
fn address(asm: &mut Assembler, bits: u8) -> Result<Access> {
    let offset = if asm.scanner.sees("(") { 0 } else { half(asm, true)? };
    asm.scanner.expect("(")?;
    let base = source(asm)?;
    asm.scanner.expect(")")?;
    Ok(asm.access(base.with(BinOp::Add, offset), asm.moved_bits(bits)))
}

/// The register that held the value gets 1 for a success. As in herd7, that depends on every operand.
fn store_conditional(asm: &mut Assembler, bits: u8) -> Result<()> {
    let (data, access) = (asm.listed(register)?, address(asm, bits)?);
    let (value, [_, reserved]) = (asm.keep(data.map_or(Expr::int(0), Expr::from)), asm.reservation());
    let links = [(Link::Address, reserved), (Link::Data, value), (Link::Address, access.address)];
    let status = data.unwrap_or(value);
    let succeed = |asm: &mut Assembler| {
        asm.code.act(Action { links: links[..1].to_vec(), ..access.write(value, &["X"], Pairing::Closes) });
        asm.assign(status, 1, &links);
    };
    asm.store_conditional(access, succeed, |asm| asm.assign(status, 0, &links));
    Ok(())
}
