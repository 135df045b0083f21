//! The versions of the format, and the limits that all layers share.

/// The most bytes that a block of most models restores: few enough to work on in a core's cache.
pub(crate) const SHORT_BLOCK: usize = 256 * 1024;

/// The most bytes that any block restores.
pub(crate) const LONG_BLOCK: usize = 4 << 20;

/// The most bytes that a window restores.
pub(crate) const MAX_WINDOW: usize = 1 << 30;

/// A version of the format, as a frame's header gives it. The second is only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    One = 1,
    Two = 2,
    Three = 3,
}

impl Version {
    pub(crate) const ALL: [Self; 3] = [Self::One, Self::Two, Self::Three];
    pub(crate) const LATEST: Self = Self::Three;

    /// The most bytes that a block restores.
    pub(crate) fn max_block(self) -> usize {
        if self == Self::One { SHORT_BLOCK } else { LONG_BLOCK }
    }

    /// Whether a block can continue the window of the one before it.
    pub(crate) fn has_windows(self) -> bool {
        self >= Self::Three
    }
}
