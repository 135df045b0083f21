//! Finding where the statistics of some bytes change enough to pay for a new tree.

use std::ops::Range;

use crate::code::counts::{Counts, count};
use crate::code::entropy::{BIT, Entropy, huffman_size};

/// What a new tree costs, in bits.
#[derive(Clone, Copy)]
pub(crate) struct Overhead {
    pub(crate) fixed: u64,
    pub(crate) per_symbol: u64,
}

/// Neighbouring bytes that are to share a tree.
pub(crate) struct Segment {
    pub(crate) range: Range<usize>,
    pub(crate) counts: Counts,
    size: u64,
}

impl Segment {
    fn new(range: Range<usize>, counts: Counts, overhead: Overhead) -> Self {
        let entropy = Entropy::of(&counts);
        let coded = huffman_size(&counts, entropy) + overhead.per_symbol * entropy.symbols * BIT;
        let size = coded.min(8 * BIT * entropy.total) + overhead.fixed * BIT;
        Self { range, counts, size }
    }

    fn joined(&self, next: &Self, overhead: Overhead) -> Self {
        let counts = std::array::from_fn(|byte| self.counts[byte] + next.counts[byte]);
        Self::new(self.range.start..next.range.end, counts, overhead)
    }

    fn gain_from_joining(&self, next: &Self, overhead: Overhead) -> i64 {
        (self.size + next.size) as i64 - self.joined(next, overhead).size as i64
    }
}

/// Cuts `bytes` into units of `unit` bytes, then joins the two neighbours that gain the most by
/// sharing a tree, for as long as any do.
pub(crate) fn find(bytes: &[u8], unit: usize, overhead: Overhead) -> Vec<Segment> {
    let units = (0..).step_by(unit).zip(bytes.chunks(unit));
    let mut segments: Vec<Segment> = units
        .map(|(start, unit)| Segment::new(start..start + unit.len(), count(unit), overhead))
        .collect();
    let mut gains: Vec<i64> =
        segments.windows(2).map(|pair| pair[0].gain_from_joining(&pair[1], overhead)).collect();
    while let Some(best) = (0..gains.len()).max_by_key(|&at| gains[at]).filter(|&at| gains[at] >= 0)
    {
        let next = segments.remove(best + 1);
        segments[best] = segments[best].joined(&next, overhead);
        gains.remove(best);
        for at in best.saturating_sub(1)..gains.len().min(best + 1) {
            gains[at] = segments[at].gain_from_joining(&segments[at + 1], overhead);
        }
    }
    segments
}
