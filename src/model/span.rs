//! A part of the input that is of one kind and needs a model, with the samples of it that all models share.

use std::cell::OnceCell;
use std::ops::Range;

use super::period;
use super::probe::{self, HISTORY, Probe, Regularity, SNIPPET};
use crate::code::counts::{Counter, Counts, commonest, count};
use crate::code::entropy::{BIT, log2};
use crate::kernel::{Kernel, STEP};
use crate::plane::entropy;

/// Under this length, the trees of several planes would take what those gain.
const MIN_SEARCHED: usize = 2000;

/// Under this length, a search takes longer than coding the bytes. So a glance first rules out text.
const LONG: usize = 8 * 1024;

/// The snippets in a quick sample of a long span.
const MOST_SNIPPETS: usize = 20;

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
        if self == Self::Full { 96 } else { (len / 2048).clamp(6, MOST_SNIPPETS) }
    }
}

/// Some bytes of one kind. Each look is taken when it is first asked for.
pub(crate) struct Span<'a> {
    /// The window, and the span's place in it.
    pub(crate) window: &'a [u8],
    pub(crate) range: Range<usize>,
    pub(crate) search: Search,
    is_searched: bool,
    pub(super) regularity: Option<Regularity>,
    pub(crate) kernel: Kernel,
    probe: OnceCell<Probe>,
    period: OnceCell<Option<usize>>,
    sample: OnceCell<Vec<u8>>,
    /// With the logarithm of their sum.
    counts: OnceCell<(Counts, u64)>,
    plain_size: OnceCell<u64>,
    unseen_size: OnceCell<u64>,
}

impl<'a> Span<'a> {
    pub(crate) fn new(
        kernel: Kernel,
        window: &'a [u8],
        range: Range<usize>,
        search: Search,
    ) -> Self {
        let is_searched = search != Search::Quick
            || range.len() >= LONG
            || range.len() >= MIN_SEARCHED && !probe::look_like_strings(&window[range.clone()]);
        let mut span = Self {
            is_searched,
            window,
            range,
            search,
            regularity: None,
            kernel,
            probe: OnceCell::new(),
            period: OnceCell::new(),
            sample: OnceCell::new(),
            counts: OnceCell::new(),
            plain_size: OnceCell::new(),
            unseen_size: OnceCell::new(),
        };
        span.regularity = is_searched.then(|| span.probe().regularity()).flatten();
        span
    }

    /// Whether it has the time for a slow search with little to go by.
    pub(crate) fn is_long(&self) -> bool {
        self.search != Search::Quick || self.range.len() >= LONG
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
                !self.is_searched || self.search == Search::Quick && self.probe().is_text();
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
        *self.plain_size.get_or_init(|| size_of_byte(self.kernel, &self.counts().0))
    }

    /// What to add to a size that is estimated from the sample, for the bytes other than the commonest
    /// that it has missed. Where those are rare or the sample is small, that is much, so they are counted.
    pub(crate) fn unseen_size(&self) -> u64 {
        /// About what such a byte takes besides its place.
        const VALUE: u64 = 5 * BIT;
        *self.unseen_size.get_or_init(|| {
            let counts = &self.counts().0;
            let ((common, most), total) = (commonest(counts), counts.iter().sum::<u32>());
            let is_small = self.search.snippets(self.range.len()) < MOST_SNIPPETS;
            if self.plain_size() > BIT / 8 && !(is_small && 2 * most > total) {
                return 0;
            }
            let count =
                |part: &[u8]| part.iter().fold(0u8, |sum, &byte| sum + u8::from(byte != common));
            let others: u32 =
                self.bytes().chunks(2 * STEP).map(|part| u32::from(count(part))).sum();
            let len = self.range.len() as u64;
            let seen = u64::from(total - most) * len / u64::from(total);
            let each = log2(len as u32) - log2(others.max(1)) + VALUE;
            u64::from(others).saturating_sub(seen) * each / len
        })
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
