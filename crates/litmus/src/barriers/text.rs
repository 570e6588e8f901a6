//! Edits, and the lines around them.

use lisa_source::{Source, Span};

/// Puts `text` in the place of `span`, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub(super) fn replace(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }

    pub(super) fn insert(at: u32, text: impl Into<String>) -> Self {
        Self::replace(Span { start: at, end: at }, text)
    }
}

/// The first bytes of a span.
pub(super) fn head(span: Span, length: usize) -> Span {
    Span { start: span.start, end: span.start + length as u32 }
}

/// A span, with what stands beside it in its file.
pub(super) struct Surroundings<'a> {
    span: Span,
    /// The whole file, on either side.
    pub earlier: &'a str,
    pub later: &'a str,
    /// The span's first line up to it, and its last line from it.
    pub before: &'a str,
    pub after: &'a str,
}

impl<'a> Surroundings<'a> {
    pub fn of(source: &'a Source, span: Span) -> Self {
        let (file, local) = source.locate(span);
        let (earlier, later) = (&file.text()[..local.start as usize], &file.text()[local.end as usize..]);
        let (before, after) = (last_line(earlier), later.split('\n').next().unwrap_or_default());
        Self { span, earlier, later, before, after }
    }

    pub fn starts_line(&self) -> bool {
        self.before.trim().is_empty()
    }

    /// The end of the line, if at most a comment comes before it.
    pub fn line_end(&self) -> Option<u32> {
        let rest = self.after.trim();
        let is_comment = |open, close| rest.starts_with(open) && rest.find(close) == Some(rest.len() - 2);
        let is_free =
            rest.is_empty() || rest.starts_with("//") || is_comment("/*", "*/") || is_comment("(*", "*)");
        (is_free && !rest.ends_with('\\')).then_some(self.span.end + self.after.len() as u32)
    }

    /// The span's lines, with the last line break.
    pub fn lines(&self) -> Span {
        let after = self.after.len() + usize::from(self.later.len() > self.after.len());
        Span { start: self.span.start - self.before.len() as u32, end: self.span.end + after as u32 }
    }
}

pub(super) fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or_default()
}

pub(super) fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// Whether two texts differ only in their blanks and their case.
pub(super) fn is_same(left: &str, right: &str) -> bool {
    let letters = |text: &'_ str| {
        text.bytes()
            .filter(|byte| !byte.is_ascii_whitespace())
            .map(|byte| byte.to_ascii_lowercase())
            .collect::<Vec<_>>()
    };
    letters(left) == letters(right)
}
