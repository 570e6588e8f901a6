//! The preprocessor's directives. Each token keeps the place where it is written, so that a message or
//! a repair can point into a header or a macro.

use std::rc::Rc;
use std::sync::Arc;

use lisa_source::{Diagnostic, Result, Source};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::expand::{Definition, spelling};
use super::headers::{self, Includes};
use super::parser::Parser;
use super::tokens::{Class, Lexer, Token};

/// The most times that files may be included. It also ends a file that includes itself.
const MAX_INCLUSIONS: usize = 2048;
const MAX_INCLUDED_BYTES: usize = 16 << 20;

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    directive: Token,
    is_active: bool,
    /// Whether no later arm can be chosen.
    is_settled: bool,
    has_else: bool,
}

pub(super) struct Preprocessor<'a> {
    /// With the files that have been included.
    source: Arc<Source>,
    includes: Option<&'a dyn Includes>,
    files: Vec<(u32, Arc<Source>)>,
    /// The names of the files that say `#pragma once`.
    read_once: Vec<String>,
    inclusions: usize,
    included_bytes: usize,
    conditionals: Vec<Conditional>,
    pub definitions: FxHashMap<SmolStr, Rc<Definition>>,
    /// The tokens to come, the next one last.
    pub pending: Vec<Token>,
    pub depth: usize,
    pub produced: usize,
}

impl<'a> Preprocessor<'a> {
    pub fn new(source: &Arc<Source>, mut tokens: Vec<Token>, includes: Option<&'a dyn Includes>) -> Self {
        tokens.reverse();
        Self {
            source: source.including(Vec::new()),
            includes,
            files: Vec::new(),
            read_once: Vec::new(),
            inclusions: 0,
            included_bytes: 0,
            conditionals: Vec::new(),
            definitions: FxHashMap::default(),
            pending: tokens,
            depth: 0,
            produced: 0,
        }
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn error(&self, token: &Token, message: impl Into<String>) -> Diagnostic {
        self.source.error(token.span, message)
    }

    /// Puts a file in front of the tokens to come.
    pub fn insert(&mut self, file: Arc<Source>) {
        let known = self.files.iter().find(|(_, known)| known.name() == file.name()).map(|(base, _)| *base);
        let base = known.unwrap_or_else(|| {
            let (base, last) = self.files.last().map_or((0, &self.source), |(base, last)| (*base, last));
            let base = base + last.text().len() as u32 + 1;
            self.files.push((base, file.clone()));
            self.source = self.source.including(self.files.clone());
            base
        });
        // What follows a file must not join its last directive.
        self.pending.last_mut().into_iter().for_each(|next| next.starts_line = true);
        self.pending.extend(Lexer::new(file.text(), base as usize).collect::<Vec<_>>().into_iter().rev());
    }

    /// All the tokens, and the source that their spans point into.
    pub fn run(mut self) -> Result<(Vec<Token>, Arc<Source>)> {
        let tokens = self.expand_rest()?;
        match self.conditionals.last() {
            Some(open) => {
                Err(self.error(&open.directive, format!("this `#{}` has no `#endif`", open.directive.text)))
            }
            None => Ok((tokens, self.source)),
        }
    }

    fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|last| last.is_active)
    }

    /// The next token that no directive takes or leaves out.
    pub fn next(&mut self) -> Result<Option<Token>> {
        while let Some(token) = self.pending.pop() {
            if token.starts_line && token.is("#") {
                let line: Vec<_> =
                    std::iter::from_fn(|| self.pending.pop_if(|next| !next.starts_line)).collect();
                line.split_first().map_or(Ok(()), |(directive, rest)| self.directive(directive, rest))?;
            } else if self.is_active() || self.depth > 0 {
                return Ok(Some(token));
            }
        }
        Ok(None)
    }

    fn directive(&mut self, directive: &Token, line: &[Token]) -> Result<()> {
        match directive.text.as_str() {
            "if" | "ifdef" | "ifndef" => {
                let is_seen = self.is_active();
                let is_active = is_seen && self.holds(directive, line)?;
                let is_settled = is_active || !is_seen;
                self.conditionals.push(Conditional {
                    directive: directive.clone(),
                    is_active,
                    is_settled,
                    has_else: false,
                });
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                let open = self.conditionals.pop().filter(|open| !open.has_else || directive.is("endif"));
                let open = open.ok_or_else(|| {
                    self.error(directive, format!("this `#{}` has no `#if`", directive.text))
                })?;
                if !directive.is("endif") {
                    let has_else = directive.is("else");
                    let is_active = !open.is_settled && (has_else || self.holds(directive, line)?);
                    self.conditionals.push(Conditional {
                        is_active,
                        is_settled: open.is_settled || is_active,
                        has_else,
                        ..open
                    });
                }
            }
            _ if !self.is_active() => {}
            "define" => self.define(directive, line)?,
            "undef" => _ = self.definitions.remove(&self.macro_name(directive, line)?),
            "include" => self.include(directive, line)?,
            "error" => return Err(self.error(directive, format!("#error {}", spelling(line)))),
            "pragma" if line.first().is_some_and(|word| word.is("once")) => {
                self.read_once.push(self.source.locate(directive.span).0.name().to_owned())
            }
            "pragma" | "warning" | "line" | "ident" => {}
            _ if directive.class == Class::Number => {}
            name => {
                let known = ["define", "undef", "include", "if", "ifdef", "ifndef", "elif", "else", "endif"];
                return Err(self
                    .error(directive, format!("the directive `#{name}` is not supported"))
                    .suggest(name, known));
            }
        }
        Ok(())
    }

    fn macro_name(&self, directive: &Token, line: &[Token]) -> Result<SmolStr> {
        let name = line.first().filter(|name| name.class == Class::Word).map(|name| name.text.clone());
        name.ok_or_else(|| self.error(directive, format!("`{}` needs the name of a macro", directive.text)))
    }

    fn holds(&mut self, directive: &Token, line: &[Token]) -> Result<bool> {
        if directive.text.ends_with("def") {
            return Ok(self.definitions.contains_key(&self.macro_name(directive, line)?)
                != directive.text.ends_with("ndef"));
        }
        let line = self.with_questions_answered(line)?;
        let line = self.expand(&line)?;
        // A macro may give `defined` too.
        let mut line = self.with_questions_answered(&line)?;
        for word in line.iter_mut().filter(|token| token.class == Class::Word) {
            (word.class, word.text) = (Class::Number, if word.is("true") { "1" } else { "0" }.into());
        }
        Parser::new(&self.source, line, directive.span).condition_of_directive()
    }

    /// Replaces each `defined X` and each `__has_…(X)` by a number.
    fn with_questions_answered(&self, mut line: &[Token]) -> Result<Vec<Token>> {
        let mut answered = Vec::new();
        while let [first, rest @ ..] = line {
            line = rest;
            if !first.is("defined") && !first.text.starts_with("__has_") {
                answered.push(first.clone());
                continue;
            }
            let close = rest.iter().position(|token| token.is(")")).filter(|_| rest[0].is("("));
            let subject = close.map_or(&rest[..rest.len().min(1)], |close| &rest[1..close]);
            line = &rest[close.map_or(subject.len(), |close| close + 1)..];
            let holds = match first.text.as_str() {
                "defined" => self.definitions.contains_key(&self.macro_name(first, subject)?),
                "__has_include" => self.find(first, subject).is_ok(),
                _ => false,
            };
            answered.push(Token::new(Class::Number, if holds { "1" } else { "0" }, first.span));
        }
        Ok(answered)
    }

    fn include(&mut self, directive: &Token, line: &[Token]) -> Result<()> {
        let is_macro = line.first().is_some_and(|first| first.class == Class::Word);
        let line = if is_macro { self.expand(line)? } else { line.to_vec() };
        let file = self.find(directive, &line)?;
        (self.inclusions, self.included_bytes) =
            (self.inclusions + 1, self.included_bytes + file.text().len());
        if self.inclusions > MAX_INCLUSIONS || self.included_bytes > MAX_INCLUDED_BYTES {
            let error =
                self.error(directive, "too much is included").with_help("does a file include itself?");
            return Err(error);
        }
        if !self.read_once.iter().any(|name| name == file.name()) {
            self.insert(file);
        }
        Ok(())
    }

    fn find(&self, directive: &Token, line: &[Token]) -> Result<Arc<Source>> {
        let written = spelling(line);
        let between =
            |open, close| written.strip_prefix(open).and_then(|rest: &str| rest.strip_suffix(close));
        let from = self.source.locate(directive.span).0;
        let found = match (between('"', '"'), between('<', '>')) {
            (Some(name), _) => headers::find(name, Some(from), self.includes),
            (_, Some(name)) => headers::find(name, None, self.includes),
            _ => Err(Diagnostic::new("expected the name of a file, as in `#include \"lock.h\"`")),
        };
        found.map_err(|error| error.at(&self.source, line.first().unwrap_or(directive).span))
    }
}
