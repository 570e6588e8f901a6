//! What a repair may write. herd7 reads no other fence than `sync`.

use crate::barriers::{Barrier, Barriers, Instructions, Strength};

pub(super) static BARRIERS: Barriers = Barriers::Instructions(Instructions {
    fences: &[&[
        Barrier::fence("sync", 6, Strength::FULL),
        Barrier::order("sync_mb", "sync", 6, Strength::FULL).only_recognised(),
        Barrier::fence("sync_rmb", 2, Strength::READ_READ).only_recognised(),
        Barrier::fence("sync_wmb", 2, Strength::WRITE_WRITE).only_recognised(),
        Barrier::fence("sync_acquire", 3, Strength::ACQUIRE).only_recognised(),
        Barrier::fence("sync_release", 3, Strength::RELEASE).only_recognised(),
    ]],
    families: &[],
});
