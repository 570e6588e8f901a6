//! What the checks of an access have in common: what they are told of it, and how they find the machine's
//! variables that go with its address.

use smallvec::SmallVec;

use super::settings::Updates;
use crate::assembly::{Assembler, feature};
use crate::{Action, BinOp, Expr, Kind, Link, Reg, Value};

/// What an instruction means to do at an address.
#[derive(Clone, Copy)]
pub(in crate::aarch64) struct Intent {
    /// Whether it needs the right to write.
    pub writes: bool,
    /// Whether it makes the page dirty.
    pub dirties: bool,
    /// The bytes whose tag must be the pointer's, if any.
    pub checks_tag: Option<u8>,
}

impl Intent {
    pub fn read(bytes: u8) -> Self {
        Self { writes: false, dirties: false, checks_tag: Some(bytes) }
    }

    pub fn write(bytes: u8) -> Self {
        Self { writes: true, dirties: true, checks_tag: Some(bytes) }
    }

    /// What a compare-and-swap that fails may do. Where only stores are checked, it may count as none.
    pub fn if_comparison_fails(self, asm: &Assembler) -> SmallVec<[Self; 2]> {
        let test = &asm.builder.test;
        let may_skip = test.uses(feature::TAGS) && test.has_variant("store-only");
        [self].into_iter().chain(may_skip.then_some(Self { checks_tag: None, ..self })).collect()
    }

    /// What it may do if it does not write the old value back: the page may get dirty all the same.
    pub fn if_nothing_is_written(self, asm: &Assembler) -> SmallVec<[Self; 2]> {
        let may_dirty = asm.builder.test.uses(feature::VIRTUAL) && Updates::of(asm) == Updates::Dirty;
        [Self { dirties: false, ..self }].into_iter().chain(may_dirty.then_some(self)).collect()
    }
}

/// What comes of the checks of an access that may go on.
#[derive(Clone, Copy)]
pub(super) struct Passed {
    /// Where the access goes.
    pub address: Reg,
    /// The decision that it waits for, if it does.
    pub decision: Option<Reg>,
}

pub(super) fn start_of(object: u32) -> Value {
    Value::Address { object, offset: 0 }
}

/// The address without its lowest bits, and with no origins.
pub(super) fn rounded_down(asm: &mut Assembler, address: Expr, low_bits: i64) -> Reg {
    asm.keep(Expr::binary(BinOp::ClearBits, address, low_bits.into()).quiet())
}

/// The value that the table has for `key`, or zero.
pub(super) fn look_up(key: Reg, table: impl Iterator<Item = (Value, Value)>) -> Expr {
    table.fold(Expr::int(0), |otherwise, (known, value)| {
        Expr::select(Expr::from(key).with(BinOp::Eq, Expr::Constant(known)), Expr::Constant(value), otherwise)
    })
}

/// An event at which the instruction decides how to go on.
pub(super) fn decide(asm: &mut Assembler, into: Reg, from: &[Reg]) {
    let links = from.iter().map(|&register| (Link::Address, register)).collect();
    asm.code.act(Action { into: Some(into), links, ..Action::new(Kind::Predicate) });
}
