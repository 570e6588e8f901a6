//! C's binary operators, as operations of the core form.

use crate::BinOp;

/// The operation, and whether it takes its operands the other way round.
pub(super) fn core(symbol: &str, signed: bool) -> Option<(BinOp, bool)> {
    let by_sign = |with, without| if signed { with } else { without };
    let op = match symbol {
        "==" => BinOp::Eq,
        "!=" => BinOp::Neq,
        "<" | ">" => by_sign(BinOp::Lt, BinOp::UnsignedLt),
        "<=" | ">=" => by_sign(BinOp::Le, BinOp::UnsignedLe),
        "+" => BinOp::Add,
        "-" => BinOp::Sub,
        "*" => BinOp::Mult,
        "/" => by_sign(BinOp::Div, BinOp::UnsignedDiv),
        "%" => by_sign(BinOp::Rem, BinOp::UnsignedRem),
        "<<" => BinOp::ShiftLeft,
        ">>" => by_sign(BinOp::ShiftRight, BinOp::UnsignedShiftRight),
        "&" => BinOp::And,
        "|" => BinOp::Or,
        "^" => BinOp::Xor,
        _ => return None,
    };
    Some((op, matches!(symbol, ">" | ">=")))
}

pub(super) fn compares(symbol: &str) -> bool {
    matches!(symbol, "==" | "!=" | "<" | "<=" | ">" | ">=")
}

pub(super) fn shifts(symbol: &str) -> bool {
    matches!(symbol, "<<" | ">>")
}
