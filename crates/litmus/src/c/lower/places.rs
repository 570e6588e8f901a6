//! What can be assigned to, and plain reads and writes of it.

use lisa_source::{Result, Span};

use super::arithmetic::fold;
use super::names::Binding;
use super::{Lowering, Typed};
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Expression, Kind};
use crate::c::types::{Base, CType, Compound, Scalar};
use crate::{BinOp, Expr, Object, Reg};

#[derive(Clone)]
pub(super) enum Place {
    Observable(Reg),
    Variable(Reg, CType, Origin),
    /// At this address.
    Memory(Typed),
}

/// A pointer to a part of what `whole` points to.
pub(super) fn part(whole: &Expr, Scalar { offset, c_type }: Scalar) -> Typed {
    let value =
        if offset == 0 { whole.clone() } else { fold(BinOp::Add, whole.clone(), Expr::int(offset.into())) };
    Typed { value, c_type: c_type.pointer() }
}

/// The type of a variable of the prelude, or of its elements.
fn element_of(object: &Object) -> CType {
    object.wide.map_or(CType::of(object.cell_type), |wide| CType::new(Base::Wide { signed: wide.signed }))
}

impl Lowering<'_, '_> {
    /// Whether a plain access through the pointer is sequentially consistent. In a litmus test none is.
    pub(super) fn is_atomic(&self, pointer: &Typed) -> bool {
        self.is_program() && pointer.c_type.target().is_atomic()
    }

    pub(super) fn put(&mut self, place: &Place, value: Typed, span: Span, scope: &Scope) -> Result<Typed> {
        let (register, c_type) = match *place {
            Place::Observable(register)
                if value.c_type.is_wide() && !self.own.observable.types.contains_key(&register) =>
            {
                return Err(self.error(span, scope, "a local of 128 bits has to be declared"));
            }
            Place::Observable(register) => return Ok(self.put_observable(register, value)),
            Place::Variable(register, c_type, _) => (register, self.usable(c_type, span, scope)?),
            Place::Memory(ref address) => return self.put_at(address, value, span, scope),
        };
        Ok(self.put_variable(register, c_type, value))
    }

    fn put_variable(&mut self, register: Reg, c_type: CType, value: Typed) -> Typed {
        let value = self.convert(value, c_type.plain());
        self.assign(register, value.value.clone());
        if value.constant().is_some() { value } else { Typed { value: register.into(), ..value } }
    }

    pub(super) fn put_at(
        &mut self,
        address: &Typed,
        value: Typed,
        span: Span,
        scope: &Scope,
    ) -> Result<Typed> {
        let c_type = self.usable(address.c_type.target(), span, scope)?;
        let is_struct = |c_type: CType| self.compounds.is_aggregate(c_type) && !c_type.is_wide();
        let copies = is_struct(c_type) || is_struct(value.c_type);
        if copies && c_type.plain() != value.c_type.plain() {
            return Err(self.error(span, scope, "a struct or an array is assigned to or from another type"));
        }
        if copies && !self.is_atomic(address) {
            let scalars = self.scalars(c_type, span, scope)?;
            let (target, source) = (self.keep(address.clone()).value, self.keep(value).value);
            return self
                .copy(&target, &source, &scalars, span, scope)
                .map(|()| Typed { value: target, c_type });
        }
        let stored = if copies { value.value } else { self.stored(address, value) };
        let value = Typed { value: stored, c_type: c_type.plain() };
        if self.is_atomic(address) {
            self.store(address, value.clone(), "SC");
        } else if c_type.is_wide() {
            self.put_wide(address, value.clone());
        } else {
            return Ok(self.put_scalar(address, value));
        }
        Ok(value)
    }

    /// A plain write of a value that has the right type.
    pub(super) fn put_scalar(&mut self, address: &Typed, value: Typed) -> Typed {
        match self.cell_register(address, true) {
            Some(register) if self.own.tracked.contains_key(&register) => {
                self.put_variable(register, address.c_type.target(), value)
            }
            Some(register) => self.put_observable(register, value),
            None => {
                self.perform(crate::Action::write(address.value.clone(), value.value.clone()), Some(address));
                value
            }
        }
    }

    pub(super) fn fetch_scalar(&mut self, address: &Typed) -> Typed {
        match self.cell_register(address, false) {
            Some(register) if self.own.tracked.contains_key(&register) => {
                Typed { value: self.recall(register), c_type: address.c_type.target().plain() }
            }
            Some(register) => self.fetch_observable(register, self.own.span),
            None => {
                let read = self.read(address);
                let register = self.emit(read, Some(address));
                self.loaded(register, address)
            }
        }
    }

    /// What is not initialised may be copied.
    pub(super) fn copy(
        &mut self,
        target: &Expr,
        source: &Expr,
        scalars: &[Scalar],
        span: Span,
        scope: &Scope,
    ) -> Result<()> {
        self.own.is_copying = true;
        for &Scalar { offset, c_type } in scalars {
            let scalar = Scalar { offset, c_type: CType::of(c_type.held()) };
            let value = self.fetch(&Place::Memory(part(source, scalar)), span, scope)?;
            self.put_at(&part(target, scalar), value, span, scope)?;
        }
        self.own.is_copying = false;
        Ok(())
    }

    pub(super) fn fetch(&mut self, place: &Place, span: Span, scope: &Scope) -> Result<Typed> {
        let address = match *place {
            Place::Observable(register) => return Ok(self.fetch_observable(register, scope.place(span))),
            Place::Variable(register, c_type, _) => {
                return Ok(Typed {
                    c_type: self.usable(c_type, span, scope)?.plain(),
                    value: self.recall(register),
                });
            }
            Place::Memory(ref address) => address,
        };
        let (c_type, value) = (self.usable(address.c_type.target(), span, scope)?, address.value.clone());
        Ok(match self.compounds.get(c_type) {
            Some(Compound::Array { element, .. }) => Typed { value, c_type: element.pointer() },
            Some(Compound::Record(_)) if self.is_atomic(address) => {
                Typed { c_type, ..self.load(address, "SC") }
            }
            Some(Compound::Record(_)) => Typed { value, c_type },
            Some(Compound::Function { .. }) => address.clone(),
            _ if self.is_atomic(address) => self.load(address, "SC"),
            _ if c_type.is_wide() => self.fetch_wide(address),
            _ => self.fetch_scalar(address),
        })
    }

    pub(super) fn place(&mut self, expression: &Expression, scope: &Scope) -> Result<Place> {
        let (expression, scope) = scope.resolve(expression);
        self.deeper(expression.span, scope, |this| this.find_place(expression, scope))
    }

    fn find_place(&mut self, expression: &Expression, scope: &Scope) -> Result<Place> {
        let span = expression.span;
        Ok(Place::Memory(match &expression.kind {
            Kind::Name(name) => return self.named_place(name, span, scope),
            Kind::Prefix(b'*', pointer) => self.value(pointer, scope)?,
            Kind::Binary("[", sides) => {
                let base = self.shared(&sides[0], scope).map_or_else(|| self.value(&sides[0], scope), Ok)?;
                let index = self.value(&sides[1], scope)?;
                let is_swapped = base.c_type.pointers == 0 && index.c_type.pointers > 0;
                let (base, index) = if is_swapped { (index, base) } else { (base, index) };
                self.offset(BinOp::Add, base, index)
            }
            Kind::Member(whole, name) => {
                let whole = self.value(whole, scope)?;
                if whole.c_type.is_atomic() {
                    let error =
                        self.error(span, scope, "C does not allow access to a member of an atomic struct");
                    return Err(error.with_help("load or store the whole struct"));
                }
                let (offset, c_type) = self.member(whole.c_type, name, span, scope)?;
                part(&whole.value, Scalar { offset, c_type })
            }
            Kind::Literal(declaration) => self.literal(declaration, scope)?,
            Kind::Text(bytes) => self.string(bytes, Origin::of(expression), span),
            _ => {
                return Err(self.error(
                    span,
                    scope,
                    "expected a variable, `*pointer`, `array[index]` or a member",
                ));
            }
        }))
    }

    fn named_place(&mut self, name: &str, span: Span, scope: &Scope) -> Result<Place> {
        let at = |address, c_type: CType| {
            Place::Memory(Typed { value: Expr::Constant(address), c_type: c_type.pointer() })
        };
        let function = self
            .functions
            .get(name)
            .copied()
            .filter(|_| self.own.code.find(name).is_none() || !self.is_in_process());
        Ok(match (self.lookup(name), function) {
            (Some(Binding::Variable { register, c_type, origin, .. }), _) => {
                Place::Variable(register, c_type, origin)
            }
            (Some(Binding::Object(address, c_type)), _) => at(address, c_type),
            (Some(Binding::ThreadLocal(pattern, c_type)), _) => at(self.thread_local(pattern), c_type),
            (_, Some(function)) => Place::Memory(self.function_address(function)?),
            (Some(Binding::Extern(c_type)), _) if !self.is_reachable() => at(crate::Value::ZERO, c_type),
            (Some(Binding::Extern(_)), _) => {
                return Err(self.error(span, scope, format!("`{name}` is declared, but no file defines it")));
            }
            (Some(_), _) => return Err(self.error(span, scope, format!("`{name}` is not a variable"))),
            _ if self.is_in_process() => Place::Observable(self.own.code.register(name, name)),
            _ => Place::Memory(
                self.variable_of_prelude(name, span, scope)
                    .ok_or_else(|| self.unknown_name(name, span, scope))?,
            ),
        })
    }

    fn variable_of_prelude(&mut self, name: &str, span: Span, scope: &Scope) -> Option<Typed> {
        let object = &self.builder.test.objects[self.builder.find_object(name)? as usize];
        let length = object.cells.len() / if object.wide.is_some() { 2 } else { 1 };
        let (element, length) = (element_of(object), Some(length as i32));
        let c_type =
            if object.is_array { self.compounds.add(Compound::Array { element, length }) } else { element };
        Some(Typed {
            value: Expr::Constant(self.builder.address(name, scope.place(span))),
            c_type: c_type.pointer(),
        })
    }

    /// In a litmus test's process: the address of the prelude's variable that a name means, unless it
    /// means a local one. A parameter is that address already, so `&` changes nothing.
    fn shared(&mut self, expression: &Expression, scope: &Scope) -> Option<Typed> {
        let (Expression { kind: Kind::Name(name), span, .. }, scope) = scope.resolve(expression) else {
            return None;
        };
        let observable = &self.own.observable;
        let register = self.own.code.find(name);
        let is_local = register.is_some_and(|register| {
            !observable.parameters.contains(&register) || observable.assigned.contains(&register)
        });
        let object = self
            .builder
            .find_object(name)
            .filter(|_| self.is_in_process() && !is_local && self.lookup(name).is_none())?;
        let declared = register
            .filter(|_| self.memory.blocks.contains_key(&object))
            .map(|register| observable.types[&register]);
        let c_type = declared.unwrap_or(element_of(&self.builder.test.objects[object as usize]).pointer());
        Some(Typed { value: Expr::Constant(self.builder.address(name, scope.place(*span))), c_type })
    }

    /// `&expression`.
    pub(super) fn address(&mut self, expression: &Expression, scope: &Scope) -> Result<Typed> {
        if let Some(address) = self.shared(expression, scope) {
            return Ok(address);
        }
        let (register, c_type, origin) = match self.place(expression, scope)? {
            Place::Memory(address) => return Ok(address),
            Place::Variable(register, c_type, origin) => (register, c_type, origin),
            Place::Observable(register) => {
                let observable = &self.own.observable;
                let declared = observable.types.get(&register).zip(observable.origins.get(&register));
                let Some((&c_type, &origin)) =
                    declared.filter(|_| !observable.parameters.contains(&register))
                else {
                    return Err(self.error(
                        expression.span,
                        scope,
                        "only a local variable that is declared has an address",
                    ));
                };
                (register, c_type, origin)
            }
        };
        let address = self.home(register, origin, c_type, scope.place(expression.span));
        Ok(Typed { value: Expr::Constant(address), c_type: c_type.pointer() })
    }

    /// An array stays an array.
    pub(super) fn type_of(&mut self, expression: &Expression, scope: &Scope) -> Result<CType> {
        let (expression, scope) = scope.resolve(expression);
        if !self.is_place(expression) {
            return self.value(expression, scope).map(|value| value.c_type);
        }
        Ok(match self.place(expression, scope)? {
            Place::Observable(register) => {
                self.fetch_observable(register, scope.place(expression.span)).c_type
            }
            Place::Variable(_, c_type, _) => c_type,
            Place::Memory(address) => address.c_type.target(),
        })
    }

    pub(super) fn is_place(&self, expression: &Expression) -> bool {
        match &expression.kind {
            Kind::Name(name) => self.named_constant(name).is_none(),
            Kind::Prefix(b'*', _)
            | Kind::Binary("[", _)
            | Kind::Member(..)
            | Kind::Literal(_)
            | Kind::Text(_) => true,
            _ => false,
        }
    }
}
