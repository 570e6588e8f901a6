//! AArch64. `system/` has all that lies below user level.
//!
//! Arm's model derives dependencies from register events and the edges inside an instruction, so
//! which registers an instruction reads, and whether as data, is part of its meaning.

mod atomics;
mod barriers;
mod compose;
mod compute;
mod decode;
mod flow;
mod operands;
mod system;
mod transfer;

use lisa_source::Result;

use self::decode::Form;
use crate::Dialect;
use crate::assembly::{self, Assembler, Jumps, numbered};
use crate::dialect::Layout;

const JUMPS: Jumps = Jumps { counted_loops: true, stride: Some(4) };

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["AArch64"],
    model: "aarch64.cat",
    herd_model: Some("aarch64.cat"),
    sets: SETS,
    orders: &["A", "Q", "L"],
    idle_fences: &["ISB", "DMB.NSH", "DMB.NSHLD", "DMB.NSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST"],
    complements: &[],
    empty_relations: &["PTEtoPA"],
    platform: &crate::Platform::NONE,
    system: Some(&system::SYSTEM),
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: false,
    register: whole_register,
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |name| numbered(name, "W", 31).map(|number| format!("X{number}")),
    spare_register: |index| (index < 30).then(|| format!("X{index}")),
    body: |scanner, builder| {
        system::prepare(builder)?;
        assembly::body(scanner, builder, JUMPS, |asm| system::fetched(asm, instruction))
    },
};

#[rustfmt::skip]
const SETS: &[&str] = &[
    "X", "A", "Q", "L", "NoRet", "NT", "ISB",
    "DMB.SY", "DMB.LD", "DMB.ST", "DMB.ISH", "DMB.ISHLD", "DMB.ISHST",
    "DMB.OSH", "DMB.OSHLD", "DMB.OSHST", "DMB.NSH", "DMB.NSHLD", "DMB.NSHST",
    "DSB.SY", "DSB.LD", "DSB.ST", "DSB.ISH", "DSB.ISHLD", "DSB.ISHST",
    "DSB.OSH", "DSB.OSHLD", "DSB.OSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST",
    // Those of the system features.
    "S", "T", "AF", "DB", "TLBI", "TLBIIS", "TLBInXS", "E0", "E1", "E2", "E3",
    "FAULT", "FAULT-RD", "FAULT-WR", "EXC-ENTRY", "EXC-RET", "MMU", "Translation", "AccessFlag",
    "Permission", "TagCheck", "UndefinedInstruction", "SupervisorCall", "SVC", "GCS", "D-MMU", "I-MMU",
    "DC.CVAU", "DC.CVAC", "DC.CIVAC", "DC.IVAC", "DC.ZVA", "IC.IVAU", "IC.IALLU", "IC.IALLUIS",
    "no-loc",
];

fn whole_register(name: &str) -> Option<(String, u32)> {
    let is = |known: &str| known.eq_ignore_ascii_case(name);
    let number = numbered(name, "X", 31).or(is("FP").then_some(29)).or(is("LR").then_some(30));
    let special = || ["XZR", "SP"].into_iter().zip(0..).find(|(known, _)| is(known));
    let numbered = number.map(|number| (format!("X{number}"), number + 2));
    let of_system = || system::register_named(name).map(|(name, rank)| (name, 40 + rank));
    numbered.or_else(|| special().or_else(of_system).map(|(name, rank)| (name.to_owned(), rank)))
}

fn instruction(asm: &mut Assembler) -> Result<()> {
    match asm.mnemonic(decode::decode, decode::REFUSALS)? {
        Form::Transfer(form) => transfer::lower(asm, form),
        Form::Atomic(form) => atomics::lower(asm, form),
        Form::Compute(form) => compute::lower(asm, form),
        Form::Flow(form) => flow::lower(asm, form),
        Form::System(form) => system::lower(asm, form),
    }
}
