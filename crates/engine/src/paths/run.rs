//! The state of a process partway along a path.

use std::ops::Range;

use lisa_relation::EventSet;

use super::path::Path;
use super::rounds::{Round, Rounds};
use super::terms::TermId;

/// Where a value comes from.
#[derive(Clone, Default)]
pub(super) struct Origins {
    /// The memory events that it depends on.
    pub reads: EventSet,
    /// The reads that controlled its assignment.
    pub controls: EventSet,
    /// The events that hand it over directly.
    pub ports: EventSet,
}

impl Origins {
    pub fn add(&mut self, other: &Self) {
        self.reads.add_all(&other.reads);
        self.controls.add_all(&other.controls);
        self.ports.add_all(&other.ports);
    }
}

#[derive(Clone, Default)]
pub(super) struct Run {
    pub path: Path,
    /// How many of the first events have been taken out of `path`.
    pub drained: usize,
    /// By register.
    pub origins: Vec<Origins>,
    /// The step being run, and the one after it.
    pub step: usize,
    pub next: usize,
    pub steps: usize,
    pub instance: usize,
    /// The first event of the instruction's instance.
    pub first_event: usize,
    /// The event that controls the rest of that instance.
    pub governor: Option<usize>,
    pub control: EventSet,
    /// The part of `control` that assignments inherit.
    pub scoped: EventSet,
    /// The target of each backward jump so far.
    pub jumped: Vec<usize>,
    /// The events of the last read that opened a pair, and of the one before it.
    pub opened: [Range<u32>; 2],
    /// Those of the read that the last write has closed.
    pub closed: Range<u32>,
    /// The address and the value of the last read that a write may pair with.
    pub reserved: Option<(TermId, TermId)>,
    pub rounds: Rounds,
    /// The round that has just ended, while the walk forks on whether it changed anything.
    pub undecided: Option<Box<Undecided>>,
    /// Whether the head that comes next has been visited already, and the round that ended there.
    pub is_at_head: bool,
    pub last_round: Option<Round>,
    /// Whether it has gone on after an idle round.
    pub has_lingered: bool,
}

#[derive(Clone)]
pub(super) struct Undecided {
    pub round: Round,
    /// Whether the process goes on even if nothing has changed.
    pub lingers: bool,
}

/// A run in little memory, to go on with later.
#[derive(Clone)]
pub(crate) struct Suspended {
    run: Run,
    /// Those that matter, with their registers.
    origins: Vec<(usize, Origins)>,
}

impl Run {
    #[inline]
    pub fn events(&self) -> usize {
        self.drained + self.path.events.len()
    }

    /// Without `has_dependencies`, later events get only the edges that lie inside their instruction.
    pub fn suspend(mut self, has_dependencies: bool) -> Suspended {
        let earlier = EventSet::range(0, if has_dependencies { 0 } else { self.first_event });
        let matters = |(_, own): &(usize, Origins)| {
            !own.ports.is_subset(&earlier)
                || has_dependencies && !(own.reads.is_empty() && own.controls.is_empty())
        };
        let origins = std::mem::take(&mut self.origins).into_iter().enumerate().filter(matters).collect();
        Suspended { run: self, origins }
    }

    pub fn resume(Suspended { mut run, origins }: Suspended) -> Self {
        run.origins.resize(run.path.registers.len(), Origins::default());
        origins.into_iter().for_each(|(register, own)| run.origins[register] = own);
        run
    }
}
