//! Proves from their shapes that one term lies within another.
//!
//! Most edits only weaken a model or only strengthen it. That is plain from the terms, and would take the
//! solver as long as the rest of the search.

use super::terms::{Rule, Shape, Term, Terms};

/// Past these, nothing is proved.
const MAX_DEPTH: usize = 200;
const MAX_PAIRS: usize = 1 << 18;

impl Terms {
    /// Whether it is proved that whatever keeps `premise` keeps `conclusion`.
    pub fn implies(&mut self, premise: Rule, conclusion: Rule) -> bool {
        match (premise.negated, conclusion.negated) {
            (false, false) => {
                premise.kind <= conclusion.kind && self.within(conclusion.term, premise.term, 0)
            }
            (true, true) => self.implies(!conclusion, !premise),
            _ => false,
        }
    }

    pub(super) fn within(&mut self, inner: Term, outer: Term, depth: usize) -> bool {
        if inner == outer || inner == Term::EMPTY {
            return true;
        }
        if let Some(&known) = self.inclusions.get(&[inner, outer]) {
            return known;
        }
        if depth == MAX_DEPTH || self.inclusions.len() > MAX_PAIRS {
            return false;
        }
        let holds = self.alike(inner, outer, depth + 1)
            || self.by_inner(inner, outer, depth + 1)
            || self.by_outer(inner, outer, depth + 1);
        self.inclusions.insert([inner, outer], holds);
        holds
    }

    /// Compares the operands of one operator.
    fn alike(&mut self, inner: Term, outer: Term, depth: usize) -> bool {
        let shapes = (self.shape(inner), self.shape(outer));
        let mut within = |inner, outer| self.within(inner, outer, depth);
        match shapes {
            (Shape::Sequence(a, b), Shape::Sequence(c, d)) | (Shape::Product(a, b), Shape::Product(c, d)) => {
                within(a, c) && within(b, d)
            }
            (Shape::Difference(a, b), Shape::Difference(c, d)) => within(a, c) && within(d, b),
            (Shape::Inverse(a), Shape::Inverse(b)) | (Shape::Domain(a), Shape::Domain(b)) => within(a, b),
            (Shape::Closure(a), Shape::Closure(_)) => within(a, outer),
            (Shape::Guarded(first, a), Shape::Guarded(second, b)) => first == second && within(a, b),
            (Shape::Solution { bodies: a, index: first }, Shape::Solution { bodies: b, index: second }) => {
                first == second && a.len() == b.len() && a.iter().zip(&*b).all(|(&a, &b)| within(a, b))
            }
            _ => false,
        }
    }

    fn by_inner(&mut self, inner: Term, outer: Term, depth: usize) -> bool {
        match self.shape(inner) {
            Shape::Union(parts) => parts.iter().all(|&part| self.within(part, outer, depth)),
            Shape::Intersection(left, right) => {
                self.within(left, outer, depth) || self.within(right, outer, depth)
            }
            Shape::Difference(kept, _) | Shape::Guarded(_, kept) => self.within(kept, outer, depth),
            Shape::Sequence(left, right) => {
                self.entry(left).is_set && self.within(right, outer, depth)
                    || self.entry(right).is_set && self.within(left, outer, depth)
            }
            _ => false,
        }
    }

    fn by_outer(&mut self, inner: Term, outer: Term, depth: usize) -> bool {
        match self.shape(outer) {
            Shape::Union(parts) => parts.iter().any(|&part| self.within(inner, part, depth)),
            Shape::Intersection(left, right) => {
                self.within(inner, left, depth) && self.within(inner, right, depth)
            }
            Shape::Closure(step) => self.within(inner, step, depth),
            Shape::Sequence(left, right) => {
                self.entry(left).is_reflexive && self.within(inner, right, depth)
                    || self.entry(right).is_reflexive && self.within(inner, left, depth)
            }
            _ => false,
        }
    }
}
