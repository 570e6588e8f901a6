//! Takes an instruction or a statement apart, in such a way that joining the parts gives its tokens back.

use std::sync::Arc;

use lisa_source::{Comments, Scanner, Source, Span};

use super::syntax::Command;

/// The text of a span with no comments, and with one space for each gap.
pub(crate) fn one_line(source: &Arc<Source>, span: Span, comments: Comments) -> String {
    let (mut scanner, range) = (Scanner::new(source, Comments::LITMUS), span.range());
    scanner.take(range.start.saturating_sub(scanner.position()));
    scanner.set_comments(comments);
    let (mut line, mut taken) = (String::new(), range.start);
    while let Some(next) = scanner.rest().chars().next().filter(|_| scanner.position() < range.end) {
        if scanner.position() > taken {
            line.push(' ');
        }
        taken = scanner.position() + next.len_utf8();
        line.push_str(scanner.take(next.len_utf8()));
    }
    line
}

/// The bytes that are inside no bracket, with their places. The outermost brackets are among them.
fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0usize;
    text.bytes().enumerate().filter(move |&(_, byte)| {
        depth = depth.saturating_sub(usize::from(b")]}".contains(&byte)));
        let is_outside = depth == 0;
        depth += usize::from(b"([{".contains(&byte));
        is_outside
    })
}

/// The parts between the separators that are inside no bracket. Empty parts are left out.
pub(crate) fn split(text: &str, separator: u8) -> Vec<String> {
    let ends = outside_brackets(text).filter(|&(_, byte)| byte == separator).map(|(at, _)| at);
    let mut start = 0;
    let parts = ends.chain([text.len()]).map(|end| text[std::mem::replace(&mut start, end + 1)..end].trim());
    parts.filter(|part| !part.is_empty()).map(str::to_owned).collect()
}

/// The first word, which may also hold the characters of `extra`, and the rest.
fn word<'a>(text: &'a str, extra: &str) -> (&'a str, &'a str) {
    let end = text.find(|next: char| !next.is_ascii_alphanumeric() && next != '_' && !extra.contains(next));
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// `ldr w0,[x1]`, or `lock incl (x)`
pub(super) fn machine_instruction(text: &str) -> Command {
    let (first, mut rest) = word(text, ".+-");
    if first.eq_ignore_ascii_case("lock") {
        rest = word(rest.trim_start_matches([';', ' ']), "").1;
    }
    let name = text[..text.len() - rest.len()].trim_end().to_owned();
    Command { name, operands: split(rest, b','), ..Command::default() }
}

/// `r[acquire] r1 x+r2`
pub(super) fn tagged_instruction(text: &str) -> Command {
    let (name, rest) = word(text, "");
    let (tags, rest) = rest.strip_prefix('[').and_then(|inside| inside.split_once(']')).unwrap_or(("", rest));
    let tags = tags.split([',', ' ']).filter(|tag| !tag.is_empty()).map(str::to_owned).collect();
    let operands = split(&rest.replace(" +", "+").replace("+ ", "+"), b' ');
    Command { name: name.to_owned(), tags, operands, result: None }
}

/// `f(a, b)` or `int r = f(a, b)`, if that is all that the statement is.
pub(crate) fn call(text: &str) -> Option<Command> {
    let assignment = outside_brackets(text).find(|&(_, byte)| byte == b'=').map(|(at, _)| at);
    let (result, value) =
        assignment.map_or((None, text), |at| (Some(text[..at].trim_end()), text[at + 1..].trim_start()));
    let is_plain =
        |result: &str| result.ends_with(|last: char| last.is_ascii_alphanumeric() || "_])".contains(last));
    let (name, arguments) = word(value, "");
    let inside = arguments.strip_prefix('(')?.strip_suffix(')')?;
    (!name.is_empty() && result.is_none_or(is_plain) && outside_brackets(arguments).count() == 2).then(|| {
        Command {
            result: result.map(str::to_owned),
            name: name.to_owned(),
            tags: Vec::new(),
            operands: split(inside, b','),
        }
    })
}
