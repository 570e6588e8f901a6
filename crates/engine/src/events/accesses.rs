//! The accesses of a structure. With mixed sizes, one access is an event for each piece that it covers.

use lisa_litmus::{Tie, Value};
use lisa_relation::EventSet;

use super::structure::{Event, Structure};

impl Structure<'_> {
    /// What ties a read or a write to the one before it. The pieces of one variable start with one write.
    pub fn tie(&self, index: usize) -> Tie {
        let (test, event) = (self.problem.test, &self.events[index]);
        match (event.process, event.location) {
            (Some(process), _) if event.kind.is_memory() => test.processes[process].tie(event.step),
            (None, Some(location)) if test.is_mixed => {
                let address = self.address(location);
                if test.variable_around(address) == address { Tie::None } else { Tie::Access }
            }
            _ => Tie::None,
        }
    }

    /// The events of each single-copy atomic access.
    pub(crate) fn accesses(&self) -> Vec<EventSet> {
        let mut accesses = Vec::<EventSet>::new();
        for index in (0..self.events.len()).filter(|&index| self.events[index].kind.is_memory()) {
            match accesses.last_mut() {
                Some(last) if self.tie(index) == Tie::Access => last.insert(index),
                _ => accesses.push(EventSet::single(index)),
            }
        }
        accesses
    }

    /// Whether a process makes the access, at a multiple of its width.
    pub(super) fn is_aligned(&self, access: &EventSet) -> bool {
        let processes = &self.problem.test.processes;
        let width = |event: &Event| event.process.map_or(0, |process| processes[process].width(event.step));
        let bytes: i32 = access.iter().map(|event| i32::from(width(&self.events[event]))).sum();
        let first = access.first().and_then(|first| self.events[first].location);
        bytes != 0
            && first.is_some_and(
                |first| matches!(self.address(first), Value::Address { offset, .. } if offset % bytes == 0),
            )
    }
}
