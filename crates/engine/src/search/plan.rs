//! The order of a stage's decisions. Memory is decided one variable at a time: its final write,
//! its coherence order, then its reads, so that checks can fail before other variables multiply the tree.

use lisa_cat::{Check, Choices, Circuit, Form, Node, UnknownKind};
use lisa_relation::EventSet;

use super::cursor::weight;
use crate::Structure;

#[derive(Clone, Copy, Debug)]
pub(super) enum Decision {
    /// By index into the structure's final reads.
    Final(usize),
    Read(usize),
    /// The next event of one of the stage's blocks.
    Place {
        unknown: usize,
        block: usize,
        from_last: bool,
    },
    /// An option of a list.
    Pick(usize),
}

/// The decisions with their weights, and the blocks of all orders.
pub(super) fn plan(
    structure: &Structure,
    circuit: &Circuit,
    checks: &[Check],
    deciding: Choices,
    counters: &EventSet,
) -> (Vec<(Decision, u32)>, Vec<EventSet>) {
    // A variable's turn comes with the earliest access to it in any process.
    let mut turns = vec![usize::MAX; structure.problem.possible.locations.len()];
    for (index, event) in structure.events.iter().enumerate() {
        if let Some((process, location)) = event.process.zip(event.location) {
            turns[location] = turns[location].min((index - structure.starts[process]) << 16 | index);
        }
    }
    let turn = |event: usize| structure.events[event].location.map_or(usize::MAX, |location| turns[location]);
    // Anything else has its turn with the first check that looks at it.
    let first_check = |needs: Choices| {
        checks.iter().position(|check| circuit.gate(check.node).needs.meets(needs)).unwrap_or(checks.len())
    };
    let memory = 2 * first_check(Choices::READS | Choices::FINALS);
    let (mut keyed, mut all_blocks) = (Vec::new(), Vec::new());
    if deciding.meets(Choices::FINALS) {
        for (index, reader) in
            structure.finals.iter().enumerate().filter(|(_, reader)| reader.writes.len() > 1)
        {
            keyed.push(((memory, turns[reader.index], 0), Decision::Final(index), reader.writes.len()));
        }
    }
    if deciding.meets(Choices::READS) {
        for reader in structure.reads.iter().filter(|reader| reader.writes.len() > 1) {
            keyed.push(((memory, turn(reader.index), 2), Decision::Read(reader.index), reader.writes.len()));
        }
    }
    for (index, unknown) in circuit.unknowns.iter().enumerate() {
        let Some(own) = unknown.ordinal.map(Choices::with).filter(|own| own.meets(deciding)) else {
            continue;
        };
        let alone = 2 * first_check(own) + 1;
        match &unknown.kind {
            UnknownKind::Input => {}
            UnknownKind::Among(options) => keyed.push(((alone, 0, 0), Decision::Pick(index), options.len())),
            &UnknownKind::Index(count) => keyed.push(((alone, 0, 0), Decision::Pick(index), count)),
            UnknownKind::Orders { blocks, base, .. } => {
                for block in blocks {
                    let first = block.first().map_or(usize::MAX, turn);
                    let key = match block.iter().all(|event| turn(event) == first) {
                        true => (memory, first, 1),
                        false if is_constant(circuit, *base) => (alone, 0, 0),
                        false => (alone.max(memory + 1), 0, 0),
                    };
                    let must = circuit.gate(unknown.node).must;
                    let ordered: usize = block.iter().map(|event| circuit.store.row(must, event).len()).sum();
                    if 2 * ordered < block.len() * (block.len() - 1) {
                        // The last counter has nothing later to read, which settles its read, and so on backwards.
                        let from_last = block.meets(counters);
                        let place = Decision::Place { unknown: index, block: all_blocks.len(), from_last };
                        keyed.extend((2..=block.len()).rev().map(|left| (key, place, left.min(4))));
                        all_blocks.push(block.clone());
                    }
                }
            }
        }
    }
    keyed.sort_by_key(|&(key, ..)| key);
    (keyed.into_iter().map(|(_, decision, options)| (decision, weight(options))).collect(), all_blocks)
}

fn is_constant(circuit: &Circuit, node: Node) -> bool {
    circuit.gate(node).form == Form::Constant
}
