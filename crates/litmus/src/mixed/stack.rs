//! A process knows what its private stack holds. Its accesses to that are still events, but a read takes its
//! value from a register that *shadows* the piece. So a return address or a counter that has been on the stack
//! is still a constant, and makes no new paths.

use rustc_hash::FxHashMap;

use super::cuts::Target;
use crate::frame::Rewriter;
use crate::{BinOp, Expr, Reg};

pub(super) struct Shadows<'a> {
    /// By object.
    is_private: &'a [bool],
    /// By the offset of the piece.
    registers: FxHashMap<i32, Reg>,
}

/// One piece of an access.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    /// Holds the address of the whole access, which is one of `targets` or strays.
    pub address: Reg,
    pub targets: &'a [Target],
    pub start: i32,
}

impl<'a> Shadows<'a> {
    pub fn new(is_private: &'a [bool]) -> Self {
        Self { is_private, registers: FxHashMap::default() }
    }

    /// Each shadow that the piece may have, after the condition for it.
    fn of(&mut self, slot: Slot, out: &mut Rewriter) -> Vec<(Expr, Reg)> {
        let private = slot.targets.iter().filter(|target| self.is_private[target.object as usize]);
        let shadow = |target: &Target| {
            let is_there = Expr::binary(BinOp::Eq, slot.address.into(), Expr::Constant(target.address()));
            (
                is_there.quiet(),
                *self.registers.entry(target.offset + slot.start).or_insert_with(|| out.scratch()),
            )
        };
        private.map(shadow).collect()
    }

    /// Gives `read`, which has just been read, the value of its shadow. It keeps its origin.
    pub fn read(&mut self, slot: Slot, read: Reg, out: &mut Rewriter) {
        for (is_there, shadow) in self.of(slot, out) {
            out.assign(read, Expr::select(is_there, Expr::from(shadow).quiet(), read.into()), Vec::new());
        }
    }

    pub fn write(&mut self, slot: Slot, value: &Expr, out: &mut Rewriter) {
        for (is_there, shadow) in self.of(slot, out) {
            out.assign(shadow, Expr::select(is_there, value.clone(), shadow.into()).quiet(), Vec::new());
        }
    }
}
