//! Power.

use crate::Dialect;
use crate::hash::words::{Parts, Token, one_name};

/// A doubleword counts as a word.
#[rustfmt::skip]
const RENAMED: &[(&str, &str)] = &[
    ("ld", "lwz"), ("ldx", "lwzx"), ("std", "stw"), ("stdx", "stwx"), ("hwsync", "sync"), ("bnl", "bge"), ("bng", "ble"),
];

pub(super) fn spell(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let mut parts = Parts::new(tokens, "", |word| one_name(word, dialect))?;
    parts.rename(RENAMED);
    let Parts { mnemonic, operands } = &mut parts;
    match (mnemonic.as_str(), &mut operands[..]) {
        ("subi", [_, _, number]) => {
            (*number, *mnemonic) = (number.parse::<i64>().ok()?.checked_neg()?.to_string(), "addi".to_owned())
        }
        ("cmpw" | "cmpwi", [field, ..]) if field == "cr0" => drop(operands.remove(0)),
        ("rlwinm" | "rlwimi", [.., spaced, _]) | ("extsw", [_, spaced]) => spaced.insert(0, ' '),
        (_, [_, offset, base]) if offset.parse::<i64>().is_ok() => {
            *offset = format!("{offset}({base})");
            operands.pop();
        }
        _ => {}
    }
    let gap = match parts.mnemonic.as_str() {
        "b" | "bl" => "   ",
        "beq" | "bne" | "blt" | "bge" | "bgt" | "ble" => "  ",
        _ => " ",
    };
    Some(parts.joined(gap, ","))
}
