//! 32-bit Arm.

use crate::Dialect;
use crate::hash::words::{Parts, Token};

pub(super) fn spell(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let word = |word: &str| match (dialect.register)(word) {
        Some((name, _)) => name,
        None if word.starts_with('%') => word.to_owned(),
        None => word.to_ascii_uppercase().replace("LSL", "lsl"),
    };
    let mut parts = Parts::new(tokens, "#", word)?;
    parts.mnemonic.make_ascii_uppercase();
    parts.rename(&[("XOR", "EOR"), ("EORS", "EOR")]);
    let Parts { mnemonic, operands } = &mut parts;
    match (mnemonic.as_str(), &mut operands[..]) {
        ("PUSH" | "POP", _) => return Some("NOP".to_owned()),
        ("ANDEQ", [first, second, third]) if first == second && second == third => {
            return Some("NOP".to_owned());
        }
        ("ANDEQ", _) => return Some(parts.joined(" ", ", ")),
        ("MOVW" | "MOVWEQ", _) => return Some(parts.joined("", ", ")),
        ("MOVT" | "MOVTEQ", _) => return Some(format!("MOVT {}{}", &mnemonic[4..], operands.join(", "))),
        ("LDRD", [first, second, ..]) => {
            if second.starts_with('[') {
                let next = format!("R{}", (dialect.register)(first)?.1 + 1);
                operands.insert(1, next);
            }
            return Some(parts.joined(" ", ", "));
        }
        ("LDM" | "LDMIB", [_, list, ..]) => list.insert(0, ' '),
        ("DMB" | "DSB", [option]) if option == "SY" => operands.clear(),
        (name, [_, base])
            if (name.starts_with("LDR") || name.starts_with("STR")) && !base.starts_with('[') =>
        {
            *base = format!("[{base}]");
        }
        _ => {}
    }
    Some(parts.plain())
}
