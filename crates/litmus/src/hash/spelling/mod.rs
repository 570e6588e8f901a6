//! Each architecture's instructions as herd7 prints them for the hash.

mod aarch64;
mod arm;
mod bpf;
mod lisa;
mod mips;
mod power;
mod riscv;
mod x86;

use super::words::Token;
use crate::Dialect;

/// `None` if herd7 has no such instruction.
pub(super) type Spelling = fn(&[Token], &Dialect) -> Option<String>;

/// The format is herd7's, and goes by its names of architectures.
pub(super) fn of(dialect: &Dialect) -> Option<Spelling> {
    Some(match dialect.name() {
        "AArch64" => aarch64::spell,
        "ARM" => arm::spell,
        "BPF" => bpf::spell,
        "LISA" => lisa::spell,
        "MIPS" => mips::spell,
        "PPC" => power::spell,
        "RISCV" => riscv::spell,
        "X86" => x86::intel,
        "X86_64" => x86::att,
        _ => return None,
    })
}

/// As [`of`], but a test that only a later herd7 reads is spelt as that one spells it.
pub(super) fn of_test<'a>(
    dialect: &Dialect,
    mut instructions: impl Iterator<Item = &'a [Token<'a>]>,
) -> Option<Spelling> {
    match dialect.name() {
        "RISCV" if instructions.any(riscv::is_wide_constant) => Some(riscv::spell_later),
        _ => of(dialect),
    }
}
