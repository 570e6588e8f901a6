//! The normal form of C processes. Only their parameters are spelt anew: a body counts byte for byte.

use lisa_source::{Comments, Scanner};

use crate::frame::{process_number, starts_postlude};

/// One cell for each process.
pub(super) fn columns(scanner: &mut Scanner) -> Option<Vec<[Vec<u8>; 1]>> {
    scanner.set_comments(Comments { ocaml: false, ..Comments::LITMUS });
    let mut columns = Vec::new();
    while !starts_postlude(scanner) && !scanner.sees("(") && scanner.peek_word(b"") != "regions" {
        if scanner.sees("{") {
            columns.push([[b"{", body(scanner)?, b"}\n\n"].concat()]);
            continue;
        }
        let _ = scanner.eat_word("void") && scanner.eat("*");
        let process = process_number(scanner.name(b"")?).filter(|_| scanner.eat("("))?;
        let mut parameters = Vec::new();
        while !scanner.eat(")") {
            parameters.push(format!("{} {}", declared(scanner)?, scanner.name(b"")?));
            scanner.eat(",");
        }
        let head = format!("P{process}({}) {{\n", parameters.join(", "));
        columns.push([[head.as_bytes(), body(scanner)?, b"\n}\n"].concat()]);
    }
    Some(columns)
}

/// What stands between a brace and its partner. Even the braces in comments count.
fn inside_braces(bytes: &[u8]) -> Option<&[u8]> {
    let (rest, mut depth) = (bytes.strip_prefix(b"{")?, 0);
    let end = rest.iter().position(|&byte| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth < 0
    })?;
    Some(&rest[..end])
}

/// The next block, in the bytes of the file. Those have the same braces as the text.
fn body<'a>(scanner: &mut Scanner<'a>) -> Option<&'a [u8]> {
    let (source, start) = (scanner.source(), scanner.position());
    let inside = inside_braces(scanner.rest().as_bytes())?;
    scanner.take(inside.len() + 2);
    if source.original() == source.text().as_bytes() {
        return Some(inside);
    }
    let mut braces = source.original().iter().enumerate().filter(|(_, byte)| **byte == b'{');
    inside_braces(&source.original()[braces.nth(source.text()[..start].matches('{').count())?.0..])
}

/// A type as herd7 prints it.
struct Declared {
    text: String,
    /// Whether it is a mere name, before which a qualifier may stand.
    is_name: bool,
}

impl std::fmt::Display for Declared {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

impl Declared {
    fn qualified(self, qualifier: &str) -> Self {
        let text = match (qualifier, self.is_name) {
            ("*", _) => format!("{self}*"),
            ("volatile" | "_Atomic", true) => format!("{qualifier} {self}"),
            ("_Atomic", false) => format!("_Atomic ({self})"),
            _ => format!("{self} {qualifier}"),
        };
        Self { text, is_name: false }
    }
}

fn declared(scanner: &mut Scanner) -> Option<Declared> {
    let prefix = ["_Atomic", "volatile", "const"].into_iter().find(|qualifier| scanner.eat_word(qualifier));
    let mut whole = prefix.into_iter().fold(base(scanner)?, Declared::qualified);
    loop {
        let suffix = ["volatile", "const"].into_iter().find(|qualifier| scanner.eat_word(qualifier));
        match suffix.or_else(|| scanner.eat("*").then_some("*")) {
            Some(qualifier) => whole = whole.qualified(qualifier),
            None => return Some(whole),
        }
    }
}

fn base(scanner: &mut Scanner) -> Option<Declared> {
    let named = |name: &str| Declared { text: name.to_owned(), is_name: true };
    if scanner.eat("(") {
        scanner.enter().ok()?;
        let inner = declared(scanner).filter(|_| scanner.eat(")"));
        scanner.leave();
        return inner;
    }
    Some(match scanner.name(b"")? {
        "atomic_int" => named("int").qualified("_Atomic"),
        "atomic" if scanner.eat("<") => {
            named(scanner.name(b"").filter(|_| scanner.eat(">"))?).qualified("_Atomic")
        }
        "struct" => named(&format!("struct {}", scanner.name(b"")?)),
        name => named(name),
    })
}
