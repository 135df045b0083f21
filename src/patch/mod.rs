//! Patches: a new version of some data as its changes from an old one, the **reference**.
//!
//! A **run** is a part of the new data that lines up with a part of the reference. It need not be equal
//! to that: as in Colin Percival's bsdiff, the differences are stored, and they are mostly zeros. An
//! exact match would break at each address that has moved, and at each weight. The bytes between
//! runs are **new bytes**.
//!
//! | File | Does |
//! |---|---|
//! | `reference.rs` | reads the reference, and tells it from others |
//! | `align/` | finds the runs |
//! | `context.rs` | picks parts of the reference for the new bytes to copy from |
//! | `changes.rs`, `differences.rs` | turn a block into streams of bytes, and back |
//! | `streams.rs` | has the other models code those |
//! | `patcher.rs` | decides whether a window is better off with the reference |

mod align;
mod changes;
mod context;
mod differences;
mod patcher;
mod reference;
pub(crate) mod streams;

pub(crate) use changes::{Failure, read};
pub(crate) use patcher::{Coders, Task};
pub use reference::Reference;
pub(crate) use streams::Streams;

use std::ops::Range;

use crate::format::BLOCK_OF_CHANGES;

/// What a thread takes for the streams and the context of a block.
pub(crate) const MEMORY_TO_RESTORE: u64 =
    (streams::most_len(BLOCK_OF_CHANGES) + context::MAX_CONTEXT) as u64;

/// The most memory that a thread takes for a `window` of a patch, besides what it would without a reference.
pub(crate) fn memory_to_make(window: u64) -> u64 {
    /// The runs, which may be one for every few bytes, the streams as they are, coded and restored, and the restored block.
    const COPIES_OF_BLOCK: u64 = 16;
    /// The context and the coder's tables for it, however short the window is, and the cache of the reference.
    const FIXED: u64 = 4 * context::MAX_CONTEXT as u64;
    // The window and its output, which level 1 has no others of, and its blocks of changes.
    3 * window + COPIES_OF_BLOCK * window.min(BLOCK_OF_CHANGES as u64) + FIXED
}

/// The most memory that the tables of a reference of `size` take, which all threads share.
pub(crate) fn memory_of_tables(size: u64) -> u64 {
    align::Tables::memory(size)
}

/// A part of the new data, and where in the reference its like is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Run {
    start: usize,
    end: usize,
    /// What to add to a place in the new data to get its offset in the reference.
    shift: i64,
    /// The bytes of each number that it consists of, or 1 if it is no array.
    width: usize,
}

impl Run {
    fn len(self) -> usize {
        self.end - self.start
    }

    /// Whether the jump to it from `shift` takes at most two bytes.
    fn is_near(self, shift: i64) -> bool {
        self.shift.abs_diff(shift) < 8192
    }

    /// Its like in the reference.
    fn source(self) -> Range<u64> {
        let start = (self.start as u64).wrapping_add_signed(self.shift);
        start..start + self.len() as u64
    }
}

/// How many bytes `runs` have together.
fn covered(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.len()).sum()
}
