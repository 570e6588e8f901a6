//! The vector kernels, and the only `unsafe` code of the project.
//!
//! `algorithms` is written once over a block of 16 rows; `portable`, `avx2` and `avx512` say what
//! a block is. A [`Kernels`] is only built for instructions that the processor has, and checks
//! that its operands have its shape's size before a kernel sees their address.
#![allow(unsafe_code)]

mod algorithms;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

use crate::{EventSet, MAX_EVENTS, Operator, Shape};

/// A family of vector instructions that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vectors(Family);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Vectors {
    /// Every usable family, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let extra = {
            use std::arch::is_x86_feature_detected as has;
            let avx2 = has!("avx2") && has!("bmi1") && has!("bmi2");
            let avx512 = avx2 && has!("avx512f") && has!("avx512bw") && has!("avx512vl");
            [avx2.then_some(Family::Avx2), avx512.then_some(Family::Avx512)]
        };
        #[cfg(not(target_arch = "x86_64"))]
        let extra: [Option<Family>; 0] = [];
        std::iter::once(Family::Portable).chain(extra.into_iter().flatten()).map(Self)
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self(Family::Portable))
    }
}

type Compute = unsafe fn(Shape, *mut u64, *const u64, *const u64) -> bool;
type Compare = unsafe fn(Shape, *const u64, *const u64) -> bool;
type Events = [u64; MAX_EVENTS / 64];
type Project = unsafe fn(Shape, *const u64, &mut Events);

struct Table {
    /// In the order of [`Operator`].
    compute: [Compute; 6],
    is_subset: Compare,
    meets: Compare,
    is_acyclic: unsafe fn(Shape, *const u64) -> bool,
    domain: Project,
    range: Project,
}

/// Compiles the algorithms for one kind of block, with the given instructions enabled.
macro_rules! table {
    ($block:ty, $stripes:literal $(, $features:literal)?) => {{
        use $crate::{Shape, kernels::{Events, Table, algorithms}};
        $crate::kernels::table!(@each $block, $stripes, [$($features)?],
            union(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            intersection(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            difference(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            sequence(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            inverse(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            closure(out: *mut u64, left: *const u64, right: *const u64) -> bool,
            is_subset(left: *const u64, right: *const u64) -> bool,
            meets(left: *const u64, right: *const u64) -> bool,
            is_acyclic(matrix: *const u64) -> bool,
            domain(matrix: *const u64, out: &mut Events) -> (),
            range(matrix: *const u64, out: &mut Events) -> ());
        let compute: [$crate::kernels::Compute; 6] = [union, intersection, difference, sequence, inverse, closure];
        Table { compute, is_subset, meets, is_acyclic, domain, range }
    }};
    (@each $block:ty, $stripes:literal, $features:tt, $($name:ident $arguments:tt -> $result:ty),*) => {
        $($crate::kernels::table!(@one $block, $stripes, $features, $name $arguments -> $result);)*
    };
    (@one $block:ty, $stripes:literal, [$($features:literal)?],
     $name:ident($($argument:ident: $type:ty),*) -> $result:ty) => {
        $(#[target_feature(enable = $features)])?
        unsafe fn $name(shape: Shape, $($argument: $type),*) -> $result {
            // SAFETY: the caller's promises are the algorithm's.
            unsafe { algorithms::$name::<$block, $stripes>(shape, $($argument),*) }
        }
    };
}
use table;

/// The kernels for one shape.
#[derive(Clone, Copy)]
pub(crate) struct Kernels {
    shape: Shape,
    words: usize,
    table: &'static Table,
}

impl Kernels {
    pub fn select(shape: Shape, vectors: Vectors) -> Self {
        let tables = match vectors.0 {
            Family::Portable => &portable::TABLES,
            #[cfg(target_arch = "x86_64")]
            Family::Avx2 => &avx2::TABLES,
            #[cfg(target_arch = "x86_64")]
            Family::Avx512 => &avx512::TABLES,
        };
        let size = match (shape.width(), shape.stripes()) {
            (16, _) => 0,
            (32, _) => 1,
            (_, 1) => 2,
            _ => 3,
        };
        Self { shape, words: shape.words(), table: &tables[size] }
    }

    #[inline]
    pub fn compute(&self, operator: Operator, words: &mut [u64], [out, left, right]: [usize; 3]) -> bool {
        assert!(out.max(left).max(right) + self.words <= words.len());
        let base = words.as_mut_ptr();
        // SAFETY: all three matrices lie within `words`, and the table suits the shape and the
        // processor. Kernels use raw pointers throughout, so overlap is harmless to memory.
        unsafe {
            self.table.compute[operator as usize](self.shape, base.add(out), base.add(left), base.add(right))
        }
    }

    #[inline]
    fn address(&self, matrix: &[u64]) -> *const u64 {
        assert!(matrix.len() == self.words);
        matrix.as_ptr()
    }

    #[inline]
    pub fn is_subset(&self, left: &[u64], right: &[u64]) -> bool {
        // SAFETY: `address` checks the sizes, and the table suits the shape and the processor.
        unsafe { (self.table.is_subset)(self.shape, self.address(left), self.address(right)) }
    }

    #[inline]
    pub fn meets(&self, left: &[u64], right: &[u64]) -> bool {
        // SAFETY: as for `is_subset`.
        unsafe { (self.table.meets)(self.shape, self.address(left), self.address(right)) }
    }

    #[inline]
    pub fn is_acyclic(&self, matrix: &[u64]) -> bool {
        // SAFETY: as for `is_subset`.
        unsafe { (self.table.is_acyclic)(self.shape, self.address(matrix)) }
    }

    fn project(&self, kernel: Project, matrix: &[u64]) -> EventSet {
        let mut events = [0; MAX_EVENTS / 64];
        // SAFETY: as for `is_subset`.
        unsafe { kernel(self.shape, self.address(matrix), &mut events) };
        EventSet::from_words(events[..self.shape.stripes()].iter().copied())
    }

    pub fn domain(&self, matrix: &[u64]) -> EventSet {
        self.project(self.table.domain, matrix)
    }

    pub fn range(&self, matrix: &[u64]) -> EventSet {
        self.project(self.table.range, matrix)
    }
}
