//! The steps of each instruction. Its first token tells which it is.

use lisa_source::Result;

use super::memory::{CALLS, call, update};
use super::operands::{Register, pointer, register, sees_register, size, source};
use crate::BinOp::{self, *};
use crate::assembly::{Assembler, Operation};
use crate::{Expr, Pairing, Trail};

#[rustfmt::skip]
const OPERATORS: [(&str, BinOp); 13] = [
    ("+=", Add), ("-=", Sub), ("*=", Mult), ("&=", And), ("|=", Or), ("^=", Xor),
    ("/=", UnsignedDiv), ("%=", UnsignedRem), ("s/=", Div), ("s%=", Rem),
    ("<<=", ShiftLeft), (">>=", UnsignedShiftRight), ("s>>=", ShiftRight),
];

/// Each with whether its operands are swapped, and whether its result is the opposite.
#[rustfmt::skip]
const COMPARISONS: [(&str, BinOp, bool, bool); 11] = [
    ("==", Eq, false, false), ("!=", Neq, false, false), ("&", And, false, false),
    ("<=", UnsignedLt, true, true), (">=", UnsignedLt, false, true), ("<", UnsignedLt, false, false), (">", UnsignedLt, true, false),
    ("s<=", Lt, true, true), ("s>=", Lt, false, true), ("s<", Lt, false, false), ("s>", Lt, true, false),
];

const KEYWORDS: [&str; 6] = ["if", "goto", "lock", "store_release", "exit", "nop"];

pub(super) fn instruction(asm: &mut Assembler) -> Result<()> {
    if asm.scanner.eat("*") {
        let (access, _) = pointer(asm)?;
        asm.scanner.expect("=")?;
        let value = source(asm)?;
        asm.store(access, value, &[], Pairing::None);
    } else if sees_register(asm) {
        let destination = register(asm)?;
        if asm.scanner.eat("=") { assignment(asm, destination)? } else { computation(asm, destination)? }
    } else {
        keyword(asm)?;
    }
    asm.drop_sizes();
    Ok(())
}

fn keyword(asm: &mut Assembler) -> Result<()> {
    match asm.scanner.name(b"").ok_or_else(|| asm.scanner.expected("an instruction"))? {
        "if" => branch(asm)?,
        "goto" | "gotol" => asm.jump()?,
        "exit" => asm.exit(),
        "nop" => {}
        "lock" => {
            asm.scanner.expect("*")?;
            let ((access, _), op) = (pointer(asm)?, operator(asm)?);
            if !matches!(op, Add | And | Or | Xor) {
                return Err(asm.error("`lock` goes only with `+=`, `&=`, `|=` and `^=`"));
            }
            let operand = register(asm)?.whole;
            update(asm, access, Operation::Core(op), operand, &["X"]);
        }
        "store_release" => {
            asm.scanner.expect("(")?;
            let ((access, _), value) = (asm.listed(pointer)?, register(asm)?.whole);
            asm.scanner.expect(")")?;
            asm.store(access, value, &["RL"], Pairing::None);
        }
        "call" | "callx" => return Err(asm.error("`call` is not supported: lisa has no helper functions")),
        word => return Err(asm.error(format!("unknown BPF instruction `{word}`")).suggest(word, KEYWORDS)),
    }
    Ok(())
}

fn operator(asm: &mut Assembler) -> Result<BinOp> {
    let found = OPERATORS.into_iter().find(|(symbol, _)| asm.scanner.eat(symbol));
    found.map(|(_, op)| op).ok_or_else(|| asm.scanner.expected("`=`, or an operator such as `+=`"))
}

/// herd7 divides and compares with a sign.
fn as_read(asm: &Assembler, op: BinOp) -> BinOp {
    match op {
        UnsignedDiv if asm.follows_herd() => Div,
        UnsignedRem if asm.follows_herd() => Rem,
        UnsignedLt if asm.follows_herd() => Lt,
        _ => op,
    }
}

/// What follows `r1 =`.
fn assignment(asm: &mut Assembler, destination: Register) -> Result<()> {
    let word = asm.scanner.peek_word(b"");
    if let Some(&(_, form)) = CALLS.iter().find(|(name, _)| *name == word) {
        asm.scanner.take(word.len());
        return call(asm, form, destination);
    }
    let mut past_sign = *asm.scanner;
    let is_negation = past_sign.eat("-") && !past_sign.peek().is_some_and(|next| next.is_ascii_digit());
    let value = if asm.scanner.eat("*") {
        let (access, signed) = pointer(asm)?;
        Expr::from(asm.load(access, &[], Pairing::None)).extended(access.bits, signed)
    } else if asm.scanner.eat("(") {
        let (bits, signed) = size(asm)?;
        asm.scanner.expect(")")?;
        source(asm)?.extended(bits, signed)
    } else if is_negation {
        *asm.scanner = past_sign;
        source(asm)?.negated()
    } else {
        let value = source(asm).map_err(|error| error.suggest(word, CALLS.map(|(name, _)| name)))?;
        // It marks an immediate of 64 bits.
        asm.scanner.eat_word("ll");
        value
    };
    asm.assign(destination.whole, value.unsigned(destination.bits), &[]);
    Ok(())
}

fn computation(asm: &mut Assembler, Register { whole, bits }: Register) -> Result<()> {
    let (op, left) = (operator(asm)?, Expr::from(whole));
    let (op, right) = (as_read(asm, op), Operation::Core(op).wrap_count(source(asm)?, bits));
    let value = match op {
        Div | UnsignedDiv => asm.divide(op, left, right, bits, Expr::int(0)),
        Rem | UnsignedRem => asm.divide(op, left.clone(), right, bits, left),
        _ => asm.compute(Operation::Core(op), left, right, bits),
    };
    asm.assign(whole, value.unsigned(bits), &[]);
    Ok(())
}

fn branch(asm: &mut Assembler) -> Result<()> {
    let Register { whole, bits } = register(asm)?;
    let found = COMPARISONS.into_iter().find(|(symbol, ..)| asm.scanner.eat(symbol));
    let (_, op, swapped, opposite) =
        found.ok_or_else(|| asm.scanner.expected("a comparison, such as `==`"))?;
    let op = as_read(asm, op);
    let [left, right] = [whole.into(), source(asm)?].map(|value: Expr| value.extended(bits, op == Lt));
    if !asm.scanner.eat_word("goto") {
        return Err(asm.scanner.expected("`goto`"));
    }
    let holds = if swapped { right.with(op, left) } else { left.with(op, right) };
    asm.jump_if(holds.opposite_if(opposite), Trail::Event)
}
