//! RISC-V: RV64IMA, with Zabha, Zacas and Zalasr.

mod barriers;
mod compose;
mod decode;
mod lower;

use crate::Dialect;
use crate::assembly::{self, Jumps, numbered};
use crate::dialect::Layout;

const JUMPS: Jumps = Jumps { counted_loops: false, stride: Some(4) };

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["RISCV"],
    model: "riscv.cat",
    herd_model: Some("riscv.cat"),
    sets: SETS,
    orders: &["Acq", "Rel", "AcqRel"],
    idle_fences: &["Fence.i"],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| register_number(name).map(|number| (format!("x{number}"), number)),
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |_| None,
    spare_register: |index| (index < 27).then(|| format!("x{}", index + 5)),
    body: |scanner, builder| {
        builder.bytes.is_in_herd = false;
        assembly::body(scanner, builder, JUMPS, lower::instruction)
    },
};

#[rustfmt::skip]
const SETS: &[&str] = &[
    "X", "Acq", "Rel", "AcqRel", "Sc", "Fence.i", "Fence.tso",
    "Fence.r.r", "Fence.r.w", "Fence.r.rw",
    "Fence.w.r", "Fence.w.w", "Fence.w.rw",
    "Fence.rw.r", "Fence.rw.w", "Fence.rw.rw",
];

#[rustfmt::skip]
const ABI_NAMES: [&str; 32] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5",
    "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
];

fn register_number(name: &str) -> Option<u32> {
    let abi = || ABI_NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
    numbered(name, "x", 32).or_else(|| Some(abi()? as u32)).or(name.eq_ignore_ascii_case("fp").then_some(8))
}
