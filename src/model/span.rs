//! A stretch of input that needs a model, with the looks at it that all models share.

use std::cell::OnceCell;
use std::ops::Range;

use super::probe::{self, HISTORY, Pattern, Probe, WINDOW};
use crate::code::counts::{Counts, count};
use crate::code::entropy::{BIT, Entropy, log2};
use crate::kernel::Kernel;

/// How long a model may look for its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Search {
    /// Only at those that the probe speaks for.
    Quick,
    /// At all, as the caller has asked for this model.
    Forced,
    /// At all, on a larger sample.
    Full,
}

pub(super) struct Span<'a> {
    /// The input that one thread has in hand, and the span's place in it.
    pub(super) chunk: &'a [u8],
    pub(super) range: Range<usize>,
    pub(super) search: Search,
    pub(super) pattern: Option<Pattern>,
    kernel: Kernel,
    probe: OnceCell<Probe>,
    sample: OnceCell<Vec<u8>>,
    /// With the logarithm of their sum.
    counts: OnceCell<(Counts, u64)>,
}

impl<'a> Span<'a> {
    pub(super) fn new(
        kernel: Kernel,
        chunk: &'a [u8],
        range: Range<usize>,
        search: Search,
        pattern: Option<Pattern>,
    ) -> Self {
        let (probe, sample, counts) = Default::default();
        Self { chunk, range, search, pattern, kernel, probe, sample, counts }
    }

    pub(super) fn bytes(&self) -> &'a [u8] {
        &self.chunk[self.range.clone()]
    }

    pub(super) fn probe(&self) -> &Probe {
        self.probe.get_or_init(|| Probe::new(self.kernel, self.bytes()))
    }

    /// Windows from all over the span, back to back.
    pub(super) fn sample(&self) -> &[u8] {
        self.sample.get_or_init(|| {
            let windows = if self.search == Search::Full { 96 } else { 24 };
            let mut sample = Vec::with_capacity(windows * WINDOW);
            probe::windows(self.bytes(), windows, 1)
                .for_each(|window| sample.extend_from_slice(window));
            sample
        })
    }

    fn counts(&self) -> &(Counts, u64) {
        self.counts.get_or_init(|| {
            let counts = match self.sample() {
                [] => count(self.bytes()),
                sample => counts_of_plane(sample, 1),
            };
            (counts, log2(counts.iter().sum()))
        })
    }

    /// The size of this byte with no model, in units of [`BIT`].
    pub(super) fn size_of(&self, byte: u8) -> u64 {
        let (counts, log_of_sum) = self.counts();
        log_of_sum - log2(counts[usize::from(byte)])
    }

    /// How many bytes the span takes if each of its own takes `size`.
    pub(super) fn bytes_at(&self, size: u64) -> usize {
        (self.range.len() as u64 * size / (8 * BIT)) as usize
    }

    /// The size of a byte with no model, in units of [`BIT`].
    pub(super) fn plain_size(&self) -> u64 {
        size_of_byte(&self.counts().0)
    }
}

/// The counts of one plane of a sample that was split into elements of `width` bytes.
pub(super) fn counts_of_plane(plane: &[u8], width: usize) -> Counts {
    let mut counts = [0; 256];
    for window in plane.chunks(WINDOW / width) {
        // Leave out the elements that reach into another window.
        for &byte in window.get(HISTORY / width..WINDOW / width - 1).unwrap_or_default() {
            counts[usize::from(byte)] += 1;
        }
    }
    counts
}

/// The size of a byte of the plane that `counts` are a sample of, in units of [`BIT`].
pub(super) fn size_of_byte(counts: &Counts) -> u64 {
    match Entropy::of(counts).per_byte_of_source() {
        // So small a sample cannot tell this from noise, and should not choose between two noises.
        size if size > 8 * BIT - BIT / 5 => 8 * BIT,
        size => size,
    }
}
