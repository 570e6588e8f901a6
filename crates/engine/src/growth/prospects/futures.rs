//! What a process may still write, which tells whether a read may wait for it.

use lisa_cat::formula::Sort;
use lisa_cat::proofs::{Bridge, Causality};
use lisa_litmus::{Process, Test};

use super::addresses::{Locations, Targets};
use super::flow::{actions, successors};
use super::inside::{Instructions, Rest};
use super::ordering::since_read;

/// The sort of a step's own event, by process and step.
type SortOf<'s> = &'s dyn Fn(usize, usize) -> Sort;

pub(crate) struct Futures {
    /// By process and step: what it may write from there on.
    writes: Vec<Vec<Locations>>,
    /// By process and reading step: the later writes that may be seen before the read has its value,
    /// because the model does not rule out a cycle through them.
    loose: Vec<Vec<Locations>>,
}

struct Analysis<'a> {
    test: &'a Test,
    causality: &'a Causality,
    places: &'a Targets,
    sort_of: SortOf<'a>,
    /// By process and step.
    targets: Vec<Vec<Locations>>,
    /// Each sort of read, with the locations that such a read may go to.
    readers: Vec<(Sort, Locations)>,
}

impl Futures {
    pub fn new(
        test: &Test,
        targets: &Targets,
        instructions: &Instructions,
        causality: &Causality,
        sort_of: SortOf,
    ) -> Self {
        let of_process = |(number, process): (usize, &Process)| {
            (0..process.steps.len()).map(|step| targets.locations(number, step)).collect()
        };
        let places = targets;
        let targets = test.processes.iter().enumerate().map(of_process).collect();
        let mut analysis = Analysis { test, causality, places, sort_of, targets, readers: Vec::new() };
        for process in 0..test.processes.len() {
            for (step, _) in instructions.reads(process) {
                analysis.add_reader(sort_of(process, step), analysis.targets[process][step]);
            }
        }
        let (mut writes, mut loose) = (Vec::new(), Vec::new());
        for process in 0..test.processes.len() {
            let own = analysis.onward(process, |step| analysis.targets[process][step]);
            loose.push(analysis.loose(process, instructions, &own));
            writes.push(own);
        }
        Self { writes, loose }
    }

    #[inline]
    pub fn writes(&self, process: usize, step: usize) -> Locations {
        self.writes[process][step]
    }

    #[inline]
    pub fn loose(&self, process: usize, step: usize) -> Locations {
        self.loose[process][step]
    }

    /// How many reads may take their values from their own future through one of these locations.
    pub fn looseness(&self, among: Locations) -> usize {
        self.loose.iter().flatten().filter(|loose| loose.meets(among)).count()
    }

    /// The locations through which some read may take its value from its own future.
    pub fn loose_locations(&self) -> Locations {
        self.loose.iter().flatten().copied().collect()
    }
}

impl Analysis<'_> {
    fn add_reader(&mut self, sort: Sort, targets: Locations) {
        match self.readers.iter_mut().find(|(known, _)| *known == sort) {
            Some((_, known)) => *known |= targets,
            None => self.readers.push((sort, targets)),
        }
    }

    /// By step: the union of `effect` over the writes that may run from there on.
    fn onward(&self, process: usize, effect: impl Fn(usize) -> Locations) -> Vec<Locations> {
        let code = &self.test.processes[process];
        let mut all = vec![Locations::NONE; code.steps.len() + 1];
        actions(code)
            .filter(|(_, action)| action.kind.writes())
            .for_each(|(step, _)| all[step] = effect(step));
        let mut has_spread = true;
        while std::mem::take(&mut has_spread) {
            for step in (0..code.steps.len()).rev() {
                let grown = all[step] | successors(code, step).map(|next| all[next]).collect();
                has_spread |= std::mem::replace(&mut all[step], grown) != grown;
            }
        }
        all
    }

    /// Where a write may be seen early: everywhere, unless the model orders it after the read, and
    /// then only by reads that it does not order after the write.
    fn seen_early(&self, process: usize, write: usize, is_ordered: bool) -> Locations {
        let ordered = self.causality.ordered_readers((self.sort_of)(process, write));
        let others = self.readers.iter().filter(|(sort, _)| !is_ordered || !ordered.contains(*sort));
        self.targets[process][write] & others.map(|&(_, targets)| targets).collect()
    }

    fn loose(&self, process: usize, instructions: &Instructions, writes: &[Locations]) -> Vec<Locations> {
        let mut loose = vec![Locations::NONE; writes.len()];
        for &(sort, _) in &self.readers {
            let mut reads = instructions
                .reads(process)
                .filter(|&(step, _)| (self.sort_of)(process, step) == sort)
                .peekable();
            if reads.peek().is_none() {
                continue;
            }
            let later = self.onward(process, |write| {
                self.seen_early(
                    process,
                    write,
                    self.causality.orders_later(sort, (self.sort_of)(process, write)),
                )
            });
            for (read, rest) in reads {
                let own = if self.causality.is_blind_to_later(sort) {
                    Locations::NONE
                } else {
                    self.targets[process][read]
                };
                let of_exits = |by_step: &[Locations]| {
                    rest.exits.iter().map(|&exit| by_step[exit]).collect::<Locations>()
                };
                let early = if of_exits(&later) == Locations::NONE {
                    Locations::NONE
                } else {
                    self.unbridged(process, read, rest)
                };
                let outside = early | of_exits(writes) & own;
                loose[read] = outside | self.loose_inside(process, read, rest);
            }
        }
        loose
    }

    /// Where the writes of later instructions may be seen early, with dependencies and fences considered.
    fn unbridged(&self, process: usize, read: usize, rest: &Rest) -> Locations {
        let (code, sort_of) = (&self.test.processes[process], |step| (self.sort_of)(process, step));
        let bridged = |bridge| self.causality.bridged(sort_of(read), bridge);
        let since = since_read(code, read, |fence| bridged(Bridge::Fence(sort_of(fence))));
        let mut is_later = vec![false; code.steps.len() + 1];
        let mut pending = rest.exits.clone();
        while let Some(step) = pending.pop() {
            if !std::mem::replace(&mut is_later[step], true) && step < code.steps.len() {
                pending.extend(successors(code, step));
            }
        }
        let writes = actions(code).filter(|&(step, action)| is_later[step] && action.kind.writes());
        let seen_early = |(step, action)| {
            let write = sort_of(step);
            let is_bridged = since[step].as_ref().is_some_and(|since| {
                since.is_fenced(write)
                    || since
                        .dependencies(action)
                        .any(|given| bridged(Bridge::Dependency(given)).contains(write))
            });
            let is_bridged = is_bridged
                || self.places.is_same(process, read, step) && bridged(Bridge::Location).contains(write);
            self.seen_early(process, step, is_bridged || self.causality.orders_later(sort_of(read), write))
        };
        writes.map(seen_early).collect()
    }

    fn loose_inside(&self, process: usize, read: usize, rest: &Rest) -> Locations {
        let (sort, targets) = ((self.sort_of)(process, read), &self.targets[process]);
        let is_update =
            actions(&self.test.processes[process]).any(|(step, action)| step == read && action.kind.writes());
        let itself = if is_update { self.seen_early(process, read, true) } else { Locations::NONE };
        let others = rest.writes.iter().map(|write| {
            let is_half = rest.half == Some(write.step);
            let is_ordered = match rest.half {
                Some(_) => is_half && self.causality.orders_halves(sort),
                None => {
                    write.follows
                        && self.test.dialect.po_inside_instructions
                        && self.causality.orders_later(sort, (self.sort_of)(process, write.step))
                }
            };
            // No read takes its value from its own instruction's later work.
            let is_hidden = write.follows || is_half && self.causality.is_blind_to_half(sort);
            let own = if is_hidden { Locations::NONE } else { targets[read] & targets[write.step] };
            own | self.seen_early(process, write.step, is_ordered)
        });
        itself | others.collect()
    }
}
