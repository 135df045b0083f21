//! Counting a sample of a piece. Counting every byte would take longer than coding it.

use crate::code::counts::{Counter, Counts};
use crate::code::entropy::Entropy;
use crate::kernel::{ByteSet, Kernel};

const WINDOW: usize = 32;

/// Enough bytes to choose the kind of a piece. A piece of twice that or less is counted in full.
const FIRST_LOOK: usize = 4096;

/// A code made from `n` bytes with `k` values wastes about `0.72 * k / n` bits on each byte.
const BYTES_PER_SYMBOL: usize = 160;

/// Where to read `count` windows of `window` bytes among `len`: one in each equal share, at an
/// irregular place so that the rows of an image cannot line up with them. Each `round` differs.
pub(crate) fn window_starts(
    len: usize,
    window: usize,
    count: usize,
    round: usize,
) -> impl Iterator<Item = usize> {
    // 2^16 divided by the golden ratio: its multiples are spread as evenly as can be.
    const GOLDEN: u64 = 40503;
    let share = len / count.max(1);
    let play = share.saturating_sub(window) as u64;
    (0..count).map(move |index| {
        let fraction = (index as u64 + 1 + 1000 * round as u64) * GOLDEN % 65536;
        index * share + ((fraction * play) >> 16) as usize
    })
}

/// The counts of some or all of the bytes of a piece.
pub(super) struct Sample {
    pub(super) counts: Counts,
    pub(super) entropy: Entropy,
    pub(super) is_exact: bool,
}

impl Sample {
    pub(super) fn exact(bytes: &[u8]) -> Self {
        Self::from_counts(crate::code::counts::count(bytes), true)
    }

    pub(super) fn first_look(bytes: &[u8]) -> Self {
        if bytes.len() <= 2 * FIRST_LOOK {
            return Self::exact(bytes);
        }
        Self::from_counts(count_windows(bytes, FIRST_LOOK, 0), false)
    }

    pub(super) fn from_counts(counts: Counts, is_exact: bool) -> Self {
        Self { counts, entropy: Entropy::of(&counts), is_exact }
    }

    /// Counts that are good enough to build a code from, and not zero for any byte that occurs.
    pub(super) fn complete(self, kernel: Kernel, bytes: &[u8]) -> Counts {
        if self.is_exact {
            return self.counts;
        }
        let wanted = self.entropy.symbols as usize * BYTES_PER_SYMBOL;
        if 2 * wanted >= bytes.len() {
            return crate::code::counts::count(bytes);
        }
        let mut counts = self.counts;
        if wanted > FIRST_LOOK + WINDOW {
            let more = count_windows(bytes, wanted - FIRST_LOOK, 1);
            counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        // A byte that the sample missed counts as half of one that it saw once.
        counts.iter_mut().for_each(|count| *count *= 2);
        kernel.find_missing(bytes, ByteSet::counted(&counts), &mut |byte| {
            counts[usize::from(byte)] = 1
        });
        counts
    }
}

fn count_windows(bytes: &[u8], total: usize, round: usize) -> Counts {
    let mut counter = Counter::new();
    for start in window_starts(bytes.len(), WINDOW, total / WINDOW, round) {
        counter.add(&bytes[start..start + WINDOW]);
    }
    counter.total()
}
