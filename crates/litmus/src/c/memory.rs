//! The objects that C code makes, and what lowering has done with them.
//!
//! Lowering is optimistic: a cell that is accessed plainly, at a constant address, is taken to be one
//! process's own, or never to change, and lives in a register. `finish` checks that. Where it is wrong,
//! [`Knowledge`] grows and the test is lowered again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use lisa_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::Name;
use super::types::CType;
use crate::{Reg, Type, Value};

/// The numbers below this are null, or a member of what null would point to.
pub(super) const NULL_PAGE: i64 = 4096;

/// A node of the syntax tree. All that it makes is treated alike, however often it is inlined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    address: usize,
    /// A node may start where the one that holds it does.
    size: usize,
}

impl Origin {
    pub fn of<T>(node: &T) -> Self {
        Self { address: std::ptr::from_ref(node).addr(), size: size_of::<T>() }
    }

    /// For the temporaries of a statement, which no node declares.
    pub fn at(span: Span) -> Self {
        Self { address: span.range().start, size: usize::MAX }
    }
}

/// What earlier attempts at lowering have shown.
#[derive(Default)]
pub(super) struct Knowledge {
    /// The cells that need events, by offset.
    shared: FxHashSet<(Origin, i32)>,
    /// What each call through a pointer may reach.
    callees: FxHashMap<Origin, BTreeSet<Name>>,
    /// Whether indices that are not constant are taken to stay small, since the arrays are too large to keep whole.
    pub is_narrow: bool,
    /// What is accessed with several sizes.
    mixed: FxHashSet<Origin>,
    /// Whether anything is. Then every access has its width, and variables are cut into pieces.
    pub is_sized: bool,
    /// The locals that need a new object in each round of a loop, since a pointer to the last may remain.
    renewed: FxHashSet<Origin>,
    pub has_grown: bool,
}

impl Knowledge {
    pub fn is_shared(&self, origin: Origin, offset: i32) -> bool {
        self.shared.contains(&(origin, offset))
    }

    pub fn share(&mut self, origin: Origin, offset: i32) {
        self.has_grown |= self.shared.insert((origin, offset));
    }

    pub fn give_sizes(&mut self) {
        self.has_grown |= !std::mem::replace(&mut self.is_sized, true);
    }

    pub fn is_mixed(&self, origin: Origin) -> bool {
        self.mixed.contains(&origin)
    }

    pub fn mix(&mut self, origin: Origin) {
        self.has_grown |= self.mixed.insert(origin);
        self.give_sizes();
    }

    pub fn is_renewed(&self, origin: Origin) -> bool {
        self.renewed.contains(&origin)
    }

    pub fn renew(&mut self, origin: Origin) {
        self.has_grown |= self.renewed.insert(origin);
    }

    pub fn callees(&self, call: Origin) -> Vec<Name> {
        self.callees.get(&call).into_iter().flatten().cloned().collect()
    }

    pub fn add_callee(&mut self, call: Origin, name: &Name) {
        self.has_grown |= self.callees.entry(call).or_default().insert(name.clone());
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Static,
    /// A global of a litmus test. Every cell is a variable, and every access an event.
    Declared,
    /// A local of this process.
    Local(usize),
    Heap,
    Function(Name),
}

#[derive(Clone, Copy)]
pub(super) struct Content {
    pub value: Value,
    pub held: Type,
}

impl Content {
    /// The lowest first. That one stands for all of an address.
    fn bytes(self, unset: Option<Value>) -> impl Iterator<Item = Value> {
        (0..self.held.bytes).map(move |index| match self.value {
            Value::Int(number) => Value::Int(number >> (8 * index) & 0xff),
            address if index == 0 || Some(address) == unset => address,
            _ => Value::ZERO,
        })
    }
}

#[derive(Clone)]
pub(super) struct Block {
    pub origin: Origin,
    pub span: Span,
    pub class: Class,
    /// On the heap, that of the first pointer that it is given to.
    pub c_type: Option<CType>,
    pub size: i32,
    /// What a cell holds at first, unless `initial` has it.
    pub fill: Value,
    pub initial: BTreeMap<i32, Content>,
    /// Whether it was freed, or went out of scope, before any thread began.
    pub is_gone: bool,
    /// Of a local of a program, once its block has ended: the first step that lies after that.
    pub ends_at: Option<usize>,
    /// Of a local of a program that one object serves in all rounds of a loop: the registers that last from round to round.
    pub outlived_by: Option<Rc<[Reg]>>,
}

impl Block {
    pub fn holds(&self, offset: i32, held: Type) -> bool {
        offset >= 0 && offset <= self.size - i32::from(held.bytes)
    }

    /// The contents that have any of these bytes.
    fn overlapping(&self, offset: i32, held: Type) -> impl Iterator<Item = (i32, Content)> {
        let near = self.initial.range(offset - 7..offset + i32::from(held.bytes));
        near.map(|(&start, &content)| (start, content))
            .filter(move |(start, content)| start + i32::from(content.held.bytes) > offset)
    }

    /// `unset` is the mark of a byte with no value. It is the result only if all the bytes are so.
    pub fn initial_at(&self, offset: i32, held: Type, unset: Option<Value>) -> Value {
        match self.overlapping(offset, held).next() {
            None => return self.fill,
            Some((start, content)) if (start, content.held.bytes) == (offset, held.bytes) => {
                return held.cast(content.value);
            }
            Some(_) => {}
        }
        let mut bytes = vec![self.fill; held.bytes.into()];
        for (start, content) in self.overlapping(offset, held) {
            let placed = (start - offset..).zip(content.bytes(unset)).filter(|&(index, _)| index >= 0);
            placed.for_each(|(index, byte)| {
                bytes.get_mut(index as usize).into_iter().for_each(|own| *own = byte)
            });
        }
        let number = |byte: &Value| if let Value::Int(number) = *byte { number } else { 0 };
        match bytes[0] {
            first if bytes.iter().all(|&byte| Some(byte) == unset) => first,
            address @ Value::Address { .. } if Some(address) != unset => address,
            _ => held.cast(Value::Int(bytes.iter().rfold(0, |upper, byte| upper << 8 | number(byte)))),
        }
    }
}

/// How a cell has been used as a register.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub held: Type,
    pub process: usize,
    pub is_written: bool,
    pub has_other_users: bool,
}

/// What `finish` has to know of a step.
#[derive(Clone, Copy)]
pub(super) struct Note {
    pub step: usize,
    pub deed: Deed,
}

/// All but an access stand on a step that assigns the pointer concerned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Deed {
    /// `is_checked` if it is a failure to read what is not initialised.
    Access {
        held: Type,
        is_checked: bool,
    },
    Allocate,
    Free,
    /// A local goes out of scope.
    Release,
    Call(Origin),
}

/// A change to the initial state, with what it replaced.
enum Change {
    Cell(u32, i32, Option<Content>),
    Gone(u32),
}

pub(super) struct Memory {
    /// By object. Those of a litmus test's prelude have none.
    pub blocks: BTreeMap<u32, Block>,
    pub usages: BTreeMap<(u32, i32), Usage>,
    /// What a cell holds before its first write, and after the end of its life. Each is the address of an
    /// object with no cells, made when it is first needed.
    pub unset: Option<Value>,
    pub freed: Option<Value>,
    changes: Vec<Change>,
}

impl Memory {
    pub fn new() -> Self {
        Self {
            blocks: BTreeMap::new(),
            usages: BTreeMap::new(),
            unset: None,
            freed: None,
            changes: Vec::new(),
        }
    }

    pub fn block_at(&self, address: Value) -> Option<(&Block, i32)> {
        let Value::Address { object, offset } = address else { return None };
        Some((self.blocks.get(&object)?, offset))
    }

    /// `is_lasting` if no [`Memory::undo`] may take it back.
    pub fn store(&mut self, object: u32, offset: i32, content: Content, is_lasting: bool) {
        let Some(block) = self.blocks.get(&object) else { return };
        let (end, byte) = (offset + i32::from(content.held.bytes), Type { bytes: 1, signed: false });
        let mut replaced: Vec<_> = block.overlapping(offset, content.held).collect();
        replaced.retain(|(start, old)| (*start, old.held.bytes) != (offset, content.held.bytes));
        for (start, old) in replaced {
            self.set(object, start, None, is_lasting);
            for (at, value) in
                (start..).zip(old.bytes(self.unset)).filter(|(at, _)| !(offset..end).contains(at))
            {
                self.set(object, at, Some(Content { value, held: byte }), is_lasting);
            }
        }
        self.set(object, offset, Some(content), is_lasting);
    }

    fn set(&mut self, object: u32, offset: i32, content: Option<Content>, is_lasting: bool) {
        let old = self.blocks.get_mut(&object).and_then(|block| match content {
            Some(content) => block.initial.insert(offset, content),
            None => block.initial.remove(&offset),
        });
        let is_new = old.map(|old| old.value) != content.map(|new| new.value);
        self.changes.extend((is_new && !is_lasting).then_some(Change::Cell(object, offset, old)));
    }

    pub fn end_life(&mut self, object: u32) {
        self.blocks.entry(object).and_modify(|block| block.is_gone = true);
        self.changes.push(Change::Gone(object));
    }

    pub fn changes(&self) -> usize {
        self.changes.len()
    }

    /// Whether any change after the first `kept` is to more than the locals from `first_new` on.
    pub fn has_changed(&self, kept: usize, first_new: usize) -> bool {
        self.changes[kept..].iter().any(|&(Change::Cell(object, ..) | Change::Gone(object))| {
            (object as usize) < first_new || !matches!(self.blocks[&object].class, Class::Local(_))
        })
    }

    /// Takes back all changes after the first `kept`.
    pub fn undo(&mut self, kept: usize) {
        for change in self.changes.drain(kept..).rev() {
            let (Change::Cell(object, ..) | Change::Gone(object)) = change;
            self.blocks.entry(object).and_modify(|block| match change {
                Change::Cell(_, offset, Some(old)) => _ = block.initial.insert(offset, old),
                Change::Cell(_, offset, None) => _ = block.initial.remove(&offset),
                Change::Gone(_) => block.is_gone = false,
            });
        }
    }
}
