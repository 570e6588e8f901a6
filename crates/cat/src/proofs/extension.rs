//! Whether a model never blocks a process: any allowed beginning of an execution can go on with any
//! process's next instruction, if that reads the latest write and writes after it.
//!
//! The proof runs on a scene in which one actor stands for all the events so far but the latest write.
//! For each term it finds the pairs that the new events may add. No rule may gain a fault by them.

use super::causality::Halves;
use super::scene::{Actor, Grid, Scene};
use crate::formula::{Case, Cases, Formula, Given, Shape, Sorts, TermId};
use crate::syntax::TestKind;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Growth {
    /// The pairs that the term may have afterwards, and those of them that it may not have had before.
    after: Grid,
    added: Grid,
    loses: bool,
}

impl Growth {
    fn or(self, other: Self) -> Self {
        Self {
            after: self.after | other.after,
            added: self.added | other.added,
            loses: self.loses || other.loses,
        }
    }

    fn map(self, function: impl Fn(Grid) -> Grid) -> Self {
        Self { after: function(self.after), added: function(self.added), ..self }
    }

    fn then(self, next: Self) -> Self {
        let added = self.added.then(next.after) | self.after.then(next.added);
        Self { after: self.after.then(next.after), added, loses: self.loses || next.loses }
    }

    fn closure(self) -> Self {
        let around = self.after.closure() | Grid::identity();
        Self { after: self.after.closure(), added: around.then(self.added).then(around), ..self }
    }

    /// Nothing is known of how it changes.
    fn unknown() -> Self {
        Self { after: !Grid::EMPTY, added: !Grid::EMPTY, loses: true }
    }
}

/// The events so far, and one instruction's next event or two.
struct Extension {
    scene: Scene,
    others: Actor,
    latest: Actor,
    /// The same actor twice, unless they are the halves of a read-modify-write.
    new: [Actor; 2],
}

impl Extension {
    fn new(formula: &Formula, first: Sorts, second: Option<Sorts>) -> Self {
        let (mut scene, alphabet) = (Scene::default(), &formula.terms.alphabet);
        let is_initial = first.meets(alphabet.initial);
        let others = scene.actor(if is_initial { alphabet.initial } else { alphabet.all }, Cases::NONE);
        scene.relate(others, others, Cases::ALL);
        let has_latest = !is_initial && first.meets(alphabet.reads | alphabet.writes);
        let latest = scene.actor(if has_latest { alphabet.writes } else { Sorts::NONE }, Cases::DISTINCT);
        let mut cast = |sorts: Sorts| {
            let actor = scene.actor(sorts, Cases::DISTINCT);
            scene.relate(latest, actor, Cases::SAME_LOCATION);
            actor
        };
        let first = cast(first);
        let second = second.map_or(first, cast);
        if second != first {
            scene.relate(first, second, Case::SameBoth.into());
        }
        Self { scene, others, latest, new: [first, second] }
    }

    fn is_old(&self, actor: Actor) -> bool {
        actor == self.others || actor == self.latest
    }

    fn among_old(&self) -> Grid {
        Grid::of(|from, to| self.is_old(from) && self.is_old(to))
    }

    /// A relation that gains pairs only at the new events.
    fn steady(&self, after: Grid) -> Growth {
        Growth { after, added: after & !self.among_old(), loses: false }
    }

    fn given(&self, given: Given) -> Growth {
        let [first, second] = self.new;
        let halves = if first == second { Grid::EMPTY } else { Grid::pair(first, second) };
        let from_old = |to: Actor| Grid::pair(self.others, to) | Grid::pair(self.latest, to);
        let after_latest = Grid::of(|from, to| from == self.latest && self.is_old(to));
        self.steady(match given {
            Given::Final | Given::Order(_) => return Growth::unknown(),
            Given::Pointwise(_) | Given::Derived(_) | Given::SameInstance => !Grid::EMPTY,
            Given::ReadsFrom => self.among_old() | Grid::pair(self.latest, first),
            Given::Coherence => self.among_old() & !after_latest | from_old(second),
            Given::Rmw | Given::Amo => self.among_old() | halves,
            _ => self.among_old() | from_old(first) | from_old(second) | halves,
        })
    }

    fn grow(&self, formula: &Formula, term: TermId, growths: &[Growth]) -> Growth {
        let (terms, of) = (&formula.terms, |term: TermId| growths[term.index()]);
        let growth = match terms.shape(term) {
            Shape::Constant => self.steady(!Grid::EMPTY),
            Shape::Given(given) => self.given(given),
            Shape::Masked(inner) | Shape::Labelled(inner) => of(inner),
            Shape::Union(left, right) => of(left).or(of(right)),
            Shape::Intersection(left, right) => {
                let after = of(left).after & of(right).after;
                of(left).or(of(right)).map(|pairs| pairs & after)
            }
            Shape::Difference(left, right) => Growth {
                added: if of(right).loses { of(left).after } else { of(left).added },
                loses: of(left).loses || of(right).added.meets(self.among_old() & of(left).after),
                ..of(left)
            },
            Shape::Sequence(left, right) => of(left).then(of(right)),
            Shape::Inverse(inner) => of(inner).map(Grid::inverse),
            Shape::Closure(inner) => of(inner).closure(),
            Shape::Domain(inner) => of(inner).map(Grid::domain),
            Shape::Range(inner) => of(inner).map(|pairs| pairs.inverse().domain()),
            Shape::Recursive(index) => match &terms.equations[index as usize] {
                equation if equation.entangled.is_none() => of(equation.body),
                _ => Growth::unknown(),
            },
        };
        let may =
            self.scene.select(growth.after, |from, cases, to| terms.may(term).has_some(from, cases, to));
        growth.map(|pairs| pairs & may)
    }

    fn is_allowed(&self, formula: &Formula, order: &[TermId]) -> bool {
        let mut growths = vec![Growth::default(); formula.terms.count()];
        // A name of a `let rec` comes before its body, so pairs take several passes to spread.
        let mut has_spread = true;
        while std::mem::take(&mut has_spread) {
            for &term in order {
                let growth = self.grow(formula, term, &growths).or(growths[term.index()]);
                has_spread |= std::mem::replace(&mut growths[term.index()], growth) != growth;
            }
        }
        formula.rules.iter().all(|rule| {
            let growth = growths[rule.term.index()];
            match rule.kind {
                TestKind::Acyclic => !growth.closure().added.meets(Grid::identity()),
                TestKind::Irreflexive => !growth.added.meets(Grid::identity()),
                TestKind::Empty => growth.added == Grid::EMPTY,
            }
        })
    }
}

impl Formula {
    /// `alone` holds the sorts of event that a process must be able to go on with one at a time. A
    /// store-conditional is none of them, since it can always fail instead.
    pub fn never_blocks(&self, alone: Sorts, halves: &[Halves]) -> bool {
        let order = self.required_terms();
        let single = alone.iter().map(|sort| Extension::new(self, sort.into(), None));
        let double =
            halves.iter().map(|halves| Extension::new(self, halves.read.into(), Some(halves.write.into())));
        self.has_all_rules
            && self.orders.is_empty()
            && self.rules.iter().all(|rule| !rule.negated)
            && (self.coherence.is_none() || self.orders_all_writes())
            && single.chain(double).all(|extension| extension.is_allowed(self, &order))
    }
}
