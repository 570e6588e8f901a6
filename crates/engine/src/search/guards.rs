//! Runs guards backwards: takes from a read the writes whose values are known, and fail a guard.

use smallvec::SmallVec;

use super::stage::Stage;
use super::state::Narrowed;
use crate::Structure;
use crate::paths::{Guard, Term};
use crate::values::Valuation;

/// A read, and the guards that look at it.
pub(super) struct Guarded {
    read: usize,
    guards: SmallVec<[Guard; 2]>,
}

pub(super) fn guarded_reads(structure: &Structure) -> Vec<Guarded> {
    let (terms, mut all) = (&structure.problem.terms, Vec::<Guarded>::new());
    for guard in &structure.guards {
        for &term in terms.reads(guard.term).unwrap_or_default() {
            let Term::Read { process, event } = terms.get(term) else { continue };
            let read = structure.reader(process, event);
            match all.iter_mut().find(|known| known.read == read) {
                Some(known) => known.guards.push(*guard),
                None => all.push(Guarded { read, guards: SmallVec::from_slice(&[*guard]) }),
            }
        }
    }
    all.retain(|guarded| structure.events[guarded.read].location.is_some());
    all
}

impl Stage<'_> {
    pub fn narrow_by_guards(&mut self, valuation: &mut Valuation) -> Narrowed {
        let Some(sources) = self.sources else { return Narrowed::Nothing };
        let (structure, may, failing) = (self.structure, self.tape.inputs[sources].may, self.scratch[1]);
        let (store, mut any) = (&mut self.circuit.store, false);
        for Guarded { read, guards } in self.guarded.get_or_insert_with(|| guarded_reads(structure)).iter() {
            if valuation.source(*read).is_some() {
                continue;
            }
            for write in store.row(may, *read).iter() {
                if !valuation.may_read(structure, *read, write, guards) {
                    if !std::mem::replace(&mut any, true) {
                        store.words_mut(failing).fill(0);
                    }
                    store.insert(failing, *read, write);
                }
            }
        }
        if any { self.narrow(sources, failing, valuation) } else { Narrowed::Nothing }
    }
}
