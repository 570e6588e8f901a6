//! The steps of each form of instruction. As in herd7, a jump leaves no event and no dependency.

use lisa_source::Result;

use super::decode::{Condition, Form, REFUSALS, decode};
use super::operands::{Operand, Register, operands, skip_padding};
use super::place::{Place, place, read};
use super::{Syntax, bits, stack, wide};
use crate::assembly::{Assembler, Flags, Operation, Predicate};
use crate::{BinOp, Expr, Link, Pairing, Reg, Trail};

pub(super) fn instruction(asm: &mut Assembler, syntax: Syntax) -> Result<()> {
    let (mut form, mut suffix) = asm.mnemonic(decode, REFUSALS)?;
    let locked = matches!(form, Form::Lock);
    if locked {
        asm.scanner.eat(";");
        (form, suffix) = asm.mnemonic(decode, REFUSALS)?;
        if !form.takes_lock() {
            return Err(asm.error("this instruction cannot take `lock`"));
        }
    }
    match form {
        Form::Fence(set) => asm.fence(Some(set)),
        Form::Stack(form) => stack::lower(asm, syntax, form, suffix)?,
        Form::Widen(bits) | Form::SpreadSign(bits) | Form::CompareExchangePair(bits)
            if bits > syntax.word_bits() =>
        {
            return Err(asm.error("`X86` has no operands of 64 bits").with_help("`X86_64` has"));
        }
        Form::Widen(bits) => wide::widen(asm, syntax, bits),
        Form::SpreadSign(bits) => wide::spread_sign(asm, syntax, bits),
        Form::CompareExchangePair(bits) => match &operands(asm, syntax)?[..] {
            [Operand::Memory(address, _)] => {
                let access = asm.access(address.clone(), bits);
                wide::compare_exchange(asm, syntax, access, locked);
            }
            _ => return Err(asm.error("this instruction takes one operand, in memory")),
        },
        Form::SetCarry(value) => {
            let carry =
                value.map_or_else(|| test(asm, (Predicate::Carry, true)), |value| Expr::int(value.into()));
            asm.set_carry(carry);
        }
        Form::JumpIf(condition) => {
            let condition = test(asm, condition);
            asm.jump_if(condition, Trail::Nothing)?;
        }
        Form::Nop => skip_padding(asm),
        _ => {
            let mut operands = operands(asm, syntax)?;
            // `xchg` is symmetric, and herd7 writes `cmpxchg` with its memory operand first.
            if matches!(form, Form::Exchange | Form::CompareExchange) {
                operands.sort_by_key(|operand| !operand.is_memory());
            }
            if locked && !operands[0].is_memory() {
                return Err(asm.error("`lock` needs a destination in memory"));
            }
            let bits = width(asm, syntax, form, suffix, &operands)?;
            let target = place(asm, &operands[0], bits, locked || matches!(form, Form::Exchange))?;
            with_operands(asm, syntax, form, target, &operands[1..])?;
        }
    }
    Ok(())
}

fn test(asm: &mut Assembler, (predicate, opposite): Condition) -> Expr {
    asm.test(predicate).opposite_if(opposite)
}

/// From the suffix, or else the operands, or else 32 bits.
fn width(
    asm: &mut Assembler,
    syntax: Syntax,
    form: Form,
    suffix: Option<u8>,
    operands: &[Operand],
) -> Result<u8> {
    let sized = if matches!(form, Form::Extend { .. } | Form::Shift(_) | Form::Rotate(_)) {
        &operands[..1]
    } else {
        operands
    };
    let mut widths = sized.iter().filter_map(Operand::bits);
    let is_set = matches!(form, Form::Set(_));
    let bits = suffix.or(widths.clone().next()).unwrap_or(if is_set { 8 } else { 32 });
    if bits > syntax.word_bits() {
        return Err(asm.error("`X86` has no operands of 64 bits").with_help("`X86_64` has"));
    }
    if widths.clone().any(|width| width < bits || suffix.is_none() && width != bits) {
        return Err(asm.error("the widths of these operands differ"));
    }
    // herd7's `X86` has no narrow registers, so its tests move bytes through whole ones.
    if syntax == Syntax::Att && widths.any(|width| width > bits) {
        asm.builder
            .violation(asm.error(format!("this register is wider than the instruction's {bits} bits")))?;
    }
    Ok(bits)
}

fn with_operands(
    asm: &mut Assembler,
    syntax: Syntax,
    form: Form,
    target: Place,
    sources: &[Operand],
) -> Result<()> {
    let bits = target.bits();
    match (form, target, sources) {
        (Form::Move, _, [source]) => {
            let value = read(asm, source, bits)?;
            target.write(asm, value, &[]);
        }
        (Form::MoveNonTemporal, Place::Memory { access, .. }, [Operand::Register(source)]) => {
            asm.store(access, source.value(), &["NT"], Pairing::None);
        }
        (Form::Extend { signed, from }, Place::Register(..), [source]) => {
            let from = from.or(source.bits()).filter(|&from| source.bits().is_none_or(|bits| bits == from));
            let from =
                from.ok_or_else(|| asm.error("the source's width is missing, or not the mnemonic's"))?;
            let value = read(asm, source, from)?;
            target.write(asm, Expr::from(value).extended(from, signed), &[]);
        }
        (Form::LoadAddress, Place::Register(..), [Operand::Memory(address, _)]) => {
            target.write(asm, address.clone(), &[]);
        }
        (Form::Arithmetic { op, keeps }, _, [source]) => {
            let (left, right) = (target.read(asm), read(asm, source, bits)?);
            let flags = match (op, keeps) {
                (BinOp::Sub, false) => Flags::subtraction(left, right, bits),
                _ => arithmetic(asm, op, [left, right], bits, keeps.then_some(target)),
            };
            asm.set_flags(flags);
        }
        (Form::Step(op), _, []) => {
            let operands = [target.read(asm), asm.keep(1)];
            let flags = arithmetic(asm, op, operands, bits, Some(target));
            asm.set_flags(flags.keeping_carry());
        }
        (Form::Negate, _, []) => {
            let operands = [asm.keep(0), target.read(asm)];
            let flags = arithmetic(asm, BinOp::Sub, operands, bits, Some(target));
            asm.set_flags(flags);
        }
        (Form::Invert, _, []) => {
            let value = target.read(asm);
            target.write(asm, Expr::from(value).inverted(), &[]);
        }
        (Form::WithCarry(op), _, [source]) => {
            let (left, right) = (target.read(asm), read(asm, source, bits)?);
            // Taking away is adding the inverse, and a borrow is the opposite of a carry.
            let subtracts = op == BinOp::Sub;
            let right = if subtracts { asm.keep(Expr::from(right).inverted()) } else { right };
            let carry = test(asm, (Predicate::Carry, subtracts));
            let carry = asm.keep(carry);
            let (sum, flags) = asm.add_with_carry([left, right, carry], bits);
            target.write(asm, sum, &[]);
            asm.set_flags(if subtracts { flags.with_opposite_carry() } else { flags });
        }
        (Form::Rotate(rotation), _, []) => bits::rotate(asm, rotation, target, Expr::int(1)),
        (Form::Rotate(rotation), _, [Operand::Immediate(count)]) => {
            bits::rotate(asm, rotation, target, count.clone())
        }
        (Form::Rotate(rotation), _, [Operand::Register(count)]) => {
            bits::rotate(asm, rotation, target, count.value())
        }
        (Form::BitTest(change), _, [position]) if bits > 8 && !position.is_memory() => {
            let value = read(asm, position, bits)?;
            bits::test(asm, change, target, value, matches!(position, Operand::Register(_)));
        }
        (Form::SwapBytes, Place::Register(register, 32..), []) => {
            let swapped = asm.reverse(register.value(), 8, bits);
            target.write(asm, swapped, &[]);
        }
        (Form::Multiply { signed }, _, []) => wide::multiply(asm, syntax, target, signed),
        (Form::Divide { signed }, _, []) => wide::divide(asm, syntax, target, signed),
        (Form::Multiply { signed: true }, Place::Register(..), [source]) => {
            let operands = [target.read(asm), read(asm, source, bits)?];
            multiply(asm, target, operands);
        }
        (Form::Multiply { signed: true }, Place::Register(..), [source, factor @ Operand::Immediate(_)]) => {
            let operands = [read(asm, source, bits)?, read(asm, factor, bits)?];
            multiply(asm, target, operands);
        }
        (Form::Shift(op), _, []) => shift(asm, op, target, Expr::int(1)),
        (Form::Shift(op), _, [Operand::Immediate(count)]) => shift(asm, op, target, count.clone()),
        (Form::Shift(op), _, [Operand::Register(count)]) => shift(asm, op, target, count.value()),
        (Form::Exchange, _, &[Operand::Register(other)]) => {
            let other = Place::Register(other, bits);
            let (old, new) = (target.read(asm), other.read(asm));
            target.write(asm, new, &[(Link::Control, old)]);
            other.write(asm, old, &[]);
        }
        (Form::ExchangeAdd, _, &[Operand::Register(other)]) => {
            let other = Place::Register(other, bits);
            let operands = [target.read(asm), other.read(asm)];
            other.write(asm, operands[0], &[]);
            let flags = arithmetic(asm, BinOp::Add, operands, bits, Some(target));
            asm.set_flags(flags);
        }
        (Form::CompareExchange, Place::Memory { .. }, [Operand::Register(new)]) => {
            compare_exchange(asm, syntax, target, new.value());
        }
        (Form::Set(condition), _, []) => {
            let value = test(asm, condition);
            target.write(asm, value, &[]);
        }
        (Form::MoveIf(condition), Place::Register(..), [source]) => {
            // The source is read either way.
            let (old, new) = (target.read(asm), read(asm, source, bits)?);
            let value = Expr::select(test(asm, condition), new.into(), old.into());
            target.write(asm, value, &[]);
        }
        _ => return Err(asm.error("this instruction has no form with these operands")),
    }
    Ok(())
}

fn arithmetic(
    asm: &mut Assembler,
    op: BinOp,
    [left, right]: [Reg; 2],
    bits: u8,
    target: Option<Place>,
) -> Flags {
    let result = asm.keep(Expr::from(left).with(op, right));
    target.into_iter().for_each(|target| target.write(asm, result, &[]));
    match op {
        BinOp::Add => Flags::addition(result, right, bits),
        BinOp::Sub => Flags::subtraction(left, right, bits),
        _ => Flags::of(result, bits),
    }
}

/// Carry and overflow tell that the product does not fit.
fn multiply(asm: &mut Assembler, target: Place, [left, right]: [Reg; 2]) {
    let bits = target.bits();
    let low = asm.keep(Expr::from(left).with(BinOp::Mult, right).signed(bits));
    let high = asm.compute(Operation::HighProduct { signed: true }, left.into(), right.into(), bits);
    let lost = asm.keep(high.signed(bits).with(BinOp::Neq, Expr::from(low).with(BinOp::ShiftRight, 63)));
    target.write(asm, low, &[]);
    asm.set_flags(Flags::of(low, bits).with_bits(lost.into(), lost.into()));
}

/// The carry is the last bit shifted out. A count of zero keeps the flags.
fn shift(asm: &mut Assembler, op: BinOp, target: Place, count: Expr) {
    let (bits, operation) = (target.bits(), Operation::Core(op));
    let (old, count) = (target.read(asm), asm.keep(operation.wrap_count(count, bits.max(32))));
    let result = asm.compute(operation, old.into(), count.into(), bits);
    let result = asm.keep(result);
    target.write(asm, result, &[]);
    let unshifted = asm.skip_if(Expr::from(count).test_zero(true));
    let almost = asm.compute(operation, old.into(), Expr::from(count).with(BinOp::Sub, 1), bits);
    let carry = almost.bit(if op == BinOp::ShiftLeft { bits - 1 } else { 0 });
    let sign_changed = Expr::from(old).with(BinOp::Xor, result).bit(bits - 1);
    asm.set_flags(Flags::of(result, bits).with_bits(carry, sign_changed));
    asm.land(unshifted);
}

/// As in herd7, a failure writes nothing.
fn compare_exchange(asm: &mut Assembler, syntax: Syntax, target: Place, new: Expr) {
    let bits = target.bits();
    let accumulator = Place::Register(Register::numbered(asm, syntax, 0, bits), bits);
    let (old, expected) = (target.read(asm), accumulator.read(asm));
    asm.set_flags(Flags::subtraction(expected, old, bits));
    let [found, wanted] = [old, expected].map(|value| Expr::from(value).signed(bits));
    let failure = asm.skip_if(found.with(BinOp::Neq, wanted));
    let succeed = |asm: &mut Assembler| target.write(asm, new, &[(Link::Control, old)]);
    asm.cases(failure, succeed, |asm| accumulator.write(asm, old, &[]));
}
