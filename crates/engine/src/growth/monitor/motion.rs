//! How a term changes when an event is added after all that precedes it in `po` and `rf`.

use lisa_cat::formula::{Cases, Given, Shape, Sorts, TermId, Terms};

use super::program::SUPPLIED;

/// How a steady term meets a new event. Each field holds the sorts of new event for which it may happen.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motion {
    pub enters: Sorts,
    pub leaves: Sorts,
    pub loops: Sorts,
    /// Whether reads-from or coherence has a say in it.
    pub is_chosen: bool,
}

#[derive(Default)]
pub(super) struct Motions {
    /// By term. `None` for one that is not steady.
    known: Vec<Option<Option<Motion>>>,
    lowered: Vec<Option<TermId>>,
}

fn slot<T: Clone>(table: &mut Vec<Option<T>>, term: TermId) -> &mut Option<T> {
    table.resize(table.len().max(term.index() + 1), None);
    &mut table[term.index()]
}

impl Motions {
    /// `None` unless the term is steady.
    pub fn of(&mut self, terms: &Terms, term: TermId) -> Option<Motion> {
        if let Some(known) = *slot(&mut self.known, term) {
            return known;
        }
        let may = terms.may(term);
        let motion = lisa_cat::with_stack(term.index(), || self.derive(terms, term)).map(|motion| Motion {
            enters: motion.enters & may.range(Cases::DISTINCT),
            leaves: motion.leaves & may.domain(Cases::DISTINCT),
            loops: motion.loops & may.domain(Cases::ONE_EVENT),
            ..motion
        });
        *slot(&mut self.known, term) = Some(motion);
        motion
    }

    fn derive(&mut self, terms: &Terms, term: TermId) -> Option<Motion> {
        let all = terms.alphabet.all;
        let anyhow = Motion { enters: all, leaves: all, loops: all, is_chosen: false };
        let mut of = |term| self.of(terms, term);
        Some(match terms.shape(term) {
            Shape::Constant | Shape::Given(Given::SameInstance) => anyhow,
            Shape::Given(Given::Coherence | Given::FromReads) => Motion { is_chosen: true, ..anyhow },
            Shape::Given(given) if SUPPLIED.contains(&given) => {
                Motion { leaves: Sorts::NONE, is_chosen: given == Given::ReadsFrom, ..anyhow }
            }
            Shape::Given(_) | Shape::Labelled(_) | Shape::Recursive(_) => return None,
            Shape::Masked(inner) => of(inner)?,
            Shape::Union(left, right) => of(left)?.join(of(right)?, |left, right| left | right),
            Shape::Intersection(left, right) => of(left)?.join(of(right)?, |left, right| left & right),
            Shape::Difference(left, right) => of(left)?.join(of(right)?, |left, _| left),
            Shape::Sequence(left, right) => {
                let (left, right) = (of(left)?, of(right)?);
                // A path through the new event would join two old ones.
                if left.enters.meets(right.leaves) {
                    return None;
                }
                Motion {
                    enters: right.enters | left.enters & right.loops,
                    leaves: left.leaves | left.loops & right.leaves,
                    loops: left.loops & right.loops | left.leaves & right.enters,
                    is_chosen: left.is_chosen || right.is_chosen,
                }
            }
            Shape::Inverse(inner) => of(inner)?.inverse(),
            Shape::Closure(inner) => of(inner).filter(|inner| !inner.enters.meets(inner.leaves))?,
            Shape::Domain(inner) => of(inner)?.domain()?,
            Shape::Range(inner) => of(inner)?.inverse().domain()?,
        })
    }

    /// A part of the term that holds no relation that is not supplied, and that has no pair in a partial
    /// execution that the term lacks in a complete one.
    pub fn lower(&mut self, terms: &mut Terms, term: TermId) -> TermId {
        if let Some(lowered) = *slot(&mut self.lowered, term) {
            return lowered;
        }
        let lowered = lisa_cat::with_stack(term.index(), || self.lower_operands(terms, term));
        *slot(&mut self.lowered, term) = Some(lowered);
        lowered
    }

    fn lower_operands(&mut self, terms: &mut Terms, term: TermId) -> TermId {
        let shape = terms.shape(term);
        let operands: Vec<_> = shape.operands().map(|operand| self.lower(terms, operand)).collect();
        match (shape, &operands[..]) {
            (Shape::Given(given), _) if !SUPPLIED.contains(&given) => TermId::EMPTY,
            (Shape::Labelled(_) | Shape::Recursive(_), _) => TermId::EMPTY,
            // What is taken away must be known in full by the time that both events are there.
            (Shape::Difference(_, right), _) if self.of(terms, right).is_none_or(|right| right.is_chosen) => {
                let (left, outside) = (operands[0], terms.may(term).without(terms.may(right)));
                terms.masked(left, &outside)
            }
            _ if shape.operands().eq(operands.iter().copied()) => term,
            (Shape::Masked(_), &[inner]) => terms.masked(inner, &terms.may(term).clone()),
            (Shape::Union(..), &[left, right]) => terms.union(left, right),
            (Shape::Intersection(..), &[left, right]) => terms.intersection(left, right),
            (Shape::Difference(_, right), &[left, _]) => terms.difference(left, right),
            (Shape::Sequence(..), &[left, right]) => terms.sequence(left, right),
            (Shape::Inverse(_), &[inner]) => terms.inverse(inner),
            (Shape::Closure(_), &[inner]) => terms.closure(inner),
            (Shape::Domain(_), &[inner]) => terms.domain(inner),
            (Shape::Range(_), &[inner]) => terms.range(inner),
            _ => unreachable!("a shape has as many operands as it lists"),
        }
    }
}

impl Motion {
    fn join(self, other: Self, join: impl Fn(Sorts, Sorts) -> Sorts) -> Self {
        Self {
            enters: join(self.enters, other.enters),
            leaves: join(self.leaves, other.leaves),
            loops: join(self.loops, other.loops),
            is_chosen: self.is_chosen || other.is_chosen,
        }
    }

    pub fn inverse(self) -> Self {
        Self { enters: self.leaves, leaves: self.enters, ..self }
    }

    /// An old event that came to lead to a new one would join the domain late.
    fn domain(self) -> Option<Self> {
        let loops = self.leaves | self.loops;
        self.enters.is_empty().then_some(Self { leaves: Sorts::NONE, loops, ..self })
    }
}
