//! A test's files with edits made, and the way back from the new text to the user's.

use std::sync::Arc;

use lisa_litmus::barriers::Edit;
use lisa_source::{Source, Span};

pub struct Patch<'a> {
    source: &'a Arc<Source>,
    /// Only those that change.
    files: Vec<File<'a>>,
}

struct File<'a> {
    old: &'a Source,
    new: Arc<Source>,
    /// In order, with spans of this file.
    edits: Vec<Edit>,
}

impl<'a> Patch<'a> {
    pub fn new(source: &'a Arc<Source>, mut edits: Vec<Edit>) -> Self {
        edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
        let mut grouped = Vec::<(&Source, Vec<Edit>)>::new();
        for Edit { span, text } in edits {
            let (file, span) = source.locate(span);
            match grouped.iter_mut().find(|(known, _)| known.name() == file.name()) {
                Some((_, edits)) => edits.push(Edit { span, text }),
                None => grouped.push((file, vec![Edit { span, text }])),
            }
        }
        let files = grouped.into_iter().map(|(old, edits)| File::new(old, edits));
        Self { source, files: files.filter(|file| file.old.text() != file.new.text()).collect() }
    }

    pub fn changed_headers(&self) -> Vec<Arc<Source>> {
        let headers = self.files.iter().filter(|file| file.old.name() != self.source.name());
        headers.map(|file| file.new.clone()).collect()
    }

    /// The test's own file.
    pub fn main(&self) -> Arc<Source> {
        let own = self.files.iter().find(|file| file.old.name() == self.source.name());
        own.map_or(self.source, |file| &file.new).clone()
    }

    /// In the unified format, as `patch` reads it.
    pub fn diff(&self) -> String {
        let of_file = |file: &File| {
            let diff = similar::TextDiff::from_lines(file.old.text(), file.new.text());
            diff.unified_diff().header(file.old.name(), file.old.name()).to_string()
        };
        self.files.iter().map(of_file).collect()
    }

    /// Where the user wrote what a span of the edited test points at.
    pub fn origin<'s>(&'s self, edited: &'s Source, span: Span) -> (&'s Source, Span) {
        let (file, span) = edited.locate(span);
        match self.files.iter().find(|own| own.old.name() == file.name()) {
            Some(own) => (
                own.old,
                Span { start: own.back(span.start, Bias::Later), end: own.back(span.end, Bias::Earlier) },
            ),
            None => (file, span),
        }
    }
}

/// Which side of removed text an offset belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Bias {
    Earlier,
    Later,
}

impl<'a> File<'a> {
    fn new(old: &'a Source, mut edits: Vec<Edit>) -> Self {
        edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
        let (mut text, mut copied) = (String::new(), 0);
        for edit in &mut edits {
            // Two edits overlap only in the blanks between them.
            edit.span = Span { start: edit.span.start.max(copied), end: edit.span.end.max(copied) };
            text += &old.text()[copied as usize..edit.span.start as usize];
            text += &edit.text;
            copied = edit.span.end;
        }
        text += &old.text()[copied as usize..];
        Self { old, new: Source::new(old.name(), &text), edits }
    }

    fn back(&self, offset: u32, bias: Bias) -> u32 {
        let (mut old, mut new) = (0, 0);
        for edit in &self.edits {
            let start = new + (edit.span.start - old);
            if offset < start || offset == start && bias == Bias::Earlier {
                break;
            }
            (old, new) = (edit.span.end, start + edit.text.len() as u32);
            if offset < new {
                return if bias == Bias::Later { edit.span.start } else { edit.span.end };
            }
        }
        old + (offset - new)
    }
}
