//! What a dialect for GPUs adds to a candidate: its scopes, references and regions, and who meets at a control barrier.

use lisa_litmus::{Arrival, ControlBarrier, Supplied, Value};

use crate::flow::{Event, Relation};
use crate::{Candidate, Who};

impl Candidate<'_> {
    pub(crate) fn add_supplied(&mut self) {
        let test = self.test;
        for &(name, supplied) in test.dialect.platform.relations {
            let reference = |event: &Event| event.action.map(|action| action.reference);
            let pairs = match supplied {
                Supplied::Scope(scope) => self.between(|from, to| {
                    let mut groups = test.scopes.iter().flat_map(|tree| tree.instances(scope));
                    groups.any(|group| group.members().contains(&from) && group.members().contains(&to))
                }),
                Supplied::ProcessOrder => self.between(|from, to| test.process_order.contains(&[from, to])),
                Supplied::SameReference => self.relation(|from, to| {
                    from.variable.is_some()
                        && from.variable == to.variable
                        && reference(from).zip(reference(to)).is_none_or(|(from, to)| from == to)
                }),
                Supplied::Meeting => self.meetings(),
            };
            self.relations.insert(name.to_owned(), pairs);
        }
        for &name in test.dialect.platform.regions {
            let is_in = |variable: Value| {
                test.regions
                    .iter()
                    .flatten()
                    .any(|(object, own, _)| Some(*object) == variable.object() && own == name)
            };
            let members = self.set(|event| event.variable.is_some_and(is_in));
            self.sets.entry(name.to_owned()).or_default().extend(members);
        }
    }

    /// Each event at a control barrier, with what it does there.
    fn arrivals(&self) -> impl Iterator<Item = (usize, Arrival)> {
        (0..).zip(&self.events).filter_map(|(index, event)| Some((index, event.action?.arrival?)))
    }

    /// The barrier of an arrival, and how often its process has been there before.
    fn meeting(&self, (event, arrival): (usize, Arrival)) -> (ControlBarrier, usize) {
        let is_earlier = |&(other, own): &(usize, Arrival)| {
            other < event
                && self.events[other].stamp.who == self.events[event].stamp.who
                && own.barrier == arrival.barrier
        };
        (arrival.barrier, self.arrivals().filter(is_earlier).count())
    }

    fn meetings(&self) -> Relation {
        let pairs = self.arrivals().flat_map(|from| self.arrivals().map(move |to| (from, to)));
        let meet =
            pairs.filter(|&(from, to)| from.1.counts && to.1.waits && self.meeting(from) == self.meeting(to));
        meet.map(|(from, to)| (from.0, to.0)).collect()
    }

    /// Whether each process that waits is joined by enough others, and none waits for itself in the end.
    pub(crate) fn passes_barriers(&self) -> bool {
        let meetings = self.meetings();
        let is_joined = |(event, arrival): (usize, Arrival)| {
            let present =
                || meetings.iter().filter(|pair| pair.1 == event).map(|pair| self.events[pair.0].stamp.who);
            let is_expected = |&process: &usize| {
                let code = &self.test.processes[process];
                let mut written = (0..code.steps.len()).filter_map(|step| code.arrival(step));
                written.any(|own| own.barrier == arrival.barrier && own.is_expected)
            };
            let mut expected = (0..self.test.processes.len()).filter(is_expected).map(Who::Process);
            match arrival.quorum {
                Some(quorum) => present().count() >= quorum,
                None => expected.all(|who| present().any(|own| own == who)),
            }
        };
        // An event is reached only after those whom an earlier event of its process waits for.
        let po = &self.relations["po"];
        let after =
            |&(from, via): &(usize, usize)| po.range((via, 0)..(via + 1, 0)).map(move |&(_, to)| (from, to));
        let steps: Relation = meetings.iter().flat_map(after).chain(po.iter().copied()).collect();
        self.arrivals().filter(|(_, arrival)| arrival.waits).all(is_joined)
            && Self::followed_by(&steps, &steps).iter().all(|(from, to)| from != to)
    }
}
