//! Makes objects, and finds the registers that stand for their cells.

use std::collections::BTreeMap;

use lisa_source::{Result, Span};

use super::names::Binding;
use super::{Lowering, Phase, Typed};
use crate::c::macros::Scope;
use crate::c::memory::{Block, Class, Content, Deed, Origin, Usage};
use crate::c::syntax::Function;
use crate::c::types::{Base, CType, Compound, Scalar};
use crate::{Expr, Reg, Type, Value};

/// The most scalars that are copied or cleared at one stroke.
const MAX_SCALARS: usize = 1 << 16;

/// What a new object is.
pub(super) struct Sort {
    pub origin: Origin,
    pub span: Span,
    pub class: Class,
    pub c_type: CType,
}

impl<'b> Lowering<'b, '_> {
    /// Its cells start at zero.
    pub(super) fn make(&mut self, name: &str, Sort { origin, span, class, c_type }: Sort) -> Value {
        let object = match class {
            Class::Declared => self.builder.mention(name, span),
            _ => self.builder.anonymous(name, span),
        };
        let (size, initial) = (self.compounds.size(c_type), BTreeMap::new());
        let block = Block {
            origin,
            span,
            class,
            c_type: Some(c_type),
            size,
            fill: Value::ZERO,
            initial,
            is_gone: false,
            ends_at: None,
            outlived_by: None,
        };
        self.memory.blocks.insert(object, block);
        Value::Address { object, offset: 0 }
    }

    pub(super) fn block(&mut self, address: Value) -> Option<&mut Block> {
        let Value::Address { object, .. } = address else { return None };
        self.memory.blocks.get_mut(&object)
    }

    pub(super) fn unset(&mut self) -> Value {
        let named =
            |name| Value::Address { object: self.builder.anonymous(name, Span::default()), offset: 0 };
        let [unset, freed] = self
            .memory
            .unset
            .zip(self.memory.freed)
            .map_or_else(|| ["uninitialised", "freed"].map(named), Into::into);
        (self.memory.unset, self.memory.freed) = (Some(unset), Some(freed));
        unset
    }

    /// What a local holds until it is given a value. A litmus test's start at zero, as in herd7.
    pub(super) fn blank(&mut self) -> Value {
        if self.is_program() { self.unset() } else { Value::ZERO }
    }

    /// An object that lives until its block ends.
    pub(super) fn make_local(
        &mut self,
        name: &str,
        origin: Origin,
        span: Span,
        c_type: CType,
        fill: Value,
    ) -> Value {
        let name = format!("P{}:{}", self.own.number, if name.is_empty() { "temporary" } else { name });
        let address = self.make(&name, Sort { origin, span, class: Class::Local(self.own.number), c_type });
        self.block(address).into_iter().for_each(|block| block.fill = fill);
        let frame = self.own.frames.last_mut().filter(|_| self.own.facts.is_some());
        frame.into_iter().for_each(|frame| frame.locals.push(address));
        self.own.creations += usize::from(self.is_reachable() && self.knowledge.is_renewed(origin));
        self.announce(address);
        address
    }

    /// Another thread that gets to a new object must be ordered after its making.
    pub(super) fn announce(&mut self, address: Value) {
        // Until then, `main` has nothing that it could hand a local to but the threads that it starts later.
        let is_mains =
            self.own.number == 0 && self.block(address).is_some_and(|block| block.class != Class::Heap);
        if self.own.phase > if is_mains { Phase::Quiet } else { Phase::Alone } {
            self.note(Deed::Allocate, Expr::Constant(address));
        }
    }

    /// The address of a variable, whose one cell is its register until that is shown to be wrong.
    pub(super) fn home(&mut self, register: Reg, origin: Origin, c_type: CType, span: Span) -> Value {
        if let Some(&address) = self.own.homes.get(&register) {
            return address;
        }
        let process = self.own.number;
        let name = self.own.code.process.registers[register.0 as usize].name.as_deref().unwrap_or_default();
        let address = self
            .make(&format!("P{process}:{name}"), Sort { origin, span, class: Class::Local(process), c_type });
        self.own.homes.insert(register, address);
        self.own.cells.insert(address, register);
        self.note_usage(address, c_type.held(), true);
        address
    }

    fn note_usage(&mut self, address: Value, held: Type, is_written: bool) {
        let (Value::Address { object, offset }, process) = (address, self.own.number) else { return };
        let first = Usage { held, process, is_written, has_other_users: false };
        let usage = self.memory.usages.entry((object, offset)).or_insert(first);
        usage.is_written |= is_written;
        usage.has_other_users |= usage.process != process;
        if usage.held != held {
            self.knowledge.share(self.memory.blocks[&object].origin, offset);
        }
    }

    /// The register that stands for the cell at a pointer, if a plain access to it needs no event.
    pub(super) fn cell_register(&mut self, pointer: &Typed, writes: bool) -> Option<Reg> {
        let (address, held) = (pointer.constant()?, pointer.c_type.target().held());
        let (block, offset) = self.memory.block_at(address).filter(|_| self.is_reachable())?;
        // The kernel's model says itself whether a dependency goes on through memory.
        if writes
            && !matches!(block.class, Class::Local(_))
            && self.own.phase > Phase::Alone
            && self.macros.is_some_and(|macros| macros.are_the_kernels())
        {
            self.knowledge.share(block.origin, offset);
        }
        // Only events can show a use after the end of a life.
        if block.ends_at.is_some() && !block.is_gone {
            self.knowledge.share(block.origin, offset);
        }
        let needs_event = block.class == Class::Declared || self.knowledge.is_shared(block.origin, offset);
        let known = self.own.cells.get(&address).copied();
        if needs_event
            || block.is_gone
            || !block.holds(offset, held)
            || known.is_none() && self.own.phase <= Phase::Alone
        {
            return None;
        }
        let Value::Address { object, .. } = address else { return None };
        let initial = block.initial_at(offset, held, self.memory.unset);
        self.note_usage(address, held, writes);
        let register = known.unwrap_or_else(|| {
            let name = self.builder.test.objects[object as usize].name.clone();
            self.variable(Some(&name), initial, Some(object))
        });
        self.own.cells.insert(address, register);
        Some(register)
    }

    /// This thread's copy of an object.
    pub(super) fn thread_local(&mut self, pattern: Value) -> Value {
        let (Value::Address { object, .. }, process) = (pattern, self.own.number) else { return pattern };
        let block = self.memory.blocks[&object].clone();
        *self.own.thread_locals.entry(block.origin).or_insert_with(|| {
            let name = format!("P{process}:{}", self.builder.test.objects[object as usize].name);
            let copy = self.builder.anonymous(&name, block.span);
            self.memory.blocks.insert(copy, Block { class: Class::Local(process), ..block });
            Value::Address { object: copy, offset: 0 }
        })
    }

    pub(super) fn function_address(&mut self, function: &'b Function) -> Result<Typed> {
        let c_type = self.resolve(&function.signature, &Scope::default())?;
        let known = self.addressed.iter().find(|(_, known)| std::ptr::eq(**known, function));
        let address = match known {
            Some((&object, _)) => Value::Address { object, offset: 0 },
            None => {
                let class = Class::Function(function.name.clone());
                let address = self.make(
                    &function.name,
                    Sort { origin: Origin::of(function), span: function.span, class, c_type },
                );
                self.block(address).into_iter().for_each(|block| block.size = 0);
                self.addressed.insert(self.builder.test.objects.len() as u32 - 1, function);
                address
            }
        };
        Ok(Typed { value: Expr::Constant(address), c_type: c_type.pointer() })
    }

    /// A pointer to the array of a string.
    pub(super) fn string(&mut self, bytes: &[u8], origin: Origin, span: Span) -> Typed {
        if let Some(&Binding::Object(address, c_type)) = self.defined.get(&origin) {
            return Typed { value: Expr::Constant(address), c_type: c_type.pointer() };
        }
        let c_type = self
            .compounds
            .add(Compound::Array { element: CType::CHAR, length: Some(bytes.len() as i32 + 1) });
        let address = self.make("string", Sort { origin, span, class: Class::Static, c_type });
        self.defined.insert(origin, Binding::Object(address, c_type));
        let content =
            |&byte: &u8| Content { value: Value::Int((byte as i8).into()), held: CType::CHAR.held() };
        self.block(address)
            .into_iter()
            .for_each(|block| block.initial = (0..).zip(bytes.iter().map(content)).collect());
        Typed { value: Expr::Constant(address), c_type: c_type.pointer() }
    }

    /// A block of the heap takes its names from the first pointer to it that has a type.
    pub(super) fn take_type(&mut self, pointer: &Typed) {
        let Some(address @ Value::Address { offset: 0, .. }) = pointer.constant() else { return };
        let element = pointer.c_type.target();
        let Some((block @ Block { c_type: None, .. }, _)) = self.memory.block_at(address) else { return };
        if pointer.c_type.pointers == 0 || element.is(Base::Void) || element.is(CType::CHAR.base) {
            return;
        }
        let (size, length) = (block.size, block.size / self.compounds.size(element).max(1));
        let is_flexible = self.compounds.flexible_tail(element).is_some();
        let is_one = length <= 1 || is_flexible;
        let c_type = if is_one {
            element
        } else {
            self.compounds.add(Compound::Array { element, length: Some(length) })
        };
        let fits = is_flexible || self.compounds.size(c_type) == size;
        self.block(address).into_iter().for_each(|block| block.c_type = fits.then_some(c_type));
    }

    pub(super) fn scalars(&self, c_type: CType, span: Span, scope: &Scope) -> Result<Vec<Scalar>> {
        let mut all = Vec::new();
        self.compounds.scalars(c_type, 0, MAX_SCALARS, &mut all);
        if all.len() > MAX_SCALARS {
            return Err(self.error(
                span,
                scope,
                format!("this has more than the limit of {MAX_SCALARS} scalars"),
            ));
        }
        Ok(all)
    }
}
