//! Accesses of a given width, and the reservation that a store-conditional needs.

use super::Assembler;
use crate::{Action, BinOp, Expr, Op, Pairing, Reg, Tie};

/// Where an instruction accesses memory.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub address: Reg,
    pub bits: u8,
}

impl Access {
    /// What `into` gets is still to be extended from the access's width.
    pub fn read(self, into: Reg, sets: &[&'static str], pairing: Pairing) -> Action {
        Action {
            width: self.bits / 8,
            sets: sets.to_vec(),
            pairing,
            ..Action::read(self.address.into(), into)
        }
    }

    pub fn write(self, value: impl Into<Expr>, sets: &[&'static str], pairing: Pairing) -> Action {
        let write = Action::write(self.address.into(), value.into().unsigned(self.bits));
        Action { width: self.bits / 8, sets: sets.to_vec(), pairing, ..write }
    }
}

/// Where a store-conditional may succeed, beside at the address and with the width of the reserved load.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    SameWidth,
    AnyWidth,
    /// Also at a later place in the bytes that were read.
    Inside,
}

impl Assembler<'_, '_, '_> {
    pub fn access(&mut self, address: Expr, bits: u8) -> Access {
        Access { address: self.keep(address), bits }
    }

    /// The access that lies just above another.
    pub fn next_access(&mut self, access: Access) -> Access {
        self.access(Expr::from(access.address).with(BinOp::Add, i64::from(access.bits / 8)), access.bits)
    }

    /// Reads two values that lie side by side. `tie` says whether at one stroke.
    pub fn load_pair(
        &mut self,
        access: Access,
        sets: &[&'static str],
        pairing: Pairing,
        tie: Tie,
    ) -> [Reg; 2] {
        let (upper, value) = (self.next_access(access), self.temporary());
        let first = self.load(access, sets, pairing);
        self.code.act(Action { tie, ..upper.read(value, sets, pairing) });
        [first, value]
    }

    /// Writes two values side by side. `write` makes the event of each.
    pub fn store_pair(
        &mut self,
        access: Access,
        values: [Expr; 2],
        tie: Tie,
        write: impl Fn(Access, Expr) -> Action,
    ) {
        let (upper, [first, second]) = (self.next_access(access), values);
        self.code.act(write(access, first));
        self.code.act(Action { tie, ..write(upper, second) });
    }

    /// Gives the value read, which is still to be extended from the access's width.
    pub fn load(&mut self, access: Access, sets: &[&'static str], pairing: Pairing) -> Reg {
        let value = self.temporary();
        self.code.act(access.read(value, sets, pairing));
        value
    }

    pub fn store(&mut self, access: Access, value: impl Into<Expr>, sets: &[&'static str], pairing: Pairing) {
        self.code.act(access.write(value, sets, pairing));
    }

    /// The bits of the reservation, or 0 if none is held, and its address.
    pub fn reservation(&mut self) -> [Reg; 2] {
        [0, 1].map(|part| self.hidden("reservation", part, 0))
    }

    pub fn reserve(&mut self, access: Access) {
        let [held, address] = self.reservation();
        self.state.widest_reservation = self.state.widest_reservation.max(access.bits);
        self.assign(held, i64::from(access.bits), &[]);
        self.assign(address, access.address, &[]);
    }

    pub fn load_reserved(&mut self, access: Access, sets: &[&'static str]) -> Reg {
        self.reserve(access);
        self.load(access, sets, Pairing::Opens)
    }

    /// A store-conditional may always fail, and may succeed at the reserved address. Both end the reservation.
    pub fn store_conditional(
        &mut self,
        access: Access,
        succeed: impl FnOnce(&mut Self),
        fail: impl FnOnce(&mut Self),
    ) {
        self.store_conditional_within(access, Reach::AnyWidth, succeed, fail);
    }

    pub fn store_conditional_within(
        &mut self,
        access: Access,
        reach: Reach,
        succeed: impl FnOnce(&mut Self),
        fail: impl FnOnce(&mut Self),
    ) {
        let [held, address] = self.reservation();
        let is_past = |bits: u8| {
            Expr::from(access.address)
                .with(BinOp::Eq, Expr::from(address).with(BinOp::Add, i64::from(bits / 8)))
        };
        let later = (access.bits..self.state.widest_reservation).step_by(access.bits.into());
        let is_reserved = later.filter(|_| reach == Reach::Inside).fold(is_past(0), |is_reserved, bits| {
            let is_read = Expr::int(bits.into()).with(BinOp::Lt, held);
            is_reserved.with(BinOp::Or, Expr::select(is_read, is_past(bits), Expr::int(0)))
        });
        let is_held = match reach {
            Reach::SameWidth => Expr::from(held).with(BinOp::Eq, i64::from(access.bits)),
            Reach::AnyWidth | Reach::Inside => held.into(),
        };
        let reserved = |assembler: &mut Self| {
            assembler.code.push(Op::Assume(is_held));
            assembler.code.push(Op::Assume(is_reserved));
            succeed(assembler);
        };
        self.either(reserved, fail);
        self.assign(held, 0, &[]);
    }
}
