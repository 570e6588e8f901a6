//! The registers and the memory that a prelude or a postlude names, in their normal form.

use std::fmt;

use lisa_source::Scanner;

use crate::frame::process_number;

pub(super) const IN_NAMES: &[u8] = b"$./-";

/// In the order of the normal form.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Location<'a> {
    Register(usize, &'a str),
    Symbolic(&'a str),
    Variable(&'a str),
    Physical(&'a str),
    Tag(&'a str, i64),
    Entry(&'a str),
    Cell(&'a str, i64),
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(process, name) => write!(out, "{process}:{name}"),
            Self::Symbolic(name) | Self::Variable(name) => out.write_str(name),
            Self::Physical(name) => write!(out, "phy_{name}"),
            Self::Tag(name, 0) => write!(out, "tag({name})"),
            Self::Tag(name, offset) => write!(out, "tag({name}+{offset})"),
            Self::Entry(name) => write!(out, "pte_{name}"),
            Self::Cell(name, index) => write!(out, "{name}[{index}]"),
        }
    }
}

/// It stops before a `/` that starts a conjunction.
pub(super) fn word<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let word = scanner.peek_word(IN_NAMES).trim_end_matches('/');
    (!word.is_empty()).then(|| scanner.take(word.len()))
}

pub(super) fn location<'a>(scanner: &mut Scanner<'a>) -> Option<Location<'a>> {
    if scanner.eat("%") {
        return word(scanner).map(Location::Symbolic);
    }
    if scanner.eat("[") {
        return applied(word(scanner)?, scanner).filter(|_| scanner.eat("]"));
    }
    let name = word(scanner)?;
    if let Some(process) = name.parse().ok().or(process_number(name)).filter(|_| scanner.eat(":")) {
        scanner.eat("%");
        return Some(Location::Register(process, word(scanner)?));
    }
    if !scanner.eat("[") {
        return applied(name, scanner);
    }
    let index = scanner.integer().ok()??;
    scanner.eat("]").then_some(Location::Cell(name, index))
}

/// The older spellings are what they say in every dialect.
pub(super) fn global(name: &str) -> Location<'_> {
    (name.strip_prefix("pte_").map(Location::Entry))
        .or(name.strip_suffix(".atag").map(|name| Location::Tag(name, 0)))
        .or(name.strip_prefix("phy_").map(Location::Physical))
        .unwrap_or(Location::Variable(name))
}

/// What `name` stands for, with its argument if it is such as `PTE`.
fn applied<'a>(name: &'a str, scanner: &mut Scanner<'a>) -> Option<Location<'a>> {
    if !(matches!(name, "PTE" | "TTD" | "PA" | "tag" | "TAG") && scanner.eat("(")) {
        return Some(global(name));
    }
    let variable = word(scanner)?;
    let location = match name {
        "PTE" | "TTD" => Location::Entry(variable),
        "PA" => Location::Physical(variable),
        _ => Location::Tag(variable, if scanner.eat("+") { scanner.integer().ok()?? } else { 0 }),
    };
    scanner.eat(")").then_some(location)
}
