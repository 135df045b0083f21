//! A column by a dictionary: its different fields in the order in which they first come, and for each
//! field a symbol that says which it is.

use std::hint::select_unpredictable as select;

use super::integers::estimate;
use super::predictor::{Predictor, neighbours};
use super::sample::sample;
use super::way::Keys;
use crate::kernel::{Kernel, Lines, dispatch};

/// The symbols. Greater ones count entries, from the first or back from the last.
const AS_PREDICTED: i64 = 0;
const NEW: i64 = 1;
const NAMED: i64 = 2;

/// What is predicted where nothing is known: an index past all, which means the next entry.
const UNKNOWN: i64 = u32::MAX as i64;

/// With fewer entries, each has a token of its own, so it does not matter how they are counted.
const MANY_ENTRIES: usize = 200;

pub(super) struct Dictionary {
    /// For each entry, the field that it first is.
    pub(super) firsts: Vec<u32>,
    pub(super) indices: Vec<i64>,
}

/// How indices become symbols.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) predictor: Predictor,
    pub(super) counts_back: bool,
    /// Of all symbols, in units of [`BIT`](crate::code::entropy::BIT).
    pub(super) size: u64,
}

impl Dictionary {
    /// That of the first `count` of `lines`. Gives up if nearly all are different.
    pub(super) fn build(kernel: Kernel, lines: &Lines, count: usize) -> Option<Self> {
        kernel.index_lines(lines, count).map(|(firsts, indices)| Self { firsts, indices })
    }

    /// How many entries `all` fields have that start with these, if new ones come ever more seldom.
    pub(super) fn entries_among(&self, all: usize) -> usize {
        let count = self.indices.len();
        let recent = self.firsts.iter().filter(|&&at| at as usize >= count / 2).count();
        self.firsts.len() + recent * (all / count - 1)
    }

    pub(super) fn entries(&self, lines: &Lines) -> Vec<u8> {
        let mut text = Vec::new();
        self.firsts.iter().for_each(|&at| text.extend_from_slice(lines.get(at as usize)));
        text
    }

    /// The best predictor for a column of `all` fields that start with these, by a sample of `len`.
    pub(super) fn fit(&self, kernel: Kernel, (earlier, all): (&[Keys], usize), len: usize) -> Fit {
        let count = self.indices.len();
        let (start, len) = ((count - len.min(count)) / 2, len.min(count));
        let part = |keys: &'_ [i64]| keys.get(start..start + len).unwrap_or_default().to_vec();
        let mut own = part(&self.indices);
        // A key misses the first time, which a sample makes too much of.
        let mut misses = |predictor: Predictor| {
            let (mut missed, mut known) = (0, 0);
            let source = predictor.source(earlier).get(start..).unwrap_or_default();
            predictor.walk((UNKNOWN, source), &mut own, |_, index, prediction| {
                known += usize::from(prediction != UNKNOWN);
                missed += usize::from((prediction != UNKNOWN) & (prediction != index));
                index
            });
            (missed + (len - known) / 4 + 1) * len / (known + (len - known) / 4 + 1)
        };
        let keyed = neighbours(earlier, all).map(Predictor::Keyed);
        let others = [Predictor::Earlier(1), Predictor::Successor].into_iter().chain(keyed);
        let best = others.min_by_key(|&predictor| misses(predictor)).expect("there are some");
        let mut indices = self.indices[..count.min(6 * len)].to_vec();
        let mut own = vec![0; indices.len()];
        let mut weigh = |predictor: Predictor, counts_back: bool| {
            let fit = Fit { predictor, counts_back, size: 0 };
            symbols(kernel, fit, &mut indices, predictor.source(earlier), &mut own);
            Fit { size: estimate(kernel, &sample(&own[own.len() / 4..], len), all), ..fit }
        };
        let smaller = |first: Fit, second: Fit| std::cmp::min_by_key(first, second, |fit| fit.size);
        let fit = smaller(weigh(Predictor::Constant, false), weigh(best, false));
        if self.firsts.len() > MANY_ENTRIES.min(count / 16) {
            smaller(fit, weigh(fit.predictor, true))
        } else {
            fit
        }
    }
}

/// Writes the symbols for `indices`, which stay as they are.
pub(super) fn symbols(
    kernel: Kernel,
    fit: Fit,
    indices: &mut [i64],
    source: &[i64],
    symbols: &mut [i64],
) {
    dispatch!(kernel => {
        let (mut next, symbols) = (0, &mut symbols[..indices.len()]);
        fit.predictor.walk((UNKNOWN, source), indices, |at, index, prediction| {
            let named = NAMED + if fit.counts_back { next - 1 - index } else { index };
            let is_predicted = index as u64 == (prediction as u64).min(next as u64);
            symbols[at] = select(is_predicted, AS_PREDICTED, select(index == next, NEW, named));
            next += i64::from(index == next);
            index
        })
    });
}

/// Turns symbols back into indices, and returns how many entries they have. An index that is not among
/// those so far means the next, which covers [`NEW`] and [`UNKNOWN`].
pub(super) fn indices(
    kernel: Kernel,
    (predictor, counts_back): (Predictor, bool),
    symbols: &mut [i64],
    source: &[i64],
) -> usize {
    dispatch!(kernel => {
        let (mut next, back) = (0, -i64::from(counts_back));
        predictor.walk((UNKNOWN, source), symbols, |_, symbol, prediction| {
            let named = ((symbol - NAMED) ^ back) + (next & back);
            let index = select(symbol == AS_PREDICTED, prediction, named) as u64;
            let (is_new, index) = (index >= next as u64, index.min(next as u64));
            next += i64::from(is_new);
            index as i64
        });
        next as usize
    })
}
