//! Choosing predictors by the bit lengths of their residuals, which a few hundred tell well.

use std::array::from_fn;

use super::alignment::{bit_length, element};
use crate::code::entropy::{BIT, Entropy};
use crate::kernel::{Kernel, dispatch};
use crate::model::channels::{Array, Layout, MAX_ORDER, Predictor, Sampler};
use crate::plane::snippet_starts;

/// Records in a snippet, besides those that the differences start from.
const RECORDS: usize = 12;

/// The residuals of one channel in some snippets.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) kernel: Kernel,
    pub(super) bytes: &'a [u8],
    pub(super) array: Array,
    pub(super) snippets: usize,
    pub(super) channel: usize,
    pub(super) less_previous: bool,
    /// Records in a row, or 0.
    pub(super) row: usize,
}

impl<'a> Trial<'a> {
    /// With `share` of the usual number of snippets, unless the bytes are too few for one.
    pub(super) fn new(sampler: &Sampler<'a>, array: Array, share: usize) -> Option<Self> {
        let snippets = (sampler.snippets / share / array.record.channels.div_ceil(4))
            .max(4)
            .min(sampler.bytes.len() / Self::reach(array));
        (snippets > 0).then_some(Self {
            kernel: sampler.kernel,
            bytes: sampler.bytes,
            array,
            snippets,
            channel: 0,
            less_previous: false,
            row: 0,
        })
    }

    /// As many of `wanted` snippets as fit.
    pub(super) fn snippets_for(self, wanted: usize) -> usize {
        wanted.min(self.bytes.len() / Self::reach(self.array))
    }

    fn reach(array: Array) -> usize {
        (RECORDS + MAX_ORDER + 3) * array.record.len() + 2 * size_of::<u64>()
    }

    /// How many residuals have each bit length, with each of the first `N` orders.
    #[inline(always)]
    fn lengths<const N: usize>(self) -> [[u32; 65]; N] {
        let record = self.array.record;
        let mut lengths = [[0; 65]; N];
        let record_len = record.len();
        let row = self.row * record.len();
        for place in snippet_starts(self.bytes.len(), Self::reach(self.array), self.snippets, 5) {
            let start = self.array.record_from(place + record.width) + self.channel * record.width;
            let mut residuals = [0u64; MAX_ORDER + RECORDS];
            let residuals = &mut residuals[..N - 1 + RECORDS];
            let previous = self.less_previous;
            let above = row > 0 && start >= row + record.width;
            let terms = [
                (true, 0, 1),
                (previous, record.width, -1),
                (above, row, -1),
                (previous && above, row + record.width, 1),
            ];
            for (_, back, sign) in terms.into_iter().filter(|term| term.0) {
                for (index, residual) in residuals.iter_mut().enumerate() {
                    let term = element(record, self.bytes, start - back + index * record_len);
                    *residual = residual.wrapping_add(term.wrapping_mul(sign as i64 as u64));
                }
            }
            for (order, lengths) in lengths.iter_mut().enumerate() {
                for &residual in &residuals[..RECORDS] {
                    lengths[bit_length(residual, record.width)] += 1;
                }
                for at in 0..N - 2 + RECORDS - order {
                    residuals[at] = residuals[at + 1].wrapping_sub(residuals[at]);
                }
            }
        }
        lengths
    }

    /// The cost of an element with each of the first `N` orders, in units of [`BIT`].
    fn costs<const N: usize>(self) -> [u64; N] {
        let record = self.array.record;
        let lengths = dispatch!(self.kernel => self.lengths::<N>());
        // A residual takes a code for its length, and all its bits but the top one.
        from_fn(|order| {
            let lengths = &lengths[order][..=8 * record.width];
            let bits: u64 =
                (0..).zip(&lengths[1..]).map(|(bits, &count)| bits * u64::from(count)).sum();
            Entropy::of(lengths).per_byte_of_source()
                + bits * BIT / (self.snippets * RECORDS) as u64
        })
    }

    /// The best predictor of the first `N` orders, and its cost. A higher order is slower to undo.
    pub(super) fn best<const N: usize>(self) -> (Predictor, u64) {
        let with_margins = self
            .costs::<N>()
            .into_iter()
            .zip(0..)
            .map(|(cost, order)| (cost + order * BIT / 32, order));
        let (cost, order) = with_margins.min().expect("there is an order");
        (
            Predictor {
                less_previous: self.less_previous,
                less_above: self.row > 0,
                order: order as usize,
            },
            cost,
        )
    }
}

/// Each channel's best predictor: on its own, and with or without the channel before.
struct Fit(Vec<[(Predictor, u64); 2]>);

impl Fit {
    fn new<const N: usize>(trial: Trial) -> Self {
        let channels = trial.array.record.channels;
        let of_channel = |channel: usize| {
            let alone = Trial { channel, ..trial }.best::<N>();
            let paired =
                (channels > 1).then(|| Trial { channel, less_previous: true, ..trial }.best::<N>());
            [alone, paired.filter(|paired| paired.1 + BIT / 16 < alone.1).unwrap_or(alone)]
        };
        Self((0..channels).map(of_channel).collect())
    }

    /// The channel to start records with: the one that gains least by subtracting the one before.
    /// With it, the cost of an element.
    fn first(&self) -> (usize, u64) {
        let losses = self.0.iter().map(|[alone, paired]| alone.1 - paired.1).zip(0..);
        let (loss, first) = losses.min().expect("there is a channel");
        (
            first,
            (loss + self.0.iter().map(|[_, paired]| paired.1).sum::<u64>()) / self.0.len() as u64,
        )
    }
}

/// The first of `arrays`, or a later one that is clearly better. Its records start where they should.
pub(super) fn best_channels(
    sampler: &Sampler,
    arrays: impl Iterator<Item = Array>,
) -> Option<Array> {
    let fitted = arrays.filter_map(|array| {
        let (first, cost) = Fit::new::<3>(Trial::new(sampler, array, 2)?).first();
        Some((
            Array {
                start: (array.start + first * array.record.width) % array.record.len(),
                ..array
            },
            cost,
        ))
    });
    fitted
        .reduce(|best, next| if next.1 + BIT / 4 < best.1 { next } else { best })
        .map(|(array, _)| array)
}

/// The best predictors for `array`, which may use rows of `row` records if that is not 0.
pub(super) fn layout(sampler: &Sampler, array: Array, row: usize) -> Option<Layout> {
    let trial = Trial::new(sampler, array, 1)?;
    let best_with = |row: usize| -> Vec<(Predictor, u64)> {
        let fit = Fit::new::<{ MAX_ORDER + 1 }>(Trial { row, ..trial });
        (0..).zip(fit.0).map(|(channel, both)| both[channel.min(1)]).collect()
    };
    let mut best = best_with(row);
    if row > 0 {
        for (best, without) in best.iter_mut().zip(best_with(0)) {
            *best = std::cmp::min_by_key(without, *best, |&(_, cost)| cost);
        }
    }
    Some(Layout {
        array,
        row,
        predictors: best.into_iter().map(|(predictor, _)| predictor).collect(),
    })
}
