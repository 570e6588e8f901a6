//! Power, in 64-bit mode.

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
    names: &["PPC"],
    model: "ppc.cat",
    herd_model: Some("ppc.cat"),
    sets: &["X", "SYNC", "LWSYNC", "ISYNC", "EIEIO"],
    orders: &[],
    idle_fences: &[],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| {
        numbered(name, "r", 32).or(numbered(name, "gpr", 32)).map(|number| (format!("r{number}"), number))
    },
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |_| None,
    spare_register: |index| (index < 31).then(|| format!("r{}", index + 1)),
    body: |scanner, builder| {
        builder.bytes = Bytes::BIG;
        assembly::body(scanner, builder, JUMPS, lower::instruction)
    },
};
