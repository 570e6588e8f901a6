//! What the rest of the program knows of a dialect: data, never a name to match on.

use std::fmt;

use lisa_source::{Result, Scanner};

use crate::Platform;
use crate::barriers::Barriers;
use crate::frame::Builder;
use crate::sketch::Composer;
use crate::system::System;

/// How the processes of a test are written.
#[derive(Clone, Copy)]
pub(crate) enum Layout {
    /// A column each, with commas between operands.
    Table,
    /// A column each, with tags in brackets and spaces between operands.
    TaggedTable,
    /// A column each, with instructions that are written as assignments and calls.
    FormulaTable,
    /// A C function each.
    Functions,
}

pub struct Dialect {
    /// The first word of a test; then other spellings of it.
    pub names: &'static [&'static str],
    /// The bundled model that `lisa run` takes when given none.
    pub model: &'static str,
    /// The file that herd7 takes when given none.
    pub herd_model: Option<&'static str>,
    /// The sets that a model may name even where no event is in them.
    pub sets: &'static [&'static str],
    /// The sets of accesses that ask for more order than plain ones have.
    pub orders: &'static [&'static str],
    /// The sets of fences that order no ordinary accesses, so that a model may well leave them out.
    pub idle_fences: &'static [&'static str],
    /// Sets that hold every event outside another set.
    pub complements: &'static [(&'static str, &'static str)],
    /// Relations that a model may name, for features that lisa lacks. They are empty.
    pub empty_relations: &'static [&'static str],
    pub platform: &'static Platform,
    pub system: Option<&'static System>,
    /// Whether `po` also holds the order inside one instruction.
    pub po_inside_instructions: bool,
    /// Whether integers stand for the paper's unbounded ones, so that an overflow deserves a warning.
    pub unbounded_integers: bool,
    /// Whether herd7 has no operation where a value changes its width, and so sees a copy.
    pub casts_are_copies: bool,
    /// The one name of a register that has several, and its rank in a printed state.
    pub(crate) register: fn(&str) -> Option<(String, u32)>,
    /// The register that a name such as `W0` means a part of.
    pub(crate) whole_of: fn(&str) -> Option<String>,
    /// The registers that symbolic ones may stand for, by number.
    pub(crate) spare_register: fn(u32) -> Option<String>,
    /// Reads everything between the prelude and the postlude.
    pub(crate) body: fn(&mut Scanner, &mut Builder) -> Result<()>,
    pub(crate) layout: Layout,
    pub(crate) composer: &'static Composer,
    /// What a repair may write, and at what cost.
    pub(crate) barriers: &'static Barriers,
}

impl Dialect {
    pub const ALL: &[&Dialect] = &[
        &crate::lisa::DIALECT,
        &crate::c::DIALECT,
        &crate::x86::INTEL,
        &crate::x86::ATT,
        &crate::riscv::DIALECT,
        &crate::aarch64::DIALECT,
        &crate::power::DIALECT,
        &crate::arm::DIALECT,
        &crate::mips::DIALECT,
        &crate::bpf::DIALECT,
        &crate::gpu::PTX,
        &crate::gpu::VULKAN,
        &crate::c::OPENCL,
    ];

    /// Architectures that herd7 knows and lisa does not.
    pub const UNSUPPORTED: &[&str] = &["JAVA", "Java", "ASL", "CPP"];

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    pub fn named(name: &str) -> Option<&'static Dialect> {
        Self::ALL.iter().copied().find(|dialect| dialect.names.contains(&name))
    }
}

impl fmt::Debug for Dialect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
