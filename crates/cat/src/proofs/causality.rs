//! Which reads cannot take their values from their own future.
//!
//! A read depends on its future along a cycle of two kinds of step: from a read to a later write of its
//! process, and from a write to a read of another process. If one acyclic relation of the model holds
//! every step of such a cycle, no allowed execution has the cycle.

use super::certain::Certain;
use super::memory::MemoryLaws;
use super::scene::{Actor, Scene};
use crate::formula::{Alphabet, Case, Cases, Formula, Given, Shape, Sort, Sorts, TermId};
use crate::syntax::TestKind;

/// The read and the write of one instruction that `rmw` joins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halves {
    pub read: Sort,
    pub write: Sort,
    pub are_in_po: bool,
}

/// What stands between a read and a later write, beside `po`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bridge {
    Dependency(Given),
    Fence(Sort),
    /// The two have one location.
    Location,
}

/// The steps that one acyclic relation holds. The tables are by the sort at which a step starts.
#[derive(Clone, Debug, Default)]
pub struct Causality {
    later_writes: Vec<Sorts>,
    other_readers: Vec<Sorts>,
    /// More later writes, where something stands between the two.
    bridged: Vec<(Sort, Bridge, Sort)>,
    /// The reads that it orders before their own other halves.
    first_halves: Sorts,
    /// The reads that the model keeps from reading a write that is later in `po`, and their own other half.
    blind_to_later: Sorts,
    blind_to_half: Sorts,
}

impl Causality {
    /// For a write that follows the read in `po`, outside its instruction if the read has another half.
    pub fn orders_later(&self, read: Sort, write: Sort) -> bool {
        self.later_writes[read.index()].contains(write)
    }

    /// The sorts of later write that it orders after a read where the bridge is between them.
    pub fn bridged(&self, read: Sort, bridge: Bridge) -> Sorts {
        let steps = self.bridged.iter().filter(|&&(from, by, _)| (from, by) == (read, bridge));
        steps.map(|&(.., write)| write).collect()
    }

    pub fn orders_halves(&self, read: Sort) -> bool {
        self.first_halves.contains(read)
    }

    /// The sorts of read that it orders after a write of another process that they read.
    pub fn ordered_readers(&self, write: Sort) -> Sorts {
        self.other_readers[write.index()]
    }

    pub fn is_blind_to_later(&self, read: Sort) -> bool {
        self.blind_to_later.contains(read)
    }

    pub fn is_blind_to_half(&self, read: Sort) -> bool {
        self.blind_to_half.contains(read)
    }

    /// Whether it holds every step with no bridge.
    fn is_whole(&self, alphabet: &Alphabet) -> bool {
        let writes = alphabet.writes.without(alphabet.initial);
        alphabet.reads.iter().all(|read| writes.is_within(self.later_writes[read.index()]))
            && writes.iter().all(|write| alphabet.reads.is_within(self.ordered_readers(write)))
    }

    fn has_external_steps(&self) -> bool {
        self.other_readers.iter().any(|sorts| !sorts.is_empty())
    }
}

/// One kind of step between two actors of a scene, and where a relation that holds it is noted.
struct Step<'s> {
    scene: Scene,
    ends: [Actor; 2],
    note: &'s dyn Fn(&mut Causality),
}

struct Prover<'f> {
    certain: Certain<'f>,
    /// The relations that must be acyclic, and the steps that each holds.
    candidates: Vec<(TermId, Causality)>,
}

impl Prover<'_> {
    /// For the pairs that some candidate does not order by `po` alone. `reading_before`
    /// holds the reads whose source precedes each later write of their process to their location.
    fn try_bridges(&mut self, alphabet: &Alphabet, fences: Sorts, reading_before: Sorts) {
        if self.candidates.iter().any(|(_, found)| found.is_whole(alphabet)) {
            return;
        }
        let dependencies = [Given::Address, Given::Data, Given::Control].map(Bridge::Dependency);
        let bridges: Vec<_> = dependencies.into_iter().chain(fences.iter().map(Bridge::Fence)).collect();
        for read in alphabet.reads.iter() {
            for write in alphabet.writes.without(alphabet.initial).iter() {
                if self.candidates.iter().any(|(_, found)| !found.orders_later(read, write)) {
                    for bridge in bridges
                        .iter()
                        .copied()
                        .chain(reading_before.contains(read).then_some(Bridge::Location))
                    {
                        self.try_step(bridged_write(read, bridge, write, &|found| {
                            found.bridged.push((read, bridge, write))
                        }));
                    }
                }
            }
        }
    }

    fn try_step(&mut self, Step { scene, ends: [from, to], note }: Step) {
        self.certain.evaluate(&scene);
        for (term, causality) in &mut self.candidates {
            if self.certain.pairs(*term).closure().contains(from, to) {
                note(causality);
            }
        }
    }
}

impl Formula {
    /// One for each acyclic relation that is of use, and last one that holds no step.
    /// `halves` lists every kind of pair that an inseparable read begins.
    pub fn causalities(&self, halves: &[Halves], fences: Sorts, laws: MemoryLaws) -> Vec<Causality> {
        let (terms, alphabet) = (&self.terms, &self.terms.alphabet);
        let writes = alphabet.writes.without(alphabet.initial);
        let none = vec![Sorts::NONE; alphabet.all.iter().count()];
        let empty = Causality { later_writes: none.clone(), other_readers: none, ..Causality::default() };
        let acyclic = self.rules.iter().filter(|rule| {
            let is_closure = matches!(terms.shape(rule.term), Shape::Closure(_));
            !rule.negated
                && (rule.kind == TestKind::Acyclic || rule.kind == TestKind::Irreflexive && is_closure)
        });
        let candidates = acyclic.map(|rule| (rule.term, empty.clone())).collect();
        let mut prover = Prover { certain: Certain::new(self), candidates };
        let (mut blind_to_later, mut blind_to_half) = (Sorts::NONE, Sorts::NONE);
        for read in alphabet.reads.iter() {
            // With several kinds of other half, nothing is assumed of it.
            let own: Vec<_> = halves.iter().filter(|halves| halves.read == read).collect();
            let half = if let [only] = own[..] { Some(self.half(*only, &mut prover.certain)) } else { None };
            for write in writes.iter() {
                prover.try_step(later_write(read, write, half, &|found| {
                    found.later_writes[read.index()] |= write.into()
                }));
                prover.try_step(other_reader(write, read, &|found| {
                    found.other_readers[write.index()] |= read.into()
                }));
            }
            if let Some(half) = half {
                let (scene, ends) = half.scene();
                prover.try_step(Step { scene, ends, note: &|found| found.first_halves |= read.into() });
                blind_to_half |= if half.is_blind { read.into() } else { Sorts::NONE };
            }
            if prover.certain.forbids(&reading_later(alphabet, read)) {
                blind_to_later |= read.into();
            }
        }
        prover.candidates.retain(|(_, own)| own.has_external_steps());
        prover.try_bridges(alphabet, fences, if laws.is_coherent { blind_to_later } else { Sorts::NONE });
        let found = prover.candidates.into_iter().map(|(_, own)| own).chain([empty]);
        found.map(|own| Causality { blind_to_later, blind_to_half, ..own }).collect()
    }

    fn half(&self, halves: Halves, certain: &mut Certain) -> Half {
        let alphabet = &self.terms.alphabet;
        let bare = Half { halves, is_blind: false, reads_before: false };
        let (mut own, [read, write]) = bare.scene();
        own.add(Given::ReadsFrom, write, read);
        let (mut after, [read, write]) = bare.scene();
        let source = after.actor(alphabet.writes.without(alphabet.initial), Cases::SAME_LOCATION);
        after.add(Given::ReadsFrom, source, read);
        after.add(Given::Coherence, write, source);
        let is_blind = certain.forbids(&own);
        Half {
            halves,
            is_blind,
            reads_before: is_blind && self.orders_all_writes() && certain.forbids(&after),
        }
    }
}

/// What the model proves of a read's other half.
#[derive(Clone, Copy)]
struct Half {
    halves: Halves,
    is_blind: bool,
    /// Whether the read's source always comes before it in coherence.
    reads_before: bool,
}

impl Half {
    fn scene(self) -> (Scene, [Actor; 2]) {
        let mut scene = Scene::default();
        let [read, write] =
            [self.halves.read, self.halves.write].map(|sort| scene.actor(sort.into(), Case::SameBoth.into()));
        let edges = [
            (Given::Rmw, true),
            (Given::Amo, true),
            (Given::SameInstance, true),
            (Given::ProgramOrder, self.halves.are_in_po),
            (Given::FromReads, self.reads_before),
        ];
        edges.iter().filter(|(_, holds)| *holds).for_each(|&(given, _)| scene.add(given, read, write));
        (scene, [read, write])
    }
}

fn later_write(read: Sort, write: Sort, half: Option<Half>, note: &dyn Fn(&mut Causality)) -> Step<'_> {
    let (mut scene, earlier) = half.map_or_else(
        || {
            let mut scene = Scene::default();
            let read = scene.actor(read.into(), Cases::NONE);
            (scene, [read; 2])
        },
        Half::scene,
    );
    let write = scene.actor(write.into(), Cases::SAME_PROCESS);
    earlier.iter().for_each(|&event| scene.add(Given::ProgramOrder, event, write));
    Step { scene, ends: [earlier[0], write], note }
}

fn bridged_write(read: Sort, bridge: Bridge, write: Sort, note: &dyn Fn(&mut Causality)) -> Step<'_> {
    let mut step = later_write(read, write, None, note);
    let (scene, [read, write]) = (&mut step.scene, step.ends);
    match bridge {
        Bridge::Dependency(given) => scene.add(given, read, write),
        Bridge::Location => {
            scene.relate(read, write, Case::SameBoth.into());
            scene.add(Given::FromReads, read, write);
        }
        Bridge::Fence(sort) => {
            let fence = scene.actor(sort.into(), Case::SameProcess.into());
            scene.add(Given::ProgramOrder, read, fence);
            scene.add(Given::ProgramOrder, fence, write);
        }
    }
    step
}

fn other_reader(write: Sort, read: Sort, note: &dyn Fn(&mut Causality)) -> Step<'_> {
    let mut scene = Scene::default();
    let [write, read] = [write, read].map(|sort| scene.actor(sort.into(), Case::SameLocation.into()));
    scene.add(Given::ReadsFrom, write, read);
    Step { scene, ends: [write, read], note }
}

fn reading_later(alphabet: &Alphabet, read: Sort) -> Scene {
    let mut scene = Scene::default();
    let sorts = [read.into(), alphabet.writes.without(alphabet.initial)];
    let [read, write] = sorts.map(|sorts| scene.actor(sorts, Case::SameBoth.into()));
    scene.add(Given::ProgramOrder, read, write);
    scene.add(Given::ReadsFrom, write, read);
    scene
}
