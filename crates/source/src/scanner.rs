//! A cursor over source text, shared by every hand-written parser.
//!
//! Between calls it rests on the first byte of a token: blanks and comments are already skipped.

use std::sync::Arc;

use crate::{Diagnostic, Result, Source, Span};

/// How deep brackets, blocks and operators may nest.
pub const MAX_NESTING: usize = 200;

/// The comment styles of a language.
#[derive(Clone, Copy)]
pub struct Comments {
    /// `(* … *)`, which nest.
    pub ocaml: bool,
    /// `/* … */`
    pub c: bool,
    /// `// …`
    pub slashes: bool,
    /// Whether one `(* … *)` may hold another.
    pub nested: bool,
    /// `# …`
    pub hash: bool,
}

impl Comments {
    pub const LITMUS: Self = Self { ocaml: true, c: true, slashes: true, nested: true, hash: false };
    pub const CAT: Self = Self { ocaml: true, c: true, slashes: true, nested: true, hash: true };
}

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    source: &'a Arc<Source>,
    text: &'a str,
    position: usize,
    /// Where the last token taken ends.
    taken: usize,
    depth: usize,
    comments: Comments,
    /// Where a comment opens that nothing closes. It runs to the end, and is the cause of any error there.
    unclosed: Option<usize>,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Arc<Source>, comments: Comments) -> Self {
        Self::at(source, 0, comments)
    }

    pub fn at(source: &'a Arc<Source>, position: usize, comments: Comments) -> Self {
        let text = source.text();
        let mut scanner =
            Self { source, text, position, taken: position, depth: 0, comments, unclosed: None };
        scanner.skip();
        scanner
    }

    pub fn source(&self) -> &'a Arc<Source> {
        self.source
    }

    /// Changes the comment styles from the end of the last token on.
    pub fn set_comments(&mut self, comments: Comments) {
        (self.comments, self.position, self.unclosed) = (comments, self.taken, None);
        self.skip();
    }

    fn skip(&mut self) {
        let bytes = self.text.as_bytes();
        loop {
            let rest = &bytes[self.position..];
            let length = match rest {
                [b' ' | b'\t' | b'\n' | 0x0b | 0x0c, ..] => Some(1),
                [b'(', b'*', ..] if self.comments.ocaml && self.comments.nested => nested_comment(rest),
                [b'(', b'*', ..] if self.comments.ocaml => self.rest()[2..].find("*)").map(|end| end + 4),
                [b'/', b'*', ..] if self.comments.c => self.rest()[2..].find("*/").map(|end| end + 4),
                [b'/', b'/', ..] if self.comments.slashes => Some(self.line().len()),
                [b'#', ..] if self.comments.hash => Some(self.line().len()),
                _ => return,
            };
            if length.is_none() {
                self.unclosed = Some(self.position);
            }
            self.position += length.unwrap_or(rest.len());
        }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// The rest of the line.
    pub fn line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// Whether a line break lies between the last token and the next.
    pub fn on_new_line(&self) -> bool {
        self.text[self.taken..self.position].contains('\n')
    }

    pub fn at_end(&self) -> bool {
        self.position == self.text.len()
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    /// Takes the next `length` bytes as a token.
    pub fn take(&mut self, length: usize) -> &'a str {
        let token = &self.rest()[..length];
        self.position += length;
        self.taken = self.position;
        self.skip();
        token
    }

    /// From `start` to the end of the last token.
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.taken.max(start))
    }

    #[inline]
    pub fn sees(&self, symbol: &str) -> bool {
        self.text.as_bytes()[self.position..].starts_with(symbol.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, symbol: &str) -> bool {
        let seen = self.sees(symbol);
        if seen {
            self.take(symbol.len());
        }
        seen
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// The longest run of ASCII letters, digits, underscores and bytes of `extra`. It may be empty.
    #[inline]
    pub fn peek_word(&self, extra: &[u8]) -> &'a str {
        let inside = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || extra.contains(byte);
        let rest = self.rest();
        &rest[..rest.bytes().take_while(inside).count()]
    }

    /// Takes a word that starts with a letter or an underscore.
    pub fn name(&mut self, extra: &[u8]) -> Option<&'a str> {
        let starts = self.peek().is_some_and(|byte| byte.is_ascii_alphabetic() || byte == b'_');
        starts.then(|| self.take(self.peek_word(extra).len()))
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.peek_word(b"") == word && self.eat(word)
    }

    /// Takes a decimal or hexadecimal integer, perhaps negative. Up to 2^64 - 1 is read as its bit pattern.
    pub fn integer(&mut self) -> Result<Option<i64>> {
        let sign = usize::from(self.sees("-"));
        let word = Self { position: self.position + sign, ..*self }.peek_word(b"");
        if !word.starts_with(|first: char| first.is_ascii_digit()) {
            return Ok(None);
        }
        let start = self.position;
        let token = self.take(sign + word.len());
        let magnitude = match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
            Some(digits) => u64::from_str_radix(digits, 16),
            None => word.parse(),
        };
        match magnitude {
            Ok(magnitude) if sign == 0 => Ok(Some(magnitude as i64)),
            Ok(magnitude) if magnitude <= 1 << 63 => Ok(Some((magnitude as i64).wrapping_neg())),
            _ => Err(self.error_from(start, format!("`{token}` is not an integer of 64 bits"))),
        }
    }

    /// Takes a string between double quotes, and gives its inside.
    pub fn string(&mut self) -> Result<Option<&'a str>> {
        let Some(inside) = self.rest().strip_prefix('"') else { return Ok(None) };
        let length = inside.find('"').ok_or_else(|| self.error("this string is never closed"))?;
        self.take(length + 2);
        Ok(Some(&inside[..length]))
    }

    /// Goes one level deeper, within [`MAX_NESTING`]. [`Scanner::leave`] comes back.
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.error(format!("this is nested deeper than the limit of {MAX_NESTING} levels")));
        }
        Ok(())
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// Checks that nothing is left. `what` names what else could have come.
    pub fn finish(&self, what: &str) -> Result<()> {
        if self.at_end() && self.unclosed.is_none() { Ok(()) } else { Err(self.expected(what)) }
    }

    fn next_token(&self) -> &'a str {
        match self.peek_word(b"") {
            "" => &self.rest()[..self.rest().chars().next().map_or(0, char::len_utf8)],
            word => word,
        }
    }

    /// An error on the next token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        let start = if self.at_end() { self.taken } else { self.position };
        self.source.error(Span::new(start, start + self.next_token().len()), message)
    }

    /// An error on the tokens taken since `start`.
    pub fn error_from(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span_from(start), message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match (self.unclosed, self.next_token()) {
            (Some(start), _) => {
                self.source.error(Span::new(start, start + 2), "this comment is never closed")
            }
            (None, "") => self.error(format!("expected {what}, found the end of the file")),
            (None, token) => self.error(format!("expected {what}, found `{}`", token.escape_debug())),
        }
    }
}

fn nested_comment(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut index) = (0, 0);
    loop {
        index += bytes.get(index..)?.iter().position(|&byte| byte == b'(' || byte == b'*')?;
        match bytes[index..] {
            [b'(', b'*', ..] => (depth, index) = (depth + 1, index + 2),
            [b'*', b')', ..] if depth == 1 => return Some(index + 2),
            [b'*', b')', ..] => (depth, index) = (depth - 1, index + 2),
            _ => index += 1,
        }
    }
}
