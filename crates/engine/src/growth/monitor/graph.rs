//! The events of a growing execution, with the monitor's lanes.
//!
//! Events are numbered in the order in which they came. Invariant: every set holds only events that are
//! there, and an event's entry of a lane holds no event newer than itself. The entries of the newest
//! event may be filled again and again, once for each choice.

use std::borrow::BorrowMut;

use lisa_cat::formula::{Case, Cases, Given, Sort};

use super::program::{Arrival, Fault, Filled, Group, Lane, Link, Monitor, Operation, Route, Routine};
use crate::growth::bits::Bits;

/// Where an event stands. Equal numbers mean one process, and one location or register.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub sort: Sort,
    pub process: Option<usize>,
    pub location: Option<usize>,
}

pub(crate) struct Graph<'m, B: Bits> {
    monitor: &'m Monitor,
    places: Vec<Place>,
    /// By lane, then by event.
    lanes: Vec<B>,
    /// By event and case, the events that stood to it so when it came. Only the newest's are read.
    standings: Vec<[B; Case::ALL.len()]>,
    all: B,
    groups: Vec<B>,
    pub processes: Vec<B>,
    pub locations: Vec<B>,
    /// By write, the reads that take their values from it.
    pub readers: Vec<B>,
    /// By state of a route: the events that have got there, and those of them that have not gone on.
    reached: [[B; 2]; Route::MAX_STATES],
    /// Behind a trait object, since the compiler cannot see that the chain of widths ends.
    wider: Option<Box<dyn BorrowMut<Graph<'m, B::Wider>> + 'm>>,
    /// How many of the first events `wider` has as they are here.
    mirrored: usize,
}

impl<'m, B: Bits> Graph<'m, B> {
    pub fn new(monitor: &'m Monitor, processes: usize, locations: usize) -> Self {
        Self {
            monitor,
            places: Vec::with_capacity(B::CAPACITY),
            lanes: vec![B::EMPTY; monitor.lanes * B::CAPACITY],
            standings: vec![[B::EMPTY; _]; B::CAPACITY],
            all: B::EMPTY,
            groups: vec![B::EMPTY; monitor.groups],
            processes: vec![B::EMPTY; processes],
            locations: vec![B::EMPTY; locations],
            readers: vec![B::EMPTY; B::CAPACITY],
            reached: [[B::EMPTY; 2]; Route::MAX_STATES],
            wider: None,
            mirrored: 0,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len() == B::CAPACITY
    }

    /// Runs `work` on the same events in a graph with more room. It must leave them as they are.
    #[cold]
    pub fn widened<T>(&mut self, work: impl FnOnce(&mut Graph<'m, B::Wider>) -> T) -> T {
        let (monitor, count, from) = (self.monitor, self.len(), self.mirrored);
        let (processes, locations) = (self.processes.len(), self.locations.len());
        let wider =
            self.wider.get_or_insert_with(|| Box::new(Graph::<B::Wider>::new(monitor, processes, locations)));
        let wider: &mut Graph<B::Wider> = (**wider).borrow_mut();
        let copy = |target: &mut [B::Wider], source: &[B]| {
            target.iter_mut().zip(source).for_each(|(target, source)| *target = source.widen())
        };
        for (target, source) in wider.lanes.chunks_mut(B::Wider::CAPACITY).zip(self.lanes.chunks(B::CAPACITY))
        {
            copy(&mut target[from..count], &source[from..count]);
        }
        copy(&mut wider.groups, &self.groups);
        copy(&mut wider.processes, &self.processes);
        copy(&mut wider.locations, &self.locations);
        copy(&mut wider.readers, &self.readers);
        wider.places.clone_from(&self.places);
        (wider.all, wider.mirrored, self.mirrored) = (self.all.widen(), wider.mirrored.min(from), count);
        work(wider)
    }

    /// Adds an event. Its given lanes are still to be [supplied](Graph::supply).
    #[inline(always)]
    pub fn push(&mut self, place: Place) -> usize {
        let event = self.len();
        self.places.push(place);
        self.each_set(place, |set| set.insert(event));
        event
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        let Some(place) = self.places.pop() else { return };
        let event = self.len();
        self.each_set(place, |set| set.remove(event));
        self.mirrored = self.mirrored.min(event);
    }

    #[inline(always)]
    fn each_set(&mut self, place: Place, mut visit: impl FnMut(&mut B)) {
        visit(&mut self.all);
        place.process.into_iter().for_each(|process| visit(&mut self.processes[process]));
        place.location.into_iter().for_each(|location| visit(&mut self.locations[location]));
        for group in &self.monitor.routine(place.sort).groups {
            visit(&mut self.groups[group.0 as usize]);
        }
    }

    #[inline(always)]
    fn entry(&self, lane: Lane, event: usize) -> B {
        self.lanes[lane.0 as usize * B::CAPACITY + event]
    }

    #[inline(always)]
    fn lane(&self, lane: Lane) -> &[B] {
        &self.lanes[lane.0 as usize * B::CAPACITY..][..B::CAPACITY]
    }

    /// Says what leads into the newest event by a given relation.
    #[inline(always)]
    pub fn supply(&mut self, given: Given, sources: B) {
        let event = self.len() - 1;
        self.lanes[Lane::into_event(given).0 as usize * B::CAPACITY + event] = sources;
    }

    /// Says what the newest event leads to.
    #[inline(always)]
    pub fn supply_targets(&mut self, given: Given, targets: B) {
        let event = self.len() - 1;
        self.lanes[Lane::into_event(given).opposite().0 as usize * B::CAPACITY + event] = targets;
    }

    /// Lets nothing lead into the newest event by reads-from, coherence or from-reads.
    #[inline(always)]
    pub fn forget_chosen_sources(&mut self) {
        for given in [Given::ReadsFrom, Given::Coherence, Given::FromReads] {
            self.supply(given, B::EMPTY);
        }
    }

    #[inline(always)]
    fn routine(&self) -> &'m Routine {
        self.monitor.routine(self.places[self.len() - 1].sort)
    }

    /// Fills the lanes that neither reads-from nor coherence has a say in.
    #[inline(always)]
    pub fn prepare(&mut self) {
        let (event, place) = (self.len() - 1, self.places[self.len() - 1]);
        let others = |events: B| events.without(B::single(event));
        let location = others(place.location.map_or(B::EMPTY, |location| self.locations[location]));
        let process = others(place.process.map_or(B::EMPTY, |process| self.processes[process]));
        self.standings[event] = Case::ALL.map(|case| match case {
            Case::OneEvent => B::single(event),
            Case::Apart => others(self.all).without(location | process),
            Case::SameLocation => location.without(process),
            Case::SameProcess => process.without(location),
            Case::SameBoth => location & process,
        });
        self.fill_any(&self.routine().fixed);
    }

    /// Fills the other lanes, and gives the index of a rule that the newest event breaks. It passes over
    /// the rules that are not `due`.
    #[inline]
    pub fn check(&mut self, due: impl Fn(usize) -> bool) -> Option<usize> {
        let routine = self.routine();
        self.mirrored = self.mirrored.min(self.len() - 1);
        self.fill_any(&routine.chosen);
        routine.faults.iter().find(|(rule, fault)| due(*rule) && self.has(fault)).map(|&(rule, _)| rule)
    }

    /// After a check: one bit for each alarm that the newest event raises.
    #[inline]
    pub fn alarms(&mut self) -> u64 {
        let routine = self.routine();
        self.fill_any(&routine.late);
        routine.alarms.iter().fold(0, |raised, (alarm, fault)| raised | u64::from(self.has(fault)) << alarm)
    }

    #[inline(always)]
    fn fill_any(&mut self, operations: &[(Lane, Operation)]) {
        if !operations.is_empty() {
            self.fill(operations);
        }
    }

    #[inline(never)]
    fn fill(&mut self, operations: &[(Lane, Operation)]) {
        let event = self.len() - 1;
        for (target, operation) in operations {
            let own = |lane: Lane| self.entry(lane, event);
            self.lanes[target.0 as usize * B::CAPACITY + event] = match *operation {
                Operation::Union(left, right) => own(left) | own(right),
                Operation::Intersection(left, right) => own(left) & own(right),
                Operation::Difference(left, right) => own(left).without(own(right)),
                Operation::Copy(lane) => own(lane),
                Operation::Select(ref parts) => self.select(parts),
                Operation::Filter(lane, _) if own(lane).is_empty() => B::EMPTY,
                Operation::Filter(lane, ref parts) => own(lane) & self.select(parts),
                Operation::Within(lane, group) => own(lane) & self.groups[group.0 as usize],
                Operation::Follow(lane, link) => self.follow(link, own(lane), self.all),
                Operation::FollowBack(middle, back) => self.follow_back(*target, middle, back),
                Operation::Close(lane, link) => self.close(own(lane), link),
                Operation::Mark(lane) if own(lane).is_empty() => B::EMPTY,
                Operation::Mark(_) => B::single(event),
            };
        }
    }

    /// The events of each group that stand to the newest in one of its cases.
    #[inline(always)]
    fn select(&self, parts: &[(Group, Cases)]) -> B {
        let standing = &self.standings[self.len() - 1];
        let when =
            |cases: Cases, case: Case| if cases.contains(case) { standing[case as usize] } else { B::EMPTY };
        parts.iter().fold(B::EMPTY, |all, &(group, cases)| {
            all | self.groups[group.0 as usize]
                & Case::ALL.iter().fold(B::EMPTY, |all, &case| all | when(cases, case))
        })
    }

    /// What is known to happen before the newest event, whatever it reads. `earlier` precedes it in `po`.
    #[inline(always)]
    pub fn past(&self, earlier: B) -> B {
        let known = self
            .monitor
            .past
            .zip(earlier.last())
            .filter(|(past, last)| self.groups[past.events.0 as usize].contains(*last));
        known.map_or(earlier, |(past, last)| earlier | self.entry(past.lane, last))
    }

    /// Where a link leads from some events. Of the newer events, only those of `wanted` are tried.
    #[inline(always)]
    fn follow(&self, link: Link, events: B, wanted: B) -> B {
        let (Some(oldest), mut found) = (events.first(), B::EMPTY) else { return B::EMPTY };
        if let Some(older) = link.to_older {
            let lane = self.lane(older.lane);
            (events & self.groups[older.events.0 as usize])
                .for_each(|event| found |= lane[event % B::CAPACITY]);
        }
        if let Some(newer) = link.to_newer {
            let (lane, candidates) = (self.lane(newer.lane), wanted & self.groups[newer.events.0 as usize]);
            found |= candidates.after(oldest).filter(|event| lane[event % B::CAPACITY].meets(events));
        }
        found
    }

    #[inline(always)]
    fn follow_back(&self, target: Lane, middle: Filled, back: Filled) -> B {
        let newest = self.len() - 1;
        let all = self.entry(middle.lane, newest);
        let (mut left, mut found) = (all & self.groups[back.events.0 as usize], B::EMPTY);
        let mut older = all & self.groups[middle.events.0 as usize];
        older.remove(newest);
        while let Some(event) = older.last().filter(|_| !left.is_empty()) {
            let behind = self.entry(middle.lane, event);
            if !behind.without(all).is_empty() {
                break;
            }
            found |= self.entry(target, event);
            (left, older) = (left.without(behind), older.without(behind));
            older.remove(event);
        }
        let lane = self.lane(back.lane);
        left.for_each(|event| found |= lane[event % B::CAPACITY]);
        found
    }

    #[inline(always)]
    fn close(&self, steps: B, link: Link) -> B {
        let newest = B::single(self.len() - 1);
        let (Some(older), None) = (link.to_older, link.to_newer) else {
            return steps | self.follow(link, steps.without(newest), self.all.without(newest));
        };
        // The closure is transitive, so an event's entry has all that those behind it have.
        let (mut left, mut found) = (steps.without(newest) & self.groups[older.events.0 as usize], steps);
        while let Some(event) = left.last() {
            let behind = self.entry(older.lane, event);
            found |= behind;
            left = left.without(behind);
            left.remove(event);
        }
        found
    }

    #[inline(always)]
    fn has(&mut self, fault: &Fault) -> bool {
        let is_taken = |&lane: &Lane| !self.entry(lane, self.len() - 1).is_empty();
        match fault {
            Fault::Pair(lane) => is_taken(lane),
            Fault::Route(route) => {
                (route.gates.is_empty() || route.gates.iter().any(is_taken)) && self.travel(route)
            }
        }
    }

    /// Whether the newest event gets from the route's start to its goal.
    fn travel(&mut self, route: &Route) -> bool {
        let event = self.len() - 1;
        self.reached[..route.transitions.len()].fill([B::EMPTY; 2]);
        let mut pending = self.arrive(&route.start, B::single(event));
        while pending != 0 && !self.reached[route.goal][0].contains(event) {
            let state = pending.trailing_zeros() as usize;
            pending &= pending - 1;
            let events = std::mem::replace(&mut self.reached[state][1], B::EMPTY);
            for transition in &route.transitions[state] {
                let known = transition
                    .arrivals
                    .iter()
                    .fold(self.all, |known, arrival| known & self.reached[arrival.state][0]);
                pending |= self.arrive(
                    &transition.arrivals,
                    self.follow(transition.link, events, self.all.without(known)),
                );
            }
        }
        self.reached[route.goal][0].contains(event)
    }

    /// Gives one bit for each state that some event is new to.
    #[inline(always)]
    fn arrive(&mut self, arrivals: &[Arrival], events: B) -> u64 {
        let mut states = 0;
        for &Arrival { state, only } in arrivals {
            let [reached, fresh] = &mut self.reached[state];
            let new = only.map_or(events, |group| events & self.groups[group.0 as usize]).without(*reached);
            (*reached, *fresh) = (*reached | new, *fresh | new);
            states |= u64::from(!new.is_empty()) << state;
        }
        states
    }
}
