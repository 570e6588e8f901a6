//! MIPS64, with no delay slots, as an assembler's `.set reorder` has it.

mod barriers;
mod compose;
mod decode;
mod lower;

use crate::Dialect;
use crate::assembly::{self, Jumps, numbered};
use crate::dialect::Layout;
use crate::mixed::Bytes;

const JUMPS: Jumps = Jumps { counted_loops: false, stride: Some(4) };

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["MIPS"],
    model: "mips.cat",
    herd_model: Some("mips.cat"),
    sets: &["X", "SYNC", "SYNC.WMB", "SYNC.RMB", "SYNC.ACQUIRE", "SYNC.RELEASE"],
    orders: &[],
    idle_fences: &["SYNC.RMB", "SYNC.ACQUIRE"],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| {
        let number = register_number(name)?;
        Some((
            if number < 32 { format!("${number}") } else { format!("${}", ABI_NAMES[number as usize]) },
            number,
        ))
    },
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |_| None,
    spare_register: |index| (index < 24).then(|| format!("${}", index + 2)),
    body: |scanner, builder| {
        builder.bytes = Bytes::BIG;
        assembly::body(scanner, builder, JUMPS, lower::instruction)
    },
};

/// Those of the o32 ABI. As in herd7, `a4` to `a7` are four more registers.
#[rustfmt::skip]
const ABI_NAMES: [&str; 36] = [
    "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "t7",
    "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "fp", "ra",
    "a4", "a5", "a6", "a7",
];

fn register_number(name: &str) -> Option<u32> {
    let bare = name.strip_prefix('$').unwrap_or(name);
    numbered(name, "$", 32).or_else(|| Some(ABI_NAMES.iter().position(|&known| known == bare)? as u32))
}
