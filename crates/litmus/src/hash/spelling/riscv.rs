//! RISC-V.

use crate::Dialect;
use crate::hash::words::{Parts, Token, one_name};

/// A bit that promises nothing is dropped, and `xori` has a space before it.
#[rustfmt::skip]
const RENAMED: &[(&str, &str)] = &[
    ("lr.w.rl", "lr.w"), ("lr.d.rl", "lr.d"), ("sc.w.aq", "sc.w"), ("sc.d.aq", "sc.d"), ("xori", " xori"),
];

/// An `li` that herd7 7.58 cannot read, since its numbers have 63 bits.
pub(super) fn is_wide_constant(tokens: &[Token]) -> bool {
    matches!(tokens, [Token::Word(name), .., Token::Number(value)]
        if name.eq_ignore_ascii_case("li") && !(-1 << 62..1 << 62).contains(value))
}

/// As in 7.58, where `li` is an `ori`.
pub(super) fn spell(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let text = spell_later(tokens, dialect)?;
    Some(match text.strip_prefix("li ").and_then(|operands| operands.split_once(',')) {
        Some((target, value)) => format!("ori {target},x0,{value}"),
        None => text,
    })
}

pub(super) fn spell_later(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let mut parts = Parts::new(tokens, "", |word| one_name(word, dialect))?;
    parts.mnemonic = parts.mnemonic.to_ascii_lowercase().replace(".aq.rl", ".aqrl");
    parts.rename(RENAMED);
    parts.with_offset();
    match (parts.mnemonic.as_str(), &mut parts.operands[..]) {
        ("addi", [first, second, zero]) if zero == "0" => return Some(format!("mv {first},{second}")),
        ("fence", []) => return Some("fence rw,rw".to_owned()),
        (name, [.., address]) if name.starts_with("amo") => drop(address.remove(0)),
        _ => {}
    }
    Some(parts.plain())
}
