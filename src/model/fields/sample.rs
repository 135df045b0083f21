//! Samples of a column. Those of columns of one length have the same places.

use std::ops::Range;

use super::writer::Settings;
use crate::kernel::{Cells, Picked};

/// A sample is made of runs of this length, or of so many longer ones.
const RUN: usize = 128;
const MAX_RUNS: usize = 8;

/// A sample is one field in `SAMPLED_SHARE`, clamped to `SAMPLE`. Level 9 takes `BEST_SAMPLE`.
const SAMPLED_SHARE: usize = 8;
const SAMPLE: [usize; 2] = [64, 512];
const BEST_SAMPLE: usize = 8192;

/// How many of `count` fields are sampled to choose a predictor.
pub(super) fn sample_len(count: usize, settings: Settings) -> usize {
    if settings.is_best { BEST_SAMPLE } else { (count / SAMPLED_SHARE).clamp(SAMPLE[0], SAMPLE[1]) }
}

/// The places of about `len` of `count` fields.
fn runs(count: usize, len: usize) -> impl Iterator<Item = Range<usize>> {
    let runs = if count <= len { 1 } else { len.div_ceil(RUN).min(MAX_RUNS) };
    let part = count / runs;
    let run = len.min(count) / runs;
    (0..runs).map(move |nth| nth * part + (part - run) / 2).map(move |start| start..start + run)
}

pub(super) fn sample<T: Copy>(all: &[T], len: usize) -> Vec<T> {
    let mut sample = Vec::with_capacity(len.min(all.len()));
    runs(all.len(), len).for_each(|run| sample.extend_from_slice(&all[run]));
    sample
}

pub(super) fn sample_cells(cells: Cells<'_>, len: usize) -> Picked<'_> {
    cells.pick(runs(cells.count(), len).flatten())
}
