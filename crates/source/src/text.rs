//! The one place where bytes become text. Past it, lines end in `\n` and blanks are ASCII.

use std::sync::Arc;

use crate::{Diagnostic, Result};

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 4 << 20;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
    /// The bytes that it was made from, if they are not those of the text.
    original: Option<Box<[u8]>>,
    /// The files that it includes, each with the number that its spans start from. Those rise, and lie
    /// past the end of the text.
    included: Vec<(u32, Arc<Source>)>,
}

impl Source {
    /// Reads UTF-8 or UTF-16, marked or not. Anything else is taken as Windows-1252, which is safe
    /// because only comments and titles may hold more than ASCII.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<Self>> {
        if bytes.len() > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(Diagnostic::new(format!("{name}: the file is larger than the limit of {limit} MiB")));
        }
        Self::decode_any_size(name, bytes)
    }

    /// For a file that lisa wrote, and that no span will point into.
    pub fn decode_any_size(name: &str, bytes: &[u8]) -> Result<Arc<Self>> {
        let encoding = match (encoding_rs::Encoding::for_bom(bytes), bytes) {
            (Some((encoding, _)), _) => encoding,
            (None, [1..=255, 0, ..]) => encoding_rs::UTF_16LE,
            (None, [0, 1..=255, ..]) => encoding_rs::UTF_16BE,
            (None, _) if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
            (None, _) => encoding_rs::WINDOWS_1252,
        };
        let (text, _) = encoding.decode_with_bom_removal(bytes);
        if text.contains('\0') {
            return Err(Diagnostic::new(format!("{name}: the file is not text: it holds a zero byte")));
        }
        Ok(Self::from_bytes(name, &text, bytes))
    }

    pub fn new(name: &str, text: &str) -> Arc<Self> {
        Self::from_bytes(name, text, text.as_bytes())
    }

    fn from_bytes(name: &str, text: &str, bytes: &[u8]) -> Arc<Self> {
        // A DOS editor may end a file with Ctrl-Z.
        let text = text.trim_end_matches('\u{1a}');
        let text = if text.is_ascii() && !text.contains('\r') {
            text.to_owned()
        } else {
            text.replace("\r\r\n", "\n").replace("\r\n", "\n").chars().filter_map(plain).collect()
        };
        let original = (text.as_bytes() != bytes).then(|| bytes.into());
        Arc::new(Self { name: name.to_owned(), text, original, included: Vec::new() })
    }

    /// The same text, whose spans can also point into these files.
    pub fn including(&self, included: Vec<(u32, Arc<Source>)>) -> Arc<Self> {
        Arc::new(Self {
            name: self.name.clone(),
            text: self.text.clone(),
            original: self.original.clone(),
            included,
        })
    }

    /// The file as it was, before its encoding, its line ends and its blanks were made plain.
    pub fn original(&self) -> &[u8] {
        self.original.as_deref().unwrap_or(self.text.as_bytes())
    }

    pub fn included(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.included.iter().map(|(_, file)| file)
    }

    /// The included file that a span points into, if any, and the span within that.
    pub fn included_at(&self, span: Span) -> Option<(&Arc<Source>, Span)> {
        let (first, file) = self.included.iter().rfind(|(first, _)| *first <= span.start)?;
        Some((file, Span { start: span.start - first, end: span.end.saturating_sub(*first) }))
    }

    /// The file that a span points into, and the span within that.
    pub fn locate(&self, span: Span) -> (&Source, Span) {
        self.included_at(span).map_or((self, span), |(file, span)| (file, span))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        let (file, span) = self.locate(span);
        file.text.get(span.range()).unwrap_or_default()
    }

    /// The line and column at which `span` starts, counted from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let (file, span) = self.locate(span);
        let before = file.text.get(..span.start as usize).unwrap_or(&file.text);
        let line_start = before.rfind('\n').map_or(0, |index| index + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    pub fn error(self: &Arc<Self>, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(self, span)
    }
}

fn plain(character: char) -> Option<char> {
    match character {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{feff}' | '\u{200b}' | '\u{2060}' => None,
        _ if !character.is_ascii() && character.is_whitespace() => Some(' '),
        _ => Some(character),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [
            "a é\r\nb".into(),
            "\u{feff}a\u{a0}é\rb".into(),
            b"a\xa0\xe9\nb".to_vec(),
            utf16("\u{feff}a é\r\nb", u16::to_le_bytes),
            utf16("a é\nb", u16::to_be_bytes),
        ] {
            assert_eq!(Source::decode("f", &bytes).unwrap().text(), "a é\nb");
        }
    }

    #[test]
    fn binary_and_huge_files_are_refused() {
        assert!(Source::decode("f", b"ab\0\0c").unwrap_err().message().contains("not text"));
        assert!(
            Source::decode("f", &vec![b'a'; MAX_FILE_BYTES + 1]).unwrap_err().message().contains("limit")
        );
    }
}
