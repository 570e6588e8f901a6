//! Adds one event: tries each source for a read and each place in coherence for a write, and asks the monitor.

use lisa_cat::formula::Given;
use lisa_litmus::Kind;
use smallvec::SmallVec;

use super::bits::Bits;
use super::grower::{Grower, Move, Trace};
use super::history::{Joining, Record, Seen, Source};
use super::monitor::{Graph, Place};
use super::tree::Stop;
use crate::ids::LocationId;
use crate::paths::Edge;
use crate::tree::{Flow, Halt};
use crate::values::Known;

/// A rule that rules nothing out in so many nodes may from then on be checked at one node in so many.
const TRIAL: u64 = 1 << 12;
const SPARING: u64 = 31;

/// The writes that a read is offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Offer {
    /// Those from this event on.
    Since(usize),
    /// Only the latest, to a process that spins and gives up.
    Last,
}

/// What came of trying one way for an access.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tried {
    Done,
    /// The model forbids it.
    Rejected,
}

impl Grower<'_, '_, '_> {
    /// Adds a process's event to the graph, with all that its path says of it. Gives what precedes it in `po`.
    #[inline(never)]
    fn enter<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        Move { process, node, .. }: Move,
        location: Option<LocationId>,
    ) -> B {
        let (plan, emitted, own) = (self.plan, self.tree.emitted(node), &mut self.history.events[process]);
        let place = location
            .map(LocationId::index)
            .or(emitted.event.register.map(|register| plan.register_place(process, register)));
        let mut earlier = graph.processes[process];
        let sort = plan.sorts.of(process, &emitted.event);
        let event = graph.push(Place { sort, process: Some(process), location: place });
        let mut same_instance = B::single(event);
        for (number, &other) in own.iter().enumerate().skip(emitted.first) {
            same_instance.insert(other);
            if !plan.has_po_inside || !emitted.inside.contains(number) {
                earlier.remove(other);
            }
        }
        let initial = (0..plan.initial_in_po).fold(B::EMPTY, |all, write| all | B::single(write));
        graph.supply(Given::ProgramOrder, earlier | initial);
        for &(given, edge) in &plan.edges {
            let sources = emitted
                .edges
                .iter()
                .filter(|(kind, _)| *kind == edge)
                .flat_map(|(_, sources)| sources.iter());
            let counts = |&source: &usize| {
                edge != Edge::Rmw
                    || self.history.records[source].location == location
                        && (given == Given::Rmw || same_instance.contains(source))
            };
            graph.supply(
                given,
                sources
                    .map(|source| own[source])
                    .filter(counts)
                    .fold(B::EMPTY, |all, source| all | B::single(source)),
            );
        }
        if plan.has_same_instance {
            graph.supply(Given::SameInstance, same_instance);
            graph.supply_targets(Given::SameInstance, same_instance);
        }
        let may_write = emitted.event.kind.writes() || plan.sorts.alphabet.opening.contains(sort);
        location
            .into_iter()
            .filter(|_| may_write)
            .for_each(|location| self.hindsight.note_attempt(process, location));
        graph.prepare();
        own.push(event);
        self.history.records.push(Record {
            node: Some(node),
            kind: emitted.event.kind,
            location,
            source: Source::Any,
            written: Known::Open,
        });
        earlier
    }

    #[inline(always)]
    fn leave<B: Bits>(&mut self, graph: &mut Graph<B>, process: usize) {
        graph.pop();
        self.history.events[process].pop();
        self.history.records.pop();
    }

    /// Adds an event with no source and no place in an order.
    pub fn add_undecided<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        own: Move,
        location: Option<LocationId>,
        source: Source,
    ) -> Flow {
        self.enter(graph, own, location);
        self.history.records[graph.len() - 1].source = source;
        self.tree
            .emitted(own.node)
            .event
            .read
            .into_iter()
            .for_each(|read| self.tree.set(read, self.tree.demanded(own.node, read)));
        if let Some(stop) = self.tree.advance(own.process, own.node.next()) {
            self.join(graph, own, stop, Joining::default())?;
        }
        self.leave(graph, own.process);
        Ok(())
    }

    /// Tries each place in the order for a write, from the last backwards.
    #[inline]
    pub fn write<B: Bits>(&mut self, graph: &mut Graph<B>, own: Move, location: LocationId) -> Flow {
        let earlier = self.enter(graph, own, Some(location));
        if let Some(stop) = self.tree.advance(own.process, own.node.next()) {
            self.place(graph, own, stop, location, None, self.floor(graph, location, earlier))?;
        }
        self.leave(graph, own.process);
        Ok(())
    }

    #[inline(always)]
    fn floor<B: Bits>(&self, graph: &Graph<B>, location: LocationId, earlier: B) -> usize {
        if self.plan.laws.is_coherent { self.history.floor(graph, location, graph.past(earlier)) } else { 0 }
    }

    fn place<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        own: Move,
        stop: Stop,
        location: LocationId,
        source: Option<Seen>,
        floor: usize,
    ) -> Flow {
        let (count, mut is_exhausted) = (self.history.writes[location].order.len(), false);
        self.each(count - floor, |this, newer| {
            let joining = Joining { source, place: Some(count - newer) };
            if is_exhausted
                || this.plan.laws.updates_are_atomic && this.history.is_update_at(location, count - newer)
            {
                return Ok(());
            }
            let is_rejected = this.join(graph, own, stop, joining)? == Tried::Rejected;
            is_exhausted = is_rejected && count - newer > floor + 2 && this.is_too_old(graph);
            Ok(())
        })
    }

    /// After a rejection: whether it stands on what the event leads to alone, which only grows as the
    /// event sees older writes.
    fn is_too_old<B: Bits>(&mut self, graph: &mut Graph<B>) -> bool {
        graph.forget_chosen_sources();
        graph.check(|_| true).is_some()
    }

    /// Tries each write that is offered as a read's source, from the newest backwards.
    #[inline(always)]
    pub fn read<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        own: Move,
        location: LocationId,
        offer: Offer,
    ) -> Flow {
        let since = if let Offer::Since(since) = offer { since } else { 0 };
        let number = self.history.events[own.process].len();
        let earlier = self.enter(graph, own, Some(location));
        let (event, floor) = (self.tree.emitted(own.node).event, self.floor(graph, location, earlier));
        let is_placed =
            event.kind == Kind::Update && self.plan.places(self.plan.sorts.of(own.process, &event), location);
        let is_adjacent = is_placed && self.plan.laws.updates_are_atomic;
        let writes = &self.history.writes[location];
        let mut sources = SmallVec::<[_; 8]>::new();
        for (index, &write) in writes.order.iter().enumerate().skip(floor).rev() {
            if write >= since && !(is_adjacent && self.history.is_update_at(location, index + 1)) {
                sources.push(Seen { write, older: Some(index + 1) });
            }
        }
        for &write in writes.unplaced.iter().rev().take_while(|&&write| write >= since) {
            sources.push(Seen { write, older: None });
        }
        if offer == Offer::Last {
            sources.truncate(1);
        }
        let mut is_exhausted = false;
        self.each(sources.len(), |this, option| {
            let source @ Seen { write, older } = sources[option];
            if is_exhausted && older.is_some() {
                return Ok(());
            }
            event.read.into_iter().for_each(|read| this.tree.set(read, this.history.records[write].written));
            let Some(stop) = this.tree.advance(own.process, own.node.next()) else { return Ok(()) };
            if this.is_hopeless(stop.node) {
                this.hindsight.note_gap(0);
                return Ok(());
            }
            let spins = this.plan.stops_early && this.spins_at(stop, number, event.kind, location);
            if offer == Offer::Last && !spins {
                return Ok(());
            }
            this.history.records[graph.len() - 1].source = Source::Write(write);
            if is_placed && !is_adjacent {
                return this.place(graph, own, stop, location, Some(source), floor);
            }
            let joining = Joining { source: Some(source), place: older.filter(|_| is_adjacent) };
            if spins && offer != Offer::Last && !this.raises_alarm(graph, own, location, joining) {
                return Ok(());
            }
            let is_rejected = this.join(graph, own, stop, joining)? == Tried::Rejected;
            is_exhausted |=
                is_rejected && older.is_some() && option + 2 < sources.len() && this.is_too_old(graph);
            Ok(())
        })?;
        self.leave(graph, own.process);
        Ok(())
    }

    /// Whether the newest event, a read, would raise an alarm that is not raised yet.
    fn raises_alarm<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        own: Move,
        location: LocationId,
        joining: Joining,
    ) -> bool {
        self.plan.is_exact() && !self.plan.formula.alarms.is_empty() && {
            self.history.supply_sources(graph, location, joining);
            self.history.supply_targets(graph, location, joining);
            graph.check(|_| true).is_none() && graph.alarms() & !own.trace.alarms != 0
        }
    }

    /// Joins the newest event to its location's writes and, if the monitor lets it, goes on at `stop`.
    #[inline(never)]
    fn join<B: Bits>(
        &mut self,
        graph: &mut Graph<B>,
        own: Move,
        stop: Stop,
        joining: Joining,
    ) -> Result<Tried, Halt> {
        let event = graph.len() - 1;
        let Record { kind, location, .. } = self.history.records[event];
        match location {
            Some(location) => {
                self.history.supply_sources(graph, location, joining);
                self.history.supply_targets(graph, location, joining);
            }
            None => {
                graph.forget_chosen_sources();
                [Given::Coherence, Given::FromReads]
                    .into_iter()
                    .for_each(|given| graph.supply_targets(given, B::EMPTY));
            }
        }
        let is_sparing = self.may_spare()
            && self.worker.stats.nodes > TRIAL
            && !self.worker.stats.nodes.is_multiple_of(SPARING);
        // The monitor does not know where a stray access goes.
        let is_due = |rule: usize| !own.trace.has_stray && (!is_sparing || self.rejections[rule] > 0);
        if let Some(rule) = graph.check(is_due) {
            self.rejections[rule] += 1;
            return Ok(Tried::Rejected);
        }
        let trace = Trace {
            alarms: own.trace.alarms | if self.plan.is_exact() { graph.alarms() } else { 0 },
            ..own.trace
        };
        let written = location.filter(|_| kind.writes());
        if let Some(location) = written {
            let value = self.tree.emitted(own.node).event.value;
            self.history.records[event].written = value.map_or(Known::Open, |value| self.tree.value(value));
            self.history.writes[location].insert(event, joining.place);
            self.schedule.announce(event, location);
        }
        joining.source.into_iter().for_each(|seen| graph.readers[seen.write].insert(event));
        self.proceed(graph, own.process, stop, trace)?;
        joining.source.into_iter().for_each(|seen| graph.readers[seen.write].remove(event));
        if let Some(location) = written {
            self.schedule.retract(event);
            self.history.writes[location].remove(joining.place);
        }
        Ok(Tried::Done)
    }
}
