//! What a repair may write.

use crate::barriers::{Barrier, Barriers, Instructions, Strength};

pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[&[
        Barrier::fence("lfence", 2, Strength::ACQUIRE),
        Barrier::fence("sfence", 2, Strength::WRITE_WRITE),
        Barrier::fence("mfence", 6, Strength::FULL),
    ]],
    families: &[],
});
