//! Asks the model's formula at which locations of a listing the accesses take turns.

use lisa_cat::formula::{Given, Sorts};
use lisa_cat::proofs::{Dealings, Halves};
use lisa_litmus::{Derived, Seen};

use super::prospects::Instructions;
use super::sorts::SortTable;
use crate::Problem;
use crate::ids::LocationId;
use crate::paths::{Listing, Turns};

impl Problem<'_> {
    /// Those of the locations for which it is proved. Each comes with the turns of each path of each process.
    pub(crate) fn keep_serial(&self, listing: &Listing, locations: &mut Vec<(LocationId, Vec<Vec<Turns>>)>) {
        let Some(sorts) = SortTable::new(self, &Instructions::new(self.test)) else {
            return locations.clear();
        };
        let formula = sorts.formula(self);
        locations.retain(|(location, turns)| {
            let dealings = |(process, paths): (usize, &Vec<Turns>)| dealings(&sorts, process, paths);
            let processes: Vec<_> = turns.iter().enumerate().map(dealings).collect();
            let members = (0..).zip(self.test.derived_names()).filter_map(|(index, &(_, derived))| {
                let Derived::Set(has) = derived else { return None };
                let accessed = Some(listing.address(*location));
                let is_sure = |sets| has(self.test, Seen { accessed, value: None, sets }) == Some(true);
                Some((Given::Derived(index), sorts.of_sets(self, is_sure)))
            });
            formula.serialises(&processes, &members.collect::<Vec<(Given, Sorts)>>())
        });
    }
}

fn dealings(sorts: &SortTable, process: usize, paths: &[Turns]) -> Dealings {
    let mut dealings = Dealings::default();
    let sort = |step| sorts.of_step(process, step);
    let note = |known: &mut Vec<Halves>, [read, write]: [usize; 2]| {
        let halves = Halves { read: sort(read), write: sort(write), are_in_po: false };
        known.extend((!known.contains(&halves)).then_some(halves));
    };
    for turns in paths {
        dealings.explicit |= turns.explicit.iter().map(|turn| sort(turn.step)).collect();
        turns.pairs.iter().for_each(|&steps| note(&mut dealings.pairs, steps));
        for update in &turns.updates {
            note(&mut dealings.updates, update.turns.each_ref().map(|turn| turn.step));
        }
    }
    dealings
}
