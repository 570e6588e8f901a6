//! Rules out a combination of paths before the model sees it, if the accesses to some location cannot take turns
//! so that the guards hold. Most combinations of a retry loop on a page-table entry go that way.
//!
//! Invariant: it looks only at locations where the model is proved to make accesses take turns.

use lisa_litmus::Value;
use smallvec::SmallVec;

use crate::Problem;
use crate::ids::LocationId;
use crate::paths::{Listing, Terms, Turn, Turns, Update};

/// After so many turns in search of a run, there is taken to be one.
const MOST_TURNS: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Serial {
    /// Each with the turns of each path of each process.
    locations: Vec<(LocationId, Vec<Vec<Turns>>)>,
}

impl Serial {
    pub fn new(problem: &Problem, listing: &Listing) -> Self {
        // The formula knows nothing of the addresses beside the variables.
        if listing.possible.locations.len() > listing.initial.len() {
            return Self::default();
        }
        let turns_at = |location: LocationId| {
            let of_process = |(process, paths): (_, &Vec<_>)| {
                paths.iter().map(|path| Turns::new(process, path, &listing.terms, location)).collect()
            };
            let turns: Vec<Vec<Turns>> =
                problem.test.processes.iter().zip(&listing.paths).map(of_process).collect::<Option<_>>()?;
            turns.iter().flatten().any(Turns::has_guards).then_some((location, turns))
        };
        let mut locations: Vec<_> =
            (0..listing.initial.len()).map(LocationId::new).filter_map(turns_at).collect();
        if !locations.is_empty() {
            problem.keep_serial(listing, &mut locations);
        }
        Self { locations }
    }

    /// `choice` has a path for each process. `values` is room to work in.
    pub fn admits(&self, listing: &Listing, choice: &[u32], values: &mut Vec<Option<Value>>) -> bool {
        self.locations.iter().all(|(location, turns)| {
            values.resize(listing.terms.all().len(), None);
            let chosen = || turns.iter().zip(choice).map(|(paths, &path)| &paths[path as usize]);
            let mut run = Run {
                terms: &listing.terms,
                values,
                explicit: chosen().map(|own| &own.explicit[..]).collect(),
                updates: chosen().flat_map(|own| &own.updates).collect(),
                fuel: MOST_TURNS,
            };
            run.can_end(listing.terms.as_constant(listing.initial[location.index()]), 0)
        })
    }
}

/// The turns that are still to be taken.
struct Run<'r> {
    terms: &'r Terms,
    values: &'r mut [Option<Value>],
    /// By process.
    explicit: SmallVec<[&'r [Turn]; 8]>,
    updates: SmallVec<[&'r Update; 8]>,
    fuel: usize,
}

impl Run<'_> {
    fn can_end(&mut self, held: Option<Value>, depth: usize) -> bool {
        if self.fuel == 0 || self.updates.is_empty() && self.explicit.iter().all(|turns| turns.is_empty()) {
            return true;
        }
        self.fuel -= 1;
        lisa_cat::with_stack(depth, || {
            (0..self.explicit.len()).any(|process| self.after_explicit(process, held, depth + 1))
                || (0..self.updates.len()).any(|index| self.after_update(index, held, depth + 1))
        })
    }

    fn after_explicit(&mut self, process: usize, held: Option<Value>, depth: usize) -> bool {
        let turns = self.explicit[process];
        let Some(held) = turns.first().and_then(|turn| turn.take(held, self.terms, self.values)) else {
            return false;
        };
        self.explicit[process] = &turns[1..];
        let can_end = self.can_end(held, depth);
        self.explicit[process] = turns;
        can_end
    }

    fn after_update(&mut self, index: usize, held: Option<Value>, depth: usize) -> bool {
        let update = self.updates[index];
        if update.change.is_some_and(|[needed, _]| held.is_some_and(|held| held != needed))
            || update.change.is_some()
                && self.updates[..index].iter().any(|other| other.change == update.change)
        {
            return false;
        }
        let Some(held) =
            update.turns.iter().try_fold(held, |held, turn| turn.take(held, self.terms, self.values))
        else {
            return false;
        };
        self.updates.remove(index);
        let can_end = self.can_end(held, depth);
        self.updates.insert(index, update);
        can_end
    }
}
