//! Living within `ulimit -v` and `ulimit -d`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use super::level::Level;
use super::platform;
use super::settings::Action;

const MIB: u64 = 1 << 20;

/// The program, its libraries and the main stack, with room to spare.
const BASE: u64 = 32 * MIB;

/// The most address space that a thread takes: its buffers, its stack of 2 MiB, and some slack.
fn per_thread(action: Action, level: Level) -> u64 {
    match (action, level.0) {
        (Action::Compress(_), None | Some(..=3)) => 16 * MIB,
        (Action::Compress(_), Some(7..)) => 112 * MIB,
        // Two of the longest blocks, with their bodies.
        _ => 48 * MIB,
    }
}

/// Lowers a number of threads, where 0 is one for each core, to what the limits have room for.
pub fn fit_threads(wanted: usize, action: Action, level: Level) -> usize {
    let Some(limit) = platform::memory_limit() else {
        return wanted;
    };
    platform::share_one_heap();
    let wanted = match wanted {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => wanted,
    };
    let room = limit.saturating_sub(BASE) / per_thread(action, level);
    room.clamp(1, wanted as u64) as usize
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
