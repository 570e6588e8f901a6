//! Addresses of code and of stacks, calls, and jumps to an address.
//!
//! Such an address may stand before its label. So a test that has any is lowered twice, and only the second
//! time is it *linked*. In all other tests a return ends the process.

use lisa_source::Result;

use super::Assembler;
use crate::frame::{CodePlace, Leap};
use crate::{BinOp, Bound, Expr, Marker, Op, Reg, Trail, Value};

/// What a jump to an address is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Jump,
    /// To zero, it ends the process.
    Return,
    /// From a handler. It may come back for ever, so it counts towards the bound on unrolling.
    Resume,
}

impl Assembler<'_, '_, '_> {
    /// The address of this instruction, or of the next.
    pub fn code_address(&mut self, is_next: bool) -> Expr {
        self.builder.links.are_needed = true;
        let cell = self.cell() + usize::from(is_next);
        Expr::Constant(self.builder.links.address(self.segment.column, cell).unwrap_or(Value::ZERO))
    }

    pub fn own_address(&mut self) -> Expr {
        self.builder.links.export(self.segment.column);
        self.code_address(false)
    }

    pub fn return_address(&mut self) -> Expr {
        self.code_address(true)
    }

    /// Reads a label or a variable of the prelude, with any offset, and gives its address.
    pub fn symbol(&mut self) -> Result<Expr> {
        let (start, name) = (self.scanner.position(), self.scanner.peek_word(b"./"));
        let address = match name {
            "" => return Err(self.scanner.expected("a variable or a label")),
            "." => self.own_address(),
            _ if self.builder.links.is_declared(name) => {
                Expr::Constant(self.builder.address(name, self.scanner.span_from(start)))
            }
            _ if !self.builder.links.is_linked() => self.own_address(),
            _ => self.label_address(name).ok_or_else(|| {
                self.scanner.error(format!(
                    "`{name}` is no variable of the prelude, and no label of P{}",
                    self.builder
                        .links
                        .partner(self.segment.column)
                        .map_or(self.segment.column, |other| other.min(self.segment.column))
                ))
            })?,
        };
        self.scanner.take(name.len());
        let has_offset = self.scanner.eat("+") || self.scanner.sees("-");
        let bytes = if has_offset { self.integer()? } else { 0 };
        if !self.builder.links.is_linked() && !self.builder.links.is_declared(name) {
            let (column, label) = (self.segment.column, (name != ".").then(|| name.to_owned()));
            self.builder.links.values.push(CodePlace { column, label, cell: self.cell(), bytes });
        }
        Ok(address.with(BinOp::Add, bytes))
    }

    /// Reads a label, or else a variable, which need not be declared.
    pub fn label_or_variable(&mut self) -> Result<Expr> {
        let name = self.scanner.peek_word(b"./");
        if !self.builder.links.is_declared(name) {
            if let Some(address) = self.label_address(name) {
                self.scanner.take(name.len());
                return Ok(address);
            }
            self.builder.links.may_be_labels.push((self.segment.column, name.to_owned()));
        }
        self.variable()
    }

    fn label_address(&self, name: &str) -> Option<Expr> {
        self.builder.links.label(self.segment.column, name).map(Expr::Constant)
    }

    /// Goes to the instruction at `address`. With [`Trail::Event`], what follows depends on that.
    pub fn leap(&mut self, address: impl Into<Expr>, trail: Trail, purpose: Purpose) {
        self.builder.links.are_needed = true;
        self.state.has_jump_to_address |= purpose == Purpose::Jump;
        let register = self.keep(address);
        if trail != Trail::Nothing {
            let always = self.code.branch(
                Expr::from(register).with(BinOp::Eq, register),
                trail,
                Bound::UnlessConstant,
            );
            self.land(always);
        }
        let step = self.code.push(Op::Mark(Marker::Nop));
        let bound = if purpose == Purpose::Resume { Bound::Always } else { Bound::UnlessConstant };
        self.code.leaps.steps.push(Leap { step, register, may_end: purpose == Purpose::Return, bound });
    }

    /// Returns to the address that `address` gives, or else, if the test has no addresses of code, ends the process.
    pub fn return_to(&mut self, trail: Trail, address: impl FnOnce(&mut Self) -> Expr) {
        if !self.builder.links.is_linked() {
            return self.exit();
        }
        let address = address(self);
        self.leap(address, trail, Purpose::Return);
    }

    /// Makes the register start at the top of the process's own stack, unless the prelude gives it a value.
    pub fn point_at_stack(&mut self, register: Reg) {
        let top = self.builder.stack(self.segment.process, self.scanner.span_from(self.start));
        self.code.process.registers[register.0 as usize].initial = top;
    }
}
