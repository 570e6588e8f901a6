//! Statements. A condition controls the code under it and nothing after that, as herd7 has it.

use lisa_source::{Result, Span};

use super::arithmetic::fold;
use super::control::Meeting;
use super::flow::Label;
use super::{Lowering, Typed};
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Body, Expression, Kind, Name, Statement, StatementKind};
use crate::c::types::CType;
use crate::{BinOp, Expr, Trail, Value};

fn is_target(kind: &StatementKind) -> bool {
    matches!(kind, StatementKind::Label(_) | StatementKind::Case(_))
}

impl Lowering<'_, '_> {
    pub(super) fn statement(&mut self, statement: &Statement, scope: &Scope) -> Result<()> {
        let declares = matches!(statement.kind, StatementKind::Declare(..));
        if !self.is_reachable() && self.folds() && !declares && !statement.holds(&is_target) {
            return Ok(());
        }
        self.deeper(statement.span, scope, |this| this.lower_statement(statement, scope))
    }

    /// Those from a label to the last jump back to it are a loop.
    pub(super) fn statements(&mut self, mut rest: &[Statement], scope: &Scope) -> Result<()> {
        while let [first, later @ ..] = rest {
            self.statement(first, scope)?;
            let (repeated, after) = later.split_at(reach_of_label(rest));
            if let (StatementKind::Label(name), [_, ..]) = (&first.kind, repeated) {
                self.loop_of_label(name, repeated, scope.place(first.span), scope)?;
            }
            rest = after;
        }
        Ok(())
    }

    fn lower_statement(&mut self, statement: &Statement, scope: &Scope) -> Result<()> {
        let span = scope.place(statement.span);
        match &statement.kind {
            StatementKind::Block(statements) => self.block_of(|this| this.statements(statements, scope))?,
            StatementKind::Declare(storage, base, declarations) => {
                self.introduce(base, scope)?;
                declarations
                    .iter()
                    .try_for_each(|declaration| self.declare(declaration, *storage, span, scope))?;
            }
            StatementKind::StaticAssert(condition) => {
                if self.number(condition, "a static assertion", scope)? == 0 {
                    return Err(self.builder.error(span, "this static assertion fails"));
                }
            }
            StatementKind::Expression(expression) => self.effect(expression, span, scope)?,
            StatementKind::If(condition, then, otherwise) => {
                self.begin(span);
                self.branches(
                    |this| this.condition(condition, scope),
                    |this, holds| {
                        if holds { Some(then) } else { otherwise.as_ref() }
                            .map_or(Ok(()), |arm| this.statement(arm, scope))
                    },
                )?;
            }
            StatementKind::Loop(parts) => self.repetition(parts, span, scope)?,
            StatementKind::Switch(subject, body) => self.switch(subject, body, span, scope)?,
            StatementKind::Case(_) => {
                let label = self.frame().cases.get(&Origin::of(statement)).copied();
                self.place_label(
                    label
                        .ok_or_else(|| self.builder.error(span, "this is not directly inside a `switch`"))?,
                );
            }
            StatementKind::Label(name) => {
                let label = self.label_named(name);
                self.place_label(label);
                self.frame().passed.push(name.clone());
                // The ways that meet here may have parted anywhere in the function.
                let control = self.frame().control;
                self.begin(span);
                self.restore_control(control);
            }
            StatementKind::Goto(name) => {
                let frame = self.frame();
                let back = frame.repeating.iter().rfind(|(own, _)| own == name).map(|&(_, label)| label);
                if back.is_none() && frame.passed.contains(name) {
                    return Err(self
                        .builder
                        .error(span, "a jump back into a block that has ended is not supported"));
                }
                let label = back.unwrap_or_else(|| self.label_named(name));
                self.frame().jumps.push((label, span));
                self.escape(Some(label), span)?;
            }
            StatementKind::Return(value) => self.give_back(value.as_ref(), span, scope)?,
            kind @ (StatementKind::Break | StatementKind::Continue) => {
                let frame = self.frame();
                let targets =
                    if matches!(kind, StatementKind::Break) { &frame.breaks } else { &frame.continues };
                let target = targets.last().copied();
                target.into_iter().for_each(|target| self.leave_blocks(target.locals));
                self.escape(target.map(|target| target.label), span)?;
            }
        }
        Ok(())
    }

    fn label_named(&mut self, name: &Name) -> Label {
        let fresh = self.label();
        *self.frame().labels.entry(name.clone()).or_insert(fresh)
    }

    pub(super) fn escape(&mut self, label: Option<Label>, span: Span) -> Result<()> {
        self.begin(span);
        self.jump(label.ok_or_else(|| self.builder.error(span, "this is not inside a loop"))?);
        Ok(())
    }

    /// An expression whose value is dropped.
    pub(super) fn effect(&mut self, expression: &Expression, span: Span, scope: &Scope) -> Result<()> {
        self.value_or_effect(expression, span, scope).map(|value| self.drop_value(value))
    }

    /// A division is still made, since it may be an error.
    pub(super) fn drop_value(&mut self, Typed { value, .. }: Typed) {
        if self.is_program() && value.divides() {
            self.hold(value);
        }
    }

    /// It may be a macro with statements for a body.
    pub(super) fn value_or_effect(
        &mut self,
        expression: &Expression,
        span: Span,
        scope: &Scope,
    ) -> Result<Typed> {
        if let Kind::Call { name, arguments, .. } = &expression.kind
            && let Some(called) = self.find_macro(name, arguments, expression.span, scope)?
            && let Body::Statement(body) = &called.body
        {
            self.note_site(expression, scope);
            return self
                .statement(body, &scope.inside(called, arguments, expression.span))
                .map(|()| Typed::nothing());
        }
        self.begin(span);
        self.value(expression, scope)
    }

    /// Lowers what runs if the condition holds, and what runs if not.
    pub(super) fn branches(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Result<Typed>,
        mut arm: impl FnMut(&mut Self, bool) -> Result<()>,
    ) -> Result<()> {
        let (control, start, otherwise, after) =
            (self.save_control(), self.own.code.here(), self.label(), self.label());
        let mut truth = None;
        let noted =
            |this: &mut Self| condition(this).inspect(|value| truth = value.constant().map(Value::is_true));
        self.unless(noted, otherwise)?;
        let mut lower_arm = |this: &mut Self, holds: bool| {
            let start = this.own.code.here();
            arm(this, holds)?;
            if truth == Some(!holds) {
                this.note_dead_since(start);
            }
            Result::Ok(())
        };
        lower_arm(self, true)?;
        self.jump(after);
        self.place_label(otherwise);
        lower_arm(self, false)?;
        self.place_label(after);
        self.end_choice(control, start);
        Ok(())
    }

    fn switch(&mut self, subject: &Expression, body: &Statement, span: Span, scope: &Scope) -> Result<()> {
        self.begin(span);
        let (control, start, after) = (self.save_control(), self.own.code.here(), self.label());
        let subject = self.scalar(subject, scope)?;
        let c_type = subject.c_type.common(CType::INT);
        let (subject, mut cases, mut otherwise, mut seen) =
            (self.keep(subject), Vec::new(), after, Vec::new());
        cases_of(body, &mut cases);
        for case in cases {
            let label = self.label();
            self.frame().cases.insert(Origin::of(case), label);
            let StatementKind::Case(Some(written)) = &case.kind else {
                otherwise = label;
                continue;
            };
            let number = self.number(written, "a case", scope)?;
            if seen.contains(&number) {
                return Err(self.error(case.span, scope, format!("the case {number} is there twice")));
            }
            seen.push(number);
            let value = Expr::Constant(c_type.held().cast(Value::Int(number)));
            self.jump_if(fold(BinOp::Eq, subject.value.clone(), value), label, Trail::Control);
        }
        self.jump(otherwise);
        let frame = self.frame();
        frame.breaks.push(frame.target(after));
        frame.meetings.push(Meeting { label: after, slot: control });
        self.statement(body, scope)?;
        self.frame().breaks.pop();
        self.frame().meetings.pop();
        self.place_label(after);
        // The control of such an `if` would outlast the `switch`.
        let breaks = |arm: &Statement| arm.holds(&|kind| matches!(kind, StatementKind::Break));
        let has_early_break = body.holds(&|kind| {
            matches!(kind, StatementKind::If(_, then, otherwise) if breaks(then) || otherwise.as_deref().is_some_and(breaks))
        });
        if has_early_break {
            self.end_meeting(control, start)
        } else {
            self.end_choice(control, start)
        }
        Ok(())
    }
}

/// Those of one `switch`, but for any inside a loop.
fn cases_of<'a>(statement: &'a Statement, cases: &mut Vec<&'a Statement>) {
    match statement.kind {
        StatementKind::Case(_) => cases.push(statement),
        StatementKind::Switch(..) | StatementKind::Loop(_) => {}
        _ => statement.parts().for_each(|part| cases_of(part, cases)),
    }
}

/// If the first statement is a label: how many of the others may run again because of a jump back.
fn reach_of_label(statements: &[Statement]) -> usize {
    let (mut end, mut index) = (0, 0);
    while index <= end {
        if let StatementKind::Label(name) = &statements[index].kind {
            let jumps = |statement: &Statement| {
                statement.holds(&|kind| matches!(kind, StatementKind::Goto(own) if own == name))
            };
            end = end.max(statements.iter().rposition(jumps).unwrap_or(0));
        }
        index += 1;
    }
    end
}
