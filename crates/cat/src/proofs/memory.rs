//! Laws that most models keep, and that spare a search most of its candidates.

use super::causality::Halves;
use super::certain::Certain;
use super::scene::{Grid, Scene};
use crate::formula::Given::{Coherence, FromReads, ProgramOrder, ReadsFrom, Rmw};
use crate::formula::{Alphabet, Case, Cases, Formula, Shape, Sorts, TermId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryLaws {
    /// An access never goes back behind a write that its process has made or read before.
    pub is_coherent: bool,
    /// A transitive relation that holds `po`, along which no access goes back either.
    pub happens_before: Option<TermId>,
    /// An event that both reads and writes comes straight after the write that it reads.
    pub updates_are_atomic: bool,
}

/// How an access sees a write.
#[derive(Clone, Copy)]
enum Access {
    Reads,
    Writes,
}

impl Formula {
    pub fn memory_laws(&self) -> MemoryLaws {
        let alphabet = &self.terms.alphabet;
        if !self.orders_all_writes() {
            return MemoryLaws::default();
        }
        let mut certain = Certain::new(self);
        let accesses = [Access::Reads, Access::Writes];
        let keeps_order = |certain: &mut Certain, along: Option<TermId>| {
            // A model may have one rule for going back to an initial write, and another for the rest.
            let parts = [alphabet.initial, alphabet.writes.without(alphabet.initial)];
            accesses.iter().flat_map(|&first| accesses.map(|second| [first, second])).all(|pair| {
                let mut forbids = |oldest| certain.forbids(&going_back(alphabet, pair, oldest, along));
                forbids(alphabet.writes) || parts.into_iter().all(forbids)
            })
        };
        let (mut in_order, run) = (Scene::default(), alphabet.all.without(alphabet.initial));
        let [earlier, later] = [run; 2].map(|sorts| in_order.actor(sorts, Cases::SAME_PROCESS));
        in_order.add(ProgramOrder, earlier, later);
        certain.evaluate(&in_order);
        let mut closures = self.required_terms();
        closures.retain(|&term| {
            matches!(self.terms.shape(term), Shape::Closure(_))
                && certain.pairs(term).contains(earlier, later)
        });
        MemoryLaws {
            is_coherent: keeps_order(&mut certain, None),
            happens_before: closures.into_iter().find(|&term| keeps_order(&mut certain, Some(term))),
            updates_are_atomic: torn_updates(alphabet).iter().all(|scene| certain.forbids(scene)),
        }
    }

    /// Whether each such write comes after the write that its read takes, with none of another process's between.
    pub fn are_atomic(&self, pairs: impl Iterator<Item = Halves>) -> bool {
        let mut certain = Certain::new(self);
        pairs
            .flat_map(|halves| torn_halves(&self.terms.alphabet, halves))
            .all(|scene| certain.forbids(&scene))
    }

    pub fn orders_all_writes(&self) -> bool {
        self.coherence.is_some_and(|coherence| self.terms.alphabet.writes.is_within(coherence.sorts))
    }
}

/// Two accesses in program order, or in the order of a term, of which the second sees an older write than the first.
/// If it reads that write, the write has one of the sorts `oldest`.
fn going_back(
    alphabet: &Alphabet,
    [first, second]: [Access; 2],
    oldest: Sorts,
    along: Option<TermId>,
) -> Scene {
    let (mut scene, later_writes) = (Scene::default(), alphabet.writes.without(alphabet.initial));
    let mut cast = |access: Access, sources| match access {
        Access::Writes => [scene.actor(later_writes, Cases::SAME_LOCATION); 2],
        Access::Reads => {
            let [read, write] =
                [alphabet.reads, sources].map(|sorts| scene.actor(sorts, Cases::SAME_LOCATION));
            scene.add(ReadsFrom, write, read);
            [read, write]
        }
    };
    let ([first, newer], [second, older]) = (cast(first, later_writes), cast(second, oldest));
    scene.assumed = along.map(|term| (term, Grid::pair(first, second)));
    if along.is_none() {
        scene.relate(first, second, Case::SameBoth.into());
        scene.add(ProgramOrder, first, second);
    }
    // An update may read the newer write and be the older one itself.
    if first != newer && older != second && alphabet.reads.meets(alphabet.writes) {
        scene.relate(first, older, Cases::SAME_LOCATION | Cases::ONE_EVENT);
    }
    scene.add(Coherence, older, newer);
    scene
}

/// As [`torn_updates`], for a read and a write.
fn torn_halves(alphabet: &Alphabet, halves: Halves) -> [Scene; 2] {
    let later_writes = alphabet.writes.without(alphabet.initial);
    let start = |others: Cases| {
        let mut scene = Scene::default();
        let [read, write] =
            [halves.read, halves.write].map(|sort| scene.actor(sort.into(), Case::SameBoth.into()));
        scene.add(Rmw, read, write);
        if halves.are_in_po {
            scene.add(ProgramOrder, read, write);
        }
        let other = scene.actor(later_writes, others);
        (scene, [read, write, other])
    };
    let (mut before, [read, write, source]) = start(Cases::SAME_LOCATION);
    before.add(ReadsFrom, source, read);
    before.add(Coherence, write, source);
    let (mut apart, [read, write, between]) = start(Case::SameLocation.into());
    apart.add(FromReads, read, between);
    apart.add(Coherence, between, write);
    [before, apart]
}

/// An update before the write that it reads, and one with another write in between.
fn torn_updates(alphabet: &Alphabet) -> [Scene; 2] {
    let later_writes = alphabet.writes.without(alphabet.initial);
    let start = |sources| {
        let mut scene = Scene::default();
        let [source, update] =
            [sources, alphabet.reads & alphabet.writes].map(|sorts| scene.actor(sorts, Cases::SAME_LOCATION));
        scene.add(ReadsFrom, source, update);
        (scene, source, update)
    };
    let (mut before, source, update) = start(later_writes);
    before.add(Coherence, update, source);
    let (mut apart, source, update) = start(alphabet.writes);
    let between = apart.actor(later_writes, Cases::SAME_LOCATION);
    for (from, to) in [(source, between), (between, update), (source, update)] {
        apart.add(Coherence, from, to);
    }
    [before, apart]
}
