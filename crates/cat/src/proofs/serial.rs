//! Whether a model makes the accesses to one location take turns, as they would on one memory.
//!
//! Give each access the place in coherence of the write that it makes or takes. If no process ever goes back to
//! an earlier place, sorting by place is such a run. Only explicit accesses are held to that. An implicit update
//! may come at any time, but straight after the write that it takes.

use super::causality::Halves;
use super::certain::Certain;
use super::scene::{Actor, Scene};
use crate::formula::Given::{
    Amo, Coherence, FromReads, InsideData, ProgramOrder, ReadsFrom, Rmw, SameInstance,
};
use crate::formula::{Case, Cases, Formula, Given, Sort, Sorts};

/// What one process may do at the location. No event both reads and writes.
#[derive(Clone, Default)]
pub struct Dealings {
    /// Any two are in `po`, or else are one of `pairs`.
    pub explicit: Sorts,
    pub pairs: Vec<Halves>,
    /// Its implicit writes, each with the read of its instruction that `iico_data` leads from.
    pub updates: Vec<Halves>,
}

/// Two explicit accesses of one process, and what leads from the first to the second.
#[derive(Clone, Copy)]
struct Succession {
    sorts: [Sort; 2],
    link: Given,
}

struct Prover<'f> {
    certain: Certain<'f>,
    writes: Sorts,
    members: &'f [(Given, Sorts)],
}

impl Formula {
    /// `members` has the sorts that are surely in each derived set, at this location.
    pub fn serialises(&self, processes: &[Dealings], members: &[(Given, Sorts)]) -> bool {
        let writes = self.terms.alphabet.writes;
        let mut prover = Prover { certain: Certain::new(self), writes, members };
        let implicit = |own: &Dealings| own.updates.iter().map(|halves| halves.write).collect::<Sorts>();
        let written = |own: &Dealings| own.explicit & writes | implicit(own);
        let all = processes.iter().fold(Sorts::NONE, |all, own| all | written(own));
        let mut keeps_turns = |(number, own): (usize, &Dealings)| {
            let others = processes.iter().enumerate().filter(|&(other, _)| other != number);
            let foreign = others.fold(Sorts::NONE, |all, (_, other)| all | written(other));
            // A process's own explicit writes are in `po` with its reads, so the laws for two accesses cover them.
            let strangers: Vec<_> = (foreign.iter().map(|sort| (sort, Case::SameLocation)))
                .chain(implicit(own).iter().map(|sort| (sort, Case::SameBoth)))
                .collect();
            let in_po = own.explicit.iter().flat_map(|first| {
                own.explicit
                    .iter()
                    .map(move |second| Succession { sorts: [first, second], link: ProgramOrder })
            });
            let paired =
                own.pairs.iter().map(|pair| Succession { sorts: [pair.read, pair.write], link: Rmw });
            in_po.chain(paired).all(|succession| prover.never_goes_back(succession, &strangers))
                && own.updates.iter().all(|&update| prover.is_atomic(update, all))
        };
        self.orders_all_writes() && !self.asserts && processes.iter().enumerate().all(&mut keeps_turns)
    }
}

impl Prover<'_> {
    fn never_goes_back(&mut self, succession: Succession, strangers: &[(Sort, Case)]) -> bool {
        let (start, [first, second]) = succession.scene();
        let with_stranger = |&(sort, case): &(Sort, Case)| {
            let mut scene = start.clone();
            let stranger = scene.actor(sort.into(), case.into());
            scene.add(ReadsFrom, stranger, first);
            (scene, stranger)
        };
        let with_older = |mut scene: Scene, newer: Actor| {
            let older = scene.actor(self.writes, Cases::SAME_LOCATION);
            scene.add(ReadsFrom, older, second);
            scene.add(Coherence, older, newer);
            scene
        };
        let scenes: Vec<_> = match succession.sorts.map(|sort| self.writes.contains(sort)) {
            [true, true] => vec![start.clone().with(Coherence, second, first)],
            [true, false] => vec![with_older(start.clone(), first)],
            [false, true] => {
                let later = strangers.iter().map(with_stranger);
                let later = later.map(|(scene, stranger)| scene.with(Coherence, second, stranger));
                later.chain([start.clone().with(ReadsFrom, second, first)]).collect()
            }
            [false, false] => {
                strangers.iter().map(with_stranger).map(|(scene, newer)| with_older(scene, newer)).collect()
            }
        };
        scenes.into_iter().all(|scene| self.forbids(scene))
    }

    /// `written` are the sorts of the location's writes, but for the initial one.
    fn is_atomic(&mut self, update: Halves, written: Sorts) -> bool {
        let (start, [read, write]) = Succession { sorts: [update.read, update.write], link: Rmw }.scene();
        let start = start.with(InsideData, read, write);
        let around = written.iter().flat_map(|sort| {
            let mut scene = start.clone();
            let other = scene.actor(sort.into(), Cases::SAME_LOCATION);
            [
                scene.clone().with(ReadsFrom, other, read).with(Coherence, write, other),
                scene.with(FromReads, read, other).with(Coherence, other, write),
            ]
        });
        around.chain([start.clone().with(ReadsFrom, write, read)]).all(|scene| self.forbids(scene))
    }

    fn forbids(&mut self, mut scene: Scene) -> bool {
        self.members.iter().for_each(|&(set, sorts)| scene.put_in(set, sorts));
        self.certain.forbids(&scene)
    }
}

impl Succession {
    fn scene(self) -> (Scene, [Actor; 2]) {
        let mut scene = Scene::default();
        let [first, second] = self.sorts.map(|sort| scene.actor(sort.into(), Case::SameBoth.into()));
        // Each pair of `rmw` here lies in one instruction.
        if self.link == Rmw {
            scene = scene.with(Amo, first, second).with(SameInstance, first, second);
        }
        (scene.with(self.link, first, second), [first, second])
    }
}
