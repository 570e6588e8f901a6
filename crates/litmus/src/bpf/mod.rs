//! BPF, in the notation of the kernel's verifier and of LLVM, where an instruction reads like a line of C.

mod barriers;
mod compose;
mod lower;
mod memory;
mod operands;

use crate::Dialect;
use crate::assembly::{self, Jumps, numbered};
use crate::dialect::Layout;

const JUMPS: Jumps = Jumps { counted_loops: false, stride: Some(8) };

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["BPF"],
    model: "bpf.cat",
    herd_model: Some("bpf.cat"),
    sets: &["X", "SC", "AQ", "RL"],
    orders: &["SC", "AQ", "RL"],
    idle_fences: &[],
    complements: &[],
    empty_relations: &[],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: |name| register_number(name).map(|number| (register_name(number), number)),
    layout: Layout::FormulaTable,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |name| numbered(name, "w", 11).map(register_name),
    spare_register: |index| (index < 10).then(|| register_name(index)),
    body: |scanner, builder| assembly::body(scanner, builder, JUMPS, lower::instruction),
};

fn register_number(name: &str) -> Option<u32> {
    numbered(name, "r", 11).or(name.eq_ignore_ascii_case("fp").then_some(10))
}

fn register_name(number: u32) -> String {
    if number == 10 { "fp".to_owned() } else { format!("r{number}") }
}
