//! What a model offers for a span.

/// Estimates that differ by less than one part in this many are a tie.
const NEAR_TIE: u64 = 400;

/// Settings, and what they are likely to take.
#[derive(Clone, Debug)]
pub(crate) struct Proposal<T> {
    pub(crate) settings: T,
    /// The estimated size of a byte, in units of [`BIT`](crate::code::entropy::BIT).
    pub(crate) size: u64,
}

impl<T> Proposal<T> {
    pub(crate) fn map<U>(self, wrap: impl FnOnce(T) -> U) -> Proposal<U> {
        Proposal { settings: wrap(self.settings), size: self.size }
    }

    /// Whether this is smaller than `size` by more than a near tie, which the simpler one keeps.
    pub(crate) fn beats(&self, size: u64) -> bool {
        self.size + self.size / NEAR_TIE < size
    }

    /// The best of `proposals`, which come simplest first.
    pub(crate) fn best_of(proposals: impl Iterator<Item = Self>) -> Option<Self> {
        proposals.reduce(|best, next| if next.beats(best.size) { next } else { best })
    }
}
