//! Places in the page's editors.

use lisa_source::{Source, Span};
use serde::Serialize;

/// Each editor's name, which is also that of its text in messages, with the text as it was typed.
pub struct Editors<'a>(pub [(&'static str, &'a str); 4]);

impl Editors<'_> {
    /// `None` for a file that is in no editor, as for the next.
    pub fn mark(&self, file: &str, span: Span) -> Option<Mark> {
        self.0.iter().find(|(name, _)| *name == file).map(|(editor, typed)| Mark::new(editor, typed, span))
    }

    pub fn mark_line(&self, file: &str, line: usize) -> Option<Mark> {
        self.0
            .iter()
            .find(|(name, _)| *name == file)
            .and_then(|(editor, typed)| Mark::line(editor, typed, line))
    }
}

/// A range of an editor's text, in UTF-16 units, as JavaScript counts.
#[derive(Serialize)]
pub struct Mark {
    editor: &'static str,
    from: usize,
    to: usize,
}

impl Mark {
    /// `span` counts bytes of `typed` after reading has made its blanks and line ends plain.
    fn new(editor: &'static str, typed: &str, span: Span) -> Self {
        let cuts: Vec<_> = typed.char_indices().map(|(index, _)| index).chain([typed.len()]).collect();
        let offset = |read: u32| {
            let short = |&cut: &usize| Source::new("", &typed[..cut]).text().len() < read as usize;
            let cut = cuts.get(cuts.partition_point(short)).map_or(typed.len(), |&cut| cut);
            typed[..cut].encode_utf16().count()
        };
        Self { editor, from: offset(span.start), to: offset(span.end.max(span.start)) }
    }

    /// `number` counts from 1.
    fn line(editor: &'static str, typed: &str, number: usize) -> Option<Self> {
        let read = Source::new("", typed);
        let mut lines = read.text().split('\n');
        let start: usize = lines.by_ref().take(number.checked_sub(1)?).map(|line| line.len() + 1).sum();
        Some(Self::new(editor, typed, Span::new(start, start + lines.next()?.len())))
    }
}
