//! Ranges that cannot be too long for a block.

use std::ops::Range;

use crate::format::{LONG_BLOCK, SHORT_BLOCK};

/// A range of a window that has at most `MOST` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BlockRange<const MOST: usize> {
    start: usize,
    end: usize,
}

/// For one plane or an array model.
pub(super) type ShortRange = BlockRange<SHORT_BLOCK>;

/// For matches, a program or fields.
pub(super) type LongRange = BlockRange<LONG_BLOCK>;

impl<const MOST: usize> BlockRange<MOST> {
    /// As much of the front of `range` as a block may have.
    pub(super) fn clipped(range: Range<usize>) -> Self {
        Self { start: range.start, end: range.start + range.len().min(MOST) }
    }

    /// What it has in common with `range`.
    pub(super) fn part(self, range: Range<usize>) -> Self {
        Self::clipped(range.start.max(self.start)..range.end.min(self.end))
    }

    /// The same, if it ends by `end`, or else its front.
    pub(super) fn up_to(self, end: usize) -> Self {
        self.part(self.start..end)
    }

    /// With the same start and a later `end`, unless that is too long.
    pub(super) fn extended_to(self, end: usize) -> Option<Self> {
        Some(Self::clipped(self.start..end)).filter(|longer| longer.end == end)
    }

    pub(super) fn start(self) -> usize {
        self.start
    }

    pub(super) fn end(self) -> usize {
        self.end
    }

    pub(super) fn len(self) -> usize {
        self.end - self.start
    }

    pub(super) fn get(self) -> Range<usize> {
        self.start..self.end
    }
}
