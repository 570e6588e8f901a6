//! The terms of a formula. Equal terms are shared, and a term's operands come before it.
//!
//! Each term carries the [`Pairs`] that it may have, so whatever the test's sorts of event make empty
//! vanishes. A set is its identity relation.

use rustc_hash::FxHashMap;

use super::sorts::{Alphabet, Cases, Pairs, Sorts};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

impl TermId {
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A relation that an execution supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Given {
    ProgramOrder,
    ReadsFrom,
    /// The order of each location's writes, from a `with` that was recognised as such.
    Coherence,
    /// `(rf^-1 ; co) \ id`
    FromReads,
    Rmw,
    Amo,
    Address,
    Data,
    Control,
    InsideData,
    InsideControl,
    InsideOrder,
    Register,
    SameInstance,
    /// The set `FW`.
    Final,
    /// Some relation of which only this is known: no third event has a say in whether it relates two.
    Pointwise(u32),
    /// A set that follows from locations and values, by its index among the test's. Only scenes can say what it holds.
    Derived(u32),
    /// One of the formula's other [orders](super::Order), by its ordinal.
    Order(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Exactly the pairs that it may have.
    Constant,
    Given(Given),
    /// The operand's pairs, as far as this term may have them.
    Masked(TermId),
    Union(TermId, TermId),
    Intersection(TermId, TermId),
    Difference(TermId, TermId),
    Sequence(TermId, TermId),
    Inverse(TermId),
    Closure(TermId),
    Domain(TermId),
    Range(TermId),
    /// Of `po ; [fences] ; po`, the pairs that the fences' labels name.
    Labelled(TermId),
    /// A name of a `let rec`, by its index into [`Terms::equations`].
    Recursive(u32),
}

impl Shape {
    pub fn operands(self) -> impl Iterator<Item = TermId> {
        let operands = match self {
            Self::Constant | Self::Given(_) | Self::Recursive(_) => [None, None],
            Self::Union(left, right)
            | Self::Intersection(left, right)
            | Self::Difference(left, right)
            | Self::Sequence(left, right) => [Some(left), Some(right)],
            Self::Masked(inner)
            | Self::Inverse(inner)
            | Self::Closure(inner)
            | Self::Domain(inner)
            | Self::Range(inner)
            | Self::Labelled(inner) => [Some(inner), None],
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub body: TermId,
    /// `None` if the `let rec` is monotone, so that its value is the least solution. Otherwise its
    /// value depends on how the rounds go, and these are all of its bodies.
    pub entangled: Option<Vec<TermId>>,
}

pub struct Terms {
    pub alphabet: Alphabet,
    pub equations: Vec<Equation>,
    entries: Vec<(Shape, Pairs)>,
    shared: FxHashMap<(Shape, Pairs), TermId>,
}

impl Terms {
    pub fn new(alphabet: Alphabet) -> Self {
        let entries = vec![(Shape::Constant, alphabet.set(Sorts::NONE))];
        Self { alphabet, equations: Vec::new(), entries, shared: FxHashMap::default() }
    }

    pub fn shape(&self, term: TermId) -> Shape {
        self.entries[term.index()].0
    }

    /// The pairs that the term may have in some execution.
    pub fn may(&self, term: TermId) -> &Pairs {
        &self.entries[term.index()].1
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The terms that `roots` are made of, through the equations too, with operands first.
    pub fn below(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let (mut seen, mut pending) = (vec![false; self.count()], Vec::from_iter(roots));
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut seen[term.index()], true) {
                continue;
            }
            pending.extend(self.shape(term).operands());
            if let Shape::Recursive(index) = self.shape(term) {
                let equation = &self.equations[index as usize];
                pending.push(equation.body);
                pending.extend(equation.entangled.iter().flatten());
            }
        }
        (0..).map(TermId).zip(seen).filter_map(|(term, is_seen)| is_seen.then_some(term)).collect()
    }

    fn make(&mut self, shape: Shape, may: Pairs) -> TermId {
        if may.is_empty() {
            return TermId::EMPTY;
        }
        *self.shared.entry((shape, may)).or_insert_with_key(|entry| {
            self.entries.push(entry.clone());
            TermId(self.entries.len() as u32 - 1)
        })
    }

    pub fn constant(&mut self, pairs: Pairs) -> TermId {
        self.make(Shape::Constant, pairs)
    }

    pub fn set(&mut self, sorts: Sorts) -> TermId {
        self.constant(self.alphabet.set(sorts))
    }

    pub fn identity(&mut self) -> TermId {
        self.set(self.alphabet.all)
    }

    pub fn everything(&mut self) -> TermId {
        self.constant(self.alphabet.everything())
    }

    fn between(&self, from: Sorts, to: Sorts) -> Pairs {
        self.alphabet.pairs(from, Cases::ALL, to)
    }

    pub fn given(&mut self, given: Given, may: Pairs) -> TermId {
        self.make(Shape::Given(given), may)
    }

    /// A new name of a `let rec`, whose equation is still to be filled in.
    pub fn recursive(&mut self, may: Pairs) -> TermId {
        self.equations.push(Equation { body: TermId::EMPTY, entangled: None });
        self.make(Shape::Recursive(self.equations.len() as u32 - 1), may)
    }

    /// The sorts of a set that depends on nothing else.
    pub fn as_sorts(&self, term: TermId) -> Option<Sorts> {
        let may = self.may(term);
        (self.shape(term) == Shape::Constant && may.is_set()).then(|| may.domain(Cases::ONE_EVENT))
    }

    /// The term without its mask.
    pub fn core(&self, term: TermId) -> TermId {
        if let Shape::Masked(inner) = self.shape(term) { inner } else { term }
    }

    /// The operands of a union, however it is nested.
    pub fn summands(&self, term: TermId) -> Vec<TermId> {
        let (mut summands, mut pending, mut seen) =
            (Vec::new(), vec![term], rustc_hash::FxHashSet::default());
        while let Some(term) = pending.pop() {
            match self.shape(term) {
                _ if !seen.insert(term) || term == TermId::EMPTY => {}
                Shape::Union(left, right) => pending.extend([right, left]),
                _ => summands.push(term),
            }
        }
        summands
    }

    pub fn masked(&mut self, term: TermId, mask: &Pairs) -> TermId {
        let may = self.may(term).intersection(mask);
        let core = self.core(term);
        if may == *self.may(core) {
            return core;
        }
        match self.shape(core) {
            Shape::Constant => self.constant(may),
            Shape::Sequence(left, right) if self.may(right).is_set() => {
                let left = self.masked(left, &may);
                self.sequence(left, right)
            }
            Shape::Sequence(left, right) if self.may(left).is_set() => {
                let right = self.masked(right, &may);
                self.sequence(left, right)
            }
            Shape::Sequence(left, right)
                if self.is_from_reads(left, right) && may.domain(Cases::ONE_EVENT).is_empty() =>
            {
                let distinct = self.may(core).without(&self.alphabet.set(self.alphabet.all));
                let from_reads = self.given(Given::FromReads, distinct);
                self.masked(from_reads, &may)
            }
            _ => self.make(Shape::Masked(core), may),
        }
    }

    fn is_from_reads(&self, left: TermId, right: TermId) -> bool {
        matches!(self.shape(left), Shape::Inverse(inner) if self.shape(inner) == Shape::Given(Given::ReadsFrom))
            && self.shape(right) == Shape::Given(Given::Coherence)
    }

    fn is_constant(&self, term: TermId) -> bool {
        self.shape(term) == Shape::Constant
    }

    pub fn union(&mut self, left: TermId, right: TermId) -> TermId {
        let (left, right) = (left.min(right), left.max(right));
        let may = self.may(left).union(self.may(right));
        let covers = |term: TermId| self.is_constant(term) && *self.may(term) == may;
        if left == TermId::EMPTY {
            right
        } else if self.is_constant(left) && self.is_constant(right) || covers(left) || covers(right) {
            self.constant(may)
        } else if self.core(left) == self.core(right) {
            self.masked(self.core(left), &may)
        } else {
            self.make(Shape::Union(left, right), may)
        }
    }

    pub fn intersection(&mut self, left: TermId, right: TermId) -> TermId {
        let may = self.may(left).intersection(self.may(right));
        let (left, right) = (self.core(left), self.core(right));
        let whole = if self.is_constant(left) || left == right {
            right
        } else if self.is_constant(right) {
            left
        } else {
            let may = self.may(left).intersection(self.may(right));
            self.make(Shape::Intersection(left.min(right), left.max(right)), may)
        };
        self.masked(whole, &may)
    }

    pub fn difference(&mut self, left: TermId, right: TermId) -> TermId {
        let outside = self.may(left).without(self.may(right));
        if self.is_constant(right) || self.core(left) == self.core(right) || outside == *self.may(left) {
            return self.masked(left, &outside);
        }
        self.make(Shape::Difference(left, right), self.may(left).clone())
    }

    pub fn sequence(&mut self, left: TermId, right: TermId) -> TermId {
        if let Some(sorts) = self.as_sorts(left) {
            return self.masked(right, &self.between(sorts, self.alphabet.all));
        }
        if let Some(sorts) = self.as_sorts(right) {
            return self.masked(left, &self.between(self.alphabet.all, sorts));
        }
        let may = self.alphabet.compose(self.may(left), self.may(right));
        if self.is_from_reads(left, right) && may.domain(Cases::ONE_EVENT).is_empty() {
            return self.given(Given::FromReads, may);
        }
        self.make(Shape::Sequence(left, right), may)
    }

    pub fn product(&mut self, rows: TermId, columns: TermId) -> TermId {
        let everything = self.everything();
        let from_rows = self.sequence(rows, everything);
        self.sequence(from_rows, columns)
    }

    pub fn optional(&mut self, term: TermId) -> TermId {
        let identity = self.identity();
        self.union(identity, term)
    }

    pub fn inverse(&mut self, term: TermId) -> TermId {
        let may = self.may(term).inverse();
        match self.shape(term) {
            _ if may.is_set() => term,
            Shape::Constant => self.constant(may),
            Shape::Inverse(inner) => inner,
            Shape::Masked(inner) => {
                let inverse = self.inverse(inner);
                self.masked(inverse, &may)
            }
            _ => self.make(Shape::Inverse(term), may),
        }
    }

    pub fn is_transitive(&self, term: TermId) -> bool {
        matches!(self.shape(term), Shape::Closure(_) | Shape::Given(Given::ProgramOrder | Given::Coherence))
    }

    pub fn closure(&mut self, term: TermId) -> TermId {
        let mut may = self.may(term).clone();
        let mut longer = self.alphabet.compose(&may, &may);
        if self.is_transitive(term) || may.is_set() || longer.is_empty() {
            return term;
        }
        while !longer.is_within(&may) {
            may = may.union(&longer);
            longer = self.alphabet.compose(&may, &may);
        }
        self.make(Shape::Closure(term), may)
    }

    pub fn domain(&mut self, term: TermId) -> TermId {
        self.projection(term, Shape::Domain(term), self.may(term).domain(Cases::ALL))
    }

    pub fn range(&mut self, term: TermId) -> TermId {
        self.projection(term, Shape::Range(term), self.may(term).range(Cases::ALL))
    }

    fn projection(&mut self, term: TermId, shape: Shape, sorts: Sorts) -> TermId {
        match self.shape(term) {
            _ if self.may(term).is_set() => term,
            Shape::Given(Given::Rmw | Given::Amo) if sorts.is_within(self.alphabet.inseparable) => {
                self.set(sorts)
            }
            _ => self.make(shape, self.alphabet.set(sorts)),
        }
    }

    pub fn labelled(&mut self, term: TermId) -> TermId {
        self.make(Shape::Labelled(term), self.may(term).clone())
    }
}
