//! The normal forms of what Arm's system features add to the prelude and the postlude.

use lisa_source::Scanner;

use super::location::{Location, location, word};

/// Each with its default, and whether it is spelt out even then.
const FIELDS: [(&str, i64, bool); 6] = [
    ("af", 1, true),
    ("db", 1, true),
    ("dbm", 0, true),
    ("valid", 1, true),
    ("el0", 1, false),
    ("x", 1, false),
];

/// The attributes of normal memory, of which a descriptor has one from each row. The first is the default.
const NORMAL: [&[&str]; 4] =
    [&["Normal", "TaggedNormal"], &["ISH", "NSH", "OSH"], &["iWB", "iWT", "iNC"], &["oWB", "oWT", "oNC"]];

#[rustfmt::skip]
const LONG_NAMES: &[(&str, &str)] = &[
    ("Inner-shareable", "ISH"), ("Non-shareable", "NSH"), ("Outer-shareable", "OSH"),
    ("Inner-write-back", "iWB"), ("Inner-write-through", "iWT"), ("Inner-non-cacheable", "iNC"),
    ("Outer-write-back", "oWB"), ("Outer-write-through", "oWT"), ("Outer-non-cacheable", "oNC"),
];

/// In the order of their bits in a mask.
const COLOURS: [&str; 8] = ["green", "red", "blue", "black", "white", "cyan", "yellow", "magenta"];

/// The kinds of fault that look like a variable.
const PLAIN_KINDS: [&str; 3] = ["TagCheck", "UndefinedInstruction", "SupervisorCall"];

/// `(oa:PA(x), valid:0)`. Without `oa` it leads to `page`.
pub(super) fn descriptor(scanner: &mut Scanner, page: &str) -> Option<String> {
    scanner.eat("(").then_some(())?;
    let mut output = Location::Physical(page).to_string();
    let (mut values, mut memory) = (FIELDS.map(|(_, default, _)| default), None);
    loop {
        match word(scanner).filter(|_| scanner.eat(":"))? {
            "oa" => output = location(scanner)?.to_string(),
            "attrs" => memory = Some(attributes(scanner)?),
            name => values[FIELDS.iter().position(|(own, ..)| *own == name)?] = scanner.integer().ok()??,
        }
        if !scanner.eat(",") {
            break;
        }
    }
    let mut parts = vec![format!("oa:{output}")];
    for ((name, default, is_shown), value) in FIELDS.into_iter().zip(values) {
        parts.extend((is_shown || value != default).then(|| format!("{name}:{value}")));
    }
    parts.extend(memory.filter(|text| *text != NORMAL.map(|row| row[0]).join(",")));
    scanner.eat(")").then(|| format!("({})", parts.join(", ")))
}

/// `(Normal,iNC,oNC)`. Device memory and tagged memory go by one word.
fn attributes(scanner: &mut Scanner) -> Option<String> {
    let mut given = Vec::new();
    while scanner.eat(if given.is_empty() { "(" } else { "," }) {
        let name = word(scanner)?;
        given.push(LONG_NAMES.iter().find(|(long, _)| *long == name).map_or(name, |(_, short)| short));
    }
    scanner.eat(")").then_some(())?;
    match given[..] {
        [only] if only.starts_with("Device-") => Some(only.to_owned()),
        _ if given.iter().any(|name| NORMAL.iter().all(|row| !row.contains(name))) => None,
        _ if given.contains(&"TaggedNormal") => Some("TaggedNormal".to_owned()),
        _ => {
            Some(NORMAL.map(|row| *row.iter().find(|name| given.contains(name)).unwrap_or(&row[0])).join(","))
        }
    }
}

/// `:red`
pub(super) fn tag<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    scanner.eat(":").then(|| word(scanner))?
}

/// What follows the brace in `{:red,:blue}`. A mask is a number.
pub(super) fn mask(scanner: &mut Scanner) -> Option<String> {
    let mut mask = 0;
    loop {
        let name = tag(scanner)?;
        mask |= 1 << COLOURS.iter().position(|&own| own == name)?;
        if !scanner.eat(",") {
            return scanner.eat("}").then(|| format!("{mask}"));
        }
    }
}

/// Takes the `fault(` of a pattern.
pub(super) fn opens_fault(scanner: &mut Scanner) -> bool {
    let mut ahead = *scanner;
    let opens = (ahead.eat_word("fault") || ahead.eat_word("Fault")) && ahead.eat("(");
    if opens {
        *scanner = ahead;
    }
    opens
}

/// The rest of a pattern, such as `P0:L,x,MMU:Permission)`. Only its address counts, which goes to `named`.
pub(super) fn fault<'a>(scanner: &mut Scanner<'a>, named: &mut impl Extend<Location<'a>>) -> Option<()> {
    word(scanner)?;
    if scanner.eat(":") {
        word(scanner)?;
    }
    while scanner.eat(",") {
        match location(scanner)? {
            Location::Variable(side) if side.ends_with("MMU") && scanner.eat(":") => _ = word(scanner)?,
            Location::Variable(name) if PLAIN_KINDS.contains(&name) => {}
            address => named.extend([address]),
        }
    }
    scanner.eat(")").then_some(())
}
