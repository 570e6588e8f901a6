//! The order of a stage's decisions. Memory is decided one variable at a time: its final write,
//! its coherence order, then its reads, so that checks can fail before other variables multiply the tree.
//!
//! Invariant: the plan decides all that the stage waits for, and is fixed before any pruning.

use lisa_cat::{Check, Choices, Circuit, Node, UnknownId, UnknownKind};
use lisa_relation::{EventSet, Matrix};

use crate::Structure;
use crate::ids::{EventId, FinalId};
use crate::tree::Weight;

/// Checks rule out most places in an order, so a step of one weighs no more than so many options.
const LIKELY_PLACES: usize = 4;
/// Beside the initial one.
const WRITES_OF_A_FLAG: usize = 2;

/// The end of an order at which its events are placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    FromFirst,
    FromLast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decision {
    Final(FinalId),
    Read(EventId),
    /// The next event of one of the plan's blocks.
    Place {
        order: UnknownId,
        block: usize,
        direction: Direction,
    },
    /// An option of a list.
    Pick(UnknownId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub decision: Decision,
    pub weight: Weight,
}

pub(super) struct Plan {
    pub steps: Vec<Step>,
    /// The blocks of all orders, where something is left to decide.
    pub blocks: Vec<EventSet>,
}

/// The least goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    /// The first of the model's checks that looks at the decision.
    check: usize,
    subject: Subject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Variable(Turn, Aspect),
    /// A `with` that is not about one variable.
    Other,
}

/// A variable's turn comes with the earliest access to it in any process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// A flag: it has few writes, and a guard on each open read. Its few choices would be made again for each
    /// choice of the variables before it.
    Flag(Earliest),
    Access(Earliest),
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Earliest {
    within_process: u32,
    event: EventId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Aspect {
    FinalWrite,
    Coherence,
    Reads,
}

struct Planner<'p> {
    structure: &'p Structure<'p>,
    circuit: &'p Circuit,
    /// By location.
    turns: Vec<Turn>,
    /// The first check that looks at reads-from or the final writes.
    memory_check: usize,
    steps: Vec<(Priority, Step)>,
    blocks: Vec<EventSet>,
}

impl Plan {
    /// `increments` are the writes that add a constant to what their instruction has read.
    pub fn new(
        structure: &Structure,
        circuit: &Circuit,
        checks: &[Check],
        deciding: Choices,
        increments: &EventSet,
    ) -> Self {
        let first_check = |needs: Choices| {
            checks
                .iter()
                .position(|check| circuit.gate(check.node).needs.meets(needs))
                .unwrap_or(checks.len())
        };
        let mut planner = Planner {
            structure,
            circuit,
            turns: turns(structure),
            memory_check: first_check(Choices::READS | Choices::FINALS),
            steps: Vec::new(),
            blocks: Vec::new(),
        };
        if deciding.meets(Choices::FINALS) {
            planner.add_finals();
        }
        if deciding.meets(Choices::READS) {
            planner.add_reads();
        }
        for (id, unknown) in circuit.each_unknown() {
            let Some(own) = unknown.ordinal.map(Choices::with).filter(|own| own.meets(deciding)) else {
                continue;
            };
            let alone = Priority { check: first_check(own), subject: Subject::Other };
            match &unknown.kind {
                UnknownKind::Input => {}
                UnknownKind::Among(options) => {
                    let priority = planner.pair_priority(unknown.node, options).unwrap_or(alone);
                    planner.add(priority, Decision::Pick(id), options.len())
                }
                &UnknownKind::Index(count) => planner.add(alone, Decision::Pick(id), count),
                UnknownKind::Orders { blocks, base, .. } => {
                    for block in blocks {
                        planner.add_block(id, block, planner.block_priority(block, *base, alone), increments);
                    }
                }
            }
        }
        planner.steps.sort_by_key(|&(priority, _)| priority);
        Self { steps: planner.steps.into_iter().map(|(_, step)| step).collect(), blocks: planner.blocks }
    }
}

fn turns(structure: &Structure) -> Vec<Turn> {
    let mut turns = vec![Turn::Last; structure.listing.possible.locations.len()];
    for (index, event) in structure.events.iter().enumerate() {
        if let Some((process, location)) = event.process.zip(event.location) {
            let within_process = (index - structure.starts[process]) as u32;
            turns[location.index()] = turns[location.index()]
                .min(Turn::Access(Earliest { within_process, event: EventId::new(index) }));
        }
    }
    let mut writes = vec![0; turns.len()];
    let written = structure.events.iter().filter(|event| event.kind.writes() && event.process.is_some());
    written.filter_map(|event| event.location).for_each(|location| writes[location.index()] += 1);
    let mut is_flag: Vec<_> =
        writes.into_iter().map(|count| (1..=WRITES_OF_A_FLAG).contains(&count)).collect();
    let is_guarded = |read| {
        let mut guarded = structure.guards.iter().filter_map(|guard| structure.terms.reads(guard.term));
        guarded.any(|reads| reads.contains(&read))
    };
    for reader in structure.reads.iter().filter(|reader| reader.writes.len() > 1) {
        let event = structure.event(reader.event);
        if let Some(location) = event.location.filter(|location| is_flag[location.index()]) {
            is_flag[location.index()] = event.read.is_some_and(is_guarded);
        }
    }
    for (turn, _) in turns.iter_mut().zip(is_flag).filter(|&(_, is_flag)| is_flag) {
        if let Turn::Access(earliest) = *turn {
            *turn = Turn::Flag(earliest);
        }
    }
    turns
}

impl Planner<'_> {
    fn add(&mut self, priority: Priority, decision: Decision, options: usize) {
        self.steps.push((priority, Step { decision, weight: Weight::of(options) }));
    }

    fn turn(&self, event: usize) -> Turn {
        self.structure.events[event].location.map_or(Turn::Last, |location| self.turns[location.index()])
    }

    fn of_variable(&self, turn: Turn, aspect: Aspect) -> Priority {
        Priority { check: self.memory_check, subject: Subject::Variable(turn, aspect) }
    }

    fn add_finals(&mut self) {
        for (index, last) in
            self.structure.finals.iter().enumerate().filter(|(_, last)| last.writes.len() > 1)
        {
            let priority = self.of_variable(self.turns[last.location.index()], Aspect::FinalWrite);
            self.add(priority, Decision::Final(FinalId::new(index)), last.writes.len());
        }
    }

    fn add_reads(&mut self) {
        for reader in self.structure.reads.iter().filter(|reader| reader.writes.len() > 1) {
            let priority = self.of_variable(self.turn(reader.event.index()), Aspect::Reads);
            self.add(priority, Decision::Read(reader.event), reader.writes.len());
        }
    }

    /// An order on one variable is taken for its coherence. Another waits for memory if its base may need that.
    fn block_priority(&self, block: &EventSet, base: Node, alone: Priority) -> Priority {
        let turn = block.first().map_or(Turn::Last, |event| self.turn(event));
        if block.iter().all(|event| self.turn(event) == turn) {
            self.of_variable(turn, Aspect::Coherence)
        } else if self.circuit.value(base).is_some() {
            alone
        } else {
            Priority { check: alone.check.max(self.memory_check), ..alone }
        }
    }

    /// Whether two writes to one variable are related at all is taken for a part of its coherence.
    fn pair_priority(&self, unknown: Node, options: &[Matrix]) -> Option<Priority> {
        let (store, gate) = (&self.circuit.store, self.circuit.gate(unknown));
        let mut ends = store.domain(gate.may);
        ends.add_all(&store.range(gate.may));
        let turn = self.turn(ends.first()?);
        let is_write = |event: usize| self.structure.events[event].kind.writes() && self.turn(event) == turn;
        let is_optional = store.is_empty(options[0]);
        (is_optional && ends.len() == 2 && ends.iter().all(is_write))
            .then(|| self.of_variable(turn, Aspect::Coherence))
    }

    fn add_block(&mut self, order: UnknownId, block: &EventSet, priority: Priority, increments: &EventSet) {
        let must = self.circuit.gate(self.circuit[order].node).must;
        let ordered: usize = block.iter().map(|event| self.circuit.store.row(must, event).len()).sum();
        if 2 * ordered >= block.len() * (block.len() - 1) {
            return;
        }
        // The last increment has nothing later to read, which settles its read, and so on backwards.
        let direction = if block.meets(increments) { Direction::FromLast } else { Direction::FromFirst };
        let decision = Decision::Place { order, block: self.blocks.len(), direction };
        (2..=block.len()).rev().for_each(|left| self.add(priority, decision, left.min(LIKELY_PLACES)));
        self.blocks.push(block.clone());
    }
}
