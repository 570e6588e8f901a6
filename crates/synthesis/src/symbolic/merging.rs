//! Replaces the parts of one model by their counterparts in the other, where the solver proves them equal.
//!
//! An edit often changes nothing from some relation on, at least in the programs of one shape. Once that is
//! shown, all that is made of the relation is one term for both models, and needs no proof at all.

use rustc_hash::FxHashMap;

use super::statements::Reading;
use super::terms::{Rule, Shape, Term, Terms};
use crate::logic::{Bit, Gates};

const MAX_DEPTH: usize = 400;

/// Tells whether it is proved that the bit never holds.
pub(crate) type Refuter<'a> = &'a mut dyn FnMut(&Gates, Bit) -> bool;

struct Merger<'a> {
    terms: &'a mut Terms,
    refutes: Refuter<'a>,
    /// How many more pairs of terms may be put to the solver.
    questions: usize,
    merged: FxHashMap<[Term; 2], Term>,
}

impl Reading {
    /// Says the same as before wherever the refuter's premises hold.
    pub fn merge_into(&mut self, other: &Self, terms: &mut Terms, questions: usize, refutes: Refuter) {
        let mut merger = Merger { terms, refutes, questions, merged: FxHashMap::default() };
        let same_count = self.rules.len() == other.rules.len();
        for (index, rule) in self.rules.iter_mut().enumerate().filter(|(_, rule)| !other.rules.contains(rule))
        {
            let is_related = |theirs: &&Rule| {
                !theirs.is_idle()
                    && !rule.is_idle()
                    && (merger.terms.implies(*rule, **theirs) || merger.terms.implies(**theirs, *rule))
            };
            let counterpart =
                if same_count { other.rules.get(index) } else { other.rules.iter().find(is_related) };
            rule.term = counterpart.map_or(rule.term, |theirs| merger.merge(rule.term, theirs.term, 0));
        }
        for (flag, rule) in &mut self.flags {
            if !other.flags.iter().any(|(known, theirs)| known == flag && theirs == rule)
                && let Some((_, theirs)) = other.flags.iter().find(|(known, _)| known == flag)
            {
                rule.term = merger.merge(rule.term, theirs.term, 0);
            }
        }
    }
}

impl Merger<'_> {
    /// A term that equals `own`, with as much of `other` as can be.
    fn merge(&mut self, own: Term, other: Term, depth: usize) -> Term {
        if own == other || depth == MAX_DEPTH {
            return own;
        }
        if let Some(&known) = self.merged.get(&[own, other]) {
            return known;
        }
        let shapes = [own, other].map(|term| self.terms.shape(term));
        let pairs = self.counterparts(&shapes);
        let merged: FxHashMap<_, _> = pairs
            .iter()
            .map(|&[own, other]| (own, lisa_cat::with_stack(depth, || self.merge(own, other, depth + 1))))
            .collect();
        let new = |operand: Term| merged.get(&operand).copied().unwrap_or(operand);
        let mut term = match shapes[0].map(new) {
            Shape::Union(parts) => self.terms.union(parts.iter().copied()),
            Shape::Intersection(left, right) => self.terms.intersection(left, right),
            Shape::Difference(left, right) => self.terms.difference(left, right),
            shape => self.terms.strict(shape),
        };
        // Unions and closures are where a difference is most often swallowed.
        let is_promising = pairs.is_empty() || matches!(shapes[0], Shape::Union(_) | Shape::Closure(_));
        if term != other && is_promising && self.are_equal(term, other) {
            term = other;
        }
        self.merged.insert([own, other], term);
        term
    }

    /// The operands that stand in the same place.
    fn counterparts(&mut self, shapes: &[Shape; 2]) -> Vec<[Term; 2]> {
        let zip =
            |own: &[Term], other: &[Term]| own.iter().zip(other).map(|(&own, &other)| [own, other]).collect();
        match shapes {
            [Shape::Solution { bodies: own, .. }, Shape::Solution { bodies: other, .. }] => zip(own, other),
            [own, other] if std::mem::discriminant(own) != std::mem::discriminant(other) => Vec::new(),
            [Shape::Union(_) | Shape::Intersection(..), _] => {
                let [own, other] = shapes.each_ref().map(Shape::operands);
                let only = |these: &[Term], those: &[Term]| {
                    these.iter().copied().filter(|part| !those.contains(part)).collect::<Vec<_>>()
                };
                let (own, other) = (only(&own, &other), only(&other, &own));
                if own.len() == other.len() { zip(&own, &other) } else { Vec::new() }
            }
            [own, other] => zip(&own.operands(), &other.operands()),
        }
    }

    fn are_equal(&mut self, own: Term, other: Term) -> bool {
        let terms = &mut *self.terms;
        if self.questions == 0 || terms.entry(own).open | terms.entry(other).open != 0 {
            return false;
        }
        self.questions -= 1;
        [[own, other], [other, own]].into_iter().all(|[inner, outer]| {
            terms.within(inner, outer, 0) || {
                let outside = terms.difference(inner, outer);
                let differs = terms.matrix(outside).has_pair(&mut terms.gates);
                (self.refutes)(&terms.gates, differs)
            }
        })
    }
}
