//! Moves, arithmetic, logic and bit fields.

use lisa_source::Result;

use super::flow::set_flags;
use super::operands::{
    Register, bit_count, extension_named, immediate, keyword, modified, register, sees_immediate,
    shift_named, sized,
};
use super::system::shifted_right;
use crate::BinOp::{self, *};
use crate::Expr;
use crate::assembly::{Assembler, Flags, Operation, feature, mask};

#[derive(Clone, Copy)]
pub(super) enum Compute {
    Binary {
        operation: Operation,
        sets_flags: bool,
        omits: Option<Omitted>,
    },
    /// One register from the other operands.
    Assign(Value),
}

/// The operand that an alias leaves out, and which is the zero register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Omitted {
    Destination,
    FirstSource,
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Move,
    MoveWide {
        inverts: bool,
        keeps: bool,
    },
    Address,
    Shift(Operation),
    Extend {
        bits: u8,
        signed: bool,
    },
    /// `long` multiplies words, with their signs or without.
    Multiply {
        op: BinOp,
        accumulates: bool,
        long: Option<bool>,
    },
    HighProduct {
        signed: bool,
    },
    Divide(BinOp),
    Absolute,
    /// Of zeros, or else of copies of the sign.
    LeadingBits {
        of_sign: bool,
    },
    /// Units of so many bits, inside groups of so many or else the whole register.
    Reverse {
        unit: u8,
        group: Option<u8>,
    },
    Extract,
    Field {
        fill: Fill,
        operands: FieldOperands,
    },
}

/// What a bit-field instruction puts beside the field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fill {
    Zero,
    Sign,
    Destination,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FieldOperands {
    /// A rotation, and the source's top bit.
    Raw,
    /// The field's place in the source, and its width.
    From,
    /// The field's place in the destination, and its width.
    To,
}

pub(super) fn decode(name: &str) -> Option<Compute> {
    let (operation, omits) = match name {
        "add" | "adds" => (Operation::Core(Add), None),
        "sub" | "subs" => (Operation::Core(Sub), None),
        "and" | "ands" => (Operation::Core(And), None),
        "bic" | "bics" => (Operation::Inverting(And), None),
        "orr" => (Operation::Core(Or), None),
        "orn" => (Operation::Inverting(Or), None),
        "eor" => (Operation::Core(Xor), None),
        "eon" => (Operation::Inverting(Xor), None),
        "cmp" => (Operation::Core(Sub), Some(Omitted::Destination)),
        "cmn" => (Operation::Core(Add), Some(Omitted::Destination)),
        "tst" => (Operation::Core(And), Some(Omitted::Destination)),
        "neg" | "negs" => (Operation::Core(Sub), Some(Omitted::FirstSource)),
        "mvn" => (Operation::Inverting(Or), Some(Omitted::FirstSource)),
        _ => return decode_value(name).map(Compute::Assign),
    };
    let sets_flags = name.ends_with('s') || omits == Some(Omitted::Destination);
    Some(Compute::Binary { operation, sets_flags, omits })
}

fn decode_value(name: &str) -> Option<Value> {
    let signed = name.starts_with('s');
    let multiply = |op, accumulates| Value::Multiply {
        op,
        accumulates,
        long: (!name.starts_with('m')).then_some(signed),
    };
    let fill = if name.starts_with('b') {
        Fill::Destination
    } else if signed {
        Fill::Sign
    } else {
        Fill::Zero
    };
    Some(match name {
        "mov" => Value::Move,
        "movz" | "movn" | "movk" => Value::MoveWide { inverts: name == "movn", keeps: name == "movk" },
        "adr" | "adrp" => Value::Address,
        "mul" | "smull" | "umull" => multiply(Add, false),
        "mneg" | "smnegl" | "umnegl" => multiply(Sub, false),
        "madd" | "smaddl" | "umaddl" => multiply(Add, true),
        "msub" | "smsubl" | "umsubl" => multiply(Sub, true),
        "smulh" | "umulh" => Value::HighProduct { signed },
        "sdiv" => Value::Divide(Div),
        "udiv" => Value::Divide(UnsignedDiv),
        "abs" => Value::Absolute,
        "clz" | "cls" => Value::LeadingBits { of_sign: name == "cls" },
        "rbit" => Value::Reverse { unit: 1, group: None },
        "rev" | "rev64" => Value::Reverse { unit: 8, group: None },
        "rev16" => Value::Reverse { unit: 8, group: Some(16) },
        "rev32" => Value::Reverse { unit: 8, group: Some(32) },
        "extr" => Value::Extract,
        "ubfm" | "sbfm" | "bfm" => Value::Field { fill, operands: FieldOperands::Raw },
        "ubfx" | "sbfx" | "bfxil" => Value::Field { fill, operands: FieldOperands::From },
        "ubfiz" | "sbfiz" | "bfi" => Value::Field { fill, operands: FieldOperands::To },
        _ => match extension_named(name) {
            Some((bits @ ..64, signed)) => Value::Extend { bits, signed },
            _ => Value::Shift(shift_named(name.strip_suffix('v').unwrap_or(name))?),
        },
    })
}

pub(super) fn lower(asm: &mut Assembler, form: Compute) -> Result<()> {
    let first = asm.listed(register)?;
    match form {
        Compute::Binary { operation, sets_flags, omits } => {
            let zero = Register { whole: None, ..first };
            let (destination, source) = match omits {
                None => (first, asm.listed(|asm| sized(asm, first.bits))?),
                Some(Omitted::Destination) => (zero, first),
                Some(Omitted::FirstSource) => (first, zero),
            };
            binary(asm, operation, sets_flags, destination, source)
        }
        Compute::Assign(form) => value(asm, form, first).map(|value| first.set(asm, value, &[])),
    }
}

fn binary(
    asm: &mut Assembler,
    operation: Operation,
    sets_flags: bool,
    destination: Register,
    source: Register,
) -> Result<()> {
    let (bits, left) = (source.bits, asm.keep(source.value()));
    let right = if sees_immediate(asm) {
        Expr::int(immediate(asm)?)
    } else {
        let other = register(asm)?;
        if other.bits > bits || other.bits < bits && !asm.scanner.sees(",") {
            return Err(asm.error("the widths of these registers differ"));
        }
        // One register twice is read once.
        if other.is(source) { Expr::from(left).unsigned(other.bits) } else { other.value() }
    };
    let right = modified(asm, right, bits).map(|right| asm.keep(right))?;
    let result = asm.compute(operation, left.into(), right.into(), bits);
    if !sets_flags {
        destination.set(asm, result, &[]);
        return Ok(());
    }
    let (flags, result) = match operation {
        // A comparison never subtracts, since two pointers have no difference.
        Operation::Core(Sub) => (Flags::subtraction(left, right, bits).with_opposite_carry(), result),
        _ => {
            let result = asm.keep(result);
            let is_sum = operation == Operation::Core(Add);
            (
                if is_sum { Flags::addition(result, right, bits) } else { Flags::of(result, bits) },
                result.into(),
            )
        }
    };
    destination.set(asm, result, &[]);
    set_flags(asm, flags, [left, right]);
    Ok(())
}

/// Reads the operands after the destination.
fn value(asm: &mut Assembler, form: Value, destination: Register) -> Result<Expr> {
    let bits = destination.bits;
    let source = |asm: &mut Assembler| sized(asm, bits).map(Register::value);
    Ok(match form {
        Value::Move if sees_immediate(asm) => Expr::int(immediate(asm)?),
        Value::Move => source(asm)?,
        Value::MoveWide { inverts, keeps } => {
            let (half, position) = wide_immediate(asm, bits)?;
            let value = Expr::int(if inverts { !(half << position) } else { half << position });
            if keeps { destination.value().inserting(value, 0xffff << position) } else { value }
        }
        Value::Address => asm.symbol()?,
        Value::Shift(shift) => {
            let value = asm.listed(source)?;
            let count = match sees_immediate(asm) {
                true => Expr::int(bit_count(asm, bits)?.into()),
                false => shift.wrap_count(source(asm)?, bits),
            };
            match shift {
                Operation::Core(UnsignedShiftRight)
                    if bits == 64 && asm.builder.test.uses(feature::VIRTUAL) =>
                {
                    shifted_right(asm, value, count)
                }
                _ => asm.compute(shift, value, count, bits),
            }
        }
        Value::Extend { bits, signed } => sized(asm, 32)?.value().extended(bits, signed),
        Value::Multiply { op, accumulates, long } => {
            let factor = |asm: &mut Assembler| match long {
                Some(signed) => sized(asm, 32).map(|factor| factor.value().extended(32, signed)),
                None => source(asm),
            };
            let product = asm.listed(factor)?.with(Mult, factor(asm)?);
            let start = if accumulates { asm.comma().and_then(|()| source(asm))? } else { Expr::int(0) };
            start.with(op, product)
        }
        Value::HighProduct { signed } => {
            let (left, right) = (asm.listed(source)?, source(asm)?);
            asm.compute(Operation::HighProduct { signed }, left, right, bits)
        }
        Value::Divide(op) => {
            let (left, right) = (asm.listed(source)?, source(asm)?);
            asm.divide(op, left, right, bits, Expr::int(0))
        }
        Value::Absolute => {
            let value = source(asm).map(|value| Expr::from(asm.keep(value.signed(bits))))?;
            Expr::select(value.clone().with(Lt, 0), value.clone().negated(), value)
        }
        Value::LeadingBits { of_sign: false } => source(asm).map(|value| asm.leading_zeros(value, bits))?,
        Value::LeadingBits { of_sign: true } => {
            let value = source(asm).map(|value| Expr::from(asm.keep(value.signed(bits))))?;
            asm.leading_zeros(value.clone().with(Xor, value.with(ShiftRight, 63)), bits).with(Sub, 1)
        }
        Value::Reverse { unit, group } => {
            let value = source(asm)?;
            asm.reverse(value, unit, group.unwrap_or(bits))
        }
        Value::Extract => {
            let (high, low, count) = (asm.listed(source)?, asm.listed(source)?, bit_count(asm, bits)?);
            low.shifted_down(count).with(Or, high.shifted_up(bits - count))
        }
        Value::Field { fill, operands } => {
            let value = asm.listed(source)?;
            let (from, to, width) = field(asm, operands, bits)?;
            let moved = value.shifted_down(from).extended(width, fill == Fill::Sign).shifted_up(to);
            if fill == Fill::Destination {
                destination.value().inserting(moved, mask(width) << to)
            } else {
                moved
            }
        }
    })
}

/// `#1, LSL #16`
fn wide_immediate(asm: &mut Assembler, bits: u8) -> Result<(i64, u8)> {
    let half = immediate(asm)?;
    let mut position = 0;
    if asm.scanner.eat(",") {
        keyword(asm, |name| (name == "lsl").then_some(())).ok_or_else(|| asm.scanner.expected("`LSL`"))?;
        position = bit_count(asm, bits)?;
    }
    if !(0..=0xffff).contains(&half) || position % 16 != 0 {
        return Err(asm.error("this instruction takes 16 bits, shifted by a multiple of 16"));
    }
    Ok((half, position))
}

/// Where a field lies in the source and in the destination, and its width.
fn field(asm: &mut Assembler, operands: FieldOperands, bits: u8) -> Result<(u8, u8, u8)> {
    let first = asm.listed(|asm| bit_count(asm, bits))?;
    let second = bit_count(asm, bits + u8::from(operands != FieldOperands::Raw))?;
    match operands {
        FieldOperands::Raw if second >= first => Ok((first, 0, second - first + 1)),
        FieldOperands::Raw => Ok((0, bits - first, second + 1)),
        _ if second == 0 || first + second > bits => {
            Err(asm.error("this field does not lie inside the register"))
        }
        FieldOperands::From => Ok((first, 0, second)),
        FieldOperands::To => Ok((0, first, second)),
    }
}
