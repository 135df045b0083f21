//! What the parts of a sequence cost, in tables for the search of `paths`.

use super::tokens::{Escape, offset_class};

/// Prices, in units of one bit divided by [`Self::UNIT`].
pub(crate) struct Prices {
    pub(crate) literals: [u32; 256],
    /// The share of a sequence's price that follows from its number of literals alone.
    pub(crate) runs: [u32; 256],
    /// The rest of the price, without the offset, as `[literals.min(3)][is_repeat][match length]`.
    pub(crate) lengths: [[[u32; 256]; 2]; 4],
    /// The price of each offset class, with the offset's other bytes except the lowest.
    pub(crate) classes: [u32; 256],
    pub(crate) lows: [u32; 256],
    /// That of the offset before the last.
    pub(crate) older: u32,
}

impl Prices {
    pub(crate) const UNIT: u32 = 32;

    #[inline(always)]
    pub(super) fn run(&self, literals: u32) -> u32 {
        self.runs[literals.min(255) as usize]
    }

    /// The price of each match length after this many literals.
    #[inline(always)]
    pub(super) fn lengths(&self, literals: u32, is_repeat: bool) -> &[u32; 256] {
        &self.lengths[literals.min(3) as usize][usize::from(is_repeat)]
    }

    #[inline(always)]
    pub(super) fn offset(&self, offset: u32) -> u32 {
        let class = offset_class(offset);
        self.classes[usize::from(class)]
            + self.lows[usize::from(offset as u8)] * u32::from(Escape::Lows.has_byte_for(class))
    }
}
