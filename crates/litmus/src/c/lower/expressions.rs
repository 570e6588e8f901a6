//! Expressions. In a litmus test, the events of one statement are ordered only where one feeds another.

use lisa_source::{Result, Span};

use super::arithmetic::{fold, wrap};
use super::calls::Call;
use super::names::Binding;
use super::places::Place;
use super::{Lowering, Typed};
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Expression, Kind, Statement, StatementKind};
use crate::c::types::{Base, CType};
use crate::{BinOp, Expr, Type, Value};

impl Lowering<'_, '_> {
    pub(super) fn value(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let (expression, scope) = scope.resolve(expression);
        self.deeper(expression.span, scope, |this| this.lower_value(expression, scope))
    }

    /// A constant of an enum, or one that needs no header.
    pub(super) fn named_constant(&self, name: &str) -> Option<Typed> {
        let number = match (self.lookup(name), name) {
            (Some(Binding::Constant(number)), _) => number,
            (Some(_), _) => return None,
            _ if self.own.code.find(name).is_some() => return None,
            (_, "NULL" | "nullptr") if self.is_extended => {
                return Some(Typed { value: Expr::int(0), c_type: CType::VOID.pointer() });
            }
            (_, "NULL" | "false" | "__func__" | "__FUNCTION__") => 0,
            (_, "true") => 1,
            _ => super::c11::order_named(name)?,
        };
        Some(Typed {
            value: Expr::int(number),
            c_type: CType::of(if i32::try_from(number).is_ok() { Type::INT } else { Type::WORD }),
        })
    }

    fn lower_value(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let (span, size) = (expression.span, |bytes| Typed { value: Expr::int(bytes), c_type: CType::SIZE });
        if let (Kind::Name(name), Some(frame), true) =
            (&expression.kind, self.own.frames.last(), self.is_program())
            && matches!(name.as_str(), "__func__" | "__FUNCTION__")
            && let Some(function) =
                self.functions.values().copied().find(|&own| Origin::of(own) == frame.function)
        {
            let text = self.string(function.name.as_bytes(), Origin::of(&function.name), span);
            return self.fetch(&Place::Memory(text), span, scope);
        }
        if let Kind::Name(name) = &expression.kind
            && let Some(constant) = self.named_constant(name)
        {
            return Ok(constant);
        }
        Ok(match &expression.kind {
            &Kind::Number(number, c_type) if self.exact => Typed { value: Expr::int(number), c_type },
            &Kind::Number(number, _) => Typed::int(Expr::Constant(Type::INT.cast(Value::Int(number)))),
            Kind::Name(_)
            | Kind::Prefix(b'*', _)
            | Kind::Binary("[", _)
            | Kind::Member(..)
            | Kind::Literal(_)
            | Kind::Text(_) => {
                let place = self.place(expression, scope)?;
                self.fetch(&place, span, scope)?
            }
            Kind::Prefix(b'&', operand) => self.address(operand, scope)?,
            Kind::Prefix(operator, operand) => {
                let (operand, constant) =
                    (self.operand(operand, scope)?, |number| Typed::int(Expr::int(number)));
                match operator {
                    b'-' => self.operate("-", constant(0), operand),
                    b'!' => self.operate("==", operand, constant(0)),
                    b'~' => self.operate("^", operand, constant(-1)),
                    _ if self.is_program() => self.operate("+", constant(0), operand),
                    _ => operand,
                }
            }
            Kind::Binary(operator, sides) => self.binary(operator, sides, span, scope)?,
            Kind::Conditional(parts) => self.conditional(
                |this| this.condition(&parts[0], scope),
                scope.place(span),
                |this, holds| this.value(&parts[2 - usize::from(holds)], scope),
            )?,
            Kind::Assign { operator, sides, gives_old } => {
                self.assignment(*operator, sides, *gives_old, scope)?
            }
            Kind::Cast(target, operand) => {
                let target = self.resolve(target, scope)?;
                if target.is(Base::Void) && self.is_extended {
                    return self.discard(operand, scope).map(|()| Typed::nothing());
                }
                let operand = self.value(operand, scope)?;
                self.convert(operand, self.usable(target, span, scope)?.plain())
            }
            Kind::Call { name, tags, arguments, .. } => {
                self.call(Call { name, tags, arguments, whole: expression, span, scope })?
            }
            Kind::CallThrough(pointer, arguments) => {
                let pointer = self.value(pointer, scope)?;
                self.call_through(
                    pointer,
                    Call { name: "", tags: &[], arguments, whole: expression, span, scope },
                )?
            }
            Kind::SizeOf(name) => self.resolve(name, scope).map(|c_type| size(self.size_of(c_type)))?,
            Kind::AlignOf(name) => {
                self.resolve(name, scope).map(|c_type| size(self.compounds.alignment(c_type).into()))?
            }
            Kind::OffsetOf(whole, path) => {
                let whole = self.resolve(whole, scope)?;
                size(self.offset_of(whole, path, span, scope)?)
            }
            Kind::ContainerOf(pointer, whole, path) => {
                let (pointer, whole) = (self.value(pointer, scope)?, self.resolve(whole, scope)?);
                let offset = Expr::int(self.offset_of(whole, path, span, scope)?);
                Typed { value: fold(BinOp::Sub, pointer.value, offset), c_type: whole.pointer() }
            }
            Kind::Generic(subject, arms) => {
                let chosen = self.chosen_by_type(subject, arms, scope)?;
                self.value(chosen, scope)?
            }
            Kind::Block(statements) => self.block_value(statements, scope)?,
            Kind::Operator(operator) => {
                return Err(self.error(span, scope, format!("expected a value, found `{operator}`")));
            }
            Kind::Refused(what) => return Err(self.error(span, scope, format!("{what} not supported"))),
        })
    }

    /// A value that is true or false as the expression is.
    pub(super) fn condition(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let value = self.operand(expression, scope)?;
        Ok(if value.c_type.is_wide() { self.operate("!=", value, Typed::nothing()) } else { value })
    }

    /// A value that a register can hold.
    pub(super) fn scalar(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let value = self.operand(expression, scope)?;
        if value.c_type.is_wide() {
            return Err(self.error(expression.span, scope, "a value of 128 bits is not supported here"));
        }
        Ok(value)
    }

    /// A value that is no struct.
    fn operand(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let value = self.value(expression, scope)?;
        if self.compounds.is_aggregate(value.c_type) && !value.c_type.is_wide() {
            return Err(self.error(expression.span, scope, "expected a number or a pointer, found a struct"));
        }
        Ok(value)
    }

    /// `(void)x` only keeps a compiler from warning, so `x` need have no value.
    fn discard(&mut self, operand: &Expression, scope: &Scope) -> Result<()> {
        match &operand.kind {
            Kind::Name(name) if matches!(self.lookup(name), Some(Binding::Variable { .. })) => Ok(()),
            _ => self.effect(operand, self.own.span, scope),
        }
    }

    fn binary(
        &mut self,
        operator: &str,
        sides: &[Expression; 2],
        span: Span,
        scope: &Scope,
    ) -> Result<Typed> {
        match operator {
            "," => {
                self.value(&sides[0], scope)?;
                self.begin(scope.place(span));
                self.value(&sides[1], scope)
            }
            "&&" | "||" => self.conditional(
                |this| this.condition(&sides[0], scope),
                scope.place(span),
                |this, holds| {
                    if holds == (operator == "||") {
                        return Ok(Typed::int(Expr::int(holds.into())));
                    }
                    let right = this.operand(&sides[1], scope)?;
                    Ok(this.operate("!=", right, Typed::nothing()))
                },
            ),
            "?:" => {
                let first = self.scalar(&sides[0], scope)?;
                let first = self.keep(first);
                let arm = |this: &mut Self, holds| {
                    if holds { Ok(first.clone()) } else { this.value(&sides[1], scope) }
                };
                self.conditional(|_| Ok(first.clone()), scope.place(span), arm)
            }
            _ => {
                let (left, right) = self.unsequenced(sides, span, scope)?;
                Ok(self.operate(operator, left, right))
            }
        }
    }

    /// The operands of an operator that does not order them. A model sees to unsequenced accesses of
    /// memory, but a local variable has no events, so it gets a warning here.
    fn unsequenced(&mut self, sides: &[Expression; 2], span: Span, scope: &Scope) -> Result<(Typed, Typed)> {
        let start = self.own.observable.assigned.len();
        let (mut left, middle) = (self.operand(&sides[0], scope)?, self.own.observable.assigned.len());
        // A call on the right may change a variable on the left.
        if self.is_extended && !matches!(sides[1].kind, Kind::Number(..) | Kind::Name(_)) {
            left = self.keep(left);
        }
        let (right, assigned) = (self.operand(&sides[1], scope)?, &self.own.observable.assigned);
        let clash = (start..assigned.len()).find_map(|index| {
            let name = self.own.code.process.registers[assigned[index].0 as usize].name.as_deref()?;
            sides[usize::from(index < middle)].mentions(name).then_some(name)
        });
        if let Some(name) = clash {
            let message =
                format!("one operand changes `{name}` and the other uses it: in C that is undefined");
            self.builder.suspect(self.error(span, scope, message));
        }
        Ok((left, right))
    }

    /// Only the arm that is chosen runs, after the condition and under its control.
    fn conditional(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Result<Typed>,
        span: Span,
        mut arm: impl FnMut(&mut Self, bool) -> Result<Typed>,
    ) -> Result<Typed> {
        // Where no run gets, a constant may still be needed, as the length of an array.
        if !self.is_reachable() {
            let (condition, then, otherwise) = (condition(self)?, arm(self, true)?, arm(self, false)?);
            let c_type = self.either_type(then.c_type, otherwise.c_type);
            return Ok(Typed {
                c_type,
                ..if condition.constant() == Some(Value::ZERO) { otherwise } else { then }
            });
        }
        let (result, mut types, outer) = (self.variable(None, Value::ZERO, None), Vec::new(), self.own.span);
        self.branches(condition, |this, holds| {
            this.begin(span);
            let value = arm(this, holds)?;
            types.push(value.c_type);
            this.assign(result, value.value);
            Ok(())
        })?;
        self.own.span = outer;
        if types[0].is_wide() != types[1].is_wide() {
            let error = self.builder.error(span, "`?:` is supported on 128 bits only if both arms have them");
            return Err(error.with_help("cast the other arm"));
        }
        let (c_type, value) = (self.either_type(types[0], types[1]), self.take(result));
        Ok(Typed { value: if types[0] == types[1] { value } else { wrap(value, c_type.held()) }, c_type })
    }

    fn either_type(&self, then: CType, otherwise: CType) -> CType {
        if otherwise.is(Base::Wide { signed: false }) {
            otherwise
        } else if self.compounds.is_aggregate(then) {
            then
        } else {
            then.common(otherwise)
        }
    }

    /// `({…})`, whose value is that of its last statement.
    fn block_value(&mut self, statements: &[Statement], scope: &Scope) -> Result<Typed> {
        let (last, first) = match statements.split_last() {
            Some((Statement { kind: StatementKind::Expression(last), span }, first)) => {
                (Some((last, *span)), first)
            }
            _ => (None, statements),
        };
        let (outer, tested) = (self.own.span, self.own.tested.take());
        self.own.observable.hidden += 1;
        let value = self.scoped(|this| {
            this.statements(first, scope)?;
            let Some((last, span)) = last else { return Ok(Typed::nothing()) };
            let value = this.value_or_effect(last, scope.place(span), scope)?;
            Ok(this.keep(value))
        })?;
        self.own.observable.hidden -= 1;
        self.own.tested = tested;
        self.begin(outer);
        Ok(value)
    }

    fn assignment(
        &mut self,
        operator: Option<&str>,
        sides: &[Expression; 2],
        gives_old: bool,
        scope: &Scope,
    ) -> Result<Typed> {
        let (span, mut place) = (sides[0].span, self.place(&sides[0], scope)?);
        let (mut value, mut old) = (self.value(&sides[1], scope)?, None);
        if let Some(operator) = operator {
            if let Place::Memory(address) = place {
                let (address, target) = (self.keep(address.clone()), address.c_type.target());
                if self.is_atomic(&address) {
                    let [old, new] = self.modify(&address, Some(operator), value, "SC");
                    return Ok(if gives_old { old } else { new });
                }
                if target.is_atomic() && target.pointers == 0 {
                    let error = self.error(
                        span,
                        scope,
                        "in a litmus test, `++`, `+=` and their kin are not supported on an atomic object",
                    );
                    return Err(error.with_help("write `atomic_fetch_add` or the like"));
                }
                place = Place::Memory(address);
            }
            let before = self.fetch(&place, span, scope)?;
            let before = self.keep(before);
            value = self.operate(operator, before.clone(), value);
            old = gives_old.then_some(before);
        }
        let new = self.put(&place, value, span, scope)?;
        Ok(old.unwrap_or(new))
    }
}
