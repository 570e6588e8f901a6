//! Errors, warnings and notes: with the source marked, and as JSON holds them.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use lisa_source::{Diagnostic, Severity};
use serde::{Deserialize, Serialize};

pub fn render(diagnostic: &Diagnostic, colour: bool) -> String {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group = Group::with_title(level.primary_title(diagnostic.message()));
    if let Some((source, span)) = diagnostic.place() {
        let text = source.text();
        let (start, end) =
            (text.floor_char_boundary(span.start as usize), text.ceil_char_boundary(span.end as usize));
        // A long statement is marked on its first line.
        let end = start + text[start..end.max(start)].find('\n').unwrap_or(end.saturating_sub(start));
        group = group.element(
            Snippet::source(text).path(source.name()).annotation(AnnotationKind::Primary.span(start..end)),
        );
    }
    if let Some(help) = diagnostic.help() {
        group = group.element(Level::HELP.message(help));
    }
    if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
}

/// A warning about the input of a result, without the text that it points into.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remark {
    pub severity: String,
    pub message: String,
    pub help: Option<String>,
    pub place: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl Remark {
    pub fn new(diagnostic: &Diagnostic) -> Self {
        Self {
            severity: diagnostic.severity().word().to_owned(),
            message: diagnostic.message().to_owned(),
            help: diagnostic.help().map(str::to_owned),
            place: diagnostic.place().map(|(source, span)| {
                let (line, column) = source.position(span);
                Position { file: source.name().to_owned(), line, column }
            }),
        }
    }

    /// The warnings among `remarks`, a line each.
    pub fn warnings(remarks: &[Self]) -> impl Iterator<Item = String> {
        remarks.iter().filter(|remark| remark.severity == Severity::Warning.word()).map(Self::to_string)
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: ", self.severity)?;
        if let Some(Position { file, line, column }) = &self.place {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        out.write_str(&self.message)?;
        self.help.as_ref().map_or(Ok(()), |help| write!(out, " ({help})"))
    }
}
