//! Runs guards backwards: takes from a read the writes whose values are known, and fail a guard.

use smallvec::SmallVec;

use super::domains::{Domains, Narrowed};
use crate::Structure;
use crate::ids::EventId;
use crate::paths::{Guard, Term};
use crate::values::Valuation;

/// A read, and the guards that look at it.
struct Guarded {
    read: EventId,
    guards: SmallVec<[Guard; 2]>,
}

pub(super) struct GuardedReads(Vec<Guarded>);

impl GuardedReads {
    pub fn new(structure: &Structure) -> Self {
        let (terms, mut all) = (structure.terms, Vec::<Guarded>::new());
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
        all.retain(|guarded| structure.event(guarded.read).location.is_some());
        Self(all)
    }

    pub fn narrow(&self, domains: &mut Domains, valuation: &mut Valuation) -> Narrowed {
        let Some(sources) = domains.given.sources else { return Narrowed::Nothing };
        let (structure, may, failing) = (domains.structure, domains.tape.bounds(sources).may, domains.spare);
        let (store, mut any) = (&mut domains.circuit.store, false);
        for Guarded { read, guards } in &self.0 {
            if valuation.source(*read).is_some() {
                continue;
            }
            for write in store.row(may, read.index()).iter() {
                if !valuation.may_read(structure, *read, EventId::new(write), guards) {
                    if !std::mem::replace(&mut any, true) {
                        store.words_mut(failing).fill(0);
                    }
                    store.insert(failing, read.index(), write);
                }
            }
        }
        if any { domains.narrow(sources, failing, valuation) } else { Narrowed::Nothing }
    }
}
