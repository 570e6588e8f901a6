//! A source of event structures: every way to pick one listed path for each process.

use std::sync::Arc;

use lisa_litmus::{Place, Value};

use super::descent::search_structure;
use super::serial::Serial;
use crate::paths::{Guard, Listing, Path};
use crate::tree::{Admitted, Counter, Flow, Job, Judge, Spinning, Weight, Worker};
use crate::values::Valuation;
use crate::{Strategy, Structure};

/// With fewer structures, the proofs for [`Serial`] cost more than they save. A debug build tests them on all.
const STRUCTURES_FOR_A_PROOF: usize = if cfg!(debug_assertions) { 0 } else { 128 };

/// A path that the query admits.
struct Candidate {
    /// Its index in the listing.
    path: u32,
    admitted: Admitted,
}

pub(crate) struct ListedPaths<'a> {
    listing: &'a Arc<Listing>,
    /// By process.
    candidates: Vec<Vec<Candidate>>,
    /// The last process with a marked path.
    last_marked: usize,
    serial: Serial,
}

/// What one thread keeps from structure to structure.
#[derive(Default)]
struct Scratch {
    valuation: Valuation,
    /// For [`Serial::admits`].
    values: Vec<Option<Value>>,
}

impl<'a> ListedPaths<'a> {
    /// `None` if no path is marked, so that there is nothing to search.
    pub fn new(job: &Job, listing: &'a Arc<Listing>) -> Option<Self> {
        let of_process = |(process, paths): (usize, &Vec<Path>)| {
            let candidate = |(index, path): (u32, &Path)| {
                (!path.has_spun || job.query.spinning == Spinning::Counted).then_some(())?;
                let admitted = job.query.scope.admit(job.problem.test, &listing.terms, process, path)?;
                may_end_as_assumed(job, listing, process, path).then_some(Candidate { path: index, admitted })
            };
            (0..).zip(paths).filter_map(candidate).collect()
        };
        let candidates: Vec<Vec<_>> = listing.paths.iter().enumerate().map(of_process).collect();
        let last_marked =
            candidates.iter().rposition(|own| own.iter().any(|candidate| candidate.admitted.marked))?;
        // Any other test with many structures is grown.
        let is_worth_it = job.problem.must_list()
            && job.query.judge == Judge::Model
            && job.problem.options.strategy == Strategy::Automatic
            && listing.structures() > STRUCTURES_FOR_A_PROOF;
        let serial = if is_worth_it { Serial::new(job.problem, listing) } else { Serial::default() };
        Some(Self { listing, candidates, last_marked, serial })
    }

    pub fn search(&self, worker: &mut Worker, counter: &mut Counter) -> Flow {
        let mut scratch = Scratch::default();
        scratch.valuation.restart(&self.listing.terms);
        self.choose(worker, counter, &mut scratch, &mut Vec::with_capacity(self.candidates.len()))
    }

    /// Picks a path for each process after those in `chosen`.
    fn choose<'s>(
        &'s self,
        worker: &mut Worker,
        counter: &mut Counter,
        scratch: &mut Scratch,
        chosen: &mut Vec<&'s Candidate>,
    ) -> Flow {
        let process = chosen.len();
        let Some(candidates) = self.candidates.get(process) else {
            let choice: Vec<_> = chosen.iter().map(|candidate| candidate.path).collect();
            if !self.serial.admits(self.listing, &choice, &mut scratch.values) {
                return worker.spend(choice.len(), &counter.tally);
            }
            let mut structure = Structure::new(worker.job.problem, self.listing, &choice);
            for (process, candidate) in chosen.iter().enumerate() {
                structure.pin(process, candidate.admitted.pinned.clone());
            }
            return search_structure(worker, counter, &mut scratch.valuation, structure);
        };
        let must_mark = process == self.last_marked && chosen.iter().all(|earlier| !earlier.admitted.marked);
        let options = (0..candidates.len()).filter(|&index| candidates[index].admitted.marked || !must_mark);
        worker.cursor.open(Weight::of(candidates.len()), options);
        while let Some(index) = worker.cursor.next() {
            chosen.push(&candidates[index]);
            lisa_cat::with_stack(process, || self.choose(worker, counter, scratch, chosen))?;
            chosen.pop();
        }
        Ok(())
    }
}

/// Whether the path's registers may end as the query assumes.
fn may_end_as_assumed(job: &Job, listing: &Listing, process: usize, path: &Path) -> bool {
    job.assumptions.guards.iter().all(|&(observed, guard)| match job.problem.test.observed[observed].place {
        Place::Register { process: owner, register } if owner == process => {
            let guard = Guard { term: path.registers[register.0 as usize], ..guard };
            listing.possible.may_hold(&listing.terms, path, &guard)
        }
        _ => true,
    })
}
