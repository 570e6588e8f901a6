//! How much memory this process may have, so that a search stops before the system stops it.

use std::sync::LazyLock;

/// A thread's stack, and the address space that the C library sets aside for its heap, with room to spare.
const BYTES_A_THREAD: u64 = 256 << 20;

/// What `ulimit -v` or `ulimit -d` allows. Past it, an allocation fails.
pub fn cap() -> Option<u64> {
    static CAP: LazyLock<Option<u64>> = LazyLock::new(system::cap);
    *CAP
}

/// The bytes that one search may count on. The engine does not count all that it holds.
pub fn for_a_search() -> usize {
    static MACHINE: LazyLock<Option<u64>> = LazyLock::new(system::machine);
    let usual = lisa_engine::Options::default().memory;
    let half = cap().into_iter().chain(*MACHINE).map(|bytes| usize::try_from(bytes / 2).unwrap_or(usual));
    half.fold(usual, usize::min)
}

/// As many of `wanted` threads as there is room for, and at least one.
pub fn threads(wanted: usize) -> usize {
    let room = cap().and_then(|bytes| usize::try_from(bytes / BYTES_A_THREAD).ok());
    wanted.min(room.unwrap_or(wanted)).max(1)
}

#[cfg(target_os = "linux")]
mod system {
    use rustix::process::{Resource, getrlimit};

    pub fn cap() -> Option<u64> {
        [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()
    }

    /// The memory of the machine, or of the container if that is less.
    pub fn machine() -> Option<u64> {
        let system = rustix::system::sysinfo();
        let whole = (system.totalram + system.totalswap) as u64 * u64::from(system.mem_unit);
        let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
        Some(container.and_then(|bytes| bytes.trim().parse().ok()).map_or(whole, |bytes| whole.min(bytes)))
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn cap() -> Option<u64> {
        None
    }

    pub fn machine() -> Option<u64> {
        None
    }
}
