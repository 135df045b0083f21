//! The ways to code a text, and their limits.

/// The most fields that a text is split into.
pub(super) const MAX_FIELDS: usize = crate::format::limit(1 << 20);

/// How many times a block's text is split at most: once, and its columns again.
pub(super) const MAX_DEPTH: usize = 2;

/// Fewer bytes are not searched for matches.
pub(super) const MIN_MATCHED: usize = 64;

/// How a column is coded. Other bytes have one of the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    Plane = 0,
    Matches = 1,
    Fields = 2,
    Even = 3,
    Numbers = 4,
    Dictionary = 5,
    Prefixes = 6,
}

impl Way {
    pub(super) const ALL: [Self; 7] = [
        Self::Plane,
        Self::Matches,
        Self::Fields,
        Self::Even,
        Self::Numbers,
        Self::Dictionary,
        Self::Prefixes,
    ];

    /// Matches, unless `bytes` are too few.
    pub(super) fn for_repeats(bytes: &[u8]) -> Self {
        if bytes.len() < MIN_MATCHED { Self::Plane } else { Self::Matches }
    }
}

/// What later columns may predict from: a column's numbers or indices, or nothing.
pub(super) type Keys = Vec<i64>;
