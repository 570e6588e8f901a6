//! Statements to steps.

use lisa_source::{MAX_NESTING, Result, Span};

use super::scope::Compiler;
use super::{Block, Code, Definition, Step, Test};
use crate::syntax::{self, Clauses, Expr, File, List, Name, Role, Statement, StatementKind};

/// The most code that includes may expand to.
const MAX_CODE: usize = 2_000_000;

impl<'m> Compiler<'m> {
    pub fn file(&mut self, file: &'m File, steps: &mut Vec<Step>) -> Result<()> {
        self.files.push((&file.source, self.program.sources.len() as u32));
        self.program.sources.push(file.source.clone());
        self.block(&file.statements, steps)?;
        self.files.pop();
        Ok(())
    }

    fn block(&mut self, statements: &'m [Statement], steps: &mut Vec<Step>) -> Result<()> {
        for statement in statements {
            if self.depth > MAX_NESTING || self.program.code.len() + self.program.sources.len() > MAX_CODE {
                return Err(self.source().error(
                    statement.span,
                    "with its includes, the model is too large or nested too deeply",
                ));
            }
            self.depth += 1;
            self.statement(statement, steps)?;
            self.depth -= 1;
        }
        Ok(())
    }

    fn framed(&mut self, parameters: &[Option<Name>], statements: &'m [Statement]) -> Result<Block> {
        let mut body = Vec::new();
        let (result, slots) = self.in_frame(parameters, |compiler| compiler.block(statements, &mut body));
        result.map(|()| Block { parameters: parameters.len() as u32, slots, body })
    }

    fn statement(&mut self, statement: &'m Statement, steps: &mut Vec<Step>) -> Result<()> {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Let(bindings) => {
                steps.extend(self.definitions(bindings).into_iter().map(Step::Let))
            }
            StatementKind::LetRec(bindings, when) => {
                let mut recursion = self.recursion(bindings);
                recursion.when = when.as_ref().map(|test| self.test(Role::Check, test, span));
                steps.push(Step::LetRec(recursion));
            }
            StatementKind::Check(Role::Flag, test) if test.name.is_none() => {}
            StatementKind::Check(role, test) => steps.push(Step::Test(self.test(*role, test, span))),
            StatementKind::Match(subject, clauses) => steps.push(self.matching(subject, clauses)?),
            StatementKind::If(variant, then, otherwise) => {
                self.block(
                    if variant.holds(self.source(), self.variants) { then } else { otherwise },
                    steps,
                )?;
            }
            StatementKind::Include(name) => self.include(*name, steps)?,
            StatementKind::Procedure { name, recursive, pattern, body } => {
                let early = recursive.then(|| self.bind(Some(*name)));
                let block = self.framed(pattern, body)?;
                let slot = early.unwrap_or_else(|| self.bind(Some(*name)));
                steps.push(Step::Procedure(slot, self.program.procedures.len() as u32));
                self.program.procedures.push(block);
            }
            StatementKind::Call { procedure, argument, name } => {
                let symbol = self.symbol(*procedure);
                let names = [name.map(|name| self.symbol(name)), Some(symbol)];
                let procedure = self.emit(*procedure, self.resolve(symbol));
                steps.push(Step::Call { procedure, argument: self.expression(argument), names });
            }
            StatementKind::Forall(name, set, body) => {
                steps.push(Step::Forall(self.expression(set), self.framed(&[Some(*name)], body)?))
            }
            StatementKind::With(name, set) => {
                let set = self.expression(set);
                self.program.defines[set as usize] = Some(self.symbol(*name));
                steps.push(Step::With(self.bind(Some(*name)), set));
            }
            StatementKind::Enum(name, tags) => {
                let symbols: Vec<_> = tags.iter().map(|&tag| self.symbol(tag)).collect();
                let members =
                    tags.iter().zip(&symbols).map(|(&span, &tag)| self.emit(span, Code::Tag(tag))).collect();
                let value = self.emit(span, Code::List(List::Set, members));
                steps.push(Step::Let(Definition { slot: self.bind(Some(*name)), value }));
                let name = self.symbol(*name);
                self.program.enums.push((name, symbols));
            }
            StatementKind::Instructions(class, sets, default) => {
                let sets = sets.iter().map(|set| self.expression(set)).collect();
                steps.push(Step::Instructions {
                    class: self.symbol(*class),
                    sets,
                    default: *default,
                    site: self.site(span),
                });
            }
            StatementKind::Show(shown) => {
                steps.extend(
                    shown
                        .iter()
                        .map(|(name, value)| Step::Show(self.symbol(*name), Some(self.expression(value)))),
                );
            }
            StatementKind::Unshow(names) => {
                steps.extend(names.iter().map(|name| Step::Show(self.symbol(*name), None)))
            }
            StatementKind::Debug => {}
        }
        Ok(())
    }

    fn include(&mut self, name: Name, steps: &mut Vec<Step>) -> Result<()> {
        let file = self.model.included(self.source(), name)?;
        if let Some(first) = self.files.iter().position(|(source, _)| source.name() == file.source.name()) {
            let cycle: Vec<_> = self.files[first..]
                .iter()
                .map(|(source, _)| source.name())
                .chain([file.source.name()])
                .collect();
            return Err(self
                .source()
                .error(name, format!("these files include each other in a cycle: {}", cycle.join(" -> "))));
        }
        self.file(file, steps)
    }

    fn test(&mut self, role: Role, test: &syntax::Test, span: Span) -> Test {
        let name = test.name.map(|name| self.symbol(name));
        Test {
            role,
            kind: test.kind,
            negated: test.negated,
            subject: self.expression(&test.subject),
            name,
            other_names: test.other_names.iter().map(|&name| self.symbol(name)).collect(),
            site: self.site(span),
        }
    }

    /// What a clause binds outlives it, so each such name gets a slot that every clause fills.
    fn matching(&mut self, subject: &Expr, clauses: &'m Clauses<Vec<Statement>>) -> Result<Step> {
        let (span, subject, mark) = (subject.span, self.expression(subject), self.mark());
        let (mut compiled, mut exports, mut joined) = (Vec::new(), Vec::new(), Vec::new());
        for (tag, body) in clauses {
            let mut steps = Vec::new();
            self.block(body, &mut steps)?;
            let bound = self.bound_since(mark);
            exports.push(
                bound
                    .iter()
                    .map(|&symbol| (symbol, self.emit(span, self.resolve(symbol))))
                    .collect::<Vec<_>>(),
            );
            joined.extend(bound);
            self.unbind(mark);
            compiled.push((tag.map(|tag| self.symbol(tag)), steps));
        }
        joined.sort_unstable();
        joined.dedup();
        for symbol in joined {
            let (outer, slot) = (self.emit(span, self.resolve(symbol)), self.slot());
            for ((_, steps), exported) in compiled.iter_mut().zip(&exports) {
                let value =
                    exported.iter().find(|(name, _)| *name == symbol).map_or(outer, |&(_, code)| code);
                steps.push(Step::Let(Definition { slot, value }));
            }
            self.bind_symbol(symbol, slot);
        }
        Ok(Step::Match(subject, compiled))
    }
}
