//! A cursor over tokens, and the names that are types where it stands.

use std::sync::Arc;

use lisa_source::{Diagnostic, MAX_NESTING, Result, Source, Span};

use super::tokens::{Class, Token};
use crate::c::syntax::Name;
use crate::sites;

pub(super) struct Parser<'a> {
    pub source: &'a Arc<Source>,
    /// The last is of the class `End`.
    tokens: Vec<Token>,
    pub position: usize,
    depth: usize,
    /// The declared names that are in scope, each with whether it is a type.
    pub names: Vec<(Name, bool)>,
    /// Whether anything beyond herd7's dialect has been read.
    pub is_extended: bool,
    pub has_wide: bool,
    /// Whether a process or the final condition may follow, which shows that a brace is missing.
    pub is_litmus: bool,
    /// Of the function that is being read.
    pub has_jumps: bool,
    pub statements: Vec<sites::Statement>,
}

impl<'a> Parser<'a> {
    /// `start` stands for the end if there is no token.
    pub fn new(source: &'a Arc<Source>, mut tokens: Vec<Token>, start: Span) -> Self {
        let end = tokens.last().map_or(start, |last| last.span).end;
        tokens.push(Token::new(Class::End, "", Span { start: end, end }));
        Self {
            source,
            tokens,
            position: 0,
            depth: 0,
            names: Vec::new(),
            is_extended: false,
            has_wide: false,
            is_litmus: false,
            has_jumps: false,
            statements: Vec::new(),
        }
    }

    pub fn token(&self, index: usize) -> &Token {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> &Token {
        self.token(self.position + count)
    }

    pub fn at_end(&self) -> bool {
        self.peek().class == Class::End
    }

    pub fn take(&mut self) -> Name {
        self.position += 1;
        self.token(self.position - 1).text.clone()
    }

    pub fn sees(&self, text: &str) -> bool {
        self.peek().is(text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.position += usize::from(seen);
        seen
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Result<Name> {
        if self.peek().class == Class::Word { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    /// Passes a bracketed group, and gives the tokens inside it.
    pub fn group(&mut self) -> Result<&[Token]> {
        self.expect("(")?;
        let (start, mut depth) = (self.position, 1);
        while depth > 0 {
            if self.at_end() {
                return Err(self.expected("`)`"));
            }
            depth += i32::from(self.sees("(")) - i32::from(self.sees(")"));
            self.position += 1;
        }
        Ok(&self.tokens[start..self.position - 1])
    }

    /// From the token at `start` to the last one taken, unless that is in another file.
    pub fn span_from(&self, start: usize) -> Span {
        let (first, last) = (self.token(start).span, self.token(self.position.max(start + 1) - 1).span);
        let is_one_file = std::ptr::eq(self.source.locate(first).0, self.source.locate(last).0);
        if is_one_file && first.start <= last.start { first.to(last) } else { first }
    }

    /// Goes one level deeper, within [`MAX_NESTING`]. [`Parser::leave`] comes back.
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.error(format!("this is nested deeper than the limit of {MAX_NESTING} levels")));
        }
        Ok(())
    }

    pub fn leave(&mut self, levels: usize) {
        self.depth -= levels;
    }

    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.enter()?;
        let result = crate::c::with_stack(|| inner(self))?;
        self.leave(1);
        Ok(result)
    }

    /// The names that `inner` declares end with it.
    pub fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.names.len();
        let result = inner(self);
        self.names.truncate(outer);
        result
    }

    /// An error on the next token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.peek().span, message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek();
        match token.class {
            Class::Unclosed if token.text.starts_with('/') => self
                .source
                .error(Span { end: token.span.start + 2, ..token.span }, "this comment is never closed"),
            Class::Unclosed => self.error("this quotation is never closed"),
            Class::End => self.error(format!("expected {what}, found the end of the file")),
            _ => self.error(format!("expected {what}, found `{}`", token.text.escape_debug())),
        }
    }
}
