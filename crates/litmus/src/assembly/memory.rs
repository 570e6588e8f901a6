//! Accesses of a given width, and the reservation that a store-conditional needs.

use super::Assembler;
use crate::{Action, BinOp, Expr, Op, Pairing, Reg};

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

impl Assembler<'_, '_, '_> {
    pub fn access(&mut self, address: Expr, bits: u8) -> Access {
        Access { address: self.keep(address), bits }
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

    /// Whether a reservation is held, and its address.
    pub fn reservation(&mut self) -> [Reg; 2] {
        [0, 1].map(|part| self.hidden("reservation", part, 0))
    }

    pub fn load_reserved(&mut self, access: Access, sets: &[&'static str]) -> Reg {
        let [held, address] = self.reservation();
        self.assign(held, 1, &[]);
        self.assign(address, access.address, &[]);
        self.load(access, sets, Pairing::Opens)
    }

    /// A store-conditional may always fail, and may succeed at the reserved address. Both end the reservation.
    pub fn store_conditional(
        &mut self,
        access: Access,
        succeed: impl FnOnce(&mut Self),
        fail: impl FnOnce(&mut Self),
    ) {
        let [held, address] = self.reservation();
        let reserved = |assembler: &mut Self| {
            assembler.code.push(Op::Assume(held.into()));
            assembler.code.push(Op::Assume(Expr::from(access.address).with(BinOp::Eq, address)));
            succeed(assembler);
        };
        self.either(reserved, fail);
        self.assign(held, 0, &[]);
    }
}
