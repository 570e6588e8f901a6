//! One process's turn: each way in which its next event can go, and whether it may wait instead.

use lisa_litmus::Kind;
use smallvec::SmallVec;

use super::accesses::Offer;
use super::bits::Bits;
use super::goal::Skipping;
use super::grower::{Aim, Grower, Move, Trace};
use super::history::Source;
use super::monitor::Graph;
use super::prospects::Locations;
use super::schedule::{Course, State, Wait};
use super::tree::{NodeId, NodeKind, Stop};
use crate::ids::LocationId;
use crate::paths::Arm;
use crate::tree::Flow;
use crate::values::Known;

/// A longer chain of free choices is taken in several turns.
const MAX_CHOICES_AHEAD: usize = 2;

impl Grower<'_, '_, '_> {
    /// The stops that a process at `stop` can get to by its own free choices.
    fn alternatives(&mut self, process: usize, stop: Stop, depth: usize, all: &mut SmallVec<[Stop; 2]>) {
        if depth == MAX_CHOICES_AHEAD
            || !matches!(&self.tree.node(stop.node).kind, NodeKind::Fork(forking) if forking.fork.condition().is_none())
        {
            return all.push(stop);
        }
        for arm in Arm::BOTH {
            let first = self.tree.arm(process, stop.node, arm);
            if let Some(next) = self.tree.advance(process, first) {
                let next = Stop {
                    has_fault: stop.has_fault || next.has_fault,
                    has_mark: stop.has_mark || next.has_mark,
                    ..next
                };
                self.alternatives(process, next, depth + 1, all);
            }
        }
    }

    #[inline(always)]
    fn aim(&self, node: NodeId) -> Aim {
        let Some(address) = self.tree.emitted(node).event.address else { return Aim::Nowhere };
        match self.tree.value(address) {
            Known::Value(address) => self.plan.variables.locate(address).map_or(Aim::Astray, Aim::Variable),
            Known::Fault => Aim::Astray,
            Known::Open => self
                .aims
                .iter()
                .find(|(term, _)| *term == address)
                .map_or(Aim::Open(address), |&(_, aim)| aim),
        }
    }

    /// The location that the node reads, if it gets its source now or waits for it.
    #[inline(always)]
    pub fn awaited(&self, node: NodeId) -> Option<LocationId> {
        match &self.tree.node(node).kind {
            NodeKind::Event(emitted) if emitted.event.kind.reads() => match self.aim(node) {
                Aim::Variable(location) if self.plan.decided.contains(location) => Some(location),
                _ => None,
            },
            _ => None,
        }
    }

    /// The stops that a process can go on from. One that has waited has only its reads left.
    #[inline(always)]
    pub fn stops(&mut self, process: usize) -> SmallVec<[Stop; 2]> {
        let (Course { node, state, .. }, mut stops) = (self.schedule.courses[process], SmallVec::new());
        self.alternatives(process, Stop::at(node), 0, &mut stops);
        if let State::Waiting(_) = state {
            stops.retain(|stop| self.awaited(stop.node).is_some());
        }
        stops
    }

    #[inline(always)]
    pub fn turn<B: Bits>(&mut self, graph: &mut Graph<B>, process: usize, trace: Trace) -> Flow {
        let course = self.schedule.courses[process];
        if course.state == State::Acting {
            return self.act(graph, Move { process, node: course.node, trace });
        }
        let earlier = if let State::Waiting(wait) = course.state { Some(wait) } else { None };
        let (stops, event, since) = (self.stops(process), graph.len(), earlier.map_or(0, |wait| wait.since));
        // The reads that a choice leads to, as the two of a compare-and-swap, wait together.
        let began = earlier.map_or(event, |wait| wait.began);
        let mut wait = Wait {
            began,
            since: event,
            on: Locations::NONE,
            loose: Locations::NONE,
            news: None,
            is_spinning: false,
        };
        let mut locations = SmallVec::<[LocationId; 2]>::new();
        for stop in &stops {
            if let Some(location) = self.awaited(stop.node) {
                locations.push(location);
                wait.on |= Locations::single(location);
                wait.loose |= self.plan.futures.loose(process, self.tree.node(stop.node).step);
            }
        }
        let mut may_wait = self.schedule.may_serve(process, wait);
        if self.plan.stops_early {
            wait.is_spinning = stops.iter().any(|stop| self.would_spin(process, stop.node));
            may_wait = wait.is_spinning
                || may_wait && !stops.iter().any(|stop| self.never_waits(process, stop.node));
        }
        let has_turned_down_latest = |&location: &LocationId| {
            self.history.writes[location].order.last().is_some_and(|&last| last < since)
        };
        let tries_latest = !locations.iter().any(has_turned_down_latest);
        if !may_wait && !tries_latest {
            self.hindsight.note_gap(began);
        }
        let watch =
            (may_wait && !wait.is_spinning && tries_latest && !trace.may_block && self.has_hindsight())
                .then(|| self.hindsight.begin(&self.worker.cursor));
        let trace =
            Trace { may_block: trace.may_block || stops.len() > 1 && locations.len() < stops.len(), ..trace };
        self.each(stops.len() + usize::from(may_wait), |this, option| {
            let Some(&stop) = stops.get(option) else {
                if watch.as_ref().is_some_and(|watch| {
                    this.hindsight.is_vain(watch, &this.worker.cursor, process, event, &locations)
                }) {
                    return Ok(());
                }
                return this.with_course(
                    graph,
                    process,
                    Course { state: State::Waiting(wait), ..course },
                    trace,
                );
            };
            let own = Move { process, node: stop.node, trace: trace.after(stop) };
            match (this.awaited(stop.node), &this.tree.node(stop.node).kind) {
                (Some(location), _) => this.read(graph, own, location, Offer::Since(since)),
                (None, NodeKind::Event(_)) => this.act(graph, own),
                (None, NodeKind::Fork(forking)) if forking.fork.condition().is_some() => {
                    this.guess(graph, own)
                }
                (None, _) => this.proceed(graph, process, stop, trace),
            }
        })?;
        watch.into_iter().for_each(|watch| self.hindsight.end(watch));
        Ok(())
    }

    /// A round that is skipped blocks its process.
    #[inline]
    fn has_hindsight(&self) -> bool {
        self.plan.has_hindsight && self.skipping == Skipping::Nothing
    }

    /// An event that does not wait.
    #[inline]
    fn act<B: Bits>(&mut self, graph: &mut Graph<B>, own: Move) -> Flow {
        let event = &self.tree.emitted(own.node).event;
        match self.aim(own.node) {
            Aim::Nowhere => self.add_undecided(graph, own, None, Source::Any),
            Aim::Variable(location)
                if event.kind == Kind::Write
                    && self.plan.places(self.plan.sorts.of(own.process, event), location) =>
            {
                self.write(graph, own, location)
            }
            Aim::Variable(location) => {
                let trace = if event.kind.is_memory() { own.trace.unsettled() } else { own.trace };
                self.add_undecided(graph, Move { trace, ..own }, Some(location), Source::Any)
            }
            Aim::Astray => self.stray(graph, own),
            Aim::Open(address) => self.guess_address(graph, own, address),
        }
    }
}
