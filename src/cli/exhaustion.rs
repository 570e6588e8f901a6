//! Running out of memory ends a command with a message and status 3, whatever asked for the memory.
//!
//! A search usually stops itself first, and the batch goes on. This is for what it does not count.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::Once;

use super::console::Status;
use crate::ask::memory;

/// What `std` and `stacker` panic with when they get no thread or no stack. Neither returns an error.
const NO_ROOM: [&str; 4] = [
    "failed to spawn thread",
    "failed to allocate an alternative stack",
    "allocate stack",
    "mprotect/mmap failed",
];

/// As large as the main thread's usual limit.
const STACK_BYTES: usize = 8 << 20;

/// The system's allocator, except that a failure ends the process in good order.
pub struct Allocator;

// SAFETY: each method passes its arguments to `System` and returns its result, and none unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps `GlobalAlloc`'s contract, here and below.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { end(b"error: out of memory, so the results are incomplete\n") } else { block }
}

/// Allocates nothing. Of several threads that get here, one speaks and the others wait.
#[cold]
fn end(message: &[u8]) -> ! {
    static SAID: Once = Once::new();
    SAID.call_once(|| _ = std::io::stderr().write_all(message));
    signal_hook::low_level::exit(Status::Limited as i32)
}

/// Runs a command so that a thread or a stack that cannot be had ends it as a failed allocation does.
pub fn guarded<T>(command: impl FnOnce() -> T) -> T {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload_as_str().is_some_and(|text| NO_ROOM.iter().any(|words| text.contains(words))) {
            end(b"error: out of memory for a thread or a stack, so the results are incomplete\n");
        }
        usual(panic);
    }));
    // The main thread's stack is mapped as it grows, and a failure then is a bare signal. So map one now.
    if memory::cap().is_some() { stacker::grow(STACK_BYTES, command) } else { command() }
}
