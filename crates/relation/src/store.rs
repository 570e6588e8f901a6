//! An arena of matrices of one shape. Computing into an existing matrix never allocates.

use bytemuck::{Pod, Zeroable};

use crate::kernels::{Kernels, Vectors};
use crate::{EventSet, Shape};

/// A matrix of a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Matrix(u32);

/// What [`Store::compute`] can do. Operators of one operand ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Union,
    Intersection,
    Difference,
    Sequence,
    Inverse,
    /// The transitive closure.
    Closure,
    Domain,
    Range,
    /// The Cartesian product of two sets.
    Product,
}

/// A cache line, so that vector loads never straddle two.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u64; 8]);

#[derive(Clone)]
pub struct Store {
    shape: Shape,
    size: usize,
    used: usize,
    lines: Vec<Line>,
    vectors: Vectors,
    kernels: Kernels,
}

impl Store {
    /// The empty relation, which every store starts with. Nothing may write to it.
    pub const EMPTY: Matrix = Matrix(0);

    pub fn new(events: usize) -> Self {
        Self::with_vectors(events, Vectors::best())
    }

    pub fn with_vectors(events: usize, vectors: Vectors) -> Self {
        let shape = Shape::new(events);
        let kernels = Kernels::select(shape, vectors);
        let mut store = Self { shape, size: 0, used: 0, lines: Vec::new(), vectors, kernels };
        store.reset(events);
        store
    }

    /// Forgets every matrix and keeps the memory.
    pub fn reset(&mut self, events: usize) {
        self.shape = Shape::new(events);
        self.size = self.shape.words();
        self.kernels = Kernels::select(self.shape, self.vectors);
        self.used = 0;
        self.empty();
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn bytes(&self) -> usize {
        self.used * 8
    }

    /// A new matrix that holds anything, for an operator to overwrite.
    #[inline]
    pub fn reserve(&mut self) -> Matrix {
        let matrix = Matrix(u32::try_from(self.used).expect("callers cap a store's size"));
        self.used += self.size;
        if self.used > self.lines.len() * 8 {
            self.lines.resize(self.used.div_ceil(8) + 64, Line([0; 8]));
        }
        matrix
    }

    /// Takes back `matrix` if it is the newest.
    #[inline]
    pub fn release(&mut self, matrix: Matrix) {
        if matrix != Self::EMPTY && matrix.0 as usize + self.size == self.used {
            self.used -= self.size;
        }
    }

    #[inline]
    pub fn empty(&mut self) -> Matrix {
        let matrix = self.reserve();
        self.words_mut(matrix).fill(0);
        matrix
    }

    pub fn duplicate(&mut self, original: Matrix) -> Matrix {
        let matrix = self.reserve();
        self.copy(matrix, original);
        matrix
    }

    /// A new matrix that holds the identity relation on `set`.
    pub fn diagonal(&mut self, set: &EventSet) -> Matrix {
        let matrix = self.empty();
        set.iter().for_each(|event| self.insert(matrix, event, event));
        matrix
    }

    #[inline]
    pub fn copy(&mut self, target: Matrix, source: Matrix) {
        self.compute(Operator::Union, target, source, source);
    }

    #[inline]
    pub fn words(&self, matrix: Matrix) -> &[u64] {
        &bytemuck::cast_slice(&self.lines)[matrix.0 as usize..][..self.size]
    }

    #[inline]
    pub fn words_mut(&mut self, matrix: Matrix) -> &mut [u64] {
        &mut bytemuck::cast_slice_mut(&mut self.lines)[matrix.0 as usize..][..self.size]
    }

    /// Overwrites `target` with the operator's result, and tells whether that holds any pair.
    /// The target may be an operand of the first three operators and of the closure.
    #[inline]
    pub fn compute(&mut self, operator: Operator, target: Matrix, left: Matrix, right: Matrix) -> bool {
        let set = match operator {
            Operator::Domain => self.domain(left),
            Operator::Range => self.range(left),
            Operator::Product => {
                let (sources, targets) = (self.range(left), self.range(right));
                self.words_mut(target).fill(0);
                self.insert_product(target, &sources, &targets);
                return !sources.is_empty() && !targets.is_empty();
            }
            _ => {
                let offsets = [target, left, right].map(|matrix| matrix.0 as usize);
                return self.kernels.compute(operator, bytemuck::cast_slice_mut(&mut self.lines), offsets);
            }
        };
        self.words_mut(target).fill(0);
        set.iter().for_each(|event| self.insert(target, event, event));
        !set.is_empty()
    }

    /// The operator's result as a new matrix, or [`Store::EMPTY`].
    #[inline]
    pub fn apply(&mut self, operator: Operator, left: Matrix, right: Matrix) -> Matrix {
        let target = self.reserve();
        if self.compute(operator, target, left, right) {
            return target;
        }
        self.release(target);
        Self::EMPTY
    }

    #[inline]
    pub fn is_empty(&self, matrix: Matrix) -> bool {
        self.is_subset(matrix, Self::EMPTY)
    }

    #[inline]
    pub fn is_subset(&self, left: Matrix, right: Matrix) -> bool {
        self.kernels.is_subset(self.words(left), self.words(right))
    }

    #[inline]
    pub fn meets(&self, left: Matrix, right: Matrix) -> bool {
        self.kernels.meets(self.words(left), self.words(right))
    }

    #[inline]
    pub fn equal(&self, left: Matrix, right: Matrix) -> bool {
        left == right || self.words(left) == self.words(right)
    }

    #[inline]
    pub fn is_acyclic(&self, matrix: Matrix) -> bool {
        self.kernels.is_acyclic(self.words(matrix))
    }

    pub fn domain(&self, matrix: Matrix) -> EventSet {
        self.kernels.domain(self.words(matrix))
    }

    /// The events that something is related to. For a set, its members.
    pub fn range(&self, matrix: Matrix) -> EventSet {
        self.kernels.range(self.words(matrix))
    }

    /// The successors of `row` among the events of one stripe.
    #[inline]
    pub fn stripe(&self, matrix: Matrix, row: usize, stripe: usize) -> u64 {
        let (word, shift) = self.shape.locate(row, stripe);
        self.word(matrix.0 as usize + word) >> shift & self.shape.row_mask()
    }

    /// Where one stripe of a row lies: the index for [`Store::word`], and the shift within it.
    #[inline]
    pub fn locate(&self, matrix: Matrix, row: usize, stripe: usize) -> (usize, usize) {
        let (word, shift) = self.shape.locate(row, stripe);
        (matrix.0 as usize + word, shift)
    }

    #[inline]
    pub fn word(&self, index: usize) -> u64 {
        self.lines[index / 8].0[index % 8]
    }

    #[inline]
    pub fn word_mut(&mut self, index: usize) -> &mut u64 {
        &mut self.lines[index / 8].0[index % 8]
    }

    #[inline]
    pub fn contains(&self, matrix: Matrix, from: usize, to: usize) -> bool {
        self.stripe(matrix, from, to / 64) >> (to % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, matrix: Matrix, from: usize, to: usize) {
        let (index, shift) = self.locate(matrix, from, to / 64);
        *self.word_mut(index) |= 1 << (shift + to % 64);
    }

    #[inline]
    pub fn insert_row(&mut self, matrix: Matrix, from: usize, targets: &EventSet) {
        for stripe in 0..self.shape.stripes() {
            let (index, shift) = self.locate(matrix, from, stripe);
            *self.word_mut(index) |= targets.word(stripe) << shift;
        }
    }

    pub fn insert_product(&mut self, matrix: Matrix, sources: &EventSet, targets: &EventSet) {
        sources.iter().for_each(|from| self.insert_row(matrix, from, targets));
    }

    #[inline]
    pub fn row(&self, matrix: Matrix, from: usize) -> EventSet {
        EventSet::from_words((0..self.shape.stripes()).map(|stripe| self.stripe(matrix, from, stripe)))
    }

    /// The pairs of a relation, in order.
    pub fn pairs(&self, matrix: Matrix) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for from in self.domain(matrix).iter() {
            pairs.extend(self.row(matrix, from).iter().map(|to| (from, to)));
        }
        pairs
    }
}
