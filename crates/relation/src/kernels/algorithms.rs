//! Relation algebra over blocks of 16 rows. `S` stripes are handled at once: 1, or 2 past 64 events.
//!
//! # Safety
//! Every function here needs pointers to whole matrices of the shape, a block whose rows have the
//! shape's width, and a processor with the block's instructions. Row and column indices are checked
//! against the shape's rows wherever they come from a matrix's contents.
#![allow(unsafe_op_in_unsafe_fn)]

use super::Events;
use crate::shape::BLOCK;
use crate::{MAX_EVENTS, Shape, bits};

/// One stripe of 16 rows, in registers.
pub(super) trait Block: Copy {
    type Row: Copy + Into<u64>;
    unsafe fn zero() -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn and_not(self, other: Self) -> Self;
    unsafe fn any(self) -> bool;
    /// The union of the rows.
    unsafe fn columns(self) -> u64;
    /// One bit for each row that has one of `columns`.
    unsafe fn rows_with(self, columns: u64) -> u16;
    /// Adds `row` to each row whose counterpart in `test` has the single bit `column`.
    unsafe fn add_where(self, test: Self, column: u64, row: Self::Row) -> Self;
}

/// A matrix, seen as blocks.
#[derive(Clone, Copy)]
struct View<B> {
    start: *mut B,
    blocks: usize,
    stripes: usize,
}

impl<B: Block> View<B> {
    #[inline(always)]
    fn new<const S: usize>(shape: Shape, start: *const u64) -> Self {
        // Constants where the width fixes them, so that the loops unroll.
        let blocks = match size_of::<B::Row>() {
            2 => 1,
            4 => 2,
            _ => shape.rows() / BLOCK,
        };
        Self { start: start.cast_mut().cast(), blocks, stripes: if S == 1 { 1 } else { shape.stripes() } }
    }

    #[inline(always)]
    unsafe fn get(self, stripe: usize, block: usize) -> B {
        self.start.add(stripe * self.blocks + block).read_unaligned()
    }

    #[inline(always)]
    unsafe fn set(self, stripe: usize, block: usize, value: B) {
        self.start.add(stripe * self.blocks + block).write_unaligned(value);
    }

    #[inline(always)]
    unsafe fn row(self, stripe: usize, row: usize) -> *mut B::Row {
        self.start.add(stripe * self.blocks).cast::<B::Row>().add(row)
    }

    /// The rows that hold a pair, among those numbered like the columns of `stripe`.
    #[inline(always)]
    unsafe fn domain(self, stripe: usize) -> u64 {
        let mut rows = 0;
        for block in stripe * 4..self.blocks.min(stripe * 4 + 4) {
            let mut all = self.get(0, block);
            for other in 1..self.stripes {
                all = all.or(self.get(other, block));
            }
            rows |= u64::from(all.rows_with(u64::MAX)) << (block % 4 * BLOCK);
        }
        rows
    }

    #[inline(always)]
    unsafe fn range(self, stripe: usize) -> u64 {
        let mut all = self.get(stripe, 0);
        for block in 1..self.blocks {
            all = all.or(self.get(stripe, block));
        }
        all.columns()
    }
}

macro_rules! pointwise {
    ($name:ident, $operation:ident) => {
        #[inline(always)]
        pub(super) unsafe fn $name<B: Block, const S: usize>(
            shape: Shape,
            out: *mut u64,
            left: *const u64,
            right: *const u64,
        ) -> bool {
            let [out, left, right] =
                [out.cast_const(), left, right].map(|start| View::<B>::new::<S>(shape, start));
            let mut all = B::zero();
            for block in 0..out.blocks * out.stripes {
                let value = left.get(0, block).$operation(right.get(0, block));
                out.set(0, block, value);
                all = all.or(value);
            }
            all.any()
        }
    };
}
pointwise!(union, or);
pointwise!(intersection, and);
pointwise!(difference, and_not);

#[inline(always)]
pub(super) unsafe fn is_subset<B: Block, const S: usize>(
    shape: Shape,
    left: *const u64,
    right: *const u64,
) -> bool {
    let (left, right) = (View::<B>::new::<S>(shape, left), View::<B>::new::<S>(shape, right));
    let mut all = B::zero();
    for block in 0..left.blocks * left.stripes {
        all = all.or(left.get(0, block).and_not(right.get(0, block)));
    }
    !all.any()
}

#[inline(always)]
pub(super) unsafe fn meets<B: Block, const S: usize>(
    shape: Shape,
    left: *const u64,
    right: *const u64,
) -> bool {
    let (left, right) = (View::<B>::new::<S>(shape, left), View::<B>::new::<S>(shape, right));
    let mut all = B::zero();
    for block in 0..left.blocks * left.stripes {
        all = all.or(left.get(0, block).and(right.get(0, block)));
    }
    all.any()
}

/// Visits only the middle events that a block reaches and that lead somewhere.
#[inline(always)]
pub(super) unsafe fn sequence<B: Block, const S: usize>(
    shape: Shape,
    out: *mut u64,
    left: *const u64,
    right: *const u64,
) -> bool {
    let [out, left, right] = [out.cast_const(), left, right].map(|start| View::<B>::new::<S>(shape, start));
    let mut leading = [0; MAX_EVENTS / 64];
    for (stripe, rows) in leading.iter_mut().enumerate().take(right.stripes) {
        *rows = right.domain(stripe);
    }
    let mut all = B::zero();
    for group in 0..out.stripes / S {
        for block in 0..out.blocks {
            let mut sums = [B::zero(); S];
            for (stripe, rows) in leading.iter().enumerate().take(left.stripes) {
                let test = left.get(stripe, block);
                for middle in bits(test.columns() & rows) {
                    for (index, sum) in sums.iter_mut().enumerate() {
                        *sum = sum.add_where(
                            test,
                            1 << middle,
                            *right.row(group * S + index, stripe * 64 + middle),
                        );
                    }
                }
            }
            for (index, sum) in sums.into_iter().enumerate() {
                out.set(group * S + index, block, sum);
                all = all.or(sum);
            }
        }
    }
    all.any()
}

#[inline(always)]
pub(super) unsafe fn inverse<B: Block, const S: usize>(
    shape: Shape,
    out: *mut u64,
    matrix: *const u64,
    _: *const u64,
) -> bool {
    let (out, matrix) = (View::<B>::new::<S>(shape, out), View::<B>::new::<S>(shape, matrix));
    for block in 0..out.blocks * out.stripes {
        out.set(0, block, B::zero());
    }
    let mut any = false;
    for stripe in 0..matrix.stripes {
        for block in 0..matrix.blocks {
            let rows = matrix.get(stripe, block);
            for column in bits(rows.columns()) {
                assert!(stripe * 64 + column < out.blocks * BLOCK);
                let quarter = if cfg!(target_endian = "big") { 3 - block % 4 } else { block % 4 };
                *out.row(block / 4, stripe * 64 + column).cast::<u16>().add(quarter) =
                    rows.rows_with(1 << column);
                any = true;
            }
        }
    }
    any
}

/// Warshall's algorithm, through the events that have both a predecessor and a successor.
#[inline(always)]
pub(super) unsafe fn closure<B: Block, const S: usize>(
    shape: Shape,
    out: *mut u64,
    matrix: *const u64,
    _: *const u64,
) -> bool {
    let any = union::<B, S>(shape, out, matrix, matrix);
    let out = View::<B>::new::<S>(shape, out);
    for stripe in 0..out.stripes {
        for middle in bits(out.domain(stripe) & out.range(stripe)) {
            for group in 0..out.stripes / S {
                let rows: [B::Row; S] =
                    std::array::from_fn(|index| *out.row(group * S + index, stripe * 64 + middle));
                for block in 0..out.blocks {
                    let test = out.get(stripe, block);
                    for (index, row) in rows.into_iter().enumerate() {
                        let sum = out.get(group * S + index, block).add_where(test, 1 << middle, row);
                        out.set(group * S + index, block, sum);
                    }
                }
            }
        }
    }
    any
}

/// Peels off the events with no live successor; a cycle is what cannot be peeled.
#[inline(always)]
pub(super) unsafe fn is_acyclic<B: Block, const S: usize>(shape: Shape, matrix: *const u64) -> bool {
    let matrix = View::<B>::new::<S>(shape, matrix);
    if S == 1 {
        let mut live = matrix.range(0);
        loop {
            let mut kept = 0;
            for block in 0..matrix.blocks {
                kept |= u64::from(matrix.get(0, block).rows_with(live)) << (block * BLOCK);
            }
            if live & !kept == 0 {
                return live == 0;
            }
            live &= kept;
        }
    }
    let mut live = [0; MAX_EVENTS / 64];
    range::<B, S>(shape, matrix.start.cast(), &mut live);
    loop {
        let mut peeled = 0;
        for block in (0..matrix.blocks).rev() {
            let mut kept = 0;
            for (stripe, &columns) in live.iter().enumerate().take(matrix.stripes) {
                kept |= matrix.get(stripe, block).rows_with(columns);
            }
            let dead = live[block / 4] & u64::from(!kept) << (block % 4 * BLOCK);
            live[block / 4] ^= dead;
            peeled |= dead;
        }
        if peeled == 0 {
            return live[..matrix.stripes].iter().all(|&events| events == 0);
        }
    }
}

#[inline(always)]
pub(super) unsafe fn domain<B: Block, const S: usize>(shape: Shape, matrix: *const u64, out: &mut Events) {
    let matrix = View::<B>::new::<S>(shape, matrix);
    for (stripe, events) in out.iter_mut().enumerate().take(matrix.stripes) {
        *events = matrix.domain(stripe);
    }
}

#[inline(always)]
pub(super) unsafe fn range<B: Block, const S: usize>(shape: Shape, matrix: *const u64, out: &mut Events) {
    let matrix = View::<B>::new::<S>(shape, matrix);
    for (stripe, events) in out.iter_mut().enumerate().take(matrix.stripes) {
        *events = matrix.range(stripe);
    }
}
