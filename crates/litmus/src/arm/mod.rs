//! 32-bit Arm: ARMv7, with the acquires, releases and load barriers of ARMv8's AArch32.
//!
//! A register holds its 32 bits with their sign extended.

mod barriers;
mod compose;
mod compute;
mod decode;
mod lower;
mod operands;
mod transfer;

use lisa_source::{Result, Scanner};

use crate::assembly::{self, Jumps, numbered};
use crate::dialect::Layout;
use crate::draft::{Entry, Subject};
use crate::frame::Builder;
use crate::{Dialect, Op, Test, Type};

const JUMPS: Jumps = Jumps { counted_loops: false, stride: Some(4) };

pub(crate) static DIALECT: Dialect = Dialect {
    names: &["ARM"],
    model: "arm.cat",
    herd_model: Some("arm.cat"),
    sets: SETS,
    orders: &["A", "L"],
    idle_fences: &["ISB", "DMB.NSH", "DMB.NSHLD", "DMB.NSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST"],
    complements: &[],
    empty_relations: &["PTEtoPA"],
    platform: &crate::Platform::NONE,
    system: None,
    po_inside_instructions: false,
    unbounded_integers: false,
    casts_are_copies: true,
    register: whole_register,
    layout: Layout::Table,
    composer: &compose::COMPOSER,
    barriers: &barriers::BARRIERS,
    whole_of: |_| None,
    spare_register: |index| (index < 13).then(|| format!("R{index}")),
    body,
};

#[rustfmt::skip]
const SETS: &[&str] = &[
    "X", "A", "AL", "L", "ISB",
    "DMB", "DMB.LD", "DMB.ST", "DMB.ISH", "DMB.ISHLD", "DMB.ISHST",
    "DMB.OSH", "DMB.OSHLD", "DMB.OSHST", "DMB.NSH", "DMB.NSHLD", "DMB.NSHST",
    "DSB", "DSB.LD", "DSB.ST", "DSB.ISH", "DSB.ISHLD", "DSB.ISHST",
    "DSB.OSH", "DSB.OSHLD", "DSB.OSHST", "DSB.NSH", "DSB.NSHLD", "DSB.NSHST",
    // These stay empty. Arm's model of AArch32 names them.
    "T", "TLBI", "FAULT", "FAULT-RD", "FAULT-WR", "EXC-ENTRY", "EXC-RET", "GCS",
];

/// As in herd7, `FP` keeps its name.
fn whole_register(name: &str) -> Option<(String, u32)> {
    let numbered = numbered(name, "R", 16).or(name.eq_ignore_ascii_case("IP").then_some(12));
    let mut special = ["SP", "LR", "PC", "FP"].into_iter().zip(13..);
    match special.find(|&(known, rank)| known.eq_ignore_ascii_case(name) || numbered == Some(rank)) {
        Some((known, rank)) => Some((known.to_owned(), rank)),
        None => numbered.map(|number| (format!("R{number}"), number)),
    }
}

fn body(scanner: &mut Scanner, builder: &mut Builder) -> Result<()> {
    builder.register_type = Type::INT;
    builder.register_values.iter_mut().for_each(|(.., value)| *value = Type::INT.cast(*value));
    narrow_pointers(&mut builder.test);
    assembly::body(scanner, builder, JUMPS, lower::instruction)?;
    let is_new = |set: &&str| matches!(*set, "A" | "L") || set.ends_with("LD");
    let mut steps = builder.code.iter().flat_map(|code| &code.process.steps);
    if steps.any(|step| matches!(&step.op, Op::Act(action) if action.sets.iter().any(is_new))) {
        builder.test.model = "aarch32.cat";
    }
    Ok(())
}

/// The prelude gives a pointer the 8 bytes that it has on the other machines.
fn narrow_pointers(test: &mut Test) {
    for Entry { declared, subject, .. } in &test.written.prelude {
        if let Subject::Variable(name) | Subject::Cell { array: name, .. } = subject
            && declared.as_ref().is_some_and(|declared| declared.contains('*'))
        {
            test.objects
                .iter_mut()
                .filter(|object| object.name == *name)
                .for_each(|object| object.cell_type.bytes = 4);
        }
    }
}
