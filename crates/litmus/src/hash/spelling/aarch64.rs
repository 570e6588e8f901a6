//! AArch64. Where an instruction has several names, one of them stands for all.

use crate::Dialect;
use crate::hash::words::{Parts, Token};

#[rustfmt::skip]
const RENAMED: &[(&str, &str)] = &[
    ("ASRV", "ASR"), ("LSLV", "LSL"), ("LSRV", "LSR"), ("RORV", "ROR"), ("REV64", "REV"), ("ADR", "ADDR"),
    ("B.HS", "B.CS"), ("B.LO", "B.CC"),
];

/// The names of multiplications that add nothing.
#[rustfmt::skip]
const PRODUCTS: &[(&str, &str)] = &[
    ("MADD", "MUL"), ("MSUB", "MNEG"), ("SMADDL", "SMULL"), ("UMADDL", "UMULL"), ("SMSUBL", "SMNEGL"), ("UMSUBL", "UMNEGL"),
];

const OPPOSITES: [[&str; 2]; 7] =
    [["EQ", "NE"], ["CS", "CC"], ["MI", "PL"], ["VS", "VC"], ["HI", "LS"], ["GE", "LT"], ["GT", "LE"]];

fn word(word: &str) -> String {
    match word.split_once('%') {
        Some((width, name)) => format!("{}%{name}", if width.eq_ignore_ascii_case("w") { 'W' } else { 'X' }),
        None if word.eq_ignore_ascii_case("lr") => "X30".to_owned(),
        None if word.eq_ignore_ascii_case("TFSR_ELx") => "TFSR_ELx".to_owned(),
        None => word.to_ascii_uppercase(),
    }
}

fn is_zero(register: &str) -> bool {
    matches!(register, "WZR" | "XZR")
}

fn is_extension(operand: &str) -> bool {
    operand.starts_with("SXT") || operand.starts_with("UXT")
}

fn resize(register: &mut String, width: &str) {
    if register.starts_with(['W', 'X']) {
        register.replace_range(..1, width);
    }
}

pub(super) fn spell(tokens: &[Token], _: &Dialect) -> Option<String> {
    let mut parts = Parts::new(tokens, "#", word)?;
    parts.mnemonic.make_ascii_uppercase();
    parts.rename(RENAMED);
    expand(&mut parts);
    contract(&mut parts)?;
    let Parts { mnemonic, operands } = &mut parts;
    let is_pair = operands.get(2).is_some_and(|address| address.starts_with('['));
    match (mnemonic.as_str(), &mut operands[..]) {
        ("HINT" | "HLT", _) => return Some("NOP".to_owned()),
        ("MOVZ" | "MOVN" | "MOVK", [_, _, shift]) => {
            shift.insert(0, ',');
            return Some(parts.plain());
        }
        ("LDUR", [data, address, ..]) => {
            resize(data, "X");
            address.insert(0, ' ');
        }
        ("UBFM" | "SBFM", [first, second, ..]) => {
            [first, second].into_iter().for_each(|register| resize(register, "X"))
        }
        ("AT", [_, address]) => address.insert(0, ' '),
        ("IC", [_]) => operands.push("XZR".to_owned()),
        ("TLBI", [_, zero]) | ("IRG", [_, _, zero]) if is_zero(zero) => _ = operands.pop(),
        ("LDXP" | "LDAXP", [first, ..]) => resize(first, "W"),
        // After the access: no comma before the step.
        (_, [.., address, step]) if address.starts_with('[') && address.ends_with(']') => {
            *address = format!("{}{address}{step}", if is_pair { " " } else { "" });
            operands.pop();
        }
        (_, [.., target]) if target.starts_with('.') => *target = target.replace('#', "").replace(". ", ".+"),
        _ => {}
    }
    let mut text = parts.plain();
    for shift in [",LSL #0", ",LSR #0", ",ASR #0", ",ROR #0"] {
        if text.trim_end_matches(']').ends_with(shift) {
            text = text.replace(shift, "");
        }
    }
    if let Some(start) = text.strip_suffix(",#0]").or(text.strip_suffix(" #0]")) {
        text = format!("{start}]");
    }
    Some(text)
}

/// Writes out the zero register that an alias leaves out.
fn expand(Parts { mnemonic, operands }: &mut Parts) {
    let (name, place) = match mnemonic.as_str() {
        "NEG" => ("SUB", 1),
        "NEGS" => ("SUBS", 1),
        "CMP" => ("SUBS", 0),
        _ => return,
    };
    let zero = if operands.first().is_some_and(|first| first.starts_with('W')) { "WZR" } else { "XZR" };
    operands.insert(place.min(operands.len()), zero.to_owned());
    name.clone_into(mnemonic);
}

/// herd7 takes `GT` for the opposite of `GE`, so two opposites do not always cancel.
fn opposite(condition: &str) -> Option<String> {
    let found = match condition {
        "GE" => "GT",
        "AL" => "AL",
        "HS" => "CC",
        "LO" => "CS",
        _ => OPPOSITES
            .iter()
            .find_map(|pair| Some(pair[1 - pair.iter().position(|&own| own == condition)?]))?,
    };
    Some(found.to_owned())
}

/// Takes the aliases that herd7 prints.
fn contract(parts: &mut Parts) -> Option<()> {
    let Parts { mnemonic, operands } = parts;
    if let ("CSET" | "CSETM" | "CINC", Some(condition)) = (mnemonic.as_str(), operands.last_mut()) {
        *condition = opposite(&opposite(condition)?)?;
    }
    let (name, dropped) = match (mnemonic.as_str(), &mut operands[..]) {
        ("SUBS", [zero, .., last]) if is_zero(zero) && !is_extension(last) => ("CMP", 0..1),
        ("ANDS", [zero, ..]) if is_zero(zero) => ("TST", 0..1),
        ("ORN", [_, zero, ..]) if is_zero(zero) => ("MVN", 1..2),
        ("CINC", [_, zero, _]) if is_zero(zero) => ("CSET", 1..2),
        (name @ ("CSINC" | "CSINV"), [_, first, second, condition])
            if first == second && (name == "CSINC" || is_zero(first)) =>
        {
            *condition = opposite(condition)?;
            match (name, is_zero(first)) {
                ("CSINV", _) => ("CSETM", 1..3),
                (_, true) => ("CSET", 1..3),
                _ => ("CINC", 1..2),
            }
        }
        (name, [_, _, _, zero]) if is_zero(zero) => match PRODUCTS.iter().find(|(long, _)| *long == name) {
            Some(&(_, short)) => (short, 3..4),
            None => return Some(()),
        },
        _ => return Some(()),
    };
    operands.drain(dropped);
    name.clone_into(mnemonic);
    Some(())
}
