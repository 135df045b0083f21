//! The samples model, for signals, images and grids: each channel is predicted from its own past,
//! from the channel before it, and from the row above.
//!
//! The search goes step by step, each on a few hundred elements: the width, byte order and
//! alignment; the number of channels; the length of a row; and then each channel's predictor.

mod alignment;
mod fit;
mod rows;

pub(super) use alignment::{alignments, element};

use std::ops::Range;

use super::body::{BodyReader, BodyWriter};
use super::columns::{self, Array, Layout, Looks, MAX_ORDER, MAX_RECORD, Predictor};
use super::family::{Family, Proposal, Settings};
use super::span::{Search, Span};
use super::{Model, SHORT_BLOCK};
use crate::code::entropy::BIT;
use crate::error::Fault;
use crate::kernel::{Kernel, Record};

/// Longer records are left to the records model, unless the search may take its time.
const MAX_QUICK_RECORD: usize = 64;

/// How many times as long as the probes think a record may be.
const MAX_MULTIPLE: usize = 8;

/// A layout is looked for afresh at multiples of this. Between them, the last may serve again.
const AFRESH: usize = 1 << 20;

/// More channels are fitted only if they win already, and never as single bytes, which are records.
const FEW_CHANNELS: usize = 8;

struct Samples {
    kernel: Kernel,
    last: Option<Found>,
}

/// What the search of a span has found.
struct Found {
    range: Range<usize>,
    array: Array,
    row: usize,
    size: u64,
}

pub(super) fn family(_: Model, kernel: Kernel) -> Box<dyn Family> {
    Box::new(Samples { kernel, last: None })
}

/// The best layout for elements that lie as in `array`, with one of these numbers of channels,
/// which come fewest first. With it, the size of a byte.
pub(super) fn search(looks: &mut Looks, array: Array, channels: &[usize]) -> Option<(Layout, u64)> {
    let arrays = channels
        .iter()
        .map(|&channels| Array { record: Record { channels, ..array.record }, ..array });
    let array = fit::best_channels(looks, arrays.filter(|array| array.record.len() <= MAX_RECORD))?;
    predict(looks, array, rows::find(looks, array))
}

/// The best predictors for these records and rows. With them, the size of a byte.
fn predict(looks: &mut Looks, array: Array, row: usize) -> Option<(Layout, u64)> {
    let mut layout = fit::layout(looks, array, row)?;
    let changes: [fn(Predictor) -> Predictor; 3] = [
        |old| Predictor { less_previous: old.less_previous, ..Predictor::NONE },
        |old| Predictor { order: old.order.saturating_sub(1), ..old },
        |old| Predictor { order: MAX_ORDER.min(old.order + 1), ..old },
    ];
    let tried = if looks.search == Search::Full { changes.len() } else { 1 };
    let size = columns::refine(looks, &mut layout, &changes[..tried])?;
    Some((layout, size))
}

/// What the probes take for the length of a record, shortest first, if the span may be a signal.
fn strides(span: &Span) -> Vec<usize> {
    let is_quick = span.search == Search::Quick;
    // A pattern that is not smooth is mostly one of weights, which have widths of 2, 4 or 8.
    let is_new = |period: &usize| {
        span.pattern.is_none_or(|pattern| {
            pattern.is_smooth || !(8 % period == 0 && pattern.stride % period == 0)
        })
    };
    let period =
        span.period().filter(|period| !is_quick || *period <= MAX_QUICK_RECORD && is_new(period));
    let smooth =
        span.pattern.filter(|pattern| pattern.is_smooth || !is_quick).map(|pattern| pattern.stride);
    let mut strides: Vec<usize> = smooth.into_iter().chain(period).collect();
    if strides.is_empty() && !is_quick {
        strides.extend([1, 2, 3, 4]);
    }
    strides.sort_unstable();
    strides.dedup();
    strides
}

fn search_afresh(span: &Span, looks: &mut Looks) -> Option<(Layout, u64)> {
    let aligned = |stride: usize| {
        let widths = [8, 4, 3, 2, 1].into_iter().filter(|width| stride.is_multiple_of(*width));
        widths
            .filter_map(|width| alignments(looks, width, stride).first().copied())
            .min_by_key(|&(_, cost)| cost)
    };
    let (first, first_cost) =
        strides(span).into_iter().filter_map(aligned).min_by_key(|&(_, cost)| cost)?;
    // The high bytes of all quiet channels are alike, so the probes can take a part of a record for all.
    let longer = (2..=MAX_MULTIPLE)
        .map(|times| Record { channels: times * first.record.channels, ..first.record });
    let costs = longer.filter(|record| record.len() <= MAX_QUICK_RECORD).filter_map(|record| {
        Some((alignment::cost(looks, Array { record, ..first })?, record.len()))
    });
    let better = costs.min().filter(|&(cost, _)| cost + BIT / 3 < first_cost);
    let (array, cost) =
        better.and_then(|(_, stride)| aligned(stride)).unwrap_or((first, first_cost));
    let Record { width, channels, .. } = array.record;
    // Rows, channels and higher orders can make up for only so much, and many channels take long to fit.
    let least = span.least.get().min(span.plain_size());
    let slack = if channels > FEW_CHANNELS { 0 } else { (least / 2).min((8 * BIT - least) / 3) };
    if span.search == Search::Quick && (cost > least + slack || width == 1 && slack == 0) {
        return None;
    }
    // Channels that are much alike pass for one.
    let multiples = (1..=4)
        .filter(|&times| times == 1 || times * array.record.len() <= 4 || times * channels == 2);
    let channels: Vec<usize> = multiples.map(|times| times * channels).collect();
    search(looks, array, &channels)
}

impl Found {
    /// The same records and rows in the next span, if they do about as well there.
    fn again(self, span: &Span, looks: &mut Looks) -> Option<(Layout, u64)> {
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
        let found = predict(looks, array, self.row)?;
        (found.1 < self.size + self.size / 8 && found.1 < span.least.get() + self.size / 32)
            .then_some(found)
    }
}

impl Family for Samples {
    fn propose(&mut self, span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal> {
        let looks = &mut Looks::at(self.kernel, span, scratch);
        let last = self.last.take();
        if span.is_taken() || span.is_flat() {
            return None;
        }
        let again = last.and_then(|last| last.again(span, looks));
        let (layout, size) = again.or_else(|| search_afresh(span, looks))?;
        self.last =
            Some(Found { range: span.range.clone(), array: layout.array, row: layout.row, size });
        Some(Proposal::new(Settings::new(layout), size))
    }

    fn split(
        &mut self,
        settings: &Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) {
        columns::write(self.kernel, &settings.get(), bytes, scratch, body);
    }

    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        columns::read(self.kernel, body, scratch, out)
    }

    #[cfg(test)]
    fn some_settings(&self) -> Vec<Settings> {
        let mut random = crate::test_data::Random::new(1);
        let layout = |index: usize| {
            let (width, channels) = ([1, 2, 3, 4, 8][index % 5], [1, 2, 3, 6][index / 5 % 4]);
            let record = Record { width, channels, big_endian: random.below(2) == 0 };
            let row = [0, 1, 5, 23, 70][random.below(5)];
            let predictor = |channel: usize| Predictor {
                less_previous: channel > 0 && random.below(2) == 0,
                less_above: row > 0 && random.below(4) > 0,
                order: random.below(MAX_ORDER + 1),
            };
            let predictors = (0..channels).map(predictor).collect();
            Layout { array: Array { record, start: random.below(record.len()) }, row, predictors }
        };
        (0..60).map(layout).map(Settings::new).collect()
    }
}
