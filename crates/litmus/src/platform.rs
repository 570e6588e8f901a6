//! What a dialect for GPUs has beyond processes and variables, and what it gives a model for that.

use lisa_source::{Result, Scanner};

use crate::frame::Builder;

pub struct Platform {
    /// The scopes that a heading such as `P0@cta 0,gpu 0` names, narrowest first, and then the one that
    /// holds all processes. Empty for a dialect without such headings.
    pub scopes: &'static [&'static str],
    /// The relations that a model may name beside the predefined ones.
    pub relations: &'static [(&'static str, Supplied)],
    /// The sets that hold all accesses to some variables, and their initial writes.
    pub regions: &'static [&'static str],
    /// Bundled cat files. Each runs before a model that uses one of its names without defining it.
    pub definitions: &'static [&'static str],
    /// Whether its manual lets no operation wait but a control barrier, so that no model need be asked.
    pub waits_only_at_barriers: bool,
    /// Reads a prelude that has a grammar of its own.
    pub(crate) prelude: Option<fn(&mut Scanner, &mut Builder) -> Result<()>>,
}

/// A relation that the test's text and its event structure decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplied {
    /// The events of processes that share this scope.
    Scope(&'static str),
    /// From each event of a process to each event of one that the test orders after it.
    ProcessOrder,
    /// `loc`, without the accesses that go through different [references](crate::Action::reference).
    SameReference,
    /// From each [arrival](Arrival) that counts, to the arrivals that wait at the same meeting.
    Meeting,
}

impl Platform {
    pub(crate) const NONE: Self = Self {
        scopes: &[],
        relations: &[],
        regions: &[],
        definitions: &[],
        waits_only_at_barriers: false,
        prelude: None,
    };

    pub fn relation(&self, name: &str) -> Option<Supplied> {
        self.relations.iter().find(|(known, _)| *known == name).map(|&(_, relation)| relation)
    }

    /// Whether each process's heading gives its place in the scope tree.
    pub fn has_places(&self) -> bool {
        !self.scopes.is_empty()
    }
}

/// A control barrier, as the processes of one group share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ControlBarrier {
    /// The first process of the group.
    pub group: usize,
    pub instance: i64,
    pub id: Option<i64>,
}

/// What an event at a control barrier does. The `n`th arrivals of processes at one barrier are one *meeting*.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub barrier: ControlBarrier,
    /// Whether the others wait for this process even if it never comes. They cannot if it computes the id.
    pub is_expected: bool,
    /// How many arrivals let it go on. With none, all that are expected.
    pub quorum: Option<usize>,
    /// Else it comes after the quorum was met, and nobody has waited for it.
    pub counts: bool,
    /// Else it goes on at once.
    pub waits: bool,
}
