//! The layout of a matrix.
//!
//! A row is one machine word of 16, 32 or 64 bits. Past 64 events the columns are cut into
//! *stripes* of 64, stored one after the other. The number of rows is a multiple of 16, and bits
//! outside the square of real events are always zero.

/// The most events that one execution may have.
pub const MAX_EVENTS: usize = 2048;

/// Rows that a kernel handles at once.
pub(crate) const BLOCK: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    events: u16,
    rows: u16,
    stripes: u8,
    width_log: u8,
}

impl Shape {
    /// # Panics
    /// Past [`MAX_EVENTS`]: callers refuse such a test first.
    pub fn new(events: usize) -> Self {
        assert!(events <= MAX_EVENTS);
        let width_log = match events {
            // Narrow rows are packed into words in little-endian order.
            _ if cfg!(target_endian = "big") => 6,
            0..=16 => 4,
            17..=32 => 5,
            _ => 6,
        };
        // The wide kernels take stripes in pairs.
        let stripes = if events <= 64 { 1 } else { events.div_ceil(128) * 2 };
        let rows = events.max(1).next_multiple_of(BLOCK);
        Self { events: events as u16, rows: rows as u16, stripes: stripes as u8, width_log }
    }

    #[inline(always)]
    pub fn events(self) -> usize {
        self.events.into()
    }

    #[inline(always)]
    pub fn stripes(self) -> usize {
        self.stripes.into()
    }

    #[inline(always)]
    pub(crate) fn rows(self) -> usize {
        self.rows.into()
    }

    #[inline(always)]
    pub(crate) fn width(self) -> usize {
        1 << self.width_log
    }

    /// The size of one matrix, in 64-bit words.
    #[inline(always)]
    pub fn words(self) -> usize {
        (self.rows() * self.stripes()) << self.width_log >> 6
    }

    /// The word that holds one stripe of a row, and the bit at which it starts.
    #[inline(always)]
    pub(crate) fn locate(self, row: usize, stripe: usize) -> (usize, usize) {
        let bit = (stripe * self.rows() + row) << self.width_log;
        (bit / 64, bit % 64)
    }

    #[inline(always)]
    pub(crate) fn row_mask(self) -> u64 {
        u64::MAX >> (64 - self.width())
    }
}
