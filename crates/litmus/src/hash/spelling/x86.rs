//! x86, in both of its syntaxes.

use crate::Dialect;
use crate::hash::words::{Parts, Token};

/// The words before a locked instruction, and the instruction.
fn unlocked<'t, 'a>(tokens: &'t [Token<'a>]) -> (&'static str, &'t [Token<'a>]) {
    match tokens {
        [Token::Word(word), rest @ ..] if word.eq_ignore_ascii_case("lock") => ("lock; ", rest),
        _ => ("", tokens),
    }
}

/// An immediate has a `$`, written or not.
fn with_dollars(parts: &mut Parts) {
    for operand in &mut parts.operands {
        if let Ok(number) = operand.trim_start_matches('$').parse::<i64>() {
            *operand = format!("${number}");
        }
    }
}

pub(super) fn intel(tokens: &[Token], _: &Dialect) -> Option<String> {
    let (lock, tokens) = unlocked(tokens);
    let mut parts = Parts::new(tokens, "", str::to_owned)?;
    parts.mnemonic.make_ascii_uppercase();
    if lock.is_empty() {
        parts.rename(&["MOVB", "MOVW", "MOVL", "MOVQ", "MOVT"].map(|sized| (sized, "MOV")));
    }
    with_dollars(&mut parts);
    let gap = if ["DEC", "INC", "CMP"].contains(&parts.mnemonic.as_str()) { "  " } else { " " };
    Some(lock.to_ascii_uppercase() + &parts.joined(gap, ",").replace('(', "[").replace(')', "]"))
}

pub(super) fn att(tokens: &[Token], dialect: &Dialect) -> Option<String> {
    let (lock, tokens) = unlocked(tokens);
    let word = |word: &str| {
        let lower = word.trim_start_matches('%').to_ascii_lowercase();
        let is_register = (dialect.register)(&lower).is_some() || (dialect.whole_of)(&lower).is_some();
        if is_register { format!("%{lower}") } else { word.to_owned() }
    };
    let mut parts = Parts::new(tokens, "", word)?;
    parts.mnemonic.make_ascii_lowercase();
    if matches!(parts.mnemonic.as_str(), "nop" | "nopl" | "nopw" | "endbr64") {
        return Some(format!("{lock}NOP"));
    }
    parts.rename(&[("retq", "ret"), ("jlt", "jl"), ("jgt", "jg")]);
    with_dollars(&mut parts);
    let mut is_in_address = false;
    for operand in &mut parts.operands {
        *operand = operand.replace('[', "(").replace(']', ")");
        if operand.starts_with("0(") {
            operand.remove(0);
        }
        // An index has a space before it.
        let opens = operand.contains('(') && !operand.contains(')');
        if std::mem::replace(&mut is_in_address, opens) {
            operand.insert(0, ' ');
        }
    }
    Some(format!("{lock}{}", parts.plain()))
}
