//! The dialect, the name and the `Key=value` lines. Other text above the prelude is a title.

use std::path::Path;
use std::sync::Arc;

use lisa_source::{Comments, Diagnostic, Result, Scanner, Source, Span};

use crate::Dialect;

pub struct Header {
    pub dialect: &'static Dialect,
    pub name: String,
    pub(super) info: Vec<(String, String, Span)>,
}

impl Header {
    /// Reads no further than the header.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        Self::scan(&mut Scanner::new(source, Comments::LITMUS))
    }

    /// Whether the text begins with a dialect's name, a prelude or a process.
    pub(crate) fn opens(source: &Arc<Source>) -> bool {
        let scanner = Scanner::new(source, Comments::LITMUS);
        let word = scanner.peek_word(b"+");
        Dialect::named(word).is_some() || Dialect::UNSUPPORTED.contains(&word) || starts_program(&scanner)
    }

    /// A whole program has none written.
    pub(crate) fn of_program(source: &Source, dialect: &'static Dialect) -> Self {
        Self { dialect, name: stem(source.name()), info: Vec::new() }
    }

    pub(crate) fn scan(scanner: &mut Scanner) -> Result<Self> {
        let file = scanner.source().name();
        if scanner.at_end() {
            scanner.finish("a test")?;
            return Err(Diagnostic::new(format!("{file}: the file is empty: it holds no litmus test")));
        }
        let stem = || stem(file);
        if starts_program(scanner) {
            return Ok(Self { dialect: &crate::lisa::DIALECT, name: stem(), info: Vec::new() });
        }
        let dialect = dialect(scanner)?;
        let name = match scanner.on_new_line() {
            true => "",
            false => scanner
                .take(scanner.line().find([' ', '\t', '{', '"', '(', ';']).unwrap_or(scanner.line().len())),
        };
        let name = if name.is_empty() || name == "--" {
            stem()
        } else {
            name.trim_end_matches(".litmus").to_owned()
        };
        let mut info = Vec::new();
        while !starts_program(scanner) {
            if scanner.at_end() {
                let error = scanner.expected("a prelude `{ … }` or a first process `P0`");
                skip_open_comment(scanner).ok_or(error)?;
                break;
            }
            let (start, line) = (scanner.position(), scanner.line());
            let key = scanner.peek_word(b"/.-");
            if let Some(value) = line[key.len()..].trim_start().strip_prefix('=').filter(|_| !key.is_empty())
            {
                scanner.take(line.len());
                info.push((key.to_owned(), value.trim().to_owned(), scanner.span_from(start)));
            } else if line.starts_with('"') && line[1..].contains('"') {
                scanner.string()?;
            } else {
                let end = [line.find('{'), line.find("(*")].into_iter().flatten().min();
                scanner.take(end.unwrap_or(line.len()));
            }
        }
        Ok(Self { dialect, name, info })
    }
}

fn stem(file: &str) -> String {
    Path::new(file).file_stem().map_or(file.into(), |stem| stem.to_string_lossy().into_owned())
}

/// Published tests leave a comment open above the prelude. It ends where a line starts with `{`.
fn skip_open_comment(scanner: &mut Scanner) -> Option<()> {
    scanner.set_comments(Comments { ocaml: false, ..Comments::LITMUS });
    scanner.take(scanner.rest().find("\n{")?);
    scanner.set_comments(Comments::LITMUS);
    Some(())
}

fn starts_program(scanner: &Scanner) -> bool {
    let mut ahead = *scanner;
    scanner.sees("{") || ahead.eat_word("P0") && matches!(ahead.peek(), Some(b'|' | b';' | b'('))
}

fn dialect(scanner: &mut Scanner) -> Result<&'static Dialect> {
    let word = scanner.peek_word(b"+");
    if let Some(dialect) = Dialect::named(word) {
        scanner.take(word.len());
        return Ok(dialect);
    }
    let names = Dialect::ALL.iter().map(|dialect| dialect.name());
    let known = format!("a test starts with one of {}", names.clone().collect::<Vec<_>>().join(", "));
    Err(match word {
        "" => scanner.expected("the name of a dialect").with_help(known),
        _ if Dialect::UNSUPPORTED.contains(&word) => {
            scanner.error(format!("the dialect `{word}` is not supported")).with_help(known)
        }
        _ => scanner.error(format!("unknown dialect `{word}`")).with_help(known).suggest(word, names),
    })
}
