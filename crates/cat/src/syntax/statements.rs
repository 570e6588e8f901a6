//! Files and their statements.

use std::cell::RefCell;
use std::sync::Arc;

use lisa_source::{Comments, Diagnostic, Result, Scanner, Source};

use super::tokens::{Parser, STATEMENTS};
use super::{Expr, ExprKind, File, Name, Role, Statement, StatementKind, Test, TestKind};

pub fn parse(source: &Arc<Source>) -> Result<File> {
    if source.text().trim().is_empty() {
        let error = Diagnostic::new(format!("{}: the file is empty", source.name()));
        return Err(error.with_help("a model with no checks still needs a title, such as \"Anarchy\""));
    }
    // herd7 has no `/*`, so a file with one may be Dartagnan's, whose comments do not nest.
    let flat = || parse_with(source, Comments { nested: false, ..Comments::CAT }).ok();
    parse_with(source, Comments::CAT)
        .or_else(|error| source.text().contains("/*").then(flat).flatten().ok_or(error))
}

fn parse_with(source: &Arc<Source>, comments: Comments) -> Result<File> {
    let variants = RefCell::default();
    let mut parser = Parser { scanner: Scanner::new(source, comments), variants: &variants };
    let start = parser;
    let architecture = parser.name().ok();
    if parser.string()?.is_none() && architecture.is_some() {
        parser.name().ok();
    }
    // Two words pass for a title, so `acylic po` would else be read as a model that allows everything.
    let (first, line) = (start.word(), start.scanner.line());
    let misspelt = lisa_source::nearest(first, ["acyclic", "irreflexive", "empty", "include"]).is_some();
    if misspelt && first.starts_with(|first: char| first.is_ascii_lowercase()) && line.trim_end() != first {
        return Err(start.unknown_statement());
    }
    let catdep = parser.keyword("catdep");
    let statements = parser.block()?;
    parser.scanner.finish("a statement")?;
    Ok(File { source: source.clone(), architecture, catdep, variants: variants.take(), statements })
}

impl Parser<'_> {
    fn block(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.scanner.at_end() && !self.scanner.sees("||") && !matches!(self.word(), "end" | "else") {
            let start = self.scanner.position();
            let kind = self.nested(Self::statement)?;
            statements.push(Statement { span: self.scanner.span_from(start), kind });
        }
        Ok(statements)
    }

    fn block_to_end(&mut self) -> Result<Vec<Statement>> {
        let statements = self.block()?;
        self.expect_keyword("end").map(|()| statements)
    }

    fn unknown_statement(&self) -> Diagnostic {
        self.scanner.expected("a statement").suggest(self.word(), STATEMENTS)
    }

    fn statement(&mut self) -> Result<StatementKind> {
        let word = self.word();
        if self.scanner.sees("~") || matches!(word, "acyclic" | "irreflexive" | "empty") {
            return Ok(StatementKind::Check(Role::Check, self.test()?));
        }
        if !STATEMENTS.contains(&word) {
            return Err(self.unknown_statement());
        }
        self.keyword(word);
        Ok(match word {
            "let" => {
                let (recursive, bindings) = (self.keyword("rec"), self.bindings()?);
                let test = (recursive && self.keyword("when")).then(|| self.test()).transpose()?;
                self.keyword("in");
                if recursive { StatementKind::LetRec(bindings, test) } else { StatementKind::Let(bindings) }
            }
            "flag" => StatementKind::Check(Role::Flag, self.test()?),
            "undefined_unless" => StatementKind::Check(Role::UndefinedUnless, self.test()?),
            "assert" => StatementKind::Check(Role::Assert, self.test()?),
            "include" => StatementKind::Include(
                self.string()?.ok_or_else(|| self.scanner.expected("a file's name in double quotes"))?,
            ),
            "procedure" => {
                let (recursive, name, pattern) = (self.keyword("rec"), self.name()?, self.pattern()?);
                self.scanner.expect("=")?;
                StatementKind::Procedure { name, recursive, pattern, body: self.block_to_end()? }
            }
            "call" => StatementKind::Call {
                procedure: self.name()?,
                argument: self.primary()?,
                name: self.alias()?,
            },
            "forall" => {
                let (name, set) = self.name_and_set("in")?;
                self.expect_keyword("do")?;
                StatementKind::Forall(name, set, self.block_to_end()?)
            }
            "with" => self.name_and_set("from").map(|(name, set)| StatementKind::With(name, set))?,
            "enum" => {
                let name = self.name()?;
                self.scanner.expect("=")?;
                self.scanner.eat("||");
                StatementKind::Enum(name, self.separated("||", Self::tag)?)
            }
            "instructions" | "default" => {
                let name = self.name()?;
                self.scanner.expect("[")?;
                StatementKind::Instructions(name, self.arguments("]")?, word == "default")
            }
            "show" => StatementKind::Show(self.separated(",", Self::shown)?),
            "unshow" => StatementKind::Unshow(self.separated(",", Self::name)?),
            "debug" => self.expression().map(|_| StatementKind::Debug)?,
            "match" => {
                let subject = self.expression()?;
                self.expect_keyword("with")?;
                self.scanner.eat("||");
                StatementKind::Match(subject, self.clauses(Self::block)?)
            }
            _ => {
                let (variant, then) = (self.variant()?, self.block()?);
                self.keyword("else");
                StatementKind::If(variant, then, self.block_to_end()?)
            }
        })
    }

    fn name_and_set(&mut self, keyword: &str) -> Result<(Name, Expr)> {
        let name = self.name()?;
        self.expect_keyword(keyword)?;
        Ok((name, self.expression()?))
    }

    fn shown(&mut self) -> Result<(Name, Expr)> {
        let value = self.base()?;
        match self.alias()? {
            Some(name) => Ok((name, value)),
            None if matches!(value.kind, ExprKind::Name) => Ok((value.span, value)),
            None => Err(self.scanner.expected("`as` and a name for what is shown")),
        }
    }

    fn alias(&mut self) -> Result<Option<Name>> {
        self.keyword("as").then(|| self.name()).transpose()
    }

    fn test(&mut self) -> Result<Test> {
        let negated = self.scanner.eat("~");
        let kind = match self.word() {
            "acyclic" => TestKind::Acyclic,
            "irreflexive" => TestKind::Irreflexive,
            "empty" => TestKind::Empty,
            _ => return Err(self.scanner.expected("`acyclic`, `irreflexive` or `empty`")),
        };
        self.keyword(self.word());
        let (subject, name, mut other_names) = (self.expression()?, self.alias()?, Vec::new());
        while name.is_some() && self.scanner.eat(",") {
            other_names.push(self.name()?);
        }
        Ok(Test { kind, negated, subject, name, other_names })
    }
}
