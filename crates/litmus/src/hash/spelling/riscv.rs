//! RISC-V.

use crate::Dialect;
use crate::hash::words::{Parts, Token, one_name};

/// A bit that promises nothing is dropped, and `xori` has a space before it.
#[rustfmt::skip]
const RENAMED: &[(&str, &str)] = &[
    ("lr.w.rl", "lr.w"), ("lr.d.rl", "lr.d"), ("sc.w.aq", "sc.w"), ("sc.d.aq", "sc.d"), ("xori", " xori"),
];

pub(super) fn spell(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let mut parts = Parts::new(tokens, "", |word| one_name(word, dialect))?;
    parts.mnemonic = parts.mnemonic.to_ascii_lowercase().replace(".aq.rl", ".aqrl");
    parts.rename(RENAMED);
    parts.with_offset();
    match (parts.mnemonic.as_str(), &mut parts.operands[..]) {
        ("addi", [first, second, zero]) if zero == "0" => return Some(format!("mv {first},{second}")),
        // As in 7.58. Later versions keep `li`.
        ("li", [target, value]) => return Some(format!("ori {target},x0,{value}")),
        ("fence", []) => return Some("fence rw,rw".to_owned()),
        (name, [.., address]) if name.starts_with("amo") => drop(address.remove(0)),
        _ => {}
    }
    Some(parts.plain())
}
