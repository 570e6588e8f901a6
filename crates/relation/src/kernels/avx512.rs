//! Blocks in AVX-512 registers, where a mask register picks the rows. Each intrinsic is sound
//! because these tables are only chosen on a processor with AVX-512 F, BW and VL.
#![allow(unsafe_op_in_unsafe_fn)]

use std::arch::x86_64::*;

use super::algorithms::Block;
use super::avx2::fold;
use super::{Table, table};

pub(super) static TABLES: [Table; 4] = [
    table!(__m256i, 1, "avx512f,avx512bw,avx512vl,bmi1,bmi2"),
    table!(__m512i, 1, "avx512f,avx512bw,avx512vl,bmi1,bmi2"),
    table!([__m512i; 2], 1, "avx512f,avx512bw,avx512vl,bmi1,bmi2"),
    table!([__m512i; 2], 2, "avx512f,avx512bw,avx512vl,bmi1,bmi2"),
];

#[inline(always)]
unsafe fn halve(vector: __m512i) -> __m256i {
    _mm256_or_si256(_mm512_castsi512_si256(vector), _mm512_extracti64x4_epi64::<1>(vector))
}

impl Block for __m256i {
    type Row = u16;
    #[inline(always)]
    unsafe fn zero() -> Self {
        _mm256_setzero_si256()
    }
    #[inline(always)]
    unsafe fn or(self, other: Self) -> Self {
        _mm256_or_si256(self, other)
    }
    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        _mm256_and_si256(self, other)
    }
    #[inline(always)]
    unsafe fn and_not(self, other: Self) -> Self {
        _mm256_andnot_si256(other, self)
    }
    #[inline(always)]
    unsafe fn any(self) -> bool {
        _mm256_testz_si256(self, self) == 0
    }
    #[inline(always)]
    unsafe fn columns(self) -> u64 {
        fold(self, 16)
    }
    #[inline(always)]
    unsafe fn rows_with(self, columns: u64) -> u16 {
        _mm256_test_epi16_mask(self, _mm256_set1_epi16(columns as i16))
    }
    #[inline(always)]
    unsafe fn add_where(self, test: Self, column: u64, row: u16) -> Self {
        _mm256_mask_mov_epi16(self, test.rows_with(column), self.or(_mm256_set1_epi16(row as i16)))
    }
}

impl Block for __m512i {
    type Row = u32;
    #[inline(always)]
    unsafe fn zero() -> Self {
        _mm512_setzero_si512()
    }
    #[inline(always)]
    unsafe fn or(self, other: Self) -> Self {
        _mm512_or_si512(self, other)
    }
    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        _mm512_and_si512(self, other)
    }
    #[inline(always)]
    unsafe fn and_not(self, other: Self) -> Self {
        _mm512_andnot_si512(other, self)
    }
    #[inline(always)]
    unsafe fn any(self) -> bool {
        _mm512_test_epi32_mask(self, self) != 0
    }
    #[inline(always)]
    unsafe fn columns(self) -> u64 {
        fold(halve(self), 32)
    }
    #[inline(always)]
    unsafe fn rows_with(self, columns: u64) -> u16 {
        _mm512_test_epi32_mask(self, _mm512_set1_epi32(columns as i32))
    }
    #[inline(always)]
    unsafe fn add_where(self, test: Self, column: u64, row: u32) -> Self {
        _mm512_mask_or_epi32(self, test.rows_with(column), self, _mm512_set1_epi32(row as i32))
    }
}

impl Block for [__m512i; 2] {
    type Row = u64;
    #[inline(always)]
    unsafe fn zero() -> Self {
        [_mm512_setzero_si512(); 2]
    }
    #[inline(always)]
    unsafe fn or(self, other: Self) -> Self {
        [self[0].or(other[0]), self[1].or(other[1])]
    }
    #[inline(always)]
    unsafe fn and(self, other: Self) -> Self {
        [self[0].and(other[0]), self[1].and(other[1])]
    }
    #[inline(always)]
    unsafe fn and_not(self, other: Self) -> Self {
        [self[0].and_not(other[0]), self[1].and_not(other[1])]
    }
    #[inline(always)]
    unsafe fn any(self) -> bool {
        self[0].or(self[1]).any()
    }
    #[inline(always)]
    unsafe fn columns(self) -> u64 {
        fold(halve(self[0].or(self[1])), 64)
    }
    #[inline(always)]
    unsafe fn rows_with(self, columns: u64) -> u16 {
        let columns = _mm512_set1_epi64(columns as i64);
        _mm512_kunpackb(
            _mm512_test_epi64_mask(self[1], columns).into(),
            _mm512_test_epi64_mask(self[0], columns).into(),
        )
    }
    #[inline(always)]
    unsafe fn add_where(self, test: Self, column: u64, row: u64) -> Self {
        let (column, row) = (_mm512_set1_epi64(column as i64), _mm512_set1_epi64(row as i64));
        [
            _mm512_mask_or_epi64(self[0], _mm512_test_epi64_mask(test[0], column), self[0], row),
            _mm512_mask_or_epi64(self[1], _mm512_test_epi64_mask(test[1], column), self[1], row),
        ]
    }
}
