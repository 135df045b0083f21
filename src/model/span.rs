//! A part of the input that is of one kind and needs a model, with the samples of it that all models share.

use std::cell::OnceCell;
use std::ops::Range;

use super::period;
use super::probe::{self, HISTORY, Probe, Regularity, SNIPPET};
use crate::code::counts::{Counter, Counts, count};
use crate::code::entropy::{BIT, log2};
use crate::kernel::Kernel;
use crate::plane::entropy;

/// Under this length, looking for a regularity would take longer than coding the bytes.
const MIN_REGULARITY: usize = 8 * 1024;

/// How widely a model searches for its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    /// Only the settings that the probe suggests.
    Quick,
    /// All settings, because the caller has forced this model.
    Forced,
    /// All settings, on a larger sample.
    Full,
}

impl Search {
    /// How many snippets a sample of `len` bytes has.
    pub(super) fn snippets(self, len: usize) -> usize {
        if self == Self::Full { 96 } else { (len / 4096).clamp(6, 20) }
    }
}

/// Some bytes of one kind. Each look is taken when it is first asked for.
pub(crate) struct Span<'a> {
    /// The window, and the span's place in it.
    pub(crate) window: &'a [u8],
    pub(crate) range: Range<usize>,
    pub(crate) search: Search,
    pub(super) regularity: Option<Regularity>,
    pub(crate) kernel: Kernel,
    probe: OnceCell<Probe>,
    period: OnceCell<Option<usize>>,
    sample: OnceCell<Vec<u8>>,
    /// With the logarithm of their sum.
    counts: OnceCell<(Counts, u64)>,
}

impl<'a> Span<'a> {
    pub(crate) fn new(
        kernel: Kernel,
        window: &'a [u8],
        range: Range<usize>,
        search: Search,
    ) -> Self {
        let mut span = Self {
            window,
            range,
            search,
            regularity: None,
            kernel,
            probe: OnceCell::new(),
            period: OnceCell::new(),
            sample: OnceCell::new(),
            counts: OnceCell::new(),
        };
        span.regularity = span.is_searched().then(|| span.probe().regularity()).flatten();
        span
    }

    fn is_searched(&self) -> bool {
        self.search != Search::Quick || self.range.len() >= MIN_REGULARITY
    }

    /// Whether any model of numbers has something to go by.
    pub(crate) fn may_be_numbers(&self) -> bool {
        self.regularity.is_some() || self.period().is_some()
    }

    /// Whether a quick search has seen nothing but one byte.
    pub(crate) fn is_flat(&self) -> bool {
        self.search == Search::Quick && self.period() == Some(1) && self.plain_size() == 0
    }

    /// The length of a record, if there seem to be any. Matches serve the lines of a text better.
    pub(crate) fn period(&self) -> Option<usize> {
        *self.period.get_or_init(|| {
            let is_skipped =
                !self.is_searched() || self.search == Search::Quick && self.probe().is_text();
            if is_skipped { None } else { period::find(self.kernel, self.bytes()) }
        })
    }

    pub(super) fn bytes(&self) -> &'a [u8] {
        &self.window[self.range.clone()]
    }

    pub(super) fn probe(&self) -> &Probe {
        self.probe.get_or_init(|| Probe::new(self.kernel, self.bytes()))
    }

    /// Snippets from all over the span, back to back.
    pub(super) fn sample(&self) -> &[u8] {
        self.sample.get_or_init(|| {
            let snippets = self.search.snippets(self.range.len());
            let mut sample = Vec::with_capacity(snippets * SNIPPET);
            probe::snippets(self.bytes(), snippets, 1)
                .for_each(|snippet| sample.extend_from_slice(snippet));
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
    pub(crate) fn size_of(&self, byte: u8) -> u64 {
        let (counts, log_of_sum) = self.counts();
        log_of_sum - log2(counts[usize::from(byte)])
    }

    /// The size of a byte with no model, in units of [`BIT`].
    pub(crate) fn plain_size(&self) -> u64 {
        size_of_byte(self.kernel, &self.counts().0)
    }
}

/// The counts of one plane of a sample that was split into elements of `width` bytes.
pub(super) fn counts_of_plane(plane: &[u8], width: usize) -> Counts {
    let mut counter = Counter::new();
    for snippet in plane.chunks(SNIPPET / width) {
        // Leave out the elements that reach into another snippet.
        counter.add(snippet.get(HISTORY / width..SNIPPET / width - 1).unwrap_or_default());
    }
    counter.total()
}

/// The size of a byte of the plane that `counts` are a sample of, in units of [`BIT`].
pub(super) fn size_of_byte(kernel: Kernel, counts: &Counts) -> u64 {
    match entropy(kernel, counts).per_byte_of_source() {
        // So small a sample cannot tell this from noise, and should not choose between two noises.
        size if size > 8 * BIT - BIT / 5 => 8 * BIT,
        size => size,
    }
}
