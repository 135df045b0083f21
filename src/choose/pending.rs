//! The bytes that are to be coded, and how they stand in their window.

use super::match_estimate::SHORT_WINDOW;

/// What comes before the pending bytes, and what may come after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// They are all of the window.
    Whole,
    /// A flush: the same coder has coded the bytes before this place, and more may follow.
    Flush(usize),
    /// The rest of a window that was last flushed at this place.
    AfterFlush(usize),
    /// The bytes before this place get no blocks, but may be copied from, as with a dictionary in zstd.
    Primed(usize),
}

/// A window, or the end of one.
#[derive(Clone, Copy)]
pub(crate) struct Pending<'a> {
    pub(crate) window: &'a [u8],
    pub(crate) mode: Mode,
    /// The input after the window, if it is in memory and this thread will code it next.
    pub(crate) upcoming: &'a [u8],
}

impl<'a> Pending<'a> {
    pub(crate) fn whole(window: &'a [u8]) -> Self {
        Self { window, mode: Mode::Whole, upcoming: &[] }
    }

    pub(crate) fn start(self) -> usize {
        match self.mode {
            Mode::Whole => 0,
            Mode::Flush(start) | Mode::AfterFlush(start) | Mode::Primed(start) => start,
        }
    }

    pub(crate) fn bytes(self) -> &'a [u8] {
        &self.window[self.start()..]
    }

    pub(crate) fn may_grow(self) -> bool {
        matches!(self.mode, Mode::Flush(_))
    }

    /// Whether the bytes are too few for a sample to say much.
    pub(super) fn is_message(self) -> bool {
        self.bytes().len() < SHORT_WINDOW
    }
}
