//! A monitor as code: for each sort of event, the lanes to fill and the routes to try.

use lisa_cat::formula::{Cases, Given, Sort};

/// The relations that a growing execution supplies.
pub(super) const SUPPLIED: [Given; 14] = [
    Given::ProgramOrder,
    Given::ReadsFrom,
    Given::Coherence,
    Given::FromReads,
    Given::Rmw,
    Given::Amo,
    Given::Address,
    Given::Data,
    Given::Control,
    Given::InsideData,
    Given::InsideControl,
    Given::InsideOrder,
    Given::Register,
    Given::SameInstance,
];

/// One side of a steady term: for each event, the events that it was related to when it came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lane(pub(super) u32);

/// A set of sorts, for which a graph keeps the set of their events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Group(pub u32);

/// A lane, and the events for which it is filled.
#[derive(Clone, Copy, Debug)]
pub(super) struct Filled {
    pub lane: Lane,
    pub events: Group,
}

/// A steady relation, to be followed in one direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    /// From an event to itself and older ones.
    pub to_older: Option<Filled>,
    /// Held by the newer event.
    pub to_newer: Option<Filled>,
}

/// Fills the new event's entry of a lane.
#[derive(Clone, Debug)]
pub(super) enum Operation {
    Union(Lane, Lane),
    Intersection(Lane, Lane),
    Difference(Lane, Lane),
    Copy(Lane),
    /// The events of each group that stand to the new one in one of its cases.
    Select(Box<[(Group, Cases)]>),
    /// Those of them that the lane has.
    Filter(Lane, Box<[(Group, Cases)]>),
    /// The lane's events that are in the group.
    Within(Lane, Group),
    /// Where the link leads from the lane's events.
    Follow(Lane, Link),
    /// The same for a link that leads only to older events. An event whose own entry of the lane lies
    /// within the new one's has gathered most of it already.
    FollowBack(Filled, Filled),
    /// The lane's events, and where the link, which is the closure itself, leads from them.
    Close(Lane, Link),
    /// The new event itself, if the lane has any.
    Mark(Lane),
}

impl Link {
    pub fn lanes(self) -> impl Iterator<Item = Lane> {
        [self.to_older, self.to_newer].into_iter().flatten().map(|filled| filled.lane)
    }
}

impl Operation {
    /// The lanes of which it reads the new event's entry, and those of which it reads any.
    pub fn operands(&self) -> (Vec<Lane>, Vec<Lane>) {
        match *self {
            Self::Union(left, right) | Self::Intersection(left, right) | Self::Difference(left, right) => {
                (vec![left, right], vec![])
            }
            Self::Copy(lane) | Self::Filter(lane, _) | Self::Within(lane, _) | Self::Mark(lane) => {
                (vec![lane], vec![])
            }
            Self::Select(_) => (vec![], vec![]),
            Self::Follow(lane, link) | Self::Close(lane, link) => (vec![lane], link.lanes().collect()),
            Self::FollowBack(middle, back) => (vec![], vec![middle.lane, back.lane]),
        }
    }
}

/// Where a transition ends: a state, for those of its events that are in a group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub state: usize,
    pub only: Option<Group>,
}

#[derive(Clone, Debug)]
pub(super) struct Transition {
    pub link: Link,
    pub arrivals: Box<[Arrival]>,
}

/// An automaton in which the new event must not get from the start to the goal.
#[derive(Clone, Debug)]
pub(super) struct Route {
    /// One of them must have an event for the route to begin. With none, it always does.
    pub gates: Box<[Lane]>,
    pub start: Box<[Arrival]>,
    pub goal: usize,
    /// By state.
    pub transitions: Box<[Box<[Transition]>]>,
}

impl Route {
    pub const MAX_STATES: usize = u64::BITS as usize;
}

/// A way in which the new event can break a rule.
#[derive(Clone, Debug)]
pub(super) enum Fault {
    Pair(Lane),
    Route(Route),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Routine {
    pub groups: Vec<Group>,
    /// What no choice has a say in, what the rules need beside that, and what only the alarms need.
    pub fixed: Vec<(Lane, Operation)>,
    pub chosen: Vec<(Lane, Operation)>,
    pub late: Vec<(Lane, Operation)>,
    /// With the index of the rule, or of the alarm.
    pub faults: Vec<(usize, Fault)>,
    pub alarms: Vec<(usize, Fault)>,
}

#[derive(Debug, Default)]
pub(crate) struct Monitor {
    /// By sort.
    pub(super) routines: Vec<Routine>,
    pub(super) lanes: usize,
    pub(super) groups: usize,
    /// The given relations that it reads.
    pub(super) inputs: Vec<Given>,
    /// What happens before each event, if the model has such a relation and the monitor keeps it.
    pub(super) past: Option<Filled>,
    /// Whether it finds every fault of the formula's rules, and raises exactly the formula's alarms.
    pub is_exact: bool,
}

impl Monitor {
    /// The most alarms that it tells apart.
    pub const MAX_ALARMS: usize = u64::BITS as usize;

    pub fn reads(&self, given: Given) -> bool {
        self.inputs.contains(&given)
    }

    #[inline]
    pub(super) fn routine(&self, sort: Sort) -> &Routine {
        &self.routines[sort.index()]
    }
}

impl Lane {
    /// For each event, what leads into it. The given relations have the first lanes.
    #[inline]
    pub fn into_event(given: Given) -> Self {
        Self(2 * SUPPLIED.iter().position(|&own| own == given).unwrap_or_default() as u32)
    }

    /// The other side of the same term.
    #[inline]
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}
