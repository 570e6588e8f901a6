//! A scene is a handful of events of which only the sorts and a few relations are known. Proofs
//! evaluate a formula on scenes, and so speak of every execution in which the scene occurs.

use std::ops::{BitAnd, BitOr, Not};

use crate::formula::{Cases, Given, Sorts, TermId};

const MAX_ACTORS: usize = 4;

/// An event of a scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Actor(usize);

/// A relation between actors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Grid(u16);

impl Grid {
    pub const EMPTY: Self = Self(0);

    fn actors() -> impl Iterator<Item = Actor> + Clone {
        (0..MAX_ACTORS).map(Actor)
    }

    pub fn pair(from: Actor, to: Actor) -> Self {
        Self(1 << (from.0 * MAX_ACTORS + to.0))
    }

    pub fn of(mut holds: impl FnMut(Actor, Actor) -> bool) -> Self {
        let pairs = Self::actors().flat_map(|from| Self::actors().map(move |to| (from, to)));
        pairs
            .filter(|&(from, to)| holds(from, to))
            .fold(Self::EMPTY, |all, (from, to)| all | Self::pair(from, to))
    }

    pub fn identity() -> Self {
        Self::of(|from, to| from == to)
    }

    pub fn contains(self, from: Actor, to: Actor) -> bool {
        self.meets(Self::pair(from, to))
    }

    pub fn meets(self, other: Self) -> bool {
        self & other != Self::EMPTY
    }

    pub fn then(self, next: Self) -> Self {
        if self == Self::EMPTY || next == Self::EMPTY {
            return Self::EMPTY;
        }
        Self::of(|from, to| {
            Self::actors().any(|middle| self.contains(from, middle) && next.contains(middle, to))
        })
    }

    pub fn inverse(self) -> Self {
        Self::of(|from, to| self.contains(to, from))
    }

    pub fn closure(self) -> Self {
        // Paths of two steps, and then of four, which is the longest that adds anything.
        let doubled = self | self.then(self);
        doubled | doubled.then(doubled)
    }

    pub fn domain(self) -> Self {
        self.then(self.inverse()) & Self::identity()
    }
}

impl BitOr for Grid {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Grid {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Grid {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0)
    }
}

#[derive(Clone, Default)]
pub(super) struct Scene {
    /// By actor, the sorts that it may have.
    sorts: Vec<Sorts>,
    /// By pair of actors, how they may stand to each other.
    cases: [[Cases; MAX_ACTORS]; MAX_ACTORS],
    edges: Vec<(Given, Grid)>,
    /// A term that is taken to have these pairs.
    pub assumed: Option<(TermId, Grid)>,
}

impl Scene {
    /// Adds an event, which stands to those before it in one of the cases.
    pub fn actor(&mut self, sorts: Sorts, cases: Cases) -> Actor {
        let actor = Actor(self.sorts.len());
        self.sorts.push(sorts);
        (0..actor.0).for_each(|other| self.relate(Actor(other), actor, cases));
        self.relate(actor, actor, Cases::ONE_EVENT);
        actor
    }

    pub fn relate(&mut self, first: Actor, second: Actor, cases: Cases) {
        self.cases[first.0][second.0] = cases;
        self.cases[second.0][first.0] = cases;
    }

    pub fn add(&mut self, given: Given, from: Actor, to: Actor) {
        self.edges.push((given, Grid::pair(from, to)));
    }

    pub fn with(mut self, given: Given, from: Actor, to: Actor) -> Self {
        self.add(given, from, to);
        self
    }

    /// Adds to a set the actors that surely have one of these sorts.
    pub fn put_in(&mut self, set: Given, sorts: Sorts) {
        let members = self.select(Grid::identity(), |own, _, _| own.is_within(sorts));
        self.edges.push((set, members));
    }

    /// Whether no events can play it.
    pub fn is_vacuous(&self) -> bool {
        self.sorts.iter().any(|sorts| sorts.is_empty())
    }

    pub fn edges(&self, wanted: Given) -> Grid {
        self.edges
            .iter()
            .filter(|(given, _)| *given == wanted)
            .fold(Grid::EMPTY, |all, &(_, edge)| all | edge)
    }

    /// The pairs of actors whose description passes the test.
    pub fn select(&self, among: Grid, test: impl Fn(Sorts, Cases, Sorts) -> bool) -> Grid {
        if among == Grid::EMPTY {
            return among;
        }
        Grid::of(|from, to| {
            among.contains(from, to)
                && from.0.max(to.0) < self.sorts.len()
                && test(self.sorts[from.0], self.cases[from.0][to.0], self.sorts[to.0])
        })
    }
}
