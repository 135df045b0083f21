//! What a layout would take, from the residuals of a sample.

use super::residuals::residuals;
use super::{Layout, MAX_ORDER, Predictor};
use crate::code::entropy::{BIT, size_from_few};
use crate::kernel::Kernel;
use crate::model::probe::{self, SNIPPET};
use crate::model::span::{Search, Span};

/// The fewest records in a snippet, besides those that the predictors start from.
const MIN_RECORDS: usize = 8;

/// About what the tree of a plane takes, for each bit of entropy in its bytes.
const TREE_BITS: u64 = 80;

/// What a search looks at, and with what.
pub(crate) struct Sampler<'a> {
    pub(crate) kernel: Kernel,
    pub(crate) bytes: &'a [u8],
    pub(crate) search: Search,
    /// How many snippets a sample has.
    pub(crate) snippets: usize,
    pub(crate) scratch: &'a mut Vec<u8>,
}

impl<'a> Sampler<'a> {
    pub(in crate::model) fn at(span: &Span<'a>, scratch: &'a mut Vec<u8>) -> Self {
        // A short span among others gets no fewer, as there is so much to find.
        let snippets = span.search.snippets(span.window.len());
        Self { kernel: span.kernel, bytes: span.bytes(), search: span.search, snippets, scratch }
    }
}

/// Gives each channel the best of its predictor and what each of `changes` makes of that. Returns
/// the size of a byte, in units of [`BIT`], unless there are too few to tell.
pub(crate) fn refine(
    sampler: &mut Sampler,
    layout: &mut Layout,
    changes: &[fn(Predictor) -> Predictor],
) -> Option<u64> {
    let record_len = layout.array.record.len();
    let len = sampler.bytes.len();
    let records = MAX_ORDER + MIN_RECORDS.max((SNIPPET - probe::HISTORY) / record_len);
    let last = len.checked_sub((records + 1) * record_len)?;
    let places = probe::places(len, sampler.snippets, 1);
    let starts: Vec<usize> =
        places.map(|place| layout.array.record_from(place.min(last))).collect();
    if starts.is_empty() {
        return None;
    }
    // The snippets a row earlier come first, so that to the predictors all of them are one row.
    let mut sample = Vec::with_capacity(2 * starts.len() * records * record_len);
    for back in (layout.row > 0).then_some(layout.row * record_len).into_iter().chain([0]) {
        for start in &starts {
            match start.checked_sub(back) {
                Some(at) => sample.extend_from_slice(&sampler.bytes[at..at + records * record_len]),
                None => sample.resize(sample.len() + records * record_len, 0),
            }
        }
    }
    let count = starts.len() * records;
    let mut kept = Vec::with_capacity(count);
    let mut sizes_with = |predictors: &[Predictor]| {
        let trial = Layout { array: layout.array, row: count, predictors: predictors.to_vec() };
        let mut sizes = vec![0; predictors.len()];
        residuals(sampler.kernel, &trial, &sample, sampler.scratch, |channel, plane| {
            kept.clear();
            for snippet in plane[plane.len() - count..].chunks(records) {
                kept.extend_from_slice(&snippet[MAX_ORDER..]);
            }
            let is_run = kept.iter().fold(true, |all, &byte| all & (byte == kept[0]));
            let size = if is_run { 0 } else { size_from_few(&kept) };
            sizes[channel] += (size + size * TREE_BITS / (len / record_len) as u64).min(8 * BIT);
        });
        sizes
    };
    let mut sizes = sizes_with(&layout.predictors);
    for &change in changes {
        let changed: Vec<Predictor> = layout.predictors.iter().copied().map(change).collect();
        for (channel, size) in sizes_with(&changed).into_iter().enumerate() {
            if size <= sizes[channel] {
                sizes[channel] = size;
                layout.predictors[channel] = changed[channel];
            }
        }
    }
    Some(sizes.iter().sum::<u64>() / record_len as u64)
}
