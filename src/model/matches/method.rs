//! The ways of finding matches.

use super::optimal::Optimal;
use crate::kernel::{Breadth, Depth, Greedy, Key};

/// From this length on, a window has long matches to spare, and short ones are not worth their time.
/// In a font, bytecode or a small database, they are most of what there is.
const LONG_WINDOW: usize = 4 << 20;

/// A finder, with its tables and how hard it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Greedy(Greedy),
    Lazy(&'static [Key], Depth),
    Optimal(&'static [Key], Breadth),
}

impl Method {
    /// The one for a window of `len` bytes.
    pub(crate) fn for_window(self, len: usize) -> Self {
        match self {
            Self::Greedy(Greedy::Usual) if len < LONG_WINDOW => Self::Greedy(Greedy::WithShortKey),
            _ => self,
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
