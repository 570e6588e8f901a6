//! Tokens to statements.

use lisa_source::{Result, Span};

use super::parser::Parser;
use super::tokens::Class;
use crate::c::syntax::{Kind, Loop, Statement, StatementKind};
use crate::frame::process_number;

/// The instructions that assembly may have without being refused: none touches a variable.
const IDLE_ASSEMBLY: [&str; 6] = ["", "nop", "pause", "yield", "rep;nop", "repnop"];

impl Parser<'_> {
    /// The statements between braces.
    pub fn block(&mut self) -> Result<Vec<Statement>> {
        self.expect("{")?;
        self.scoped(|this| {
            let mut statements = Vec::new();
            while !this.eat("}") {
                let word = &this.peek().text;
                if this.at_end() || this.is_litmus && (process_number(word).is_some() || word == "exists") {
                    return Err(this.expected("`}`"));
                }
                statements.push(this.label()?.map_or_else(|| this.listed(true), Ok)?);
            }
            Ok(statements)
        })
    }

    fn label(&mut self) -> Result<Option<Statement>> {
        let start = self.position;
        let kind = if self.eat("case") {
            let value = self.nested(Self::expression)?;
            if self.sees("...") {
                return Err(self.error("ranges of cases are not supported"));
            }
            StatementKind::Case(Some(value))
        } else if self.peek().class != Class::Word || !self.ahead(1).is(":") {
            return Ok(None);
        } else if self.eat("default") {
            StatementKind::Case(None)
        } else {
            StatementKind::Label(self.take())
        };
        self.expect(":").map(|()| Some(Statement { span: self.span_from(start), kind }))
    }

    fn inner(&mut self) -> Result<Box<Statement>> {
        self.listed(false).map(Box::new)
    }

    /// A statement, which is noted as a site unless it is only a part of what a macro gives.
    fn listed(&mut self, is_in_block: bool) -> Result<Statement> {
        let (start, statement) = (self.position, self.nested(Self::statement)?);
        let is_boundary = |index: usize| self.token(index - 1).span != self.token(index).span;
        let gives_value = self.sees("}") && self.ahead(1).is(")");
        if is_boundary(start) && is_boundary(self.position) && !gives_value {
            self.statements.push(crate::sites::Statement { span: self.span_from(start), is_in_block });
        }
        Ok(statement)
    }

    pub fn statement(&mut self) -> Result<Statement> {
        let start = self.position;
        let kind = if self.sees("{") {
            StatementKind::Block(self.block()?)
        } else if self.eat("if") {
            let (condition, span) = (self.parenthesised()?, self.span_from(start));
            let (then, otherwise) = (self.inner()?, self.eat("else").then(|| self.inner()).transpose()?);
            return Ok(Statement { span, kind: StatementKind::If(condition, then, otherwise) });
        } else if self.eat("switch") {
            self.is_extended = true;
            let (subject, span) = (self.parenthesised()?, self.span_from(start));
            return Ok(Statement { span, kind: StatementKind::Switch(subject, self.inner()?) });
        } else if ["while", "do", "for"].iter().any(|word| self.sees(word)) {
            return self.scoped(Self::repetition);
        } else if let Some(label) = self.label()? {
            StatementKind::Block(vec![label, *self.inner()?])
        } else {
            self.simple()?
        };
        Ok(Statement { span: self.span_from(start), kind })
    }

    /// A statement that ends in a semicolon.
    pub fn simple(&mut self) -> Result<StatementKind> {
        self.decorations()?;
        let kind = if self.sees(";") {
            StatementKind::Block(Vec::new())
        } else if self.eat("break") {
            StatementKind::Break
        } else if self.eat("continue") {
            StatementKind::Continue
        } else if self.eat("goto") {
            (self.is_extended, self.has_jumps) = (true, true);
            StatementKind::Goto(self.word("a label")?)
        } else if self.eat("return") {
            self.has_jumps = true;
            StatementKind::Return((!self.sees(";")).then(|| self.sequence()).transpose()?)
        } else if self.eat("_Static_assert") || self.eat("static_assert") {
            self.expect("(")?;
            let condition = self.expression()?;
            self.eat(",").then(|| self.expression()).transpose()?;
            self.expect(")").map(|()| StatementKind::StaticAssert(condition))?
        } else if ["asm", "__asm__", "__asm"].iter().any(|word| self.sees(word)) {
            self.assembly()?
        } else if self.starts_type(0) {
            let (storage, base) = self.specifiers()?;
            let first = self.declarator(&base)?;
            return Ok(StatementKind::Declare(
                storage,
                base.clone(),
                self.declarations(storage, &base, first)?,
            ));
        } else if self.sees_unknown_type() {
            return Err(self.unknown_type());
        } else {
            StatementKind::Expression(self.sequence()?)
        };
        self.expect(";").map(|()| kind)
    }

    /// Whether a declaration seems to start with a word that is no type.
    fn sees_unknown_type(&self) -> bool {
        let is_word = |ahead: usize| self.ahead(ahead).class == Class::Word;
        let declares_pointer = self.ahead(1).is("*")
            && is_word(2)
            && (self.ahead(3).is("=") || self.ahead(3).is(";") && !self.is_litmus);
        is_word(0) && (is_word(1) || declares_pointer) && !self.sees("else") && !self.sees("sizeof")
    }

    fn assembly(&mut self) -> Result<StatementKind> {
        let start = self.position;
        while self.peek().class == Class::Word {
            self.take();
        }
        let inside = self.group()?;
        let template = inside.iter().take_while(|token| token.class == Class::Text);
        let template: String =
            template.flat_map(|token| token.text.chars()).filter(|letter| !"\" ".contains(*letter)).collect();
        let is_idle = IDLE_ASSEMBLY.contains(&template.as_str()) && !inside.iter().any(|token| token.is("("));
        Ok(match is_idle {
            true => StatementKind::Block(Vec::new()),
            false => StatementKind::Expression(self.finish(start, Kind::Refused("`asm` is"))),
        })
    }

    fn repetition(&mut self) -> Result<Statement> {
        let start = self.position;
        let looped = |span: Span, parts| Statement { span, kind: StatementKind::Loop(Box::new(parts)) };
        if self.eat("while") {
            let (condition, span) = (Some(self.nested(Self::primary)?), self.span_from(start));
            return Ok(looped(span, Loop { condition, step: None, body: *self.inner()?, tests_first: true }));
        }
        if self.eat("do") {
            let (body, start) = (*self.inner()?, self.position);
            self.expect("while")?;
            let (condition, span) = (Some(self.parenthesised()?), self.span_from(start));
            return self
                .expect(";")
                .map(|()| looped(span, Loop { condition, step: None, body, tests_first: false }));
        }
        self.take();
        self.expect("(")?;
        let first = Statement { kind: self.simple()?, span: self.span_from(start) };
        let mut until = |end: &str| {
            let part = (!self.sees(end)).then(|| self.sequence()).transpose()?;
            self.expect(end).map(|()| part)
        };
        let (condition, step, span) = (until(";")?, until(")")?, self.span_from(start));
        let rest = looped(span, Loop { condition, step, body: *self.inner()?, tests_first: true });
        Ok(Statement { span, kind: StatementKind::Block(vec![first, rest]) })
    }
}
