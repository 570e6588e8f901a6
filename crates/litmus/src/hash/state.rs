//! The normal forms of the prelude and of what the postlude observes. Names and numbers stay as they are written.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use lisa_source::{Comments, Scanner};

use crate::frame::{process_number, starts_postlude};

const IN_NAMES: &[u8] = b"$./-";

/// In the order of the normal form.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Location<'a> {
    Register(usize, &'a str),
    Symbolic(&'a str),
    Variable(&'a str),
    Cell(&'a str, i64),
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(process, name) => write!(out, "{process}:{name}"),
            Self::Symbolic(name) | Self::Variable(name) => out.write_str(name),
            Self::Cell(name, index) => write!(out, "{name}[{index}]"),
        }
    }
}

/// It stops before a `/` that starts a conjunction.
fn word<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let word = scanner.peek_word(IN_NAMES).trim_end_matches('/');
    (!word.is_empty()).then(|| scanner.take(word.len()))
}

fn location<'a>(scanner: &mut Scanner<'a>) -> Option<Location<'a>> {
    if scanner.eat("%") {
        return word(scanner).map(Location::Symbolic);
    }
    if scanner.eat("[") {
        return word(scanner).filter(|_| scanner.eat("]")).map(Location::Variable);
    }
    let name = word(scanner)?;
    if let Some(process) = name.parse().ok().or(process_number(name)).filter(|_| scanner.eat(":")) {
        scanner.eat("%");
        return Some(Location::Register(process, word(scanner)?));
    }
    if !scanner.eat("[") {
        return Some(Location::Variable(name));
    }
    let index = scanner.integer().ok()??;
    scanner.eat("]").then_some(Location::Cell(name, index))
}

fn value(scanner: &mut Scanner) -> Option<String> {
    if scanner.eat("{") {
        scanner.take(scanner.rest().find('}')? + 1);
        return Some(String::new());
    }
    if scanner.eat_word("ATOMIC_INIT") {
        return scanner.eat("(").then(|| value(scanner))?.filter(|_| scanner.eat(")"));
    }
    if scanner.sees("label:") {
        scanner.take("label:".len());
        return Some(scanner.string().ok()??.trim_start_matches('P').to_owned());
    }
    if scanner.eat("instr:") {
        return Some(format!("instr:\"{}\"", scanner.string().ok()??));
    }
    if scanner.eat_word("nop") {
        return Some("NOP".to_owned());
    }
    scanner.eat("&");
    Some(match location(scanner)? {
        Location::Cell(name, 0) => name.to_owned(),
        Location::Cell(name, index) => format!("{name}+{index}"),
        // A label has the shape of a register.
        other => other.to_string(),
    })
}

pub(super) fn prelude(scanner: &mut Scanner) -> Option<String> {
    let mut entries = BTreeMap::new();
    scanner.eat("{").then_some(())?;
    while !scanner.sees("}") {
        if scanner.eat(";") {
            continue;
        }
        let mut declared = if scanner.eat_word("_Atomic") { "_Atomic ".to_owned() } else { String::new() };
        let mut ahead = *scanner;
        if let Some(name) = ahead.name(b"").filter(|_| starts_declared(&ahead)) {
            declared.extend([name, " "]);
            *scanner = ahead;
        }
        declared += if scanner.eat("*") { "*" } else { "" };
        let (subject, is_given) = (location(scanner)?, scanner.eat("="));
        declared += if declared.is_empty() && scanner.sees("&") { "*" } else { "" };
        let value = if is_given { value(scanner)? } else { "0".to_owned() };
        if value == "NOP" || value.starts_with("instr:") {
            "ins_t ".clone_into(&mut declared);
        }
        match subject {
            Location::Cell(name, _) => {
                entries.insert(Location::Variable(name), format!("{declared}{subject}"))
            }
            _ => {
                let entry = format!("{declared}{subject}={value}");
                entries.insert(subject, entry)
            }
        };
        matches!(scanner.peek(), Some(b';' | b'}')).then_some(())?;
    }
    scanner.take(1);
    Some(entries.into_values().collect::<Vec<_>>().join("; "))
}

/// Whether what follows a word shows that word to be a type.
fn starts_declared(scanner: &Scanner) -> bool {
    let is_bracketed = scanner
        .rest()
        .strip_prefix('[')
        .is_some_and(|rest| !rest.trim_start().starts_with(|first: char| first.is_ascii_digit()));
    is_bracketed || !scanner.peek_word(b"*%").is_empty()
}

/// What `locations` and the condition name. The filter does not count.
pub(super) fn observed(scanner: &mut Scanner) -> Option<String> {
    scanner.set_comments(Comments::LITMUS);
    // Scopes and regions do not count either.
    while !starts_postlude(scanner) {
        let length = scanner.peek_word(IN_NAMES).len().max(scanner.rest().chars().next()?.len_utf8());
        scanner.take(length);
    }
    let mut observed = BTreeSet::new();
    if scanner.eat_word("locations") && scanner.eat("[") {
        while !scanner.eat("]") {
            observed.insert(location(scanner)?);
            let _ = (scanner.name(b""), scanner.eat("*"), scanner.eat(";"));
        }
    }
    if scanner.eat_word("filter") {
        proposition(scanner, &mut BTreeSet::new())?;
    }
    let _ = scanner.eat("~") || scanner.eat_word("not");
    let _ = ["exists", "forall", "final"].iter().any(|quantifier| scanner.eat_word(quantifier));
    proposition(scanner, &mut observed)?;
    Some(observed.iter().map(Location::to_string).collect::<Vec<_>>().join("; "))
}

/// Reads up to the next quantifier, or the end.
fn proposition<'a>(scanner: &mut Scanner<'a>, named: &mut BTreeSet<Location<'a>>) -> Option<()> {
    loop {
        if ["(", ")", "/\\", "\\/", "=>", "~", ";"].iter().any(|symbol| scanner.eat(symbol))
            || ["not", "true", "false"].iter().any(|keyword| scanner.eat_word(keyword))
        {
            continue;
        }
        if scanner.at_end()
            || scanner.sees("<<")
            || matches!(scanner.peek_word(IN_NAMES), "exists" | "forall" | "final" | "with")
        {
            return Some(());
        }
        named.insert(location(scanner)?);
        ["==", "=", "!=", "<>"].iter().any(|symbol| scanner.eat(symbol)).then_some(())?;
        if ["{", "label:", "instr:"].iter().any(|start| scanner.sees(start)) {
            value(scanner)?;
            continue;
        }
        let is_read = scanner.eat("*") || scanner.sees("[");
        let right = location(scanner)?;
        named.extend(
            (is_read || matches!(right, Location::Register(..) | Location::Symbolic(_))).then_some(right),
        );
    }
}
