//! What each name means where it is used.
//!
//! The scalars that a litmus test's process declares in its own body are *observable*: each name has one
//! register, which the final condition can name. Every other variable has a register of its own.

use lisa_source::{Result, Span};
use rustc_hash::FxHashMap;

use super::{Lowering, Typed};
use crate::c::macros::Scope;
use crate::c::memory::Origin;
use crate::c::syntax::{Declaration, Name};
use crate::c::types::CType;
use crate::{Reg, Type, Value};

#[derive(Clone, Copy)]
pub(super) enum Binding {
    /// With the token that spells its value, if that is a memory order.
    Variable {
        register: Reg,
        c_type: CType,
        origin: Origin,
        order: Option<Span>,
    },
    Object(Value, CType),
    /// Each thread has a copy of this object.
    ThreadLocal(Value, CType),
    /// Declared, and not defined so far.
    Extern(CType),
    Constant(i64),
    Type(CType),
}

#[derive(Default)]
pub(super) struct Observable {
    pub types: FxHashMap<Reg, CType>,
    pub origins: FxHashMap<Reg, Origin>,
    /// The types of the names that the code does not declare: the widest that each has been given.
    pub inferred: FxHashMap<Reg, CType>,
    pub parameters: Vec<Reg>,
    /// The declarations of the enclosing blocks, each with its block's depth.
    pub declared: Vec<(Reg, usize)>,
    pub blocks: usize,
    /// How many statement expressions enclose the code.
    pub hidden: usize,
    /// The names that were read before anything gave them a value, and the registers assigned so far.
    pub unset: Vec<(Reg, Span)>,
    pub assigned: Vec<Reg>,
}

impl Lowering<'_, '_> {
    /// Whether the code stands in the body of a litmus test's process.
    pub(super) fn is_in_process(&self) -> bool {
        !self.folds()
    }

    pub(super) fn local(&self, name: &str) -> Option<Binding> {
        let first = self.own.frames.last().map_or(0, |frame| frame.first_binding);
        self.own.bindings[first..].iter().rfind(|(own, _)| own == name).map(|&(_, binding)| binding)
    }

    /// `None` for an observable register too.
    pub(super) fn lookup(&self, name: &str) -> Option<Binding> {
        let is_observable = || {
            let register = self.own.code.find(name).filter(|_| self.is_in_process());
            register.is_some_and(|register| self.own.observable.types.contains_key(&register))
        };
        self.local(name).or_else(|| self.globals.get(name).copied().filter(|_| !is_observable()))
    }

    pub(super) fn bind(&mut self, name: Name, binding: Binding) {
        if self.own.frames.is_empty() {
            self.globals.insert(name, binding);
        } else {
            self.own.bindings.push((name, binding));
        }
    }

    /// The names that `inner` declares end with it.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (bindings, declared) = (self.own.bindings.len(), self.own.observable.declared.len());
        self.own.observable.blocks += 1;
        let result = inner(self)?;
        self.own.observable.blocks -= 1;
        self.own.observable.declared.truncate(declared);
        for (_, binding) in self.own.bindings.split_off(bindings) {
            if let Binding::Variable { register, .. } = binding {
                self.forget(register);
            }
        }
        Ok(result)
    }

    /// The observable register for a declaration, unless it hides another variable. herd7 has no hiding.
    pub(super) fn declare_observable(
        &mut self,
        declaration: &Declaration,
        c_type: CType,
        scope: &Scope,
    ) -> Result<Option<Reg>> {
        let name = &declaration.name;
        if !self.is_in_process() || self.own.observable.hidden > 0 || self.local(name).is_some() {
            return Ok(None);
        }
        let (register, observable) = (self.own.code.register(name, name), &self.own.observable);
        if observable.declared.iter().any(|&(known, depth)| known == register && depth < observable.blocks) {
            if self.exact {
                return Ok(None);
            }
            let message =
                format!("`{name}` is declared in an enclosing block too: herd7 takes both for one variable");
            self.builder.violation(self.error(declaration.span, scope, message))?;
        }
        let observable = &mut self.own.observable;
        observable.declared.push((register, observable.blocks));
        observable.types.insert(register, if self.exact { c_type } else { CType::INT });
        observable.origins.insert(register, Origin::of(declaration));
        Ok(Some(register))
    }

    /// A name that only the prelude declares has the type that it has there, or that its value needs.
    pub(super) fn take_types_of_prelude(&mut self) {
        let process = Some(self.own.number);
        for (written, declared, value) in
            self.builder.register_values.iter().filter(|(known, ..)| known.process == process)
        {
            let held =
                declared.unwrap_or(if Type::INT.cast(*value) == *value { Type::INT } else { Type::WORD });
            let register = self.own.code.register(&written.name, &written.name);
            self.own.observable.inferred.insert(register, CType::of(held));
        }
    }

    pub(super) fn fetch_observable(&mut self, register: Reg, span: Span) -> Typed {
        let observable = &mut self.own.observable;
        let c_type = observable.types.get(&register).copied();
        observable.unset.extend(c_type.is_none().then_some((register, span)));
        let c_type = c_type.or(observable.inferred.get(&register).copied()).unwrap_or(CType::INT);
        Typed { value: self.used(register).into(), c_type }
    }

    /// A name that is never declared takes the type of what it is given.
    pub(super) fn put_observable(&mut self, register: Reg, value: Typed) -> Typed {
        let declared = self.own.observable.types.get(&register).copied();
        let value = declared.map_or(value.clone(), |declared| self.convert(value, declared));
        if self.exact && declared.is_none() {
            let known = self.own.observable.inferred.entry(register).or_insert(CType::INT);
            *known = value.c_type.common(*known);
        }
        self.own.observable.assigned.push(register);
        self.assign(register, value.value);
        Typed { value: register.into(), ..value }
    }

    /// At the end of a process: blames the names that have no value, and hands on the types.
    pub(super) fn close_observable(&mut self) -> Result<()> {
        let (process, observable) = (self.own.number, std::mem::take(&mut self.own.observable));
        for &(register, span) in &observable.unset {
            let name = self.own.code.process.registers[register.0 as usize].name.as_deref().unwrap_or("");
            let initialised = self
                .builder
                .register_values
                .iter()
                .any(|(known, ..)| known.process == Some(process) && known.name == name);
            if !initialised
                && !observable.assigned.contains(&register)
                && !observable.types.contains_key(&register)
            {
                let mut error =
                    self.builder.error(span, format!("P{process} does not declare or assign `{name}`"));
                if self.builder.find_object(name).is_some() {
                    error = error.with_help(format!("add `int *{name}` to its parameters"));
                }
                self.builder.violation(error)?;
            }
        }
        let typed = |(&register, c_type): (&Reg, &CType)| ((process, register), c_type.held());
        self.builder.register_types.extend(observable.types.iter().filter(|_| self.exact).map(typed));
        self.builder.register_types.extend(
            observable.inferred.iter().map(typed).filter(|(_, held)| held.bytes == 8 || !held.signed),
        );
        Ok(())
    }

    pub(super) fn unknown_name(&self, name: &str, span: Span, scope: &Scope) -> lisa_source::Diagnostic {
        let locals = self.own.bindings.iter().map(|(name, _)| name);
        let known = locals.chain(self.globals.keys()).chain(self.functions.keys()).map(Name::as_str);
        self.error(span, scope, format!("`{name}` is not declared"))
            .suggest(name, known.chain(super::c11::order_names()))
    }
}
