//! The order in which each process sees the writes to each variable, by making them or by reading them.
//!
//! A candidate is *coherent* if its coherence order agrees with all of that. No model is asked.

use lisa_litmus::Kind;
use lisa_relation::{EventSet, Matrix, Store};
use rustc_hash::FxHashMap;

use crate::{Execution, Structure};

pub(super) struct Sightings {
    /// By write, the writes that some process sees next.
    next: Vec<EventSet>,
    /// As much of that as one order can hold.
    agreed: PartialOrder,
    /// How many sightings no order can hold beside those.
    pub contradictions: usize,
}

/// By event, all that comes after it.
#[derive(Clone)]
struct PartialOrder(Vec<EventSet>);

impl PartialOrder {
    /// Refuses a pair that would close a cycle.
    fn add(&mut self, first: usize, second: usize) -> bool {
        if first == second || self.0[second].contains(first) {
            return false;
        }
        if !self.0[first].contains(second) {
            let mut later = self.0[second].clone();
            later.insert(second);
            let earlier = self.0.iter_mut().enumerate();
            earlier
                .filter(|(event, own)| *event == first || own.contains(first))
                .for_each(|(_, own)| own.add_all(&later));
        }
        true
    }
}

impl Sightings {
    pub fn new(structure: &Structure, execution: &Execution) -> Self {
        let events = &structure.events;
        let is_write = |event: usize| matches!(events[event].kind, Kind::Write | Kind::Update);
        let (mut pairs, mut latest) = (Vec::new(), FxHashMap::default());
        for (index, event) in events.iter().enumerate().filter(|(_, event)| event.process.is_some()) {
            for write in execution.sources[index].into_iter().chain(is_write(index).then_some(index)) {
                let before = latest.insert((event.process, event.location), write);
                // To read a write twice says nothing. To read it and then make it is a contradiction.
                pairs.extend(
                    before.filter(|&before| before != write || write == index).map(|before| (before, write)),
                );
            }
        }
        let mut agreed = PartialOrder(vec![EventSet::new(); events.len()]);
        let writes: Vec<_> = (0..events.len()).filter(|&event| is_write(event)).collect();
        let alike = || {
            let pairs = writes.iter().flat_map(|&first| writes.iter().map(move |&second| (first, second)));
            pairs.filter(|&(first, second)| events[first].location == events[second].location)
        };
        // What every coherence order holds comes first, and then what program order suggests.
        let given = alike()
            .filter(|(first, second)| events[*first].process.is_none() || execution.finals.contains(second));
        given.for_each(|(first, second)| _ = agreed.add(first, second));
        pairs.sort_by_key(|&(first, second)| {
            events[first].process != events[second].process || first > second
        });
        let contradictions = pairs.iter().filter(|&&(first, second)| !agreed.add(first, second)).count();
        let mut next = vec![EventSet::new(); events.len()];
        pairs.into_iter().for_each(|(first, second)| next[first].insert(second));
        Self { next, agreed, contradictions }
    }

    /// How many sightings it goes against to put `write` before all of `later`.
    pub fn against(&self, write: usize, later: &EventSet) -> usize {
        later.iter().filter(|&other| self.next[other].contains(write)).count()
    }

    /// A total order on each block that agrees with the processes, and then with the block's base, where it can.
    pub fn best_order(&self, blocks: &[(EventSet, Matrix)], store: &mut Store) -> Vec<u64> {
        let (mut order, whole) = (self.agreed.clone(), store.empty());
        for (block, base) in blocks {
            for first in block.iter() {
                store
                    .row(*base, first)
                    .intersection(block)
                    .iter()
                    .for_each(|second| _ = order.add(first, second));
            }
            let (mut last_first, mut later): (Vec<_>, _) = (block.iter().collect(), EventSet::new());
            last_first.sort_by_key(|&event| (order.0[event].len(), std::cmp::Reverse(event)));
            for event in last_first {
                store.insert_row(whole, event, &later);
                later.insert(event);
            }
        }
        store.words(whole).to_vec()
    }
}
