//! Declarations of variables, inside functions and outside.

use lisa_source::{Result, Span};

use super::facts::Facts;
use super::initialisers::Entry;
use super::names::Binding;
use super::objects::Sort;
use super::places::Place;
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::memory::{Class, Origin};
use crate::c::syntax::{Declaration, Initialiser, Storage, TypeKind};
use crate::c::types::{CType, Compound};
use crate::{Expr, Value};

impl Lowering<'_, '_> {
    pub(super) fn declare(
        &mut self,
        declaration: &Declaration,
        storage: Storage,
        span: Span,
        scope: &Scope,
    ) -> Result<()> {
        let name = declaration.name.clone();
        self.begin(span);
        if let (TypeKind::OfValue, Some(Initialiser::Value(value))) =
            (&declaration.declared.kind, &declaration.value)
        {
            let value = self.value(value, scope)?;
            let place = self.declare_local(declaration, value.c_type, scope)?;
            return self.put(&place, value, declaration.span, scope).map(drop);
        }
        let c_type = self.resolve(&declaration.declared, scope)?;
        let is_function = matches!(self.compounds.get(c_type), Some(Compound::Function { .. }));
        let storage = match storage {
            Storage::ExternThreadLocal if declaration.value.is_some() => Storage::ThreadLocal,
            Storage::ExternThreadLocal => Storage::Extern,
            storage => storage,
        };
        match storage {
            Storage::Typedef => self.bind(name, Binding::Type(c_type)),
            _ if is_function || storage == Storage::Extern && declaration.value.is_none() => {
                let known = self.globals.get(&name).copied().unwrap_or(Binding::Extern(c_type));
                self.bind(name, known);
            }
            Storage::Automatic if !self.own.frames.is_empty() => {
                self.declare_automatic(declaration, c_type, scope).map(drop)?
            }
            _ => {
                let known = self.defined.get(&Origin::of(declaration)).copied();
                let binding =
                    known.map_or_else(|| self.declare_static(declaration, storage, c_type, scope), Ok)?;
                self.defined.insert(Origin::of(declaration), binding);
                self.bind(name, binding);
            }
        }
        Ok(())
    }

    /// Binds the name, with no value yet.
    pub(super) fn declare_local(
        &mut self,
        declaration: &Declaration,
        c_type: CType,
        scope: &Scope,
    ) -> Result<Place> {
        let (name, origin) = (&declaration.name, Origin::of(declaration));
        let is_cleared = matches!(declaration.value, Some(Initialiser::List(_)))
            || self.is_string_for(declaration, c_type);
        if self.compounds.is_aggregate(c_type) || self.knowledge.is_shared(origin, 0) {
            let fill = if is_cleared { Value::ZERO } else { self.blank() };
            let address = self.make_local(name, origin, scope.place(declaration.span), c_type, fill);
            let is_private = [0, 8].iter().all(|&offset| !self.knowledge.is_shared(origin, offset));
            let is_visible = self.own.observable.hidden == 0 && self.local(name).is_none();
            if self.is_in_process() && c_type.is_wide() && is_private && is_visible {
                self.observe_wide(name, address, c_type);
            } else if self.is_in_process() {
                self.builder.in_memory.push((self.own.number, name.to_string()));
            }
            self.bind(name.clone(), Binding::Object(address, c_type));
            return Ok(Place::Memory(Typed {
                value: Expr::Constant(address),
                c_type: c_type.plain().pointer(),
            }));
        }
        if let Some(register) =
            self.declare_observable(declaration, self.usable_in_process(c_type, declaration, scope)?, scope)?
        {
            return Ok(Place::Observable(register));
        }
        let blank = self.blank();
        let register = self.variable(Some(name), blank, None);
        self.bind(name.clone(), Binding::Variable { register, c_type, origin, order: None });
        Ok(Place::Variable(register, c_type, origin))
    }

    fn usable_in_process(&self, c_type: CType, declaration: &Declaration, scope: &Scope) -> Result<CType> {
        if self.is_in_process() { self.usable(c_type, declaration.declared.span, scope) } else { Ok(c_type) }
    }

    /// A jump back to a label before a declaration does not leave its block, so the variable stays the same.
    fn declare_once(&mut self, declaration: &Declaration, c_type: CType, scope: &Scope) -> Result<Place> {
        let origin = Origin::of(declaration);
        // An array whose length has changed is a new one.
        let fits =
            |(binding, _): &(Binding, Place)| !matches!(*binding, Binding::Object(_, own) if own != c_type);
        if let Some((binding, place)) = self.frame().kept.get(&origin).cloned().flatten().filter(fits) {
            self.bind(declaration.name.clone(), binding);
            return Ok(place);
        }
        let place = self.declare_local(declaration, c_type, scope)?;
        let binding = self.lookup(&declaration.name).filter(|_| !matches!(place, Place::Observable(_)));
        self.frame()
            .kept
            .entry(origin)
            .and_modify(|kept| *kept = binding.map(|binding| (binding, place.clone())));
        Ok(place)
    }

    fn declare_automatic(
        &mut self,
        declaration: &Declaration,
        c_type: CType,
        scope: &Scope,
    ) -> Result<Place> {
        let (c_type, early) = self.sized(declaration, c_type, scope)?;
        let is_again = matches!(self.frame().kept.get(&Origin::of(declaration)), Some(Some(_)));
        let (place, span) = (self.declare_once(declaration, c_type, scope)?, declaration.span);
        if let Place::Variable(register, ..) = place {
            let blank = self.blank();
            self.assign(register, Expr::Constant(blank));
        }
        let Some(initialiser) =
            declaration.value.as_ref().filter(|_| self.is_reachable() || self.is_in_process())
        else {
            return Ok(place);
        };
        let entries = early.map_or_else(|| self.entries(c_type, initialiser, span, scope), Ok)?;
        match &place {
            Place::Memory(address) => {
                let is_reused =
                    (is_again || self.own.rolled_loops > 0) && self.compounds.is_aggregate(c_type);
                let mut all = if is_reused { self.zeros(c_type, &entries, span, scope)? } else { Vec::new() };
                all.extend(entries);
                self.initialise(&address.value, all, span, scope)?;
            }
            _ => {
                let value = entries.into_iter().next().map_or(Typed::nothing(), |entry| entry.value);
                match place {
                    // An observable register that only its declaration sets does not count as assigned.
                    Place::Observable(register) => {
                        let value = self.convert(value, c_type).value;
                        self.assign(register, value);
                    }
                    _ => _ = self.put(&place, value, span, scope)?,
                }
            }
        }
        Ok(place)
    }

    /// An array with no length takes it from its initialiser, which is then evaluated.
    fn sized(
        &mut self,
        declaration: &Declaration,
        c_type: CType,
        scope: &Scope,
    ) -> Result<(CType, Option<Vec<Entry>>)> {
        let (Some(&Compound::Array { element, length: None }), Some(initialiser)) =
            (self.compounds.get(c_type), &declaration.value)
        else {
            return Ok((c_type, None));
        };
        let entries = self.entries(c_type, initialiser, declaration.span, scope)?;
        let last = entries.iter().map(|entry| entry.at.offset / self.compounds.size(element).max(1)).max();
        Ok((
            self.array(element, Some(last.map_or(0, |last| i64::from(last) + 1)), declaration.span, scope)?,
            Some(entries),
        ))
    }

    /// `(type){…}`
    pub(super) fn literal(&mut self, declaration: &Declaration, scope: &Scope) -> Result<Typed> {
        let c_type = self.resolve(&declaration.declared, scope)?;
        let (c_type, early) = self.sized(declaration, c_type, scope)?;
        let (span, origin) = (declaration.span, Origin::of(declaration));
        let address = Expr::Constant(self.make_local("", origin, scope.place(span), c_type, Value::ZERO));
        if let Some(initialiser) = &declaration.value {
            let entries = early.map_or_else(|| self.entries(c_type, initialiser, span, scope), Ok)?;
            let mut all = if self.own.rolled_loops > 0 {
                self.zeros(c_type, &entries, span, scope)?
            } else {
                Vec::new()
            };
            all.extend(entries);
            self.initialise(&address, all, span, scope)?;
        }
        Ok(Typed { value: address, c_type: c_type.pointer() })
    }

    fn declare_static(
        &mut self,
        declaration: &Declaration,
        storage: Storage,
        c_type: CType,
        scope: &Scope,
    ) -> Result<Binding> {
        let (name, span, is_global) = (&declaration.name, declaration.span, self.own.frames.is_empty());
        let outer = (
            std::mem::replace(&mut self.own.phase, Phase::Loading),
            self.own.facts.replace(Facts::default()),
        );
        let (c_type, early) = self.sized(declaration, c_type, scope)?;
        let is_declared = is_global && !self.is_program() && storage != Storage::ThreadLocal;
        // C lets a global be defined several times.
        let address = match self.globals.get(name).filter(|_| is_global) {
            Some(&(Binding::Object(address, _) | Binding::ThreadLocal(address, _))) => address,
            _ => {
                let class = if is_declared { Class::Declared } else { Class::Static };
                self.make(name, Sort { origin: Origin::of(declaration), span, class, c_type })
            }
        };
        let size = self.compounds.size(c_type);
        self.block(address).into_iter().for_each(|block| (block.c_type, block.size) = (Some(c_type), size));
        let binding = if storage == Storage::ThreadLocal {
            Binding::ThreadLocal(address, c_type)
        } else {
            Binding::Object(address, c_type)
        };
        self.bind(name.clone(), binding);
        // One of a type that is not supported is refused where it is used.
        if let Some(initialiser) =
            declaration.value.as_ref().filter(|_| self.usable(c_type, span, scope).is_ok())
        {
            let entries = early.map_or_else(|| self.entries(c_type, initialiser, span, scope), Ok)?;
            self.initialise(&Expr::Constant(address), entries, span, scope)?;
        }
        if self.own.phase != Phase::Loading {
            return Err(self.error(span, scope, format!("the initial value of `{name}` is not constant")));
        }
        (self.own.phase, self.own.facts) = outer;
        Ok(binding)
    }
}
