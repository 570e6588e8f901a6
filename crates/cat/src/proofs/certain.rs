//! The pairs that a term is certain to have, in every execution in which a scene occurs.

use super::scene::{Grid, Scene};
use crate::formula::{Formula, Given, Pairs, Shape, TermId};
use crate::syntax::TestKind;

pub(super) struct Certain<'f> {
    formula: &'f Formula,
    /// The terms of the rules, operands first.
    order: Vec<TermId>,
    everything: Pairs,
    grids: Vec<Grid>,
}

impl<'f> Certain<'f> {
    pub fn new(formula: &'f Formula) -> Self {
        let terms = &formula.terms;
        Self {
            formula,
            order: formula.required_terms(),
            everything: terms.alphabet.everything(),
            grids: vec![Grid::EMPTY; terms.count()],
        }
    }

    /// After [`Certain::evaluate`].
    pub fn pairs(&self, term: TermId) -> Grid {
        self.grids[term.index()]
    }

    pub fn evaluate(&mut self, scene: &Scene) {
        let terms = &self.formula.terms;
        for &term in &self.order {
            let covered = |among, whole| {
                scene.select(among, |from, cases, to| terms.may(term).covers(whole, from, cases, to))
            };
            self.grids[term.index()] = match terms.shape(term) {
                Shape::Constant if term == TermId::EMPTY => Grid::EMPTY,
                Shape::Constant => covered(!Grid::EMPTY, &self.everything),
                Shape::Given(Given::FromReads) => {
                    let derived = scene.edges(Given::ReadsFrom).inverse().then(scene.edges(Given::Coherence));
                    derived & !Grid::identity() | scene.edges(Given::FromReads)
                }
                Shape::Given(given) => scene.edges(given),
                Shape::Masked(inner) => covered(self.pairs(inner), terms.may(inner)),
                Shape::Union(left, right) => self.pairs(left) | self.pairs(right),
                Shape::Intersection(left, right) => self.pairs(left) & self.pairs(right),
                Shape::Difference(left, right) => scene
                    .select(self.pairs(left), |from, cases, to| !terms.may(right).has_some(from, cases, to)),
                Shape::Sequence(left, right) => self.pairs(left).then(self.pairs(right)),
                Shape::Inverse(inner) => self.pairs(inner).inverse(),
                Shape::Closure(inner) => self.pairs(inner).closure(),
                Shape::Domain(inner) => self.pairs(inner).domain(),
                Shape::Range(inner) => self.pairs(inner).inverse().domain(),
                Shape::Labelled(_) | Shape::Recursive(_) => Grid::EMPTY,
            };
            if let Some((_, pairs)) = scene.assumed.filter(|&(assumed, _)| assumed == term) {
                self.grids[term.index()] = self.pairs(term) | pairs;
            }
        }
    }

    /// Whether the scene occurs in no allowed execution.
    pub fn forbids(&mut self, scene: &Scene) -> bool {
        if scene.is_vacuous() {
            return true;
        }
        self.evaluate(scene);
        self.formula.rules.iter().filter(|rule| !rule.negated).any(|rule| {
            let pairs = self.pairs(rule.term);
            match rule.kind {
                TestKind::Acyclic => pairs.closure().meets(Grid::identity()),
                TestKind::Irreflexive => pairs.meets(Grid::identity()),
                TestKind::Empty => pairs != Grid::EMPTY,
            }
        })
    }
}
