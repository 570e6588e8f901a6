//! Whether a litmus test accesses the variables of its prelude with mixed sizes.
//!
//! Tests mix `int` and pointer types freely, and mean the whole variable each time. That keeps its meaning.

use super::Lowering;
use crate::{Expr, Type, Value};

/// An access to a variable of the prelude, at a place that the text shows.
pub(super) struct Touch {
    object: u32,
    offset: i32,
    held: Type,
}

impl Lowering<'_, '_> {
    pub(super) fn note_touch(&mut self, address: &Expr, held: Type) {
        if let Some(Value::Address { object, offset }) = self.written_address(address)
            && !self.memory.blocks.contains_key(&object)
        {
            self.touches.push(Touch { object, offset, held });
        }
    }

    fn written_address(&self, address: &Expr) -> Option<Value> {
        let observable = &self.own.observable;
        match address {
            Expr::Constant(value) => Some(*value),
            Expr::Register(own)
                if observable.parameters.contains(own) && !observable.assigned.contains(own) =>
            {
                Some(self.own.code.process.registers[own.0 as usize].initial)
            }
            Expr::Binary(op, sides) => {
                op.apply(self.written_address(&sides[0])?, self.written_address(&sides[1])?)
            }
            _ => None,
        }
    }

    /// It can be told only at the end, since any process may give a variable its type.
    pub(super) fn learn_sizes(&mut self) {
        let test = &self.builder.test;
        let is_asked = test.has_variant(crate::mixed::MIXED);
        let is_mixed = |&Touch { object, offset, held }: &Touch| {
            let object = &test.objects[object as usize];
            let own = i32::from(object.cell_type.bytes);
            let is_loose =
                !is_asked && held.bytes.min(object.cell_type.bytes) >= 4 && (held.bytes == 8 || held.signed);
            (0..own * object.cells.len() as i32).contains(&offset)
                && (offset % own != 0
                    || i32::from(held.bytes) != own && (!is_loose || object.cells.len() > 1 && own < 8))
        };
        if self.touches.iter().any(is_mixed) {
            self.knowledge.give_sizes();
        }
    }
}
