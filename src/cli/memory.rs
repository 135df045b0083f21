//! Living within the memory that there is.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use super::platform;

/// The program, its libraries and the main stack, with room to spare.
const BASE: u64 = 32 << 20;

/// Half of the address space, which counts on 32 bits.
const MOST: u64 = isize::MAX as u64;

/// Unless the user asks for threads, they take no more than one part in this many of the memory.
const POLITE_SHARE: u64 = 4;

/// How much memory threads may work in: what `ulimit -v` and `ulimit -d` leave, and if `is_polite`,
/// no more than a share of the machine's or the container's.
pub fn budget(is_polite: bool) -> u64 {
    let limit = platform::memory_limit().inspect(|_| platform::share_one_heap());
    let share = is_polite.then(platform::memory_size).flatten().map(|size| size / POLITE_SHARE);
    limit.map(|limit| limit.saturating_sub(BASE)).into_iter().chain(share).fold(MOST, u64::min)
}

/// What to say if memory runs out. It is made beforehand, as that takes memory.
static LAST_WORDS: Mutex<String> = Mutex::new(String::new());

/// Sets the name of the file to blame if memory runs out.
pub fn work_on(name: &str) {
    let words = format!("huff: {name}: out of memory\n");
    *LAST_WORDS.lock().unwrap_or_else(PoisonError::into_inner) = words;
}

/// The system's allocator, but a failure ends the process like any other error, not by an abort.
struct OrExit;

#[global_allocator]
static ALLOCATOR: OrExit = OrExit;

fn or_exit(memory: *mut u8) -> *mut u8 {
    thread_local!(static IS_GIVING_UP: Cell<bool> = const { Cell::new(false) });
    // On Windows, giving up allocates, and must not wait for itself if that fails too.
    if memory.is_null() && !IS_GIVING_UP.replace(true) {
        // The lock is never given up, so only the first thread to fail speaks.
        let words = LAST_WORDS.lock().unwrap_or_else(PoisonError::into_inner);
        platform::give_up(if words.is_empty() { "huff: out of memory\n" } else { &words });
    }
    memory
}

// SAFETY: each call goes to `System` unchanged, and none unwinds.
unsafe impl GlobalAlloc for OrExit {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller owes us what we owe `System`.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller owes us what we owe `System`.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the memory came from `System`, and the caller vouches for the rest.
        or_exit(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the memory came from `System`, with this layout.
        unsafe { System.dealloc(memory, layout) }
    }
}
