//! Expressions. The events of one statement are ordered only where one feeds another.

use lisa_source::{Cause, Result, Span};

use super::lower::{Lowering, Typed, wrap};
use super::macros::{Body, Macro, Scope};
use super::syntax::{Expression, Kind};
use super::types::CType;
use crate::{BinOp, Expr, Reg, Type, Value};

/// What can be assigned to.
#[derive(Clone)]
pub(super) enum Place {
    Register(Reg),
    /// At this address.
    Memory(Typed),
}

/// A call of a function that is built in.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub name: &'a str,
    pub tags: &'a [String],
    pub arguments: &'a [Expression],
    pub span: Span,
    pub scope: &'a Scope<'a>,
}

impl<'o> Lowering<'_, 'o> {
    pub fn value(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let (expression, scope) = scope.resolve(expression);
        self.deeper(expression.span, scope, |this| this.lower_value(expression, scope))
    }

    fn lower_value(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        let span = expression.span;
        Ok(match &expression.kind {
            &Kind::Number(number, c_type) if self.exact => Typed { value: Expr::int(number), c_type },
            &Kind::Number(number, _) => Typed::int(Expr::Constant(Type::INT.cast(Value::Int(number)))),
            Kind::Name(name)
                if matches!(name.as_str(), "NULL" | "false" | "true") && self.code.find(name).is_none() =>
            {
                Typed::int(Expr::int((name == "true").into()))
            }
            Kind::Name(_) | Kind::Prefix(b'*', _) | Kind::Binary("[", _) => {
                let place = self.place(expression, scope)?;
                self.fetch(&place, scope.place(span))
            }
            Kind::Prefix(b'&', operand) => self.address(operand, scope)?,
            Kind::Prefix(operator, operand) => {
                let (operand, constant) =
                    (self.value(operand, scope)?, |number| Typed::int(Expr::int(number)));
                match operator {
                    b'-' => self.operate("-", constant(0), operand),
                    b'!' => self.operate("==", operand, constant(0)),
                    b'~' => self.operate("^", operand, constant(-1)),
                    _ => operand,
                }
            }
            Kind::Binary(",", sides) => {
                self.value(&sides[0], scope)?;
                self.code.begin(scope.place(span), Vec::new());
                self.value(&sides[1], scope)?
            }
            Kind::Binary(operator @ ("&&" | "||"), sides) => {
                self.conditional(&sides[0], span, scope, |this, holds| {
                    if holds == (*operator == "||") {
                        return Ok(Typed::int(Expr::int(holds.into())));
                    }
                    let right = this.value(&sides[1], scope)?;
                    Ok(this.operate("!=", right, Typed::nothing()))
                })?
            }
            Kind::Conditional(parts) => self.conditional(&parts[0], span, scope, |this, holds| {
                this.value(&parts[2 - usize::from(holds)], scope)
            })?,
            Kind::Binary(operator, sides) => {
                let (left, right) = self.unsequenced(sides, span, scope)?;
                self.operate(operator, left, right)
            }
            Kind::Assign { operator, sides, gives_old } => {
                self.assignment(*operator, sides, *gives_old, scope)?
            }
            Kind::Cast(target, operand) => {
                let operand = self.value(operand, scope)?;
                self.convert(operand, *target)
            }
            Kind::Call { name, tags, arguments } => self.call(Call { name, tags, arguments, span, scope })?,
            Kind::Operator(operator) => {
                return Err(self.error(span, scope, format!("expected a value, found `{operator}`")));
            }
        })
    }

    /// The operands of an operator that does not order them. A model sees to unsequenced accesses of
    /// memory, but a local variable has no events, so it gets a warning here.
    fn unsequenced(&mut self, sides: &[Expression; 2], span: Span, scope: &Scope) -> Result<(Typed, Typed)> {
        let start = self.assigned.len();
        let (left, middle) = (self.value(&sides[0], scope)?, self.assigned.len());
        let right = self.value(&sides[1], scope)?;
        let clash = (start..self.assigned.len()).find_map(|index| {
            let name = self.code.process.registers[self.assigned[index].0 as usize].name.as_deref()?;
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
        condition: &Expression,
        span: Span,
        scope: &Scope,
        mut arm: impl FnMut(&mut Self, bool) -> Result<Typed>,
    ) -> Result<Typed> {
        let (result, mut types) = (self.code.scratch(), Vec::new());
        self.branches(condition, scope, |this, holds| {
            this.code.begin(scope.place(span), Vec::new());
            let value = arm(this, holds)?;
            types.push(value.c_type);
            this.code.assign(result, value.value);
            Ok(())
        })?;
        let c_type = types[0].common(types[1]);
        Ok(Typed {
            value: if types[0] == types[1] { result.into() } else { wrap(result.into(), c_type.held()) },
            c_type,
        })
    }

    fn assignment(
        &mut self,
        operator: Option<&str>,
        sides: &[Expression; 2],
        gives_old: bool,
        scope: &Scope,
    ) -> Result<Typed> {
        let mut place = self.place(&sides[0], scope)?;
        let (mut value, mut old) = (self.value(&sides[1], scope)?, None);
        if let Some(operator) = operator {
            if let Place::Memory(address) = place {
                if address.c_type.is_atomic && address.c_type.pointers == 1 {
                    let error = self.error(
                        sides[0].span,
                        scope,
                        "`++`, `+=` and their kin are not supported on an atomic object",
                    );
                    return Err(error.with_help("write `atomic_fetch_add` or the like"));
                }
                place = Place::Memory(self.keep(address));
            }
            let before = self.fetch(&place, scope.place(sides[0].span));
            let before = self.keep(before);
            value = self.operate(operator, before.clone(), value);
            old = gives_old.then_some(before);
        }
        let new = self.put(&place, value);
        Ok(old.unwrap_or(new))
    }

    pub fn put(&mut self, place: &Place, value: Typed) -> Typed {
        match place {
            &Place::Register(register) => {
                // A name that is never declared takes the type of what it is given.
                let value = self
                    .types
                    .get(&register)
                    .map_or(value.clone(), |&declared| self.convert(value, declared));
                if self.exact && !self.types.contains_key(&register) {
                    let known = self.inferred.entry(register).or_insert(CType::INT);
                    *known = value.c_type.common(*known);
                }
                self.assigned.push(register);
                self.code.assign(register, value.value);
                Typed { value: register.into(), ..value }
            }
            Place::Memory(address) => {
                let value = Typed { value: self.stored(address, value), c_type: address.c_type.target() };
                self.code.act(crate::Action::write(address.value.clone(), value.value.clone()));
                value
            }
        }
    }

    pub fn fetch(&mut self, place: &Place, span: Span) -> Typed {
        match place {
            &Place::Register(register) => {
                let c_type = self.types.get(&register).copied();
                self.unset.extend(c_type.is_none().then_some((register, span)));
                let c_type = c_type.or(self.inferred.get(&register).copied()).unwrap_or(CType::INT);
                Typed { value: self.used(register).into(), c_type }
            }
            Place::Memory(address) => {
                let read = self.read(address);
                let register = self.emit(read);
                self.loaded(register, address)
            }
        }
    }

    pub fn place(&mut self, expression: &Expression, scope: &Scope) -> Result<Place> {
        let (expression, scope) = scope.resolve(expression);
        Ok(match &expression.kind {
            Kind::Name(name) => Place::Register(self.code.register(name, name)),
            Kind::Prefix(b'*', pointer) => Place::Memory(self.value(pointer, scope)?),
            Kind::Binary("[", sides) => {
                let base = self.shared(&sides[0], scope).map_or_else(|| self.value(&sides[0], scope), Ok)?;
                let index = self.value(&sides[1], scope)?;
                let is_swapped = base.c_type.pointers == 0 && index.c_type.pointers > 0;
                let (base, index) = if is_swapped { (index, base) } else { (base, index) };
                Place::Memory(offset(BinOp::Add, base, index))
            }
            _ => {
                return Err(self.error(
                    expression.span,
                    scope,
                    "expected a register, `*pointer` or `array[index]`",
                ));
            }
        })
    }

    /// The address of the shared variable that a name means, unless it means a local one.
    fn shared(&mut self, expression: &Expression, scope: &Scope) -> Option<Typed> {
        let (Expression { kind: Kind::Name(name), span }, scope) = scope.resolve(expression) else {
            return None;
        };
        let is_local = self.code.find(name).is_some_and(|register| {
            !self.parameters.contains(&register) || self.assigned.contains(&register)
        });
        let object = self.builder.find_object(name).filter(|_| !is_local)?;
        let c_type = CType::of(self.builder.test.objects[object as usize].cell_type).pointer();
        Some(Typed { value: Expr::Constant(self.builder.address(name, scope.place(*span))), c_type })
    }

    /// `&expression`. A parameter is its variable's address already, and `&` changes nothing.
    pub fn address(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        if let Some(address) = self.shared(expression, scope) {
            return Ok(address);
        }
        match self.place(expression, scope)? {
            Place::Memory(address) => Ok(address),
            Place::Register(_) => Err(self.error(expression.span, scope, "the address of a local variable is not supported, except as the expected value of a compare-and-exchange")),
        }
    }

    pub fn operate(&self, operator: &str, left: Typed, right: Typed) -> Typed {
        let pointers = (left.c_type.pointers > 0 && self.exact, right.c_type.pointers > 0 && self.exact);
        match (operator, pointers) {
            ("+", (true, false)) => return offset(BinOp::Add, left, right),
            ("+", (false, true)) => return offset(BinOp::Add, right, left),
            ("-", (true, false)) => return offset(BinOp::Sub, left, right),
            ("-", (true, true)) => {
                let size = Expr::int(left.c_type.target().held().bytes.into());
                return Typed {
                    value: Expr::binary(BinOp::Div, Expr::binary(BinOp::Sub, left.value, right.value), size),
                    c_type: CType::of(Type::WORD),
                };
            }
            ("&~", _) => return self.operate("&", left, self.operate("^", right, Typed::int(Expr::int(-1)))),
            _ => {}
        }
        let shifts = matches!(operator, "<<" | ">>");
        let c_type = if self.exact {
            left.c_type.common(if shifts { CType::INT } else { right.c_type })
        } else {
            CType::INT
        };
        let (left, right) = (
            self.convert(left, c_type).value,
            if shifts { right.value } else { self.convert(right, c_type).value },
        );
        let by_sign = |signed, unsigned| if c_type.held().signed { signed } else { unsigned };
        let (below, at_most) = (by_sign(BinOp::Lt, BinOp::UnsignedLt), by_sign(BinOp::Le, BinOp::UnsignedLe));
        let op = match operator {
            "==" => return Typed::int(Expr::binary(BinOp::Eq, left, right)),
            "!=" => return Typed::int(Expr::binary(BinOp::Neq, left, right)),
            "<" | "<=" => {
                return Typed::int(Expr::binary(if operator == "<" { below } else { at_most }, left, right));
            }
            ">" | ">=" => {
                return Typed::int(Expr::binary(if operator == ">" { below } else { at_most }, right, left));
            }
            "+" => BinOp::Add,
            "-" => BinOp::Sub,
            "*" => BinOp::Mult,
            "/" => by_sign(BinOp::Div, BinOp::UnsignedDiv),
            "%" => by_sign(BinOp::Rem, BinOp::UnsignedRem),
            "<<" => BinOp::ShiftLeft,
            ">>" => by_sign(BinOp::ShiftRight, BinOp::UnsignedShiftRight),
            "&" => BinOp::And,
            "|" => BinOp::Or,
            _ => BinOp::Xor,
        };
        let can_overflow = matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mult | BinOp::ShiftLeft);
        let value = Expr::binary(op, left, right);
        Typed { value: if can_overflow { wrap(value, c_type.held()) } else { value }, c_type }
    }

    pub fn find_macro(
        &self,
        name: &str,
        arguments: &[Expression],
        span: Span,
        scope: &Scope,
    ) -> Result<Option<&'o Macro>> {
        match self.macros.and_then(|macros| macros.definitions.get(name)) {
            Some(found) if found.parameters.len() != arguments.len() => Err(self.error(
                span,
                scope,
                format!(
                    "`{name}` takes {} arguments, and is given {}",
                    found.parameters.len(),
                    arguments.len()
                ),
            )),
            found => Ok(found),
        }
    }

    fn call(&mut self, call: Call) -> Result<Typed> {
        let Call { name, arguments, span, scope, .. } = call;
        if let Some(called) = self.find_macro(name, arguments, span, scope)? {
            let Body::Value(body) = &called.body else {
                return Err(self.error(span, scope, format!("`{name}` has no value")));
            };
            return self.value(body, &scope.inside(called, arguments, span));
        }
        if let Some(result) = self.c11(call)? {
            return Ok(result);
        }
        if let Some(result) = self.kernel(call)? {
            self.builder.test.needs_model = true;
            return Ok(result);
        }
        // The kernel's scripts look for these very words.
        let error = self.error(span, scope, format!("Unknown macro {name}"));
        let defined = || self.macros.iter().flat_map(|macros| macros.definitions.keys()).map(String::as_str);
        Err(match defined().any(|known| known == "READ_ONCE") || !super::kernel::looks_like_kernel(name) {
            true => error.suggest(name, defined().chain(super::c11::NAMES)).because(Cause::UnknownMacro),
            false => error.because(Cause::KernelMacro),
        })
    }

    /// The call's arguments, if it has exactly so many.
    pub fn arguments<'a, const N: usize>(&self, call: Call<'a>) -> Result<&'a [Expression; N]> {
        let count = call.arguments.len();
        call.arguments.try_into().map_err(|_| {
            self.error(
                call.span,
                call.scope,
                format!("`{}` takes {N} arguments, and is given {count}", call.name),
            )
        })
    }

    /// An argument that an operation uses only if it succeeds. C evaluates it now all the same.
    /// herd7 waits for the success, so its reading gives `None`.
    pub fn early_argument(&mut self, expression: &Expression, call: Call) -> Result<Option<Typed>> {
        self.exact.then(|| self.argument(expression, call)).transpose()
    }

    /// An argument that is evaluated once, now.
    pub fn argument(&mut self, expression: &Expression, call: Call) -> Result<Typed> {
        let value = self.value(expression, call.scope)?;
        Ok(self.keep(value))
    }
}

/// A pointer moved by a number of its elements.
fn offset(op: BinOp, pointer: Typed, index: Typed) -> Typed {
    let bytes =
        Expr::binary(BinOp::Mult, index.value, Expr::int(pointer.c_type.target().held().bytes.into()));
    Typed { value: Expr::binary(op, pointer.value, bytes), ..pointer }
}
