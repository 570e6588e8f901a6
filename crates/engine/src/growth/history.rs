//! What has happened so far: each event's source and value, and each location's writes.
//!
//! Invariant: a write with a location is either in that location's order or among its unplaced writes.
//! The order is the final coherence order, less the writes that are still to come or unplaced.

use lisa_cat::formula::Given;
use lisa_litmus::Kind;

use super::bits::Bits;
use super::monitor::Graph;
use super::tree::NodeId;
use crate::ids::LocationId;
use crate::values::Known;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// The event reads nothing, or may read any write.
    Any,
    Write(usize),
    /// Some write from this event on.
    Later(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    /// `None` for an initial write.
    pub node: Option<NodeId>,
    pub kind: Kind,
    /// The variable that it accesses.
    pub location: Option<LocationId>,
    pub source: Source,
    pub written: Known,
}

#[derive(Clone, Default)]
pub(super) struct Writes {
    /// In coherence order.
    pub order: Vec<usize>,
    pub unplaced: Vec<usize>,
}

impl Writes {
    #[inline]
    pub fn insert(&mut self, write: usize, place: Option<usize>) {
        match place {
            Some(place) => self.order.insert(place, write),
            None => self.unplaced.push(write),
        }
    }

    /// Takes back the last [`Writes::insert`].
    #[inline]
    pub fn remove(&mut self, place: Option<usize>) {
        match place {
            Some(place) => _ = self.order.remove(place),
            None => _ = self.unplaced.pop(),
        }
    }
}

/// The write that a read takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    pub write: usize,
    /// If it is in the order: how many of the ordered writes are not newer than it.
    pub older: Option<usize>,
}

/// How an access joins its location's writes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Joining {
    pub source: Option<Seen>,
    /// How many of the ordered writes come before it.
    pub place: Option<usize>,
}

pub(super) struct History {
    /// By event.
    pub records: Vec<Record>,
    /// By process, its events.
    pub events: Vec<Vec<usize>>,
    /// By location.
    pub writes: Vec<Writes>,
}

fn set<B: Bits>(events: &[usize]) -> B {
    events.iter().fold(B::EMPTY, |set, &event| set | B::single(event))
}

impl History {
    /// Tells the graph what the newest event leads to: the writes that are newer than what it sees.
    #[inline]
    pub fn supply_targets<B: Bits>(&self, graph: &mut Graph<B>, location: LocationId, joining: Joining) {
        let order = &self.writes[location].order;
        let newer = |older: Option<usize>| older.map_or(B::EMPTY, |older| set(&order[older..]));
        graph.supply_targets(Given::FromReads, newer(joining.source.and_then(|seen| seen.older)));
        graph.supply_targets(Given::Coherence, newer(joining.place));
    }

    /// Tells the graph what leads into the newest event.
    #[inline]
    pub fn supply_sources<B: Bits>(&self, graph: &mut Graph<B>, location: LocationId, joining: Joining) {
        let older = &self.writes[location].order[..joining.place.unwrap_or(0)];
        graph.supply(Given::ReadsFrom, joining.source.map_or(B::EMPTY, |seen| B::single(seen.write)));
        graph.supply(Given::Coherence, set(older));
        graph.supply(Given::FromReads, older.iter().fold(B::EMPTY, |all, &write| all | graph.readers[write]));
    }

    /// How many of a location's ordered writes are older than one that these events have made or read.
    #[inline]
    pub fn floor<B: Bits>(&self, graph: &Graph<B>, location: LocationId, past: B) -> usize {
        let is_seen = |&write: &usize| past.contains(write) || graph.readers[write].meets(past);
        self.writes[location].order.iter().rposition(is_seen).unwrap_or(0)
    }

    /// Whether none of these events of a process reads a write that another already follows.
    pub fn read_latest(&self, process: usize, events: std::ops::Range<usize>) -> bool {
        self.events[process][events].iter().all(|&event| match self.records[event] {
            Record { source: Source::Write(write), location: Some(location), .. } => {
                self.writes[location].order.split_last().is_none_or(|(_, older)| !older.contains(&write))
            }
            _ => true,
        })
    }

    /// Whether the write at that place of the order reads the one before it.
    #[inline]
    pub fn is_update_at(&self, location: LocationId, place: usize) -> bool {
        self.writes[location].order.get(place).is_some_and(|&write| self.records[write].kind == Kind::Update)
    }
}
