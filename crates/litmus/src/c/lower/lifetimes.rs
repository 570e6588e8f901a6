//! The ends of the lives of a program's locals. A litmus test's live for ever, as in herd7.

use lisa_source::Result;

use super::names::Binding;
use super::{Lowering, Phase};
use crate::c::memory::Deed;
use crate::{Expr, Value};

impl Lowering<'_, '_> {
    /// Runs `inner` as a block. What it declares ends with it.
    pub(super) fn block_of(&mut self, inner: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let Some(first_local) = self.own.frames.last().map(|frame| frame.locals.len()) else {
            return self.scoped(inner);
        };
        let first_binding = self.own.bindings.len();
        self.scoped(|this| {
            inner(this)?;
            if this.is_program() && !this.is_body_of_main() {
                let mut ended = this.frame().locals.split_off(first_local);
                this.release(&ended);
                let home = |(_, binding): &(_, Binding)| match binding {
                    Binding::Variable { register, .. } => this.own.homes.get(register).copied(),
                    _ => None,
                };
                ended.extend(this.own.bindings[first_binding..].iter().filter_map(home));
                this.mark_ended(&ended);
            }
            Ok(())
        })
    }

    /// The return from `main` would end all threads, and here they go on. So its parameters and outermost locals stay.
    fn is_body_of_main(&self) -> bool {
        self.own.number == 0 && self.own.frames.len() == 1 && self.own.observable.blocks <= 2
    }

    /// For a jump out of the blocks that have declared the function's locals from `first` on.
    pub(super) fn leave_blocks(&mut self, first: usize) {
        let locals = self.frame().locals[first..].to_vec();
        self.release(&locals);
    }

    pub(super) fn end_thread_locals(&mut self) {
        let mut own: Vec<_> =
            self.own.thread_locals.values().copied().filter(|_| self.own.number > 0).collect();
        own.sort_unstable();
        self.release(&own);
        self.mark_ended(&own);
    }

    pub(super) fn release(&mut self, locals: &[Value]) {
        for &address in locals {
            match address {
                _ if !self.is_program() || !self.is_reachable() => {}
                Value::Address { object, .. } if self.own.phase == Phase::Alone => {
                    self.memory.end_life(object)
                }
                _ => self.note(Deed::Release, Expr::Constant(address)),
            }
        }
    }

    pub(super) fn mark_ended(&mut self, locals: &[Value]) {
        let end = self.own.notes.last().map_or(0, |note| note.step + 1);
        locals
            .iter()
            .for_each(|&address| self.block(address).into_iter().for_each(|block| block.ends_at = Some(end)));
    }
}
