//! Operands, and the steps of each form of instruction.

use lisa_source::Result;

use super::decode::{Addend, Bit, Computation, Form, Mode, REFUSALS, Special, decode};
use crate::assembly::{Access, Assembler, Operation, Purpose, mask, numbered};
use crate::{Action, BinOp, ByteOrder, Expr, Link, Pairing, Reg, Tie, Trail};

const INDEXED: Mode = Mode { indexed: true, update: false };

pub(super) fn instruction(asm: &mut Assembler) -> Result<()> {
    match asm.mnemonic(decode, REFUSALS)? {
        Form::Assign { value, record } => {
            let destination = asm.listed(Assembler::register)?;
            let value = compute(asm, value, destination)?;
            asm.assign(destination, value, &[]);
            if record {
                set_field(asm, 0, [destination.into(), Expr::int(0), Expr::int(SIGNED)], &[]);
            }
        }
        Form::Load { bits, signed, mode } => {
            let destination = asm.listed(Assembler::register)?;
            let (access, updated) = address(asm, bits, mode)?;
            if updated == Some(destination) {
                return Err(asm.error("a load cannot update the register that it loads"));
            }
            let value = asm.load(access, &[], Pairing::None);
            asm.assign(destination, Expr::from(value).extended(bits, signed), &[]);
            updated.into_iter().for_each(|base| asm.assign(base, access.address, &[]));
        }
        Form::Store { bits, mode } => {
            let (value, (access, updated)) = (asm.listed(source)?, address(asm, bits, mode)?);
            asm.store(access, value, &[], Pairing::None);
            updated.into_iter().for_each(|base| asm.assign(base, access.address, &[]));
        }
        Form::LoadReserved { bits } => {
            let (destination, (access, _)) = (asm.listed(Assembler::register)?, address(asm, bits, INDEXED)?);
            // A hint to the cache may follow.
            if asm.scanner.eat(",") {
                asm.below(2)?;
            }
            let value = asm.load_reserved(access, &["X"]);
            asm.assign(destination, Expr::from(value).unsigned(bits), &[]);
        }
        Form::StoreConditional { bits } => {
            let (value, (access, _)) = (asm.listed(Assembler::register)?, address(asm, bits, INDEXED)?);
            store_conditional(asm, access, &[value]);
        }
        Form::Compare { bits, signed, immediate } => {
            let (field, left) = (field(asm)?, asm.listed(source)?);
            let right = match immediate {
                true if signed => Expr::int(asm.integer()?),
                true => Expr::int(asm.integer()?).unsigned(16),
                false => source(asm)?,
            };
            let order = Expr::int(if signed { SIGNED } else { UNSIGNED });
            set_field(asm, field, [left.extended(bits, signed), right.extended(bits, signed), order], &[]);
        }
        Form::Branch { bit, opposite } => {
            // A prediction may follow the mnemonic.
            let _ = asm.scanner.eat("+") || asm.scanner.eat("-");
            let field = field(asm)?;
            let condition = test_field(asm, field, bit).opposite_if(opposite);
            asm.jump_if(condition, Trail::Event)?;
        }
        Form::Jump => asm.jump()?,
        Form::Call => {
            link(asm);
            asm.call()?;
        }
        Form::JumpTo { special: Special::Link, links: false } => {
            asm.return_to(Trail::Event, |asm| special(asm, Special::Link).into());
        }
        Form::JumpTo { special: source, links } => {
            let source = special(asm, source);
            let target = asm.keep(source);
            if links {
                link(asm);
            }
            asm.leap(target, Trail::Event, Purpose::Jump);
        }
        Form::CountDown { on_zero } => {
            let count = special(asm, Special::Count);
            asm.assign(count, Expr::from(count).with(BinOp::Sub, 1), &[]);
            asm.jump_if(Expr::from(count).test_zero(on_zero), Trail::Event)?;
        }
        Form::MoveTo(destination) => {
            let (destination, value) = (special(asm, destination), source(asm)?);
            asm.assign(destination, value, &[]);
        }
        Form::MoveFrom(source) => {
            let (destination, source) = (asm.register()?, special(asm, source));
            asm.assign(destination, source, &[]);
        }
        Form::Quad { loads, reserves } => quad(asm, loads, reserves)?,
        Form::Multiple { loads } => multiple(asm, loads)?,
        Form::Fence(set) => asm.fence(Some(set)),
        Form::Hint => drop(address(asm, 8, INDEXED)?),
        Form::Nop => {}
    }
    Ok(())
}

fn special(asm: &mut Assembler, register: Special) -> Reg {
    asm.hidden("special", register as u8, 0)
}

fn link(asm: &mut Assembler) {
    let (register, back) = (special(asm, Special::Link), asm.return_address());
    asm.assign(register, back, &[]);
}

fn carry(asm: &mut Assembler) -> Reg {
    asm.hidden("carry", 0, 0)
}

/// Reads a register, and gives it with those after it.
fn registers_from(
    asm: &mut Assembler,
    count: impl FnOnce(u32) -> Option<u32>,
    wanted: &str,
) -> Result<Vec<Reg>> {
    let name = asm.scanner.peek_word(b"");
    let first = (asm.builder.test.dialect.register)(name).map(|(_, number)| number);
    let (first, count) = first.zip(first.and_then(count)).ok_or_else(|| asm.scanner.expected(wanted))?;
    asm.scanner.take(name.len());
    asm.comma()?;
    Ok((first..first + count)
        .map(|number| format!("r{number}"))
        .map(|name| asm.code.register(&name, &name))
        .collect())
}

/// The even register has the high half.
fn quad(asm: &mut Assembler, loads: bool, reserves: bool) -> Result<()> {
    let mut pair = registers_from(asm, |first| (first % 2 == 0).then_some(2), "an even register")?;
    if asm.builder.byte_order() == ByteOrder::Little {
        pair.reverse();
    }
    let (access, _) = address(asm, 64, Mode { indexed: reserves, update: false })?;
    match (loads, reserves) {
        (true, _) => {
            if reserves {
                asm.reserve(access);
            }
            let (sets, pairing): (&[_], _) =
                if reserves { (&["X"], Pairing::Opens) } else { (&[], Pairing::None) };
            let values = asm.load_pair(access, sets, pairing, Tie::Access);
            pair.into_iter().zip(values).for_each(|(register, value)| asm.assign(register, value, &[]));
        }
        (false, true) => store_conditional(asm, access, &pair),
        (false, false) => {
            asm.store_pair(access, [pair[0].into(), pair[1].into()], Tie::Access, |half, value| {
                half.write(value, &[], Pairing::None)
            });
        }
    }
    Ok(())
}

fn multiple(asm: &mut Assembler, loads: bool) -> Result<()> {
    let registers = registers_from(asm, |first| Some(32 - first), "a register")?;
    let (mut access, _) = address(asm, 32, Mode { indexed: false, update: false })?;
    for register in registers {
        if loads {
            let value = asm.load(access, &[], Pairing::None);
            asm.assign(register, Expr::from(value).unsigned(32), &[]);
        } else {
            asm.store(access, register, &[], Pairing::None);
        }
        access = asm.next_access(access);
    }
    Ok(())
}

/// A shift of a negative value sets the carry if it loses a one.
fn shift(asm: &mut Assembler, op: BinOp, value: Expr, count: Expr, bits: u8) -> Expr {
    if op != BinOp::ShiftRight {
        return asm.compute(Operation::Core(op), value, count, bits).unsigned(bits);
    }
    let [value, count] = [value.signed(bits), count].map(|operand| Expr::from(asm.keep(operand)));
    let (result, carry) = (value.clone().with(op, count.clone()), carry(asm));
    let has_lost = result.clone().with(BinOp::ShiftLeft, count).with(BinOp::Neq, value.clone());
    asm.assign(carry, has_lost.with(BinOp::And, value.with(BinOp::Lt, 0)), &[]);
    result
}

fn source(asm: &mut Assembler) -> Result<Expr> {
    asm.register().map(Expr::from)
}

fn is_zero(asm: &Assembler, name: &str) -> bool {
    name == "0" || (asm.builder.test.dialect.register)(name).is_some_and(|(_, number)| number == 0)
}

/// A register in a place where `r0` means zero.
fn base(asm: &mut Assembler) -> Result<Option<Reg>> {
    let name = asm.scanner.peek_word(b"");
    if is_zero(asm, name) {
        asm.scanner.take(name.len());
        return Ok(None);
    }
    asm.register().map(Some)
}

/// `8(r2)`, `8,r2` or `r2,r3`, with the register that is to get the address.
fn address(asm: &mut Assembler, bits: u8, mode: Mode) -> Result<(Access, Option<Reg>)> {
    let (base, offset) = if mode.indexed {
        (asm.listed(base)?, source(asm)?)
    } else {
        let offset = asm.integer()?;
        let bracketed = !asm.scanner.eat(",");
        if bracketed {
            asm.scanner.expect("(")?;
        }
        let name = asm.scanner.peek_word(b"");
        if is_zero(asm, name) {
            let error = asm.scanner.error(format!("as a base, `{name}` means the address zero"));
            asm.builder.violation(error.with_help("herd7 reads the register instead; use another"))?;
        }
        let base = asm.register()?;
        // Many tests keep data in `r1`. Only code with a stack goes below it.
        if offset < 0 && name.eq_ignore_ascii_case("r1") {
            asm.point_at_stack(base);
        }
        if bracketed {
            asm.scanner.expect(")")?;
        }
        (Some(base), Expr::int(offset))
    };
    if base.is_none() && mode.update {
        return Err(asm.error("`r0` cannot be updated: as a base it means zero"));
    }
    let address = base.map_or(Expr::int(0), Expr::from).with(BinOp::Add, offset);
    Ok((asm.access(address, bits), base.filter(|_| mode.update)))
}

/// As in herd7, the write and the status depend on every operand and on the reserved address.
fn store_conditional(asm: &mut Assembler, access: Access, values: &[Reg]) {
    let [_, reserved] = asm.reservation();
    let operands = [&[reserved], values].concat().into_iter().map(|operand| (Link::Data, operand));
    let links: Vec<_> = operands.chain([(Link::Address, access.address)]).collect();
    let report = |asm: &mut Assembler, order| set_field(asm, 0, [0, 0, order].map(Expr::int), &links);
    let succeed = |asm: &mut Assembler| {
        let write = |access: Access, value| Action {
            links: links[..1].to_vec(),
            ..access.write(value, &["X"], Pairing::Closes)
        };
        match *values {
            [first, second] => asm.store_pair(access, [first.into(), second.into()], Tie::Access, write),
            _ => asm.code.act(write(access, values[0].into())),
        }
        report(asm, SIGNED);
    };
    asm.store_conditional(access, succeed, |asm| report(asm, UNORDERED));
}

// A field of the condition register holds two operands and one of these, and its bits are computed
// where they are tested. So a test for equality can compare two pointers, which have no order.
const UNORDERED: i64 = 0;
const SIGNED: i64 = 1;
const UNSIGNED: i64 = 2;

/// The `cr3,` that may come first among the operands.
fn field(asm: &mut Assembler) -> Result<u8> {
    let name = asm.scanner.peek_word(b"");
    let Some(field) = numbered(name, "cr", 8) else { return Ok(0) };
    asm.scanner.take(name.len());
    asm.comma().map(|()| field as u8)
}

fn field_parts(asm: &mut Assembler, field: u8) -> [Reg; 3] {
    ["left", "right", "order"].map(|part| asm.hidden(part, field, UNORDERED))
}

fn set_field(asm: &mut Assembler, field: u8, values: [Expr; 3], links: &[(Link, Reg)]) {
    for (part, value) in field_parts(asm, field).into_iter().zip(values) {
        asm.assign(part, value, links);
    }
}

fn test_field(asm: &mut Assembler, field: u8, bit: Bit) -> Expr {
    let [left, right, order] = field_parts(asm, field).map(Expr::from);
    let less = |left: Expr, right: Expr| {
        let unsigned = left.clone().with(BinOp::UnsignedLt, right.clone());
        Expr::select(order.clone().with(BinOp::Eq, UNSIGNED), unsigned, left.with(BinOp::Lt, right))
    };
    let holds = match bit {
        Bit::Less => less(left, right),
        Bit::Greater => less(right, left),
        Bit::Equal => left.with(BinOp::Eq, right),
    };
    Expr::select(order, holds, Expr::int(0))
}

/// Reads the operands after the destination.
fn compute(asm: &mut Assembler, computation: Computation, destination: Reg) -> Result<Expr> {
    use BinOp::*;
    let immediate = |asm: &mut Assembler, upper: bool, signed: bool| {
        let number = Expr::int(asm.integer()?);
        Ok(if upper { number.shifted_up(16).extended(32, signed) } else { number })
    };
    Ok(match computation {
        // A division by zero does not trap. Its result is undefined, and here 0.
        Computation::Registers {
            operation: Operation::Core(op @ (Div | Rem | UnsignedDiv | UnsignedRem)),
            bits,
            signed,
        } => {
            let (left, right) = (asm.listed(source)?, source(asm)?);
            asm.divide(op, left, right, bits, Expr::int(0)).extended(bits, signed)
        }
        Computation::Registers { operation, bits, signed } => {
            let (left, right) = (asm.listed(source)?, source(asm)?);
            match operation {
                Operation::Core(op @ (ShiftLeft | ShiftRight | UnsignedShiftRight)) => {
                    shift(asm, op, left, right.with(And, i64::from(2 * bits - 1)), bits)
                }
                _ => asm.compute(operation, left, right, bits).extended(bits, signed),
            }
        }
        Computation::Carrying { subtracts, extends, addend } => {
            let (left, carry) = (source(asm)?, carry(asm));
            let right = match addend {
                Addend::Number(number) => Expr::int(number),
                Addend::Register => asm.comma().and_then(|()| source(asm))?,
                Addend::Immediate => asm.comma().and_then(|()| immediate(asm, false, true))?,
            };
            let old = if extends { carry.into() } else { Expr::int(subtracts.into()) };
            let operands =
                [if subtracts { left.inverted() } else { left }, right, old].map(|operand| asm.keep(operand));
            let (sum, new) = asm.add_carrying(operands, 64);
            asm.assign(carry, new, &[]);
            sum.into()
        }
        Computation::LeadingZeros { bits } => source(asm).map(|value| asm.leading_zeros(value, bits))?,
        Computation::Inverse(op) => asm.listed(source)?.with(op, source(asm)?).inverted(),
        Computation::SubtractFrom => {
            let first = asm.listed(source)?;
            source(asm)?.with(Sub, first)
        }
        Computation::MultiplyWords => asm.listed(source)?.signed(32).with(Mult, source(asm)?.signed(32)),
        Computation::Immediate { op: op @ (Add | Sub), upper } => {
            asm.listed(base)?.map_or(Expr::int(0), Expr::from).with(op, immediate(asm, upper, true)?)
        }
        Computation::Immediate { op, upper } => asm.listed(source)?.with(op, immediate(asm, upper, false)?),
        Computation::LoadImmediate { upper } => immediate(asm, upper, true)?,
        Computation::Shift { op, bits } => {
            let (value, count) = (asm.listed(source)?, Expr::int(asm.below(bits)?.into()));
            shift(asm, op, value, count, bits)
        }
        Computation::Extend { bits } => source(asm)?.signed(bits),
        Computation::Negate => source(asm)?.negated(),
        Computation::Invert => source(asm)?.inverted(),
        Computation::RotateWord { inserts } => {
            let word = asm.listed(source)?.unsigned(32);
            let rotated = rotate(asm, word.clone().shifted_up(32).with(Or, word), 32)?;
            let (first, last) = (asm.listed(|asm| asm.below(32))?, asm.below(32)?);
            let kept = bits_between(first + 32, last + 32);
            if inserts { Expr::from(destination).inserting(rotated, kept) } else { rotated.with(And, kept) }
        }
        Computation::Clear { bits, left, rotates } => {
            let value = asm.listed(source)?;
            let value = if rotates { rotate(asm, value, 64)? } else { value };
            let count = asm.below(bits)?;
            let kept = match (left, rotates) {
                (true, _) => mask(bits - count),
                (false, true) => bits_between(0, count),
                (false, false) => mask(bits) & !mask(count),
            };
            value.with(And, kept)
        }
    })
}

/// Reads a count and its comma, and rotates 64 bits to the left by it.
fn rotate(asm: &mut Assembler, value: Expr, limit: u8) -> Result<Expr> {
    let count = asm.listed(|asm| asm.below(limit))?;
    Ok(asm.compute(Operation::RotateRight, value, Expr::int(((64 - count) % 64).into()), 64))
}

/// Power numbers bits from the most significant, and a range may wrap around.
fn bits_between(first: u8, last: u8) -> i64 {
    let (from_first, to_last) = (mask(64 - first), !mask(63 - last));
    if first <= last { from_first & to_last } else { from_first | to_last }
}
