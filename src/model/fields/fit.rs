//! Finding the best predictor for a column of numbers, from a sample.

use super::codings::integers::estimate;
use super::predictor::{Neighbours, Predictor};
use super::sample::sample;
use crate::code::entropy::BIT;
use crate::kernel::{Kernel, dispatch};

/// The longest period that is looked for, as that of the coordinates in an array.
const MAX_LAG: usize = 16;

/// How many earlier columns are tried.
const NEIGHBOURS: usize = 6;

/// Slower predictors are tried only if the column takes `SMALL_ENOUGH` per field plus
/// `WORTH_A_SEARCH`, or more.
pub(super) const SMALL_ENOUGH: u64 = BIT / 2;
const WORTH_A_SEARCH: u64 = 128 * 8 * BIT;

/// How numbers become residuals. Sizes are in units of [`BIT`].
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) predictor: Predictor,
    /// Of the numbers in the sample.
    pub(super) least: i64,
    /// Nearly all residuals are multiples of this.
    pub(super) factor: i64,
    pub(super) size: u64,
    /// Of a number that is not as predicted.
    pub(super) size_of_change: u64,
}

/// A sample of a column of `count` numbers, and the residuals of the last predictor.
struct Sample {
    kernel: Kernel,
    count: usize,
    values: Vec<i64>,
    least: i64,
    residuals: Vec<i64>,
}

/// The best fit for a column of numbers, of which `values` are the sample of `len`.
pub(super) fn best(kernel: Kernel, values: &[i64], neighbours: Neighbours, len: usize) -> Fit {
    let Neighbours { earlier, count } = neighbours;
    let least = values.iter().copied().min().unwrap_or(0);
    let mut own =
        Sample { kernel, count, values: values.to_vec(), least, residuals: vec![0; values.len()] };
    let [constant, delta] =
        [Predictor::Constant, Predictor::Earlier(1)].map(|simple| own.weigh(simple, &[]));
    let simple = if constant.size <= delta.size { constant } else { delta };
    if simple.size < SMALL_ENOUGH * count as u64 + WORTH_A_SEARCH {
        return simple;
    }
    // The lengths of the residuals are enough to rank the rest.
    let alone = (2..=MAX_LAG).map(Predictor::Earlier).chain([Predictor::Line]);
    let mut ranks: Vec<_> =
        alone.map(|predictor| (own.predict(predictor, &[]), predictor)).collect();
    for back in neighbours.backs().take(NEIGHBOURS) {
        let source = sample(&earlier[earlier.len() - back], len);
        let predictors = [Predictor::Beside(back), Predictor::Along(back), Predictor::Keyed(back)];
        ranks.extend(predictors.map(|predictor| (own.predict(predictor, &source), predictor)));
    }
    let (_, best) = ranks.into_iter().min_by_key(|&(bits, _)| bits).expect("there are some");
    let other = own.weigh(best, &sample(best.source(earlier), len));
    // The best of many owes a little to chance.
    let is_better = other.size + other.size / 32 < simple.size;
    if is_better { Fit { size_of_change: simple.size_of_change, ..other } } else { simple }
}

impl Sample {
    /// Makes the residuals, and returns how many bits they have.
    fn predict(&mut self, predictor: Predictor, source: &[i64]) -> u32 {
        let base = if predictor == Predictor::Constant { self.least } else { self.values[0] };
        let values = &mut self.values[..];
        let residuals = &mut self.residuals[..];
        dispatch!(self.kernel => subtract(predictor, base, source, values, residuals))
    }

    fn weigh(&mut self, predictor: Predictor, source: &[i64]) -> Fit {
        self.predict(predictor, source);
        let factor = common_factor(&self.residuals).unwrap_or(1);
        let residuals = &mut self.residuals;
        if factor > 1 {
            residuals.iter_mut().for_each(|residual| *residual /= factor);
        }
        let size = estimate(self.kernel, residuals, self.count);
        let changes = residuals.iter().filter(|&&residual| residual != 0).count().max(1);
        let size_of_change = size / self.count as u64 * residuals.len() as u64 / changes as u64;
        Fit { predictor, least: self.least, factor, size, size_of_change }
    }
}

#[inline(always)]
fn subtract(
    predictor: Predictor,
    base: i64,
    source: &[i64],
    values: &mut [i64],
    residuals: &mut [i64],
) -> u32 {
    predictor.walk(base, values.len()).through(source, values, |at, value, prediction| {
        residuals[at] = value - prediction;
        value
    });
    residuals.iter().map(|&residual| (2 * residual.unsigned_abs() + 1).ilog2()).sum()
}

/// A number that divides all but a few of `residuals`: the greatest common divisor of one of two groups.
fn common_factor(residuals: &[i64]) -> Option<i64> {
    const GROUP: usize = 8;
    let changes = residuals.iter().filter(|&&residual| residual != 0).take(8 * GROUP);
    let changes: Vec<i64> = changes.map(|residual| residual.abs()).collect();
    let gcd = |mut first: i64, &(mut second): &i64| {
        while second != 0 && first != 1 {
            (first, second) = (second, first % second);
        }
        first
    };
    let misses = |factor: i64| changes.iter().filter(|&change| change % factor != 0).count();
    let factors = changes.chunks_exact(GROUP).take(2).map(|group| group.iter().fold(0, gcd));
    factors.filter(|&factor| factor > 1 && misses(factor) <= changes.len() / 16).max()
}
