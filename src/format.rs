//! The versions of the format, and the limits that all layers share.

use std::fmt;

/// A limit of the format, or a 32nd of it in a build with `--cfg huff_small_limits`. That build is for
/// tests and fuzzers, whose short inputs would never reach the real limits. Its files are for it alone.
pub(crate) const fn limit(real: usize) -> usize {
    if cfg!(huff_small_limits) { real / 32 } else { real }
}

/// The most bytes that a block of most models restores: few enough to work on in a core's cache.
///
/// Even with small limits, it holds the longest run of literals that a sequence has.
pub(crate) const SHORT_BLOCK: usize = if cfg!(huff_small_limits) { 32 << 10 } else { 256 << 10 };

/// The most bytes that a writer puts in any block. Matches and fields take that many, as their trees and
/// dictionaries then cost less for each byte, and a program's calls match only within its block.
pub(crate) const LONG_BLOCK: usize = limit(4 << 20);

/// The most bytes that a reader takes in a block of fields. Release 1.2.0 wrote some that are longer
/// than it should have, but none as long as this. A window's first block of fields had at most 4 MiB, and each
/// block directly after one at most 24 KiB more. A window of 1 GiB has room for 170 such steps from 4,092 KiB,
/// which end at 8,172 KiB.
pub(crate) const OVERLONG_BLOCK: usize = 2 * LONG_BLOCK;

/// The most bytes in a block of changes: a usual window, as a patch may have little else than framing.
pub(crate) const BLOCK_OF_CHANGES: usize = 2 * LONG_BLOCK;

pub(crate) const CHECKSUM_LEN: usize = 4;

/// The most bytes that a window restores.
pub(crate) const MAX_WINDOW: usize = if cfg!(huff_small_limits) { 2 << 20 } else { 1 << 30 };

/// A version of the format, as a frame's header gives it. The first two are only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    One = 1,
    Two = 2,
    Three = 3,
    Four = 4,
}

impl Version {
    pub(crate) const ALL: [Self; 4] = [Self::One, Self::Two, Self::Three, Self::Four];

    /// That of all that is no patch.
    pub(crate) const USUAL: Self = Self::Three;
    pub(crate) const PATCH: Self = Self::Four;

    /// The most bytes that a reader takes in a block of any model.
    pub(crate) fn max_block(self) -> usize {
        match self {
            Self::One => SHORT_BLOCK,
            Self::Two => LONG_BLOCK,
            Self::Three => OVERLONG_BLOCK,
            Self::Four => OVERLONG_BLOCK.max(BLOCK_OF_CHANGES),
        }
    }

    /// Whether a block can continue the window of the one before it.
    pub(crate) fn has_windows(self) -> bool {
        self >= Self::Three
    }
}

/// What a patch knows its reference by.
///
/// That tells a wrong one at once. A change that the samples miss is found by the checksum of the block
/// that uses the changed bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ReferenceId {
    /// Its number of bytes.
    pub size: u64,
    /// A CRC-32 of up to 64 KiB from all over it.
    pub fingerprint: u32,
}

/// As in `5120 bytes with fingerprint 0c4f11ad`.
impl fmt::Display for ReferenceId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} bytes with fingerprint {:08x}", self.size, self.fingerprint)
    }
}
