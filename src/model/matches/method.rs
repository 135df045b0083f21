//! The ways of finding matches.

use super::has_few_kinds;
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
    /// The one for a whole `window`.
    pub(crate) fn for_window(self, window: &[u8]) -> Self {
        match self {
            // In digits or DNA, a short key is met by chance, and hides the real source.
            Self::Greedy(Greedy::Usual) if has_few_kinds(window) => {
                Self::Greedy(Greedy::WithLongKey)
            }
            Self::Greedy(Greedy::Usual) if window.len() < LONG_WINDOW => {
                Self::Greedy(Greedy::WithShortKey)
            }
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
