//! With mixed sizes, an access is an event for each piece of a variable that it covers.

use lisa_litmus::{Tie, Value};

use crate::Candidate;
use crate::flow::{Relation, Set};

impl Candidate<'_> {
    /// The events of each single-copy atomic access. A variable has one initial write.
    fn accesses(&self) -> Vec<Set> {
        let mut accesses = Vec::<Set>::new();
        for (index, event) in self.events.iter().enumerate().filter(|(_, event)| event.kind.is_memory()) {
            let is_later_piece = match (event.action, event.variable) {
                (Some(action), _) => action.tie == Tie::Access,
                (None, piece) => {
                    self.test.is_mixed && piece.map(|piece| self.test.variable_around(piece)) != piece
                }
            };
            match accesses.last_mut() {
                Some(access) if is_later_piece => _ = access.insert(index),
                _ => accesses.push([index].into()),
            }
        }
        accesses
    }

    /// The pairs of events of each wanted access.
    pub(crate) fn same_access(&self, wanted: impl Fn(&Set) -> bool) -> Relation {
        let pairs = |access: &Set| {
            access.iter().flat_map(|&from| access.iter().map(move |&to| (from, to))).collect::<Vec<_>>()
        };
        self.accesses().iter().filter(|access| wanted(access)).flat_map(pairs).collect()
    }

    pub(crate) fn is_aligned(&self, access: &Set) -> bool {
        let actions = access.iter().filter_map(|&event| self.events[event].action);
        let width: i32 = actions.map(|action| i32::from(action.width)).sum();
        let start = access.first().and_then(|&first| self.events[first].variable);
        matches!(start, Some(Value::Address { offset, .. }) if width != 0 && offset % width == 0)
    }

    /// Whether a read, or the final state, has one piece from one write and another from another,
    /// although each of the two writes covers both.
    pub(crate) fn tears(&self) -> bool {
        let accesses = self.accesses();
        let covers = |write: usize, other: usize| {
            let own = accesses.iter().filter(|access| access.contains(&write)).flatten();
            own.into_iter()
                .any(|&event| event != other && self.events[event].variable == self.events[other].variable)
        };
        let sources_of = |access: &Set| {
            self.relations["rf"]
                .iter()
                .filter(|(_, read)| access.contains(read))
                .map(|&(write, _)| write)
                .collect()
        };
        let mut taken = accesses.iter().map(sources_of).chain([self.sets["FW"].clone()]);
        taken.any(|writes: Set| {
            writes
                .iter()
                .any(|&first| writes.iter().any(|&second| covers(first, second) && covers(second, first)))
        })
    }
}
