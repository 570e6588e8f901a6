//! C text to tokens. Nothing is an error here: a part that `#if` leaves out may hold anything.

use std::rc::Rc;
use std::sync::Arc;

use lisa_source::{Comments, Scanner, Source, Span};
use smol_str::SmolStr;

use crate::frame::starts_postlude;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Word,
    Number,
    Character,
    Text,
    Symbol,
    /// A comment or a quotation that is never closed.
    Unclosed,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub class: Class,
    pub text: SmolStr,
    /// Its place or, if a macro gave it, that of the outermost use of a macro.
    pub span: Span,
    /// Where it is written.
    pub spelled: Span,
    pub starts_line: bool,
    pub follows_space: bool,
    /// The macros that gave it, which it may not start again.
    pub origins: Option<Rc<[SmolStr]>>,
}

impl Token {
    pub fn new(class: Class, text: &str, span: Span) -> Self {
        Self {
            class,
            text: text.into(),
            span,
            spelled: span,
            starts_line: false,
            follows_space: false,
            origins: None,
        }
    }

    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }
}

/// Longest first.
const SYMBOLS: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", "##",
];

pub(super) struct Lexer<'a> {
    text: &'a str,
    position: usize,
    /// What is added to each position, in a file that is included.
    base: usize,
    /// Whether a backslash at its end continues a `//` comment. In litmus tests it is part of a drawing.
    splices_comments: bool,
    starts_line: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, base: usize) -> Self {
        Self { text, position: 0, base, splices_comments: true, starts_line: true }
    }

    /// For a litmus test or a file of macros.
    pub fn inside(text: &'a str, position: usize) -> Self {
        Self { position, splices_comments: false, ..Self::new(text, 0) }
    }

    /// Passes blanks and comments.
    fn pass_blanks(&mut self) {
        loop {
            let rest = &self.text[self.position..];
            self.position += match rest.as_bytes() {
                [b'\n', ..] => {
                    self.starts_line = true;
                    1
                }
                [b' ' | b'\t' | 0x0b | 0x0c, ..] => 1,
                [b'\\', ..] if rest[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
                    rest.find('\n').unwrap_or(0) + 1
                }
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(end) => end + 4,
                    None => return,
                },
                [b'/', b'/', ..] => {
                    let ends =
                        |&(end, _): &(usize, _)| !self.splices_comments || !rest[..end].ends_with('\\');
                    rest.match_indices('\n').find(ends).map_or(rest.len(), |(end, _)| end)
                }
                _ => return,
            };
        }
    }

    fn measure(&self) -> Option<(Class, usize)> {
        let rest = &self.text[self.position..];
        let run = |inside: fn(u8) -> bool| rest.bytes().take_while(|&byte| inside(byte)).count();
        Some(match rest.as_bytes() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                (Class::Number, run(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.')))
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                (Class::Word, run(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
            }
            [b'/', b'*', ..] => (Class::Unclosed, rest.len()),
            [b'"' | b'\'', ..] => quotation(rest.as_bytes()),
            [b'(' | b')' | b',' | b';' | b'{' | b'}', ..] => (Class::Symbol, 1),
            _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(*symbol)) {
                Some(symbol) => (Class::Symbol, symbol.len()),
                None => (Class::Symbol, rest.chars().next()?.len_utf8()),
            },
        })
    }
}

fn quotation(bytes: &[u8]) -> (Class, usize) {
    let mut index = 1;
    while let Some(&byte) = bytes.get(index).filter(|&&byte| byte != b'\n') {
        index += if byte == b'\\' { 2 } else { 1 };
        if byte == bytes[0] {
            return (if byte == b'"' { Class::Text } else { Class::Character }, index);
        }
    }
    (Class::Unclosed, 1)
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let before = self.position;
        self.pass_blanks();
        let (start, (class, length)) = (self.position, self.measure()?);
        self.position += length;
        let span = Span::new(self.base + start, self.base + self.position);
        Some(Token {
            starts_line: std::mem::take(&mut self.starts_line),
            follows_space: start > before,
            ..Token::new(class, &self.text[start..self.position], span)
        })
    }
}

/// The tokens of a litmus test from `start` up to its postlude, and where that begins. Between
/// declarations, `(*` opens a comment.
pub(super) fn of_litmus_body(source: &Arc<Source>, start: usize) -> (Vec<Token>, usize) {
    let (mut lexer, mut tokens) = (Lexer::inside(source.text(), start), Vec::<Token>::new());
    let (mut depth, mut in_directive) = (0usize, false);
    loop {
        let before = lexer.position;
        lexer.pass_blanks();
        in_directive &= !lexer.starts_line;
        let has_ended = tokens.last().is_none_or(|last| last.is(";") || last.is("}"));
        if depth == 0 && !in_directive && (has_ended || lexer.starts_line) {
            let scanner = Scanner::at(source, lexer.position, Comments::LITMUS);
            if starts_postlude(&scanner) {
                return (tokens, lexer.position);
            }
            lexer.starts_line |= scanner.position() > lexer.position;
            lexer.position = scanner.position();
        }
        let follows_space = lexer.position > before;
        let Some(token) = lexer.next() else { return (tokens, lexer.position) };
        in_directive |= token.starts_line && token.is("#");
        match token.text.as_bytes() {
            _ if in_directive => {}
            b"(" | b"{" => depth += 1,
            b")" | b"}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        tokens.push(Token { follows_space, ..token });
    }
}
