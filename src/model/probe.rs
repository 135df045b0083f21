//! A quick look for the period of an array of numbers.
//!
//! In such an array a byte resembles the one a whole element (or sample record, or pixel) before it
//! more than it resembles an unrelated byte. This takes about a microsecond to see, and spares text
//! from having any model tried on it.

use crate::kernel::{Kernel, ROUGHNESS_SNIPPET};
use crate::plane::snippet_starts;

/// The periods to look for, in bytes.
const STRIDES: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// Bytes at the front of each snippet, for the differences to reach back into.
pub(super) const HISTORY: usize = 16;

/// Bytes in a snippet. Every stride divides the length and the start of each.
pub(super) const SNIPPET: usize = HISTORY + ROUGHNESS_SNIPPET;
const ALIGNMENT: usize = 48;
const _: () = assert!(SNIPPET.is_multiple_of(ALIGNMENT));

const SNIPPETS: usize = 8;

/// The starts of up to `count` snippets from all over `len` bytes.
pub(super) fn places(len: usize, count: usize, round: usize) -> impl Iterator<Item = usize> {
    snippet_starts(len, SNIPPET, count.min(len / SNIPPET), round)
        .map(|start| start - start % ALIGNMENT)
}

/// The snippets themselves.
pub(super) fn snippets(bytes: &[u8], count: usize, round: usize) -> impl Iterator<Item = &[u8]> {
    places(bytes.len(), count, round).map(|start| &bytes[start..start + SNIPPET])
}

/// What a probe found.
#[derive(Clone, Copy, Debug)]
pub(super) struct Regularity {
    /// The period in bytes.
    pub(super) stride: usize,
    /// Whether neighbours are more alike than distant elements, so that differences may help.
    pub(super) is_smooth: bool,
    /// How much the bytes at each position modulo 8 differ from one period to the next.
    roughness: [u32; 8],
}

impl Regularity {
    /// Where elements of `width` bytes would start, if they are in this byte order. High bytes
    /// change least, so roughness jumps at the boundary: up for little-endian, down for big.
    pub(super) fn offset(&self, width: usize, big_endian: bool) -> u8 {
        let lane = |at: usize| -> i64 {
            self.roughness.iter().skip(at % width).step_by(width).map(|&sum| i64::from(sum)).sum()
        };
        let rise = |at: usize| lane(at) - lane(at + width - 1);
        let boundary = (0..width).min_by_key(|&at| if big_endian { rise(at) } else { -rise(at) });
        boundary.unwrap_or(0) as u8
    }

    /// The widest element that the period is a multiple of.
    pub(super) fn width(&self) -> usize {
        1 << self.stride.trailing_zeros().min(3)
    }
}

/// A few snippets of a block.
pub(super) struct Probe {
    kernel: Kernel,
    snippets: [[u8; SNIPPET]; SNIPPETS],
}

impl Probe {
    /// The snippets of a short block are used more than once, or are all zeros.
    pub(super) fn new(kernel: Kernel, bytes: &[u8]) -> Self {
        let mut probe = Self { kernel, snippets: [[0; SNIPPET]; SNIPPETS] };
        let mut found = 0;
        for (copy, whole) in probe.snippets.iter_mut().zip(snippets(bytes, SNIPPETS, 0)) {
            copy.copy_from_slice(whole);
            found += 1;
        }
        for index in found..SNIPPETS {
            probe.snippets[index] = probe.snippets[index % found.max(1)];
        }
        probe
    }

    /// The regularity, if the snippets have one that is clear enough to try models on.
    pub(super) fn regularity(&self) -> Option<Regularity> {
        let near = STRIDES.map(|stride| total(self.roughness(stride, 0)));
        let least = near.into_iter().min().unwrap_or(0);
        let unrelated = total(self.roughness(1, SNIPPETS / 2));
        // Indented or tabular text has faint regularities that no model gains from.
        let least_gain = if self.is_text() { unrelated / 3 } else { unrelated / 12 };
        if least + least_gain >= unrelated {
            return None;
        }
        // A multiple of the period does as well as the period, give or take the noise.
        let tolerance = (unrelated - least) / 8;
        let (stride, near) =
            STRIDES.into_iter().zip(near).find(|&(_, sum)| sum <= least + tolerance)?;
        let distant = total(self.roughness(0, SNIPPETS / 2));
        Some(Regularity { is_smooth: near + distant / 40 < distant, ..self.assuming(stride) })
    }

    /// The regularity that the snippets have if their period is `stride` and they are smooth.
    pub(super) fn assuming(&self, stride: usize) -> Regularity {
        Regularity { stride, is_smooth: true, roughness: self.roughness(stride, 0) }
    }

    /// Compares each snippet with the bytes `back` before the snippet `skip` further on.
    fn roughness(&self, back: usize, skip: usize) -> [u32; 8] {
        let snippet = |index: usize, back: usize| {
            let whole = &self.snippets[index % SNIPPETS];
            whole[HISTORY - back..].first_chunk().expect("a snippet follows the history")
        };
        let pairs: [_; SNIPPETS] =
            std::array::from_fn(|index| (snippet(index, 0), snippet(index + skip, back)));
        self.kernel.roughness(&pairs)
    }

    pub(super) fn is_text(&self) -> bool {
        let bytes = self.snippets.as_flattened();
        count(bytes, |byte| !is_printable(byte)) < bytes.len() / 64
    }
}

/// Whether a glance at `bytes` shows text in any script, or strings among other data.
pub(super) fn look_like_strings(bytes: &[u8]) -> bool {
    let middle = &bytes[bytes.len() / 2..][..ROUGHNESS_SNIPPET];
    count(middle, |byte| (byte < b' ') & !is_printable(byte)) == 0
        || 3 * count(middle, is_printable) > 2 * middle.len()
}

fn is_printable(byte: u8) -> bool {
    (b' '..127).contains(&byte) | (b'\t'..=b'\r').contains(&byte)
}

fn count(bytes: &[u8], counts: impl Fn(u8) -> bool) -> usize {
    bytes.iter().fold(0u16, |sum, &byte| sum + u16::from(counts(byte))).into()
}

fn total(roughness: [u32; 8]) -> u32 {
    roughness.iter().sum()
}
