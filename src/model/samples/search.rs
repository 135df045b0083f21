//! The search for a layout.

use std::ops::Range;

use super::alignment::{self, alignments};
use super::{fit, rows};
use crate::code::entropy::BIT;
use crate::format::SHORT_BLOCK;
use crate::kernel::{MAX_RECORD, Record};
use crate::model::channels::{self, Array, Layout, MAX_ORDER, Predictor, Sampler};
use crate::model::{Proposal, Search, Span};

/// Longer records are left to the records model, unless the search may take its time.
const MAX_QUICK_RECORD: usize = 64;

/// Record lengths are tried up to this multiple of the one that the probes found.
const MAX_MULTIPLE: usize = 8;

/// A layout is looked for afresh at multiples of this. Between them, the last may serve again.
const AFRESH: usize = 1 << 20;

/// With more channels, a quick search goes on only if its rough cost already wins, and the
/// elements are wider than a byte. Single bytes are left to the records model.
const FEW_CHANNELS: usize = 8;

/// What the search of a span has found.
#[derive(Clone)]
pub(crate) struct Found {
    range: Range<usize>,
    array: Array,
    row: usize,
    size: u64,
}

/// Gives up early where it cannot come near `to_beat`. `last` is what was found in the span before.
pub(crate) fn propose(
    span: &Span,
    to_beat: u64,
    last: Option<Found>,
    scratch: &mut Vec<u8>,
) -> Option<Proposal<Layout>> {
    let sampler = &mut Sampler::at(span, scratch);
    let again = last.and_then(|last| last.again(span, to_beat, sampler));
    let (settings, size) = again.or_else(|| search_afresh(span, to_beat, sampler))?;
    Some(Proposal { settings, size })
}

/// The best layout for elements that lie as in `array`, with one of these numbers of channels,
/// which come fewest first. With it, the size of a byte.
pub(in crate::model) fn search(
    sampler: &mut Sampler,
    array: Array,
    channels: &[usize],
) -> Option<(Layout, u64)> {
    let arrays = channels
        .iter()
        .map(|&channels| Array { record: Record { channels, ..array.record }, ..array });
    let array =
        fit::best_channels(sampler, arrays.filter(|array| array.record.len() <= MAX_RECORD))?;
    predict(sampler, array, rows::find(sampler, array))
}

/// The best predictors for these records and rows. With them, the size of a byte.
fn predict(sampler: &mut Sampler, array: Array, row: usize) -> Option<(Layout, u64)> {
    let mut layout = fit::layout(sampler, array, row)?;
    let changes: [fn(Predictor) -> Predictor; 3] = [
        |old| Predictor { less_previous: old.less_previous, ..Predictor::NONE },
        |old| Predictor { order: old.order.saturating_sub(1), ..old },
        |old| Predictor { order: MAX_ORDER.min(old.order + 1), ..old },
    ];
    let tried = if sampler.search == Search::Full { changes.len() } else { 1 };
    let size = channels::refine(sampler, &mut layout, &changes[..tried])?;
    Some((layout, size))
}

/// What the probes take for the length of a record, shortest first, if the span may be a signal.
fn strides(span: &Span) -> Vec<usize> {
    let is_quick = span.search == Search::Quick;
    // A regularity that is not smooth is mostly one of weights, which have widths of 2, 4 or 8.
    let is_new = |period: &usize| {
        span.regularity.is_none_or(|regularity| {
            regularity.is_smooth || !(8 % period == 0 && regularity.stride % period == 0)
        })
    };
    let period =
        span.period().filter(|period| !is_quick || *period <= MAX_QUICK_RECORD && is_new(period));
    let smooth = span
        .regularity
        .filter(|regularity| regularity.is_smooth || !is_quick)
        .map(|regularity| regularity.stride);
    let mut strides: Vec<usize> = smooth.into_iter().chain(period).collect();
    if strides.is_empty() && !is_quick {
        strides.extend([1, 2, 3, 4]);
    }
    strides.sort_unstable();
    strides.dedup();
    strides
}

fn search_afresh(span: &Span, to_beat: u64, sampler: &mut Sampler) -> Option<(Layout, u64)> {
    let aligned = |stride: usize| {
        let widths = [8, 4, 3, 2, 1].into_iter().filter(|width| stride.is_multiple_of(*width));
        widths
            .filter_map(|width| alignments(sampler, width, stride).first().copied())
            .min_by_key(|&(_, cost)| cost)
    };
    let (first, first_cost) =
        strides(span).into_iter().filter_map(aligned).min_by_key(|&(_, cost)| cost)?;
    // The high bytes of all quiet channels are alike, so the probes can take a part of a record for all.
    let longer = (2..=MAX_MULTIPLE)
        .map(|times| Record { channels: times * first.record.channels, ..first.record });
    let costs = longer.filter(|record| record.len() <= MAX_QUICK_RECORD).filter_map(|record| {
        Some((alignment::cost(sampler, Array { record, ..first })?, record.len()))
    });
    let better = costs.min().filter(|&(cost, _)| cost + BIT / 3 < first_cost);
    let (array, cost) =
        better.and_then(|(_, stride)| aligned(stride)).unwrap_or((first, first_cost));
    let Record { width, channels, .. } = array.record;
    // Rows, channels and higher orders can make up for only so much, and many channels take long to fit.
    let least = to_beat.min(span.plain_size());
    let slack = if channels > FEW_CHANNELS { 0 } else { (least / 2).min((8 * BIT - least) / 3) };
    if span.search == Search::Quick && (cost > least + slack || width == 1 && slack == 0) {
        return None;
    }
    // Channels that are much alike pass for one.
    let multiples = (1..=4)
        .filter(|&times| times == 1 || times * array.record.len() <= 4 || times * channels == 2);
    let channels: Vec<usize> = multiples.map(|times| times * channels).collect();
    search(sampler, array, &channels)
}

impl Found {
    pub(crate) fn new(span: &Span, Proposal { settings, size }: &Proposal<Layout>) -> Self {
        Self { range: span.range.clone(), array: settings.array, row: settings.row, size: *size }
    }

    /// The same records and rows in the next span, if they do about as well there.
    fn again(self, span: &Span, to_beat: u64, sampler: &mut Sampler) -> Option<(Layout, u64)> {
        let start = span.range.start;
        if self.range.end != start
            || !start.is_multiple_of(SHORT_BLOCK)
            || start.is_multiple_of(AFRESH)
        {
            return None;
        }
        let array = Array {
            start: self.array.record_from(self.range.len()) - self.range.len(),
            ..self.array
        };
        let found = predict(sampler, array, self.row)?;
        (found.1 < self.size + self.size / 8 && found.1 < to_beat + self.size / 32).then_some(found)
    }
}
