//! The system registers that faults and translations write. To a program they are ordinary registers.

use crate::Reg;
use crate::aarch64::operands::Register;
use crate::assembly::{Assembler, feature};

/// Where a handler returns to.
pub(super) const LINK: &str = "ELR_EL1";
/// Why it was entered.
pub(super) const SYNDROME: &str = "ESR_EL1";
/// Whether an asynchronous tag check has failed.
pub(super) const TAG_STATUS: &str = "TFSR_ELx";
/// What `AT` has found.
pub(super) const TRANSLATED: &str = "PAR_EL1";

/// Its one name, and its rank among these registers.
pub(in crate::aarch64) fn register_named(name: &str) -> Option<(&'static str, u32)> {
    [LINK, SYNDROME, TAG_STATUS, TRANSLATED]
        .into_iter()
        .zip(0..)
        .find(|(own, _)| own.eq_ignore_ascii_case(name))
}

pub(super) fn system_register(asm: &mut Assembler, name: &str) -> Reg {
    asm.code.register(name, name)
}

/// `MRS`
pub(in crate::aarch64) fn read_register(asm: &mut Assembler, name: &str, destination: Register) {
    asm.builder.test.add_feature(feature::FAULTS);
    let source = system_register(asm, name);
    destination.set(asm, source, &[]);
}

/// `MSR`
pub(in crate::aarch64) fn write_register(asm: &mut Assembler, name: &str, source: Register) {
    asm.builder.test.add_feature(feature::FAULTS);
    let destination = system_register(asm, name);
    asm.assign(destination, source.value(), &[]);
}
