//! Blocks in AVX2 registers. Each intrinsic is sound because these tables are only chosen on a
//! processor with AVX2.
#![allow(unsafe_op_in_unsafe_fn)]

use std::arch::x86_64::*;

use super::algorithms::Block;
use super::{Table, table};

pub(super) static TABLES: [Table; 4] = [
    table!(Rows<1>, 1, "avx2,bmi1,bmi2"),
    table!(Rows<2>, 1, "avx2,bmi1,bmi2"),
    table!(Rows<4>, 1, "avx2,bmi1,bmi2"),
    table!(Rows<4>, 2, "avx2,bmi1,bmi2"),
];

/// Sixteen rows of `16 * N` bits.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Rows<const N: usize>([__m256i; N]);

/// The union of the rows of `width` bits in `vector`.
#[inline(always)]
pub(super) unsafe fn fold(vector: __m256i, width: usize) -> u64 {
    let half = _mm_or_si128(_mm256_castsi256_si128(vector), _mm256_extracti128_si256::<1>(vector));
    let mut word = _mm_cvtsi128_si64(_mm_or_si128(half, _mm_unpackhi_epi64(half, half))) as u64;
    if width <= 32 {
        word = (word | word >> 32) & 0xffff_ffff;
    }
    if width == 16 {
        word = (word | word >> 16) & 0xffff;
    }
    word
}

macro_rules! each {
    ($rows:ident, $index:ident => $value:expr) => {{
        let mut result = $rows;
        for $index in 0..result.0.len() {
            result.0[$index] = $value;
        }
        result
    }};
}

macro_rules! block {
    ($count:literal, $row:ty, $splat:ident, $equal:ident, $vector:ident => $signs:expr) => {
        impl Block for Rows<$count> {
            type Row = $row;
            #[inline(always)]
            unsafe fn zero() -> Self {
                Self([_mm256_setzero_si256(); $count])
            }
            #[inline(always)]
            unsafe fn or(self, other: Self) -> Self {
                each!(self, index => _mm256_or_si256(self.0[index], other.0[index]))
            }
            #[inline(always)]
            unsafe fn and(self, other: Self) -> Self {
                each!(self, index => _mm256_and_si256(self.0[index], other.0[index]))
            }
            #[inline(always)]
            unsafe fn and_not(self, other: Self) -> Self {
                each!(self, index => _mm256_andnot_si256(other.0[index], self.0[index]))
            }
            #[inline(always)]
            unsafe fn any(self) -> bool {
                self.columns() != 0
            }
            #[inline(always)]
            unsafe fn columns(self) -> u64 {
                let mut all = _mm256_setzero_si256();
                for vector in self.0 {
                    all = _mm256_or_si256(all, vector);
                }
                fold(all, 16 * $count)
            }
            #[inline(always)]
            unsafe fn rows_with(self, columns: u64) -> u16 {
                let mut without = 0;
                for (index, vector) in self.0.into_iter().enumerate() {
                    let $vector = $equal(_mm256_and_si256(vector, $splat(columns as _)), _mm256_setzero_si256());
                    without |= ($signs as u16) << (index * 16 / $count);
                }
                !without
            }
            #[inline(always)]
            unsafe fn add_where(self, test: Self, column: u64, row: $row) -> Self {
                let (column, row) = ($splat(column as _), $splat(row as _));
                each!(self, index => {
                    let chosen = $equal(_mm256_and_si256(test.0[index], column), column);
                    _mm256_or_si256(self.0[index], _mm256_and_si256(chosen, row))
                })
            }
        }
    };
}
block!(1, u16, _mm256_set1_epi16, _mm256_cmpeq_epi16,
    lanes => _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256::<1>(lanes))));
block!(2, u32, _mm256_set1_epi32, _mm256_cmpeq_epi32, lanes => _mm256_movemask_ps(_mm256_castsi256_ps(lanes)));
block!(4, u64, _mm256_set1_epi64x, _mm256_cmpeq_epi64, lanes => _mm256_movemask_pd(_mm256_castsi256_pd(lanes)));
