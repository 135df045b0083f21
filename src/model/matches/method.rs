//! The ways of finding matches.

use crate::kernel::{Breadth, Depth, Greedy, Key};

/// In a shorter window, the greedy finders miss too much, and large tables take long to clear.
const SMALL_WINDOW: usize = 32 * 1024;
const IN_SMALL_WINDOW: Method =
    Method::Lazy(&[Key(4, 11), Key(8, 11)], Depth { probes: 0, entered: [7, 2] });

/// A finder, with its tables and how hard it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Greedy(Greedy),
    Lazy(&'static [Key], Depth),
    Optimal(&'static [Key], Breadth),
}

impl Method {
    /// The same with a shorter key, where there is such a finder for the same table.
    pub(crate) fn with_short_key(self) -> Self {
        if self == Self::Greedy(Greedy::Usual) { Self::Greedy(Greedy::WithShortKey) } else { self }
    }

    /// What stands for it in a window of `len` bytes.
    pub(super) fn for_window(self, len: usize) -> Self {
        if matches!(self, Self::Greedy(_)) && len < SMALL_WINDOW { IN_SMALL_WINDOW } else { self }
    }

    pub(super) fn keys(self) -> &'static [Key] {
        match self {
            Self::Greedy(greedy) => greedy.key(),
            Self::Lazy(keys, _) | Self::Optimal(keys, _) => keys,
        }
    }

    /// How many bytes its tables take for a window of `len`.
    pub(crate) fn memory(self, len: usize) -> usize {
        self.for_window(len).keys().iter().map(|key| key.slots(len) * size_of::<u32>()).sum()
    }
}
