//! Destinations: a register or a place in memory.

use lisa_source::Result;

use super::operands::{Operand, Register};
use crate::assembly::{Access, Assembler};
use crate::{Action, Expr, Link, Pairing, Reg};

/// A destination. Most instructions read it too.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Register, u8),
    Memory { access: Access, locked: bool },
}

pub(super) fn place(asm: &mut Assembler, operand: &Operand, bits: u8, locked: bool) -> Result<Place> {
    match operand {
        Operand::Register(register) => Ok(Place::Register(*register, bits)),
        Operand::Memory(address, _) => {
            Ok(Place::Memory { access: asm.access(address.clone(), bits), locked })
        }
        Operand::Immediate(_) => Err(asm.error("a number cannot be a destination")),
    }
}

impl Place {
    pub fn bits(self) -> u8 {
        match self {
            Self::Register(_, bits) | Self::Memory { access: Access { bits, .. }, .. } => bits,
        }
    }

    pub fn read(self, asm: &mut Assembler) -> Reg {
        match self {
            Self::Register(register, _) => asm.keep(register.value()),
            Self::Memory { access, locked: true } => asm.load(access, &["X"], Pairing::Opens),
            Self::Memory { access, locked: false } => asm.load(access, &[], Pairing::None),
        }
    }

    pub fn write(self, asm: &mut Assembler, value: impl Into<Expr>, links: &[(Link, Reg)]) {
        let write = match self {
            Self::Register(register, bits) => {
                return asm.assign(register.whole, register.after_writing(value.into(), bits), &[]);
            }
            Self::Memory { access, locked: true } => access.write(value, &["X", "AMO"], Pairing::Closes),
            Self::Memory { access, locked: false } => access.write(value, &[], Pairing::None),
        };
        asm.code.act(Action { links: links.to_vec(), ..write });
    }
}

pub(super) fn read(asm: &mut Assembler, operand: &Operand, bits: u8) -> Result<Reg> {
    match operand {
        Operand::Immediate(value) => Ok(asm.keep(value.clone())),
        _ => Ok(place(asm, operand, bits, false)?.read(asm)),
    }
}
