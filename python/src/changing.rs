//! Surviving a buffer that another thread writes to while it is compressed.
//!
//! The encoder reads its input more than once, and a bounds check may fail if the readings differ.
//! Copying every buffer first would double the memory, so only such a panic leads to a copy.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// How many calls are at work on an owner's memory. It is global, as their helper threads panic too.
static FIRST_TRIES: AtomicUsize = AtomicUsize::new(0);

/// Keeps the panics of first tries off stderr. Other extensions have hooks of their own.
pub(crate) fn hush_first_tries() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if FIRST_TRIES.load(Relaxed) == 0 {
            report(panic);
        }
    }));
}

/// Runs `work` on `input`, and after a panic on a copy of it. A fault of the codec's own panics again.
pub(crate) fn retry_on_copy<T>(
    input: &[u8],
    mut work: impl FnMut(&[u8]) -> Result<T, huff::Error>,
) -> Result<T, huff::Error> {
    FIRST_TRIES.fetch_add(1, Relaxed);
    let first = panic::catch_unwind(AssertUnwindSafe(|| work(input)));
    FIRST_TRIES.fetch_sub(1, Relaxed);
    first.unwrap_or_else(|_| {
        let mut copy = Vec::new();
        copy.try_reserve_exact(input.len()).or(Err(huff::Error::OutOfMemory))?;
        copy.extend_from_slice(input);
        work(&copy)
    })
}
