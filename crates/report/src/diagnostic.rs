//! Errors and warnings with the source marked.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use lisa_source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

pub fn render(diagnostic: &Diagnostic, severity: Severity, colour: bool) -> String {
    let level = if severity == Severity::Error { Level::ERROR } else { Level::WARNING };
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
