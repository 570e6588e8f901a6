//! Tokens to what stands outside functions: declarations, functions, processes and the macros of a `.def` file.

use std::sync::Arc;

use lisa_source::Result;

use super::parser::Parser;
use super::tokens::Class;
use crate::MAX_PROCESSES;
use crate::c::syntax::{
    Body, Declaration, Function, Item, Macro, Name, Statement, StatementKind, TypeKind, TypeName, Unit,
};
use crate::c::types::CType;
use crate::frame::process_number;

impl Parser<'_> {
    pub fn unit(&mut self) -> Result<Unit> {
        let (mut items, mut processes) = (Vec::new(), 0);
        while !self.at_end() {
            if self.eat(";") {
                continue;
            }
            let before_name =
                usize::from(self.sees("void")) + usize::from(self.sees("void") && self.ahead(1).is("*"));
            let is_process = self.is_litmus && process_number(&self.ahead(before_name).text).is_some();
            items.push(if is_process || self.is_litmus && !self.starts_item() {
                self.position += before_name;
                processes += 1;
                Item::Process(self.process(processes - 1)?)
            } else {
                self.is_extended = true;
                self.item()?
            });
        }
        Ok(Unit { items, is_extended: self.is_extended, has_wide: self.has_wide, kernel: None })
    }

    fn starts_item(&self) -> bool {
        self.starts_type(0)
            || self.peek().text.ends_with("tatic_assert")
            || self.ahead(1).class == Class::Word
    }

    fn process(&mut self, number: usize) -> Result<Function> {
        let start = self.position;
        match self.peek().text.as_str() {
            "regions" | "scopes" | "levels" => {
                return Err(self.error("scopes and regions are not supported in C tests"));
            }
            _ if number == MAX_PROCESSES => {
                return Err(self.error(format!("a test may have at most {MAX_PROCESSES} processes")));
            }
            word if process_number(word) == Some(number) => {}
            _ => return Err(self.expected(&format!("the process `P{number}` or the final condition"))),
        }
        let (name, span) = (self.take(), self.span_from(start));
        let result = Arc::new(TypeName { span, kind: TypeKind::Basic(CType::VOID) });
        let kind = TypeKind::Function { result, parameters: self.parameters()? };
        let declared = Arc::new(TypeName { span: self.span_from(start + 1), kind });
        self.function(Declaration { name, span, declared, value: None })
    }

    fn function(&mut self, head: Declaration) -> Result<Function> {
        self.scoped(|this| {
            if let TypeKind::Function { parameters, .. } = &head.declared.kind {
                this.names.extend(parameters.iter().map(|parameter| (parameter.name.clone(), false)));
            }
            let start = this.position;
            let body = Statement { kind: StatementKind::Block(this.block()?), span: this.span_from(start) };
            let (has_jumps, statements) =
                (std::mem::take(&mut this.has_jumps), std::mem::take(&mut this.statements));
            Ok(Function {
                name: head.name,
                span: head.span,
                signature: head.declared,
                body,
                has_jumps,
                statements,
            })
        })
    }

    fn item(&mut self) -> Result<Item> {
        let start = self.position;
        if self.peek().text.ends_with("tatic_assert") {
            return Ok(Item::Statement(Statement { kind: self.simple()?, span: self.span_from(start) }));
        }
        let (storage, base) = self.specifiers()?;
        let first = self.declarator(&base)?;
        if matches!(first.declared.kind, TypeKind::Function { .. }) && self.sees("{") {
            self.names.push((first.name.clone(), false));
            return self.function(first).map(Item::Function);
        }
        let declarations = self.declarations(storage, &base, first)?;
        Ok(Item::Statement(Statement {
            span: self.span_from(start),
            kind: StatementKind::Declare(storage, base, declarations),
        }))
    }

    /// One of a `.def` file.
    pub fn named_macro(&mut self) -> Result<(Name, Macro)> {
        let name = self.word("a macro such as `NAME(X) body`")?;
        self.expect("(")?;
        let mut parameters = Vec::new();
        while !self.eat(")") {
            if !parameters.is_empty() {
                self.expect(",")?;
            }
            parameters.push(self.word("a parameter")?);
        }
        let body =
            if self.sees("{") { Body::Statement(self.statement()?) } else { Body::Value(self.expression()?) };
        Ok((name, Macro { parameters, body }))
    }
}
