//! The code length of each symbol, held to a limit.
//!
//! Lengths are all that the compressor keeps of a tree. They fix the size of the output, and the
//! codes can be handed out again in whichever order suits the payload.

use std::cmp::Reverse;

use super::bundles;
use super::counts::Counts;
use super::tree::{Leaf, MAX_SYMBOLS, Symbol, Tree};
use crate::error::Fault;

/// The longest code in a huff or gzip file.
pub(crate) const MAX_LENGTH: u8 = 15;

/// Something for each length from 0 to [`MAX_LENGTH`].
pub(crate) type PerLength<T> = [T; MAX_LENGTH as usize + 1];

/// The leaves of a tree in which every inner node has two children. A lone leaf has length 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lengths {
    /// In ascending order of symbol.
    leaves: Vec<Leaf>,
    per_length: PerLength<u16>,
}

impl Lengths {
    /// Huffman's lengths for the symbols whose count is not zero, with none above `limit`.
    pub(crate) fn from_counts(counts: &[u32], limit: u8) -> Self {
        let mut leaves = leaves_of(counts);
        let weight = |leaf: &Leaf| (leaf.symbol, counts[usize::from(leaf.symbol)].into());
        let tree = Tree::build(leaves.iter().map(weight));
        leaves.iter_mut().zip(tree.depths()).for_each(|(leaf, depth)| leaf.length = depth);
        Self::limited(leaves, counts, limit)
    }

    /// Nearly the same lengths for up to 256 symbols, which are quicker to find and to code `len` bytes with.
    #[inline(always)]
    pub(crate) fn quickly_from_counts(counts: &Counts, len: usize, fork_margin: f32) -> Self {
        let mut leaves = leaves_of(counts);
        match bundles::set_depths(&mut leaves, counts, len, fork_margin) {
            Some(per_length) => Self { leaves, per_length },
            None => Self::limited(leaves, counts, MAX_LENGTH),
        }
    }

    fn limited(mut leaves: Vec<Leaf>, counts: &[u32], limit: u8) -> Self {
        let too_deep = leaves.iter().fold(false, |found, leaf| found | (leaf.length > limit));
        let mut per_length = tally(&leaves, limit);
        if too_deep {
            make_room(&mut per_length, limit);
            let mut by_count: Vec<_> = leaves.iter_mut().collect();
            by_count.sort_by_key(|leaf| Reverse(counts[usize::from(leaf.symbol)]));
            let lengths = (0..=limit).flat_map(|length| {
                std::iter::repeat_n(length, per_length[usize::from(length)].into())
            });
            by_count.into_iter().zip(lengths).for_each(|(leaf, length)| leaf.length = length);
        }
        Self { leaves, per_length }
    }

    /// Checks that `leaves`, in ascending order of symbol and none too long, fill a tree exactly.
    pub(crate) fn from_leaves(leaves: Vec<Leaf>) -> Result<Self, Fault> {
        let per_length = tally(&leaves, MAX_LENGTH);
        if space_used(&per_length, MAX_LENGTH) != 1 << MAX_LENGTH {
            return Err(Fault::Invalid("the code lengths do not make a tree"));
        }
        Ok(Self { leaves, per_length })
    }

    /// The same for a length for each symbol from 0 on.
    pub(crate) fn from_list(lengths: impl Iterator<Item = u8>) -> Result<Self, Fault> {
        Self::from_leaves(
            (0..).zip(lengths).map(|(symbol, length)| Leaf { symbol, length }).collect(),
        )
    }

    pub(crate) fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// How many leaves have each length.
    pub(crate) fn per_length(&self) -> &PerLength<u16> {
        &self.per_length
    }

    /// The shortest and the longest length.
    pub(crate) fn range(&self) -> (u8, u8) {
        let used = |&count: &u16| count > 0;
        let shortest = self.per_length.iter().position(used).unwrap_or(0);
        (shortest as u8, self.per_length.iter().rposition(used).unwrap_or(0) as u8)
    }

    /// The symbols, shortest code first and in ascending order within a length.
    pub(crate) fn by_length(&self) -> [Symbol; MAX_SYMBOLS] {
        let mut next = PerLength::<u16>::default();
        for length in 1..next.len() {
            next[length] = next[length - 1] + self.per_length[length - 1];
        }
        let mut symbols = [0; MAX_SYMBOLS];
        for leaf in &self.leaves {
            let place = &mut next[usize::from(leaf.length)];
            symbols[usize::from(*place)] = leaf.symbol;
            *place += 1;
        }
        symbols
    }

    /// The bits that symbols with these counts take.
    pub(crate) fn cost(&self, counts: &[u32]) -> usize {
        let bits =
            |leaf: &Leaf| counts[usize::from(leaf.symbol)] as usize * usize::from(leaf.length);
        self.leaves.iter().map(bits).sum()
    }
}

/// The symbols whose count is not zero, with no lengths yet.
fn leaves_of(counts: &[u32]) -> Vec<Leaf> {
    let mut symbols = [0; MAX_SYMBOLS + 1];
    let mut used = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        symbols[used] = symbol as Symbol;
        used += usize::from(count > 0);
    }
    symbols[..used].iter().map(|&symbol| Leaf { symbol, length: 0 }).collect()
}

/// How many leaves have each length, counting those above `limit` at it.
fn tally(leaves: &[Leaf], limit: u8) -> PerLength<u16> {
    let mut per_length = PerLength::default();
    for leaf in leaves {
        per_length[usize::from(leaf.length.min(limit))] += 1;
    }
    per_length
}

/// How many of the `2^limit` longest codes the leaves cover (the Kraft sum).
fn space_used(per_length: &PerLength<u16>, limit: u8) -> u32 {
    (0..=limit).map(|length| u32::from(per_length[usize::from(length)]) << (limit - length)).sum()
}

/// Mends lengths that were cut to `limit` and so no longer fit in a tree. Each round moves the
/// deepest leaf that can still sink one level down, and hangs a leaf from the limit beside it.
fn make_room(per_length: &mut PerLength<u16>, limit: u8) {
    let excess = space_used(per_length, limit) - (1 << limit);
    let limit = usize::from(limit);
    for _ in 0..excess {
        let sinking = per_length[..limit].iter().rposition(|&count| count > 0);
        let sinking = sinking.expect("the limit has room for every symbol");
        per_length[sinking] -= 1;
        per_length[sinking + 1] += 2;
        per_length[limit] -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_data::fibonacci_counts;

    #[test]
    fn lengths_within_the_limit_are_huffmans() {
        let lengths = Lengths::from_counts(&[5, 0, 2, 1, 1, 2], MAX_LENGTH);
        let found: Vec<_> =
            lengths.leaves().iter().map(|leaf| (leaf.symbol, leaf.length)).collect();
        assert_eq!(found, [(0, 1), (2, 3), (3, 4), (4, 4), (5, 2)]);
    }

    #[test]
    fn a_deep_tree_is_cut_to_a_full_tree_that_costs_little_more() {
        let counts: Vec<u32> = fibonacci_counts(30).collect();
        let tree = Tree::build((0..).zip(counts.iter().map(|&count| count.into())));
        assert_eq!(tree.depths().max(), Some(29));
        let ideal: usize = tree.depths().zip(&counts).map(|(d, &c)| d as usize * c as usize).sum();
        for limit in 5..=MAX_LENGTH {
            let lengths = Lengths::from_counts(&counts, limit);
            assert_eq!(lengths.range().1, limit);
            assert_eq!(Lengths::from_leaves(lengths.leaves().to_vec()).as_ref(), Ok(&lengths));
        }
        assert!(Lengths::from_counts(&counts, MAX_LENGTH).cost(&counts) < ideal + ideal / 500);
    }
}
