//! Relational terms over matrices of bits. Equal terms are shared, and what is empty vanishes.

use std::rc::Rc;

use lisa_cat::syntax::TestKind;
use rustc_hash::FxHashMap;

use crate::logic::{Answer, Bit, Gates, Halt, Matrix, Solver};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

impl Term {
    pub const EMPTY: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Leaf(Rc<Matrix>),
    Union(Rc<[Term]>),
    Intersection(Term, Term),
    Difference(Term, Term),
    Sequence(Term, Term),
    Product(Term, Term),
    Inverse(Term),
    Closure(Term),
    Domain(Term),
    /// The term where the bit holds, and else nothing.
    Guarded(Bit, Term),
    /// A name of a `let rec` that stands inside `level` others.
    Variable {
        level: u32,
        index: usize,
    },
    /// One name's part in the least solution of monotone equations.
    Solution {
        bodies: Rc<[Term]>,
        index: usize,
    },
}

impl Shape {
    /// With other operands, or other bodies.
    pub fn map(&self, new: impl Fn(Term) -> Term) -> Self {
        match *self {
            Self::Leaf(_) | Self::Variable { .. } => self.clone(),
            Self::Solution { ref bodies, index } => {
                Self::Solution { bodies: bodies.iter().copied().map(new).collect(), index }
            }
            Self::Union(ref parts) => Self::Union(parts.iter().copied().map(new).collect()),
            Self::Intersection(left, right) => Self::Intersection(new(left), new(right)),
            Self::Difference(left, right) => Self::Difference(new(left), new(right)),
            Self::Sequence(left, right) => Self::Sequence(new(left), new(right)),
            Self::Product(left, right) => Self::Product(new(left), new(right)),
            Self::Inverse(only) => Self::Inverse(new(only)),
            Self::Closure(only) => Self::Closure(new(only)),
            Self::Domain(only) => Self::Domain(new(only)),
            Self::Guarded(bit, only) => Self::Guarded(bit, new(only)),
        }
    }

    /// A solution has none: its bodies are over variables of their own.
    pub fn operands(&self) -> Vec<Term> {
        match *self {
            Self::Leaf(_) | Self::Variable { .. } | Self::Solution { .. } => Vec::new(),
            Self::Union(ref parts) => parts.to_vec(),
            Self::Intersection(left, right)
            | Self::Difference(left, right)
            | Self::Sequence(left, right)
            | Self::Product(left, right) => vec![left, right],
            Self::Inverse(only) | Self::Closure(only) | Self::Domain(only) | Self::Guarded(_, only) => {
                vec![only]
            }
        }
    }
}

/// A term has no cycle, no loop or no pair; or, if negated, has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub(super) kind: Fault,
    pub(super) negated: bool,
    pub(super) term: Term,
}

/// What a rule looks for. Whatever has one of these has the earlier ones too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Fault {
    Pair,
    Cycle,
    Loop,
}

impl Rule {
    /// Whether nothing can break it.
    pub fn is_idle(self) -> bool {
        !self.negated && self.term == Term::EMPTY
    }
}

impl std::ops::Not for Rule {
    type Output = Self;
    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub shape: Shape,
    /// One bit for each level of `let rec` whose variables it depends on.
    pub open: u32,
    /// The levels among those whose variables it may shrink with.
    pub subtracts: u32,
    /// Whether it lies within the identity, and whether it holds all of that.
    pub is_set: bool,
    pub is_reflexive: bool,
}

/// The equations of a `let rec`, as gates.
pub(super) struct System {
    pub bodies: Rc<[Term]>,
    /// Some solution, not always the least.
    pub solution: Vec<Rc<Matrix>>,
    /// The latest round of the approach from below.
    pub round: Vec<Rc<Matrix>>,
    pub rounds: usize,
}

/// The effort that a side question may take.
const SIDE_EFFORT: u64 = 20_000_000;

pub(crate) struct Terms {
    pub gates: Gates,
    pub(super) halt: Halt,
    pub(super) matrices: FxHashMap<Term, Rc<Matrix>>,
    pub(super) systems: Vec<System>,
    pub(super) verdicts: FxHashMap<Rule, Bit>,
    pub(super) inclusions: FxHashMap<[Term; 2], bool>,
    entries: Vec<Entry>,
    shared: FxHashMap<Shape, Term>,
    refuted: FxHashMap<Bit, bool>,
}

impl Terms {
    pub fn new(halt: &Halt) -> Self {
        let (gates, matrices, systems, verdicts, inclusions, entries, shared, refuted) = Default::default();
        let mut terms = Self {
            gates,
            halt: halt.clone(),
            matrices,
            systems,
            verdicts,
            inclusions,
            entries,
            shared,
            refuted,
        };
        terms.leaf(Matrix::default());
        terms
    }

    pub(super) fn entry(&self, term: Term) -> &Entry {
        &self.entries[term.0 as usize]
    }

    pub(super) fn shape(&self, term: Term) -> Shape {
        self.entry(term).shape.clone()
    }

    /// Whether the bit is proved false for all values of the inputs.
    pub(super) fn is_impossible(&mut self, bit: Bit) -> bool {
        *self.refuted.entry(bit).or_insert_with(|| {
            Solver::new(&self.halt).solve(&self.gates, &[bit], SIDE_EFFORT) == Answer::Impossible
        })
    }

    pub(super) fn make(&mut self, shape: Shape) -> Term {
        if let Some(&term) = self.shared.get(&shape) {
            return term;
        }
        let operands: Vec<_> = shape.operands().into_iter().map(|operand| self.entry(operand)).collect();
        let mut open = operands.iter().fold(0, |open, entry| open | entry.open);
        let mut subtracts = operands.iter().fold(0, |levels, entry| levels | entry.subtracts);
        match shape {
            Shape::Variable { level, .. } => open = 1 << level,
            Shape::Difference(..) => subtracts |= operands[1].open,
            _ => {}
        }
        let is_set = match &shape {
            Shape::Leaf(matrix) => matrix.entries().all(|([from, to], _)| from == to),
            Shape::Domain(_) => true,
            Shape::Intersection(..) => operands.iter().any(|entry| entry.is_set),
            Shape::Difference(..) => operands[0].is_set,
            Shape::Product(..) | Shape::Variable { .. } | Shape::Solution { .. } => false,
            _ => operands.iter().all(|entry| entry.is_set),
        };
        let is_reflexive = match shape {
            Shape::Union(_) | Shape::Closure(_) => operands.iter().any(|entry| entry.is_reflexive),
            Shape::Sequence(..) => operands.iter().all(|entry| entry.is_reflexive),
            _ => false,
        };
        let term = Term(self.entries.len() as u32);
        self.entries.push(Entry { shape: shape.clone(), open, subtracts, is_set, is_reflexive });
        self.shared.insert(shape, term);
        term
    }

    pub(super) fn leaf(&mut self, matrix: Matrix) -> Term {
        self.make(Shape::Leaf(Rc::new(matrix)))
    }

    /// The set of all events.
    pub(super) fn identity(&mut self, events: Matrix) -> Term {
        let term = self.leaf(events);
        self.entries[term.0 as usize].is_reflexive = true;
        term
    }

    pub(super) fn union(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut parts: Vec<_> = parts.into_iter().filter(|&part| part != Term::EMPTY).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Term::EMPTY,
            [only] => only,
            _ => self.make(Shape::Union(parts.into())),
        }
    }

    pub(super) fn intersection(&mut self, left: Term, right: Term) -> Term {
        if left == right { left } else { self.strict(Shape::Intersection(left.min(right), left.max(right))) }
    }

    pub(super) fn difference(&mut self, left: Term, right: Term) -> Term {
        match right {
            Term::EMPTY => left,
            _ if left == right => Term::EMPTY,
            _ => self.strict(Shape::Difference(left, right)),
        }
    }

    pub(super) fn guarded(&mut self, bit: Bit, term: Term) -> Term {
        match bit {
            Bit::FALSE => Term::EMPTY,
            Bit::TRUE => term,
            _ => self.strict(Shape::Guarded(bit, term)),
        }
    }

    /// A term that is empty if any operand is.
    pub(super) fn strict(&mut self, shape: Shape) -> Term {
        if shape.operands().contains(&Term::EMPTY) { Term::EMPTY } else { self.make(shape) }
    }

    pub(super) fn rule(&mut self, kind: TestKind, negated: bool, term: Term) -> Rule {
        let (kind, term) = match (kind, self.shape(term)) {
            (TestKind::Empty, _) => (Fault::Pair, term),
            (TestKind::Acyclic, _) | (_, Shape::Closure(_)) => (Fault::Cycle, self.without_closures(term, 0)),
            (TestKind::Irreflexive, _) => (Fault::Loop, term),
        };
        Rule { kind, negated, term }
    }

    /// The rule that a bit holds.
    pub(super) fn demand(&mut self, bit: Bit) -> Rule {
        Rule { kind: Fault::Pair, negated: false, term: self.leaf([([0, 0], !bit)].into_iter().collect()) }
    }

    /// A term with the same transitive closure.
    pub(super) fn without_closures(&mut self, term: Term, depth: usize) -> Term {
        match self.shape(term) {
            Shape::Closure(inner) if depth < 8 => self.without_closures(inner, depth + 1),
            Shape::Union(parts) if depth < 8 => {
                let parts: Vec<_> =
                    parts.iter().map(|&part| self.without_closures(part, depth + 1)).collect();
                self.union(parts)
            }
            _ => term,
        }
    }
}
