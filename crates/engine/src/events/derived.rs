//! The names that a dialect derives from the locations and the values of events.
//!
//! Most values follow from the structure, and then such a name is a constant. A pair that depends on what a read
//! takes stays open, and is settled at each leaf.

use lisa_cat::{Choices, Circuit, Node, UnknownKind};
use lisa_litmus::{Derived, Kind, Seen, Test, Value};
use lisa_relation::{Matrix, Store};
use smallvec::{SmallVec, smallvec};

use super::structure::{Event, Structure};
use crate::ids::EventId;

/// An event that derived names are asked about.
pub(super) struct Subject<'a> {
    event: usize,
    seen: Seen<'a>,
    /// What it may carry. `None` stands for anything.
    values: SmallVec<[Option<Value>; 4]>,
}

/// A derived name that waits for reads-from.
pub(crate) struct Unsettled<'a> {
    pub node: Node,
    derived: Derived,
    /// The pairs that it surely has.
    sure: Vec<[usize; 2]>,
    open: Vec<[(usize, Seen<'a>); 2]>,
}

fn holds(test: &Test, derived: Derived, from: Seen, to: Seen) -> Option<bool> {
    match derived {
        Derived::Set(has) => has(test, from),
        Derived::Relation(relates) => relates(test, from, to),
    }
}

impl<'a> Structure<'a> {
    /// `values` has each event's, once reads-from is decided.
    pub(super) fn subjects(&self, values: Option<&[Option<Value>]>) -> Vec<Subject<'a>> {
        let subject = |(index, event): (usize, &Event)| {
            let accessed =
                event.location.filter(|_| event.kind.is_memory()).map(|location| self.address(location));
            (accessed.is_some() || event.kind == Kind::Special).then(|| {
                let action = event.process.and_then(|process| self.problem.action(process, event.step));
                let seen = Seen { accessed, value: None, sets: action.map_or(&[], |action| &action.sets) };
                let values =
                    values.map_or_else(|| self.possible_values(index), |values| smallvec![values[index]]);
                Subject { event: index, seen, values }
            })
        };
        self.events.iter().enumerate().filter_map(subject).collect()
    }

    fn possible_values(&self, event: usize) -> SmallVec<[Option<Value>; 4]> {
        let carried = |event: usize| self.events[event].value.and_then(|value| self.terms.as_constant(value));
        let Ok(reader) = self.reads.binary_search_by_key(&EventId::new(event), |reader| reader.event) else {
            return smallvec![carried(event)];
        };
        if let Some(guard) = self
            .paths
            .iter()
            .flat_map(|path| &path.guards)
            .find(|guard| guard.equal && Some(guard.term) == self.events[event].read)
        {
            return smallvec![Some(guard.value)];
        }
        let mut values: SmallVec<_> = self.reads[reader].writes.iter().map(carried).collect();
        values.sort_unstable();
        values.dedup();
        values
    }
}

/// Gives the name's node, and what is left to settle of it unless reads-from `is_decided`.
pub(super) fn derive<'a>(
    test: &Test,
    derived: Derived,
    subjects: &[Subject<'a>],
    is_decided: bool,
    circuit: &mut Circuit,
) -> (Node, Option<Unsettled<'a>>) {
    let (mut sure, mut open) = (Vec::new(), Vec::new());
    for (index, from) in subjects.iter().enumerate() {
        let others = if let Derived::Set(_) = derived { &subjects[index..=index] } else { subjects };
        for to in others {
            // Most pairs are ruled out by their locations alone.
            let answer = holds(test, derived, from.seen, to.seen).or_else(|| {
                let with = |subject: &Subject<'a>, value| Seen { value, ..subject.seen };
                let pairs = from
                    .values
                    .iter()
                    .flat_map(|&first| to.values.iter().map(move |&second| (first, second)));
                let mut answers =
                    pairs.map(|(first, second)| holds(test, derived, with(from, first), with(to, second)));
                let first = answers.next().unwrap_or(Some(false));
                first.filter(|_| answers.all(|answer| answer == first))
            });
            match answer {
                Some(true) => sure.push([from.event, to.event]),
                Some(false) => {}
                // A value that depends on itself may stay unknown.
                None if is_decided => {}
                None => open.push([(from.event, from.seen), (to.event, to.seen)]),
            }
        }
    }
    if sure.is_empty() && open.is_empty() {
        return (Node::EMPTY, None);
    }
    let must = circuit.store.empty();
    sure.iter().for_each(|&[from, to]| circuit.store.insert(must, from, to));
    if open.is_empty() {
        return (circuit.constant(must), None);
    }
    let may = circuit.store.duplicate(must);
    open.iter().for_each(|&[(from, _), (to, _)]| circuit.store.insert(may, from, to));
    let node = circuit.unknown(UnknownKind::Input, None, Choices::READS, must, may);
    (node, Some(Unsettled { node, derived, sure, open }))
}

impl Unsettled<'_> {
    /// Adds its pairs to `matrix`, given each event's value.
    pub fn insert(&self, test: &Test, values: &[Option<Value>], store: &mut Store, matrix: Matrix) {
        self.sure.iter().for_each(|&[from, to]| store.insert(matrix, from, to));
        for pair in &self.open {
            let [from, to] = pair.map(|(event, seen)| Seen { value: values[event], ..seen });
            if holds(test, self.derived, from, to) == Some(true) {
                store.insert(matrix, pair[0].0, pair[1].0);
            }
        }
    }
}
