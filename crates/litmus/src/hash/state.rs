//! The normal forms of the prelude and of what the postlude observes. Names and numbers stay as they are written.

use std::collections::{BTreeMap, BTreeSet};

use lisa_source::{Comments, Scanner};

use super::location::{IN_NAMES, Location, global, location};
use super::system;
use crate::frame::starts_postlude;

fn value(scanner: &mut Scanner) -> Option<String> {
    if scanner.sees(":") {
        return system::tag(scanner).map(|tag| format!(":{tag}"));
    }
    if scanner.eat("{") {
        if scanner.sees(":") {
            return system::mask(scanner);
        }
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
        Location::Variable(name) if scanner.sees(":") => format!("{name}:{}", system::tag(scanner)?),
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
        let value = if !is_given {
            "0".to_owned()
        } else if scanner.sees("(") {
            declared += if declared.is_empty() { "pteval_t " } else { "" };
            system::descriptor(scanner, if let Location::Entry(page) = subject { page } else { "" })?
        } else {
            value(scanner)?
        };
        if value == "NOP" || value.starts_with("instr:") {
            "ins_t ".clone_into(&mut declared);
        }
        match subject {
            Location::Cell(name, _) => entries.insert(global(name), format!("{declared}{subject}")),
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
            if system::opens_fault(scanner) {
                // Here its address does not count.
                system::fault(scanner, &mut Vec::new())?;
            } else {
                observed.insert(location(scanner)?);
            }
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
        if system::opens_fault(scanner) {
            system::fault(scanner, named)?;
            continue;
        }
        named.insert(location(scanner)?);
        ["==", "=", "!=", "<>"].iter().any(|symbol| scanner.eat(symbol)).then_some(())?;
        if scanner.eat("parel1_t:") || scanner.sees("(") {
            skip_brackets(scanner)?;
            continue;
        }
        if ["{", ":", "label:", "instr:"].iter().any(|start| scanner.sees(start)) {
            value(scanner)?;
            continue;
        }
        let is_read = scanner.eat("*") || scanner.sees("[");
        let right = location(scanner)?;
        if scanner.sees(":") {
            system::tag(scanner)?;
        }
        named.extend(
            (is_read || matches!(right, Location::Register(..) | Location::Symbolic(_))).then_some(right),
        );
    }
}

/// Skips the fields of a descriptor or of a translation's result.
fn skip_brackets(scanner: &mut Scanner) -> Option<()> {
    let mut depth = scanner.eat("(").then_some(1_usize)?;
    while depth > 0 {
        let next = scanner.rest().chars().next()?;
        scanner.take(next.len_utf8());
        depth = depth + usize::from(next == '(') - usize::from(next == ')');
    }
    Some(())
}
