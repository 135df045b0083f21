//! The versions of the format, and the limits that all layers share.

/// The most bytes that a block of most models restores: few enough to work on in a core's cache.
pub(crate) const SHORT_BLOCK: usize = 256 * 1024;

/// The most bytes that a writer puts in any block.
pub(crate) const LONG_BLOCK: usize = 4 << 20;

/// The most bytes that a reader takes in a block of fields. Release 1.2.0 wrote some that are longer
/// than it should have, and `docs/format.md` shows that none was as long as this.
pub(crate) const OVERLONG_BLOCK: usize = 2 * LONG_BLOCK;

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

    /// The most bytes that a reader takes in a block of any model.
    pub(crate) fn max_block(self) -> usize {
        match self {
            Self::One => SHORT_BLOCK,
            Self::Two => LONG_BLOCK,
            Self::Three => OVERLONG_BLOCK,
        }
    }

    /// Whether a block can continue the window of the one before it.
    pub(crate) fn has_windows(self) -> bool {
        self >= Self::Three
    }
}
