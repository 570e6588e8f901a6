//! Hangs in which the processes keep writing, and come back to a state seen before.
//!
//! They are looked for among the interleavings. The model is then asked about the one that is found.

use std::sync::Arc;

use lisa_cat::Chosen;
use lisa_relation::{EventSet, MAX_EVENTS};
use lisa_source::Result;

use super::lasso::{Lasso, StateGraph};
use super::machine::{Machine, Taken};
use crate::ids::EventId;
use crate::paths::{Aimed, Arm, Code, Listing, Terms, Walker};
use crate::search::search_structure;
use crate::tree::{self, Job, Judge};
use crate::values::Valuation;
use crate::{Amount, Control, Execution, Filter, Problem, Query, Scope, Structure};

/// How many lassos the model is asked about.
const ATTEMPTS: usize = 4;
/// How often the cycle is gone round, so that the model also sees one round follow another.
const ROUNDS: usize = 2;

/// A lasso, unrolled.
struct Run {
    /// By process.
    steps: Vec<Vec<Taken>>,
    /// By process, if it moves in the cycle: how many of its steps come before the last round.
    repeats_from: Vec<Option<usize>>,
    /// The process of each access, in the order in which they happen.
    schedule: Vec<usize>,
}

impl Run {
    fn new(Lasso { stem, cycle }: &Lasso, processes: usize) -> Self {
        let mut run = Self {
            steps: vec![Vec::new(); processes],
            repeats_from: vec![None; processes],
            schedule: Vec::new(),
        };
        for (round, moves) in std::iter::once(stem).chain([cycle; ROUNDS]).enumerate() {
            for (process, own) in moves {
                if round == ROUNDS {
                    run.repeats_from[*process].get_or_insert(run.steps[*process].len());
                }
                run.steps[*process].extend(&own.steps);
                run.schedule.extend(own.steps.iter().filter_map(|step| step.location.and(Some(*process))));
            }
        }
        // A process that still waits has chosen to pass its barrier, and arrived. It must choose to stay there.
        for process in (0..processes).filter(|&process| cycle[cycle.len() - 1].1.to.waits(process)) {
            if let [.., choice, _] = &mut run.steps[process][..] {
                choice.arm = Arm::Jumps;
            }
        }
        run
    }
}

impl Problem<'_> {
    pub(super) fn livelock(&self, control: &Control) -> Result<Option<Execution>> {
        let machine = Machine::new(self.test);
        for lasso in StateGraph::explore(&machine, control).lassos().take(ATTEMPTS) {
            let run = Run::new(&lasso, self.codes.len());
            let Some(listing) = self.listing_of(&run, &machine).map(Arc::new) else { continue };
            let query = Query {
                scope: Scope::Cut,
                filter: Filter::Ignored,
                amount: Amount::First,
                ..Query::default()
            };
            let job = Job::new(self, &query, control);
            let search = |worker: &mut tree::Worker, counter: &mut tree::Counter| {
                let mut valuation = Valuation::default();
                valuation.restart(&listing.terms);
                search_structure(worker, counter, &mut valuation, self.interleaved(&listing, &run.schedule))
            };
            tree::run(&job, &search, None);
            if let found @ Some(_) = job.finish()?.first {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// `None` if the run is too long.
    fn listing_of(&self, run: &Run, machine: &Machine) -> Option<Listing> {
        (run.schedule.len() < MAX_EVENTS).then_some(())?;
        let (mut terms, mut paths, mut places) = (Terms::default(), Vec::new(), Vec::new());
        for (process, steps) in run.steps.iter().enumerate() {
            let code = Code::new(self.test, process, u32::MAX, &self.program, self.policies.operands);
            let arms = steps.iter().map(|step| step.arm);
            let path = Walker::follow(&code, &mut terms, arms, run.repeats_from[process])?;
            let mut locations = steps.iter().filter_map(|step| step.location);
            let of_events = path.events.iter().map(|event| event.address.and_then(|_| locations.next()));
            places.push(of_events.collect::<Vec<_>>());
            paths.push(path);
        }
        let aim = |process: usize, event: usize| match places[process][event] {
            Some(location) => Aimed::At(machine.variables.addresses[location]),
            None => Aimed::Elsewhere(Vec::new()),
        };
        Listing::of_structure(self.test, self.policies.arrays, terms, paths, aim).ok()
    }

    /// The listing's structure, in which each access sees the latest write of the schedule.
    fn interleaved<'s>(&'s self, listing: &'s Arc<Listing>, schedule: &[usize]) -> Structure<'s> {
        let mut structure = Structure::new(self, listing, &vec![0; self.codes.len()]);
        // A variable's initial write has its number.
        let (mut next, mut coherence) = (structure.starts.clone(), Vec::new());
        let mut latest: Vec<_> = (0..listing.initial.len()).collect();
        for &process in schedule {
            let access = |index: usize| Some((index, structure.events[index].location?.index()));
            let Some((index, location)) = (next[process]..structure.starts[process + 1]).find_map(access)
            else {
                continue;
            };
            next[process] = index + 1;
            structure.restrict(EventId::new(index), &EventSet::single(latest[location]));
            if structure.events[index].kind.writes() {
                coherence.push([std::mem::replace(&mut latest[location], index), index]);
            }
        }
        let formula = &self.plan(Judge::Model).formula;
        if let Some(order) = formula.coherence.filter(|_| formula.orders_all_writes()) {
            structure.impose(order.ordinal, Chosen::Containing(coherence));
        }
        structure
    }
}
