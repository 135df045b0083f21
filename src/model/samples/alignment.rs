//! Where the elements of an array start, and which end of each is the high one.

use crate::code::entropy::BIT;
use crate::kernel::{MAX_RECORD, Record, dispatch, word_at};
use crate::model::channels::{Array, Sampler};
use crate::plane::snippet_starts;

/// Bytes in a snippet: a multiple of every width.
const SNIPPET: usize = 72;

/// Room for a snippet in the longest records, so that all records are tried at the same places.
const REACH: usize = SNIPPET + 2 * MAX_RECORD + 48;

/// The element at `at`, in the top of a word, where its arithmetic wraps as it should. Eight bytes
/// must follow.
#[inline(always)]
pub(crate) fn element(record: Record, bytes: &[u8], at: usize) -> u64 {
    let word = word_at(bytes, at);
    let spare = 64 - 8 * record.width;
    (if record.big_endian { word.swap_bytes() >> spare } else { word }) << spare
}

/// The bits in the zigzag form of a residual that is in the top of a word.
#[inline(always)]
pub(super) fn bit_length(residual: u64, width: usize) -> usize {
    let zigzag = (residual << 1 ^ (residual as i64 >> 63) as u64) >> (64 - 8 * width);
    64 - zigzag.leading_zeros() as usize
}

/// For each byte order, the way to read elements of `width` bytes, in records of `stride`, that
/// leaves the smallest residuals. With it, its [`cost`]. The likelier comes first.
pub(crate) fn alignments(sampler: &Sampler, width: usize, stride: usize) -> Vec<(Array, u64)> {
    let best_in = |big_endian: bool| {
        let record = Record { width, channels: stride / width, big_endian };
        let arrays = (0..width).map(|start| Array { record, start });
        arrays
            .filter_map(|array| Some((array, cost(sampler, array)?)))
            .min_by_key(|&(_, cost)| cost)
    };
    let mut found: Vec<_> = [false, true].into_iter().take(width).filter_map(best_in).collect();
    // The wider the elements, the fewer there are to tell the rarer byte order by.
    found.sort_by_key(|(array, cost)| {
        cost + u64::from(array.record.big_endian) * width as u64 * BIT / 48
    });
    found
}

/// Roughly the size of a byte with a simple predictor, in units of [`BIT`].
pub(super) fn cost(sampler: &Sampler, array: Array) -> Option<u64> {
    let snippets = (sampler.snippets / 3).min(sampler.bytes.len() / REACH);
    let places = snippet_starts(sampler.bytes.len(), REACH, snippets, 4)
        .map(|place| place.next_multiple_of(24));
    let bits = dispatch!(sampler.kernel => residual_bits(sampler.bytes, places, array));
    (bits as u64 * BIT).checked_div((snippets * SNIPPET) as u64)
}

/// The bits in the differences of order 1 or 2, whichever are fewer, of the snippets at `places`.
#[inline(always)]
fn residual_bits(
    bytes: &[u8],
    places: impl Iterator<Item = usize>,
    Array { record, start }: Array,
) -> usize {
    let mut costs = [0; 2];
    let stride = record.len();
    for place in places {
        let [a, b, c] = [0, 1, 2].map(|nth| -> &[u8; SNIPPET + 8] {
            bytes[place + start + nth * stride..].first_chunk().expect("a snippet fits")
        });
        let mut at = 0;
        while at < SNIPPET {
            let first = element(record, b, at).wrapping_sub(element(record, a, at));
            let second = element(record, c, at).wrapping_sub(element(record, b, at));
            for (cost, residual) in costs.iter_mut().zip([second, second.wrapping_sub(first)]) {
                // Saying how long it is takes about a bit more.
                *cost += bit_length(residual, record.width) + usize::from(residual != 0);
            }
            at += record.width;
        }
    }
    costs[0].min(costs[1])
}
