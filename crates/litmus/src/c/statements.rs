//! Statements. A condition controls the code under it and nothing after that, as herd7 has it.

use lisa_source::{Result, Span};

use super::lower::{Exits, Lowering};
use super::macros::{Body, Scope};
use super::syntax::{Expression, Kind, Loop, Statement, StatementKind};
use crate::{BinOp, Bound, Expr, Link, Op, Reg, Trail};

impl Lowering<'_, '_> {
    pub fn statement(&mut self, statement: &Statement, scope: &Scope) -> Result<()> {
        self.deeper(statement.span, scope, |this| this.lower_statement(statement, scope))
    }

    fn lower_statement(&mut self, statement: &Statement, scope: &Scope) -> Result<()> {
        let span = scope.place(statement.span);
        match &statement.kind {
            StatementKind::Block(statements) => {
                let outer = self.declared.len();
                self.blocks += 1;
                statements.iter().try_for_each(|inner| self.statement(inner, scope))?;
                self.blocks -= 1;
                self.declared.truncate(outer);
            }
            StatementKind::Declare(declarations) => {
                for declaration in declarations {
                    let register = self.declare(declaration, scope)?;
                    if let Some(value) = &declaration.value {
                        self.code.begin(span, Vec::new());
                        let value = self.value(value, scope)?;
                        self.code.assign(register, self.convert(value, declaration.declared).value);
                    }
                }
            }
            StatementKind::Expression(expression) => self.effect(expression, span, scope)?,
            StatementKind::If(condition, then, otherwise) => {
                self.code.begin(span, Vec::new());
                self.branches(condition, scope, |this, taken| match (taken, otherwise) {
                    (true, _) => this.statement(then, scope),
                    (false, Some(otherwise)) => this.statement(otherwise, scope),
                    (false, None) => Ok(()),
                })?;
            }
            StatementKind::Loop(parts) => self.repetition(parts, span, scope)?,
            StatementKind::Break | StatementKind::Continue => {
                self.code.begin(span, Vec::new());
                let (jump, outside) =
                    (self.code.jump(), self.builder.error(span, "this is not inside a loop"));
                let exits = self.loops.last_mut().ok_or(outside)?;
                if let StatementKind::Break = statement.kind {
                    &mut exits.breaks
                } else {
                    &mut exits.continues
                }
                .push(jump);
                self.escapes += 1;
            }
        }
        Ok(())
    }

    /// An expression whose value is dropped, which may be a macro with statements for a body.
    fn effect(&mut self, expression: &Expression, span: Span, scope: &Scope) -> Result<()> {
        if let Kind::Call { name, arguments, .. } = &expression.kind
            && let Some(called) = self.find_macro(name, arguments, expression.span, scope)?
            && let Body::Statement(body) = &called.body
        {
            return self.statement(body, &scope.inside(called, arguments, expression.span));
        }
        self.code.begin(span, Vec::new());
        self.value(expression, scope).map(drop)
    }

    /// Evaluates a condition, and gives its register and the branch that is taken if it is false.
    fn unless(&mut self, condition: &Expression, scope: &Scope) -> Result<(Reg, usize)> {
        let outer = self.tested.replace(Vec::new());
        let value = self.value(condition, scope)?.value;
        let tested = std::mem::replace(&mut self.tested, outer).unwrap_or_default();
        let links = tested.iter().map(|&register| (Link::Data, self.used(register))).collect();
        let register = self.code.scratch();
        self.code.push(Op::Assign { register, value, links });
        // In a later round, an arm that does not run must not lend its old read to the condition.
        if self.tested.is_none() && !self.loops.is_empty() {
            for read in tested {
                if self.code.process.registers[read.0 as usize].name.is_none() {
                    self.code.assign(read, Expr::int(0));
                }
            }
        }
        Ok((
            register,
            self.code.branch(
                Expr::binary(BinOp::Eq, register.into(), Expr::int(0)),
                Trail::Control,
                Bound::Never,
            ),
        ))
    }

    /// Lowers what runs if the condition holds, and what runs if not.
    pub fn branches(
        &mut self,
        condition: &Expression,
        scope: &Scope,
        mut arm: impl FnMut(&mut Self, bool) -> Result<()>,
    ) -> Result<()> {
        let (control, escapes) = (self.code.scratch(), self.escapes);
        self.code.push(Op::SaveControl(control));
        let (_, otherwise) = self.unless(condition, scope)?;
        arm(self, true)?;
        let skip = self.code.jump();
        self.code.aim(otherwise, self.code.here());
        arm(self, false)?;
        self.code.aim(skip, self.code.here());
        // With a `break` or `continue` under it, it also decides whether the rest of the loop runs.
        if escapes == self.escapes {
            self.code.push(Op::RestoreControl(control));
        }
        Ok(())
    }

    fn repetition(&mut self, parts: &Loop, span: Span, scope: &Scope) -> Result<()> {
        let (control, rounds, escapes) = (self.code.scratch(), self.code.scratch(), self.escapes);
        self.code.begin(span, Vec::new());
        self.code.push(Op::SaveControl(control));
        self.code.assign(rounds, Expr::int(0));
        self.loops.push(Exits::default());
        let (top, mut leaves, mut tested) = (self.code.here(), Vec::new(), None);
        let mut test = |this: &mut Self, wanted: bool| -> Result<()> {
            this.code.begin(span, Vec::new());
            if let Some(condition) = parts.condition.as_ref().filter(|_| wanted) {
                let (register, leave) = this.unless(condition, scope)?;
                tested = Some(register);
                leaves.push(leave);
            }
            Ok(())
        };
        test(self, parts.tests_first)?;
        let counts_itself = parts
            .step
            .as_ref()
            .zip(parts.condition.as_ref())
            .is_some_and(|(step, condition)| steps_towards(step, condition));
        if !counts_itself {
            self.code.push(Op::Round(rounds));
        }
        self.statement(&parts.body, scope)?;
        let exits = self.loops.pop().unwrap_or_default();
        exits.continues.into_iter().for_each(|jump| self.code.aim(jump, self.code.here()));
        parts.step.iter().try_for_each(|step| self.effect(step, span, scope))?;
        test(self, !parts.tests_first)?;
        // A loop that counts by itself runs in full, unless a read decides how far.
        let back = match tested.filter(|_| counts_itself) {
            Some(condition) => self.code.branch(condition.into(), Trail::Nothing, Bound::UnlessConstant),
            None => self.code.jump(),
        };
        self.code.aim(back, top);
        leaves.into_iter().chain(exits.breaks).for_each(|jump| self.code.aim(jump, self.code.here()));
        self.code.push(Op::RestoreControl(control));
        self.escapes = escapes;
        Ok(())
    }
}

/// Whether a `for` loop's step changes a name that its condition compares.
fn steps_towards(step: &Expression, condition: &Expression) -> bool {
    match (&step.kind, &condition.kind) {
        (Kind::Binary(",", steps), _) => steps.iter().any(|step| steps_towards(step, condition)),
        (_, Kind::Binary("&&", sides)) => sides.iter().any(|side| steps_towards(step, side)),
        (Kind::Assign { sides: assigned, .. }, Kind::Binary("<" | "<=" | ">" | ">=" | "!=", compared)) => {
            compared.iter().any(|side| matches!((&assigned[0].kind, &side.kind), (Kind::Name(changed), Kind::Name(name)) if changed == name))
        }
        (Kind::Assign { sides: assigned, .. }, Kind::Name(name)) => matches!(&assigned[0].kind, Kind::Name(changed) if changed == name),
        _ => false,
    }
}
