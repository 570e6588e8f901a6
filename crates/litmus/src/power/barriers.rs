//! What a repair may write.

use crate::barriers::{Barrier, Barriers, Instructions, Strength};

const SYNC: Barrier = Barrier::fence("sync", 6, Strength::FULL);

pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[&[
        // After a branch on a read, it orders that read before all that follows.
        Barrier::fence("isync", 1, Strength::READ_READ),
        Barrier::fence("eieio", 3, Strength::WRITE_WRITE).only_recognised(),
        Barrier::fence("lwsync", 3, Strength::ACQUIRE_RELEASE),
        SYNC,
        Barrier { spelling: "hwsync", ..SYNC }.only_recognised(),
    ]],
    families: &[],
});
