//! Refuses accesses that overlap without coinciding: a location holds one value.

use lisa_litmus::{Test, Type, Value};
use lisa_source::Result;
use rustc_hash::FxHashMap;

/// A read or a write that some execution may make.
pub(crate) struct Access {
    pub process: usize,
    pub step: usize,
    pub address: Value,
    pub writes: bool,
    pub is_computed: bool,
}

pub(crate) fn check_widths(test: &Test, accesses: impl Iterator<Item = Access>) -> Result<()> {
    let mut widths = FxHashMap::<Value, u8>::default();
    for Access { process, step, address, writes, is_computed } in accesses {
        let code = &test.processes[process];
        let (Value::Address { object, offset }, width @ 1..) = (address, code.width(step)) else { continue };
        let object = &test.objects[object as usize];
        let around = object.cell_around(offset);
        let (cell, narrow) = (object.type_of(around.unwrap_or(0)), Type { bytes: width, signed: false });
        let held = around.map(|cell| &object.cells[cell]);
        let cause = match held {
            // The search reports these as stray, if an execution reaches them.
            None => continue,
            _ if test.is_inside_variable(address) && is_computed => continue,
            _ if test.is_inside_variable(address) => "is not the start of a variable or of a cell",
            _ if *widths.entry(address).or_insert(width) != width => "is also accessed with another width",
            _ if object.is_array && width > cell.bytes => "is narrower than this access",
            Some(&held)
                if writes && width < cell.bytes && cell.cast(narrow.cast(held)) != cell.cast(held) =>
            {
                "is only partly overwritten here"
            }
            _ => continue,
        };
        let message = format!("mixed-size accesses are not supported: `{}` {cause}", test.show(address));
        return Err(test.source.error(code.instructions[code.steps[step].instruction].span, message));
    }
    Ok(())
}
