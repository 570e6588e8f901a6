//! Macro files. A macro is not expanded into a tree: its body is lowered in a [`Scope`] that maps
//! its parameters to the call's arguments, which are evaluated at each use.

use std::sync::Arc;

use lisa_source::{Result, Scanner, Source, Span};
use rustc_hash::FxHashMap;

use super::syntax::{Expression, Kind, Statement};
use super::{COMMENTS, parse};

#[derive(Debug)]
pub struct Macros {
    pub source: Arc<Source>,
    pub(super) definitions: FxHashMap<String, Macro>,
}

#[derive(Debug)]
pub(super) struct Macro {
    pub parameters: Vec<String>,
    pub body: Body,
}

#[derive(Debug)]
pub(super) enum Body {
    Value(Expression),
    Statement(Statement),
}

impl Macros {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let (mut scanner, mut definitions) = (Scanner::new(source, COMMENTS), FxHashMap::default());
        while let Some(name) = scanner.name(b"") {
            scanner.expect("(")?;
            let mut parameters = Vec::new();
            while !scanner.eat(")") {
                if !parameters.is_empty() {
                    scanner.expect(",")?;
                }
                parameters.push(scanner.name(b"").ok_or_else(|| scanner.expected("a parameter"))?.to_owned());
            }
            let body = if scanner.sees("{") {
                Body::Statement(parse::statement(&mut scanner)?)
            } else {
                Body::Value(parse::expression(&mut scanner)?)
            };
            definitions.insert(name.to_owned(), Macro { parameters, body });
        }
        scanner.finish("a macro such as `NAME(X) body`")?;
        if source.text().trim().is_empty() {
            return Err(lisa_source::Diagnostic::new(format!("{}: the file is empty", source.name())));
        }
        Ok(Self { source: source.clone(), definitions })
    }
}

/// The macro call, if any, whose body is being lowered.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    parameters: &'a [String],
    arguments: &'a [Expression],
    outer: Option<&'a Scope<'a>>,
    /// The call in the test, which takes the blame for everything in the macros.
    site: Option<Span>,
}

impl<'a> Scope<'a> {
    pub fn inside(&'a self, called: &'a Macro, arguments: &'a [Expression], call: Span) -> Self {
        Self { parameters: &called.parameters, arguments, outer: Some(self), site: Some(self.place(call)) }
    }

    pub fn place(&self, span: Span) -> Span {
        self.site.unwrap_or(span)
    }

    /// The argument that a parameter stands for, or else the expression itself.
    pub fn resolve(&'a self, expression: &'a Expression) -> (&'a Expression, &'a Self) {
        if let (Kind::Name(name), Some(outer)) = (&expression.kind, self.outer)
            && let Some(index) = self.parameters.iter().position(|parameter| parameter == name)
        {
            return outer.resolve(&self.arguments[index]);
        }
        (expression, self)
    }
}
