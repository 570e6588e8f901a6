//! The abstraction of an execution to a candidate: events, and named sets and relations over them.

use std::collections::BTreeMap;

use lisa_litmus::Test;

use crate::flow::{Event, Registers, Relation, Set};
use crate::{Abstraction, Stamp};

/// Events are numbered as the engine numbers them: initial writes, then each process's in order.
pub struct Candidate<'a> {
    pub(crate) test: &'a Test,
    pub(crate) registers: Registers,
    pub(crate) events: Vec<Event<'a>>,
    pub sets: BTreeMap<String, Set>,
    pub relations: BTreeMap<String, Relation>,
}

impl Candidate<'_> {
    pub fn event_count(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn set(&self, member: impl Fn(&Event) -> bool) -> Set {
        (0..self.events.len()).filter(|&event| member(&self.events[event])).collect()
    }

    pub(crate) fn relation(&self, related: impl Fn(&Event, &Event) -> bool) -> Relation {
        let all = || 0..self.events.len();
        all()
            .flat_map(|from| all().map(move |to| (from, to)))
            .filter(|&(from, to)| related(&self.events[from], &self.events[to]))
            .collect()
    }

    /// The access to memory that bears this stamp.
    pub(crate) fn access(&self, stamp: Stamp) -> Option<usize> {
        self.events.iter().position(|event| event.stamp == stamp && event.kind.is_memory())
    }

    pub(crate) fn abstraction(&self) -> Abstraction {
        let stamps = |set: &Set| set.iter().map(|&event| self.events[event].stamp).collect();
        let pairs = |name: &str| {
            self.relations[name]
                .iter()
                .map(|&(from, to)| (self.events[from].stamp, self.events[to].stamp))
                .collect()
        };
        Abstraction {
            events: stamps(&self.set(|_| true)),
            po: pairs("po"),
            rf: pairs("rf"),
            iw: stamps(&self.sets["IW"]),
            fw: stamps(&self.sets["FW"]),
        }
    }
}
