//! Estimating what matches would take, in a few percent of the time that plain coding takes.
//!
//! Two samples make up for each other. Anchors (see `long_matches.rs`) show strings that come back from
//! any distance, but miss data that has few different strings. A search in the kilobyte before each of
//! some fixed places shows those.

use crate::code::entropy::{BIT, log2};
use crate::footprint::footprint;
use crate::kernel::{HASH_FACTOR, common_prefix, extend_back, word_at};
use crate::model::Span;
use crate::plane::snippet_starts;

/// A shorter window has too few anchors to go by.
pub(super) const SHORT_WINDOW: usize = 32 * 1024;

/// About how far apart the kernel's anchors are.
const SPACING: usize = 290;

/// The scan takes stripes of this length, which make up one part in so many of a span.
const STRIPE: usize = 4096;
const SCANNED_SHARE: usize = 6;

/// A short span has this many all the same, if they are no more than half of it.
const MIN_STRIPES: usize = 6;

/// The near search starts from so many places, and looks so far back. A match from nearer than
/// `RUN_PERIOD` is a run of one element.
const NEAR_PLACES: usize = 32;
const NEAR: usize = 1024;
const RUN_PERIOD: usize = 16;

/// What a sequence costs besides its offset's bits.
const SEQUENCE_SIZE: u64 = 12 * BIT;

/// Matches are measured this far each way.
const MEASURED: usize = 32;

/// The table of anchors has `2^n` slots.
const SLOT_BITS: u32 = 12;

/// The anchors of the span, and a table of those of the window so far.
#[derive(Default)]
pub(super) struct MatchEstimator {
    places: Vec<u32>,
    /// A position, and the low half of its key.
    table: Vec<[u32; 2]>,
}

footprint!(MatchEstimator: places, table);

impl MatchEstimator {
    pub(super) fn reset(&mut self) {
        self.table.clear();
    }

    /// The size of a byte in units of [`BIT`], unless the samples show no gain. Spans must come in order.
    pub(super) fn estimate(&mut self, span: &Span) -> Option<u64> {
        let is_short = span.window.len() < SHORT_WINDOW;
        let far = if is_short { 0 } else { self.far_saving(span) };
        let (near, in_runs) = near_saving(span);
        let saving = far.max(near);
        if saving == 0 && !is_short {
            return None;
        }
        // A real parse finds more than the samples do, above all short matches. So add to what they
        // found, but not to runs of one element, which say nothing of other matches.
        let unseen = (2 * far.max(near - in_runs)).min(span.plain_size() / 6);
        Some(span.plain_size().saturating_sub(saving + unseen))
    }

    /// The saving on each byte.
    fn far_saving(&mut self, span: &Span) -> u64 {
        let start = span.range.start;
        self.table.resize(1 << SLOT_BITS, [0; 2]);
        let len = span.range.len();
        let stripes = (len / (SCANNED_SHARE * STRIPE)).max((len / (2 * STRIPE)).min(MIN_STRIPES));
        let starts = snippet_starts(len, STRIPE, stripes, start / STRIPE).map(|at| start + at);
        span.kernel.find_anchors(span.window, &Vec::from_iter(starts), STRIPE, 1, &mut self.places);
        let mut saving = 0;
        let expected = stripes * STRIPE / SPACING;
        let mut hits = 0;
        let mut looked = 0;
        for at in self.places.iter().map(|&place| place as usize) {
            let hash = word_at(span.window, at).wrapping_mul(HASH_FACTOR);
            let tag = (hash >> 16) as u32 | 1;
            let [source, old_tag] = std::mem::replace(
                &mut self.table[(hash >> (64 - SLOT_BITS)) as usize],
                [at as u32, tag],
            );
            let source = source as usize;
            // After the first sixteen hits, measuring one in eight is enough.
            if old_tag == tag && source < at {
                hits += 1;
                if hits > 16 && hits % 8 != 0 {
                    continue;
                }
                looked += 1;
                saving += saving_at(span, at, source);
            }
        }
        // Only the stripes are in the table, so most sources are missing: count each hit four times.
        let hits = (hits * 4).min(self.places.len() as u64);
        saving * hits / looked.max(1) / self.places.len().max(expected / 2).max(1) as u64
    }
}

/// The saving on each byte, and how much of that is in runs of one short element.
fn near_saving(span: &Span) -> (u64, u64) {
    if span.range.len() < 8 * NEAR_PLACES {
        return (0, 0);
    }
    let saving = |at: usize| {
        let from = at.saturating_sub(NEAR);
        let key = *span.window[at..].first_chunk()?;
        let source = from + span.kernel.find_last(&span.window[from..at + 5], key)?;
        let saving = saving_at(span, at, source) / NEAR_PLACES as u64;
        Some((saving, if at - source <= RUN_PERIOD { saving } else { 0 }))
    };
    let places = snippet_starts(span.range.len(), 8, NEAR_PLACES, 3);
    let savings = places.filter_map(|place| saving(span.range.start + place));
    savings.fold((0, 0), |sums, more| (sums.0 + more.0, sums.1 + more.1))
}

/// What the match through `at` that comes from `source` saves on each of its bytes.
fn saving_at(span: &Span, at: usize, source: usize) -> u64 {
    let window = span.window;
    let forward = common_prefix(&window[at..window.len().min(at + MEASURED)], &window[source..]);
    let len = forward + at - extend_back(window, at.saturating_sub(MEASURED), at, at - source);
    if forward < 6 {
        return 0;
    }
    let as_literals =
        window[at..at + forward].iter().map(|&byte| span.size_of(byte).max(BIT / 2)).sum::<u64>()
            / forward as u64;
    as_literals.saturating_sub((SEQUENCE_SIZE + log2((at - source) as u32)) / len as u64)
}
