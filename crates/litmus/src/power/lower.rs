//! Operands, and the steps of each form of instruction.

use lisa_source::Result;

use super::decode::{Bit, Computation, Form, Mode, REFUSALS, decode};
use crate::assembly::{Access, Assembler, Operation, mask, numbered};
use crate::{Action, BinOp, Expr, Link, Pairing, Reg, Trail};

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
        Form::StoreConditional { bits } => store_conditional(asm, bits)?,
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
        Form::Return => asm.exit(),
        Form::Fence(set) => asm.fence(Some(set)),
        Form::Hint => drop(address(asm, 8, INDEXED)?),
        Form::Nop => {}
    }
    Ok(())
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
        let offset = Expr::int(asm.integer()?);
        let bracketed = !asm.scanner.eat(",");
        if bracketed {
            asm.scanner.expect("(")?;
        }
        let name = asm.scanner.peek_word(b"");
        if is_zero(asm, name) {
            let error = asm.scanner.error(format!("as a base, `{name}` means the address zero"));
            asm.builder.violation(error.with_help("herd7 reads the register instead; use another"))?;
        }
        let base = Some(asm.register()?);
        if bracketed {
            asm.scanner.expect(")")?;
        }
        (base, offset)
    };
    if base.is_none() && mode.update {
        return Err(asm.error("`r0` cannot be updated: as a base it means zero"));
    }
    let address = base.map_or(Expr::int(0), Expr::from).with(BinOp::Add, offset);
    Ok((asm.access(address, bits), base.filter(|_| mode.update)))
}

/// As in herd7, the write and the status depend on every operand and on the reserved address.
fn store_conditional(asm: &mut Assembler, bits: u8) -> Result<()> {
    let (value, (access, _)) = (asm.listed(Assembler::register)?, address(asm, bits, INDEXED)?);
    let [_, reserved] = asm.reservation();
    let links = [(Link::Data, reserved), (Link::Data, value), (Link::Address, access.address)];
    let report = |asm: &mut Assembler, order| set_field(asm, 0, [0, 0, order].map(Expr::int), &links);
    let succeed = |asm: &mut Assembler| {
        asm.code.act(Action { links: links[..1].to_vec(), ..access.write(value, &["X"], Pairing::Closes) });
        report(asm, SIGNED);
    };
    asm.store_conditional(access, succeed, |asm| report(asm, UNORDERED));
    Ok(())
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
            let (left, mut right) = (asm.listed(source)?, source(asm)?);
            if let Operation::Core(ShiftLeft | ShiftRight | UnsignedShiftRight) = operation {
                right = right.with(And, i64::from(2 * bits - 1));
            }
            asm.compute(operation, left, right, bits).extended(bits, signed)
        }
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
            asm.compute(Operation::Core(op), value, count, bits).extended(bits, op == ShiftRight)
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
