//! Blocks as plain arrays, which the compiler vectorises as it can. Nothing here is really unsafe.

use std::array::from_fn;

use super::algorithms::Block;
use super::{Table, table};

pub(super) static TABLES: [Table; 4] =
    [table!([u16; 16], 1), table!([u32; 16], 1), table!([u64; 16], 1), table!([u64; 16], 2)];

macro_rules! block {
    ($row:ty) => {
        impl Block for [$row; 16] {
            type Row = $row;
            #[inline(always)]
            unsafe fn zero() -> Self {
                [0; 16]
            }
            #[inline(always)]
            unsafe fn or(self, other: Self) -> Self {
                from_fn(|row| self[row] | other[row])
            }
            #[inline(always)]
            unsafe fn and(self, other: Self) -> Self {
                from_fn(|row| self[row] & other[row])
            }
            #[inline(always)]
            unsafe fn and_not(self, other: Self) -> Self {
                from_fn(|row| self[row] & !other[row])
            }
            #[inline(always)]
            unsafe fn any(self) -> bool {
                self != [0; 16]
            }
            #[inline(always)]
            unsafe fn columns(self) -> u64 {
                self.iter().fold(0, |all, &row| all | u64::from(row))
            }
            #[inline(always)]
            unsafe fn rows_with(self, columns: u64) -> u16 {
                (0..16).fold(0, |rows, row| rows | u16::from(self[row] & columns as $row != 0) << row)
            }
            #[inline(always)]
            unsafe fn add_where(self, test: Self, column: u64, added: $row) -> Self {
                from_fn(|row| self[row] | if test[row] & column as $row != 0 { added } else { 0 })
            }
        }
    };
}
block!(u16);
block!(u32);
block!(u64);
