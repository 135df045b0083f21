//! The ways of finding matches.

use super::optimal::Optimal;
use crate::kernel::{Breadth, Depth, Greedy, Key};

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
