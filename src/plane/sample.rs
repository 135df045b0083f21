//! Counting a sample of a piece. Counting every byte would take longer than coding it.
//!
//! A vector pass then finds the byte values that the sample missed, so that they get codes too.

use crate::code::counts::{Counter, Counts};
use crate::code::entropy::{BIT, Entropy};
use crate::kernel::{ByteSet, Kernel, dispatch};

const SNIPPET: usize = 32;

/// Enough bytes to see that a piece is noise, or mostly one byte.
const FIRST_LOOK: usize = 1024;

/// The fewest bytes to build a code from. A piece of less than twice that is counted in full.
const SECOND_LOOK: usize = 3072;

/// A piece that would shrink by less than one part in this many is better stored.
const LEAST_SAVING: u64 = 96;

/// If a sample has so many values, it costs little to give all the others a code too.
const NEARLY_ALL: usize = 224;

/// Where to read `count` snippets of `snippet` bytes among `len`: one in each equal share, at an
/// irregular place so that the rows of an image cannot line up with them. Each `round` differs.
pub(crate) fn snippet_starts(
    len: usize,
    snippet: usize,
    count: usize,
    round: usize,
) -> impl Iterator<Item = usize> {
    // 2^16 divided by the golden ratio: its multiples are spread as evenly as can be.
    const GOLDEN: u64 = 40503;
    let share = len / count.max(1);
    let play = share.saturating_sub(snippet) as u64;
    (0..count).map(move |index| {
        let fraction = (index as u64 + 1 + 1000 * round as u64) * GOLDEN % 65536;
        index * share + ((fraction * play) >> 16) as usize
    })
}

/// [`Entropy::of`], in the kernel's vector code.
pub(crate) fn entropy(kernel: Kernel, counts: &Counts) -> Entropy {
    dispatch!(kernel => Entropy::of(counts))
}

/// The counts of some or all of the bytes of a piece.
pub(super) struct Sample {
    pub(super) counts: Counts,
    pub(super) entropy: Entropy,
    pub(super) is_exact: bool,
}

impl Sample {
    pub(super) fn first_look(kernel: Kernel, bytes: &[u8]) -> Self {
        match bytes.len() < 2 * SECOND_LOOK {
            true => Self::from_counts(kernel, crate::code::counts::count(bytes), true),
            false => Self::from_counts(kernel, count_snippets(bytes, FIRST_LOOK, 0), false),
        }
    }

    pub(super) fn from_counts(kernel: Kernel, counts: Counts, is_exact: bool) -> Self {
        Self { entropy: entropy(kernel, &counts), counts, is_exact }
    }

    fn is_noise(&self) -> bool {
        self.entropy.per_byte_of_source() > 8 * BIT - 8 * BIT / LEAST_SAVING
    }

    /// Counts that are good enough to build a code from, and not zero for any byte that occurs,
    /// unless the bytes are noise.
    pub(super) fn complete(
        self,
        kernel: Kernel,
        bytes: &[u8],
        per_symbol: usize,
    ) -> Option<Counts> {
        if self.is_exact || self.is_noise() {
            return (!self.is_noise()).then_some(self.counts);
        }
        let wanted = (self.entropy.symbols as usize * per_symbol).min(bytes.len() / 4);
        let mut counts = count_snippets(bytes, wanted.max(SECOND_LOOK) - FIRST_LOOK, 1);
        counts.iter_mut().zip(self.counts).for_each(|(count, first)| *count += first);
        // A byte that the sample missed counts as half of one that it saw once.
        if counts.iter().filter(|&&count| count > 0).count() >= NEARLY_ALL {
            return Some(counts.map(|count| (2 * count).max(1)));
        }
        counts.iter_mut().for_each(|count| *count *= 2);
        kernel.find_missing(bytes, ByteSet::counted(&counts), &mut |byte| {
            counts[usize::from(byte)] = 1
        });
        Some(counts)
    }
}

fn count_snippets(bytes: &[u8], total: usize, round: usize) -> Counts {
    let mut counter = Counter::new();
    for start in snippet_starts(bytes.len(), SNIPPET, total / SNIPPET, round) {
        counter.add(&bytes[start..start + SNIPPET]);
    }
    counter.total()
}
