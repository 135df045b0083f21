//! The ways of finding matches. A level names one, and the rules here adapt that to the input.
//!
//! | Finder, in `kernel/matches/` | Serves |
//! |---|---|
//! | `greedy.rs` | levels 2 and 3, from 4 KiB on |
//! | `lazy.rs` | levels 4 to 6 |
//! | `paths.rs`, with `optimal.rs` here | levels 7 to 9 |
//! | `dense.rs` | other inputs and flushes under 32 KiB; from level 7, flushes under 512 bytes |

use std::ops::Range;

use super::has_few_kinds;
use super::optimal::Optimal;
use crate::kernel::{Breadth, Depth, Greedy, Key};
use crate::model::probe::look_like_strings;

/// From this length on, a window has long matches to spare, and short ones are not worth their time.
/// In a font, bytecode or a small database, they are most of what there is.
const LONG_WINDOW: usize = 4 << 20;

/// In fewer new bytes, the greedy and the lazy finder miss too much, and their tables take long to clear.
const FEW_NEW_BYTES: usize = 32 * 1024;

/// The levels that favour speed have a greedy finder with a small table for these. It is half as fast
/// again as the dense one. In shorter windows, it would lose over 2% in size.
const SMALL_WINDOWS: Range<usize> = 4096..FEW_NEW_BYTES;

/// In fewer bytes between two flushes, the optimal parse gains next to nothing.
const LINE: usize = 512;

/// A finder, with its tables and how hard it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Greedy(Greedy),
    Lazy(&'static [Key], Depth),
    Optimal(&'static [Key], Breadth),
}

impl Method {
    /// The one for a whole `window`.
    pub(crate) fn for_window(self, window: &[u8]) -> Self {
        match self {
            _ if window.len() < SMALL_WINDOWS.start => self,
            // A short text keeps the quickest finder.
            _ if window.len() < FEW_NEW_BYTES && look_like_strings(window) => self,
            // In digits or DNA, a short key is met by chance, and hides the real source.
            Self::Greedy(Greedy::Usual) if has_few_kinds(window) => {
                Self::Greedy(Greedy::WithLongKey)
            }
            Self::Greedy(Greedy::Usual) if (FEW_NEW_BYTES..LONG_WINDOW).contains(&window.len()) => {
                Self::Greedy(Greedy::WithShortKey)
            }
            _ => self,
        }
    }

    /// The one for a window of up to `len` bytes.
    pub(super) fn for_len(self, len: usize) -> Self {
        let is_small = matches!(self, Self::Greedy(kind) if kind != Greedy::WithLongKey)
            && SMALL_WINDOWS.contains(&len);
        if is_small { Self::Greedy(Greedy::Small) } else { self }
    }

    /// Whether the dense finder takes `len` new bytes of a window that can have `capacity`.
    pub(super) fn yields_to_dense(self, len: usize, capacity: usize) -> bool {
        match self {
            Self::Optimal(..) => len < LINE && len < capacity,
            Self::Greedy(Greedy::Small) => len < capacity,
            _ => len < FEW_NEW_BYTES,
        }
    }

    pub(super) fn keys(self) -> &'static [Key] {
        match self {
            Self::Greedy(greedy) => greedy.key(),
            Self::Lazy(keys, _) | Self::Optimal(keys, _) => keys,
        }
    }

    /// How many bytes its tables and its search take for a window of `len`.
    pub(crate) fn memory(self, len: usize) -> usize {
        let search = match self {
            Self::Optimal(keys, _) => Optimal::memory(keys.len(), len),
            Self::Greedy(_) | Self::Lazy(..) => 0,
        };
        search + self.keys().iter().map(|key| key.slots(len) * size_of::<u32>()).sum::<usize>()
    }
}
