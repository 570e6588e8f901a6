//! What can only be done once all processes are lowered: find where each pointer may lead, check the
//! guesses of lowering against that, make the cells that are used, and add the checks of memory.

mod cells;
mod checks;
mod flows;
mod tidy;
mod values;

use lisa_source::Result;

use super::memory::{Knowledge, Memory, Note};
use super::types::Compounds;
use crate::frame::{Builder, Code};

pub(super) struct Lowered {
    pub code: Code,
    /// By rising step.
    pub notes: Vec<Note>,
}

/// Does nothing more once `knowledge` has grown.
pub(super) fn finish(
    builder: &mut Builder,
    mut lowered: Vec<Lowered>,
    memory: &Memory,
    compounds: &Compounds,
    knowledge: &mut Knowledge,
) -> Result<()> {
    if !memory.blocks.is_empty() && !knowledge.has_grown {
        let flows = flows::Flows::new(builder, &lowered, memory, knowledge);
        if let Some(object) = flows.too_large {
            // In a litmus test every cell is a variable anyway.
            knowledge.has_grown =
                builder.test.is_program && !std::mem::replace(&mut knowledge.is_narrow, true);
            let (name, most) = (&builder.test.objects[object as usize].name, values::MAX_PLACES);
            let message = format!("a pointer into `{name}` may lead to more than the limit of {most} places");
            return Err(builder
                .error(builder.object_spans[object as usize], message)
                .with_help("make the array smaller"));
        }
        let cells = cells::Cells::new(&lowered, memory, compounds, &flows);
        let is_sized = knowledge.is_sized;
        cells.correct(&lowered, &flows, knowledge);
        cells.find_stale_locals(&lowered, &flows, knowledge);
        if knowledge.has_grown {
            return Ok(());
        }
        for (number, process) in lowered.iter_mut().enumerate() {
            checks::add(process, number, &cells, &flows, builder.test.is_program, is_sized);
        }
        cells.lay_out(builder)?;
    }
    builder.code = lowered.into_iter().map(|process| process.code).collect();
    if builder.test.is_program {
        tidy::tidy(builder);
    }
    Ok(())
}
