//! What some sequences would take, from a sample of them.

use super::section::planes_in;
use crate::code::entropy::{BIT, log2, size_from_few};
use crate::kernel::{ESCAPES, Kernel, STEP, Sequences, room};
use crate::model::body::pitch;
use crate::plane::snippet_starts;

/// A sample is so many runs of a step of sequences, or of bytes.
const RUNS: usize = 8;

/// A glance at the kinds of byte takes about so many.
const LOOKED_AT: usize = 128;

/// About what the tree of a plane takes, for each bit of entropy in its bytes.
const TREE_BITS: u64 = 48;

/// The size of `sequences` and of the literals in `tail` after them, in units of [`BIT`], if they
/// share their trees with `times` as many.
pub(super) fn size(
    kernel: Kernel,
    sequences: Sequences,
    tail: &[u8],
    times: usize,
    scratch: &mut Vec<u8>,
) -> u64 {
    let list = sample(sequences.list);
    let total = sequences.list.len() - 1;
    let count = list.len() - 1;
    let space = room(scratch, (1 + ESCAPES) * pitch(count));
    let lengths = kernel.tokenize(Sequences { list: &list, ..sequences }, planes_in(space));
    let planes =
        planes_in::<{ 1 + ESCAPES }>(space).into_iter().zip([count].into_iter().chain(lengths));
    let of_planes =
        planes.map(|(plane, len)| size_of_plane(&plane[..len], len * total / count.max(1), times));
    let literals = if tail.len() > sequences.literals.len() { tail } else { sequences.literals };
    of_planes.sum::<u64>()
        + size_of_plane(&sample(literals), sequences.literals.len() + tail.len(), times)
}

/// What a literal of `bytes` will take, in quarters of a bit, going by the `earlier` ones if there
/// are enough.
pub(super) fn literal_price(earlier: &[u8], bytes: &[u8]) -> usize {
    const LATEST: usize = 16 * RUNS * STEP;
    /// The lowest price. Bytes that a match would cover cost more than the literals so far suggest.
    const LEAST: u64 = 3 * BIT;
    let sample = sample(earlier.last_chunk::<LATEST>().map_or(bytes, |latest| latest));
    (4 * size_from_few(&sample).max(LEAST) / BIT) as usize
}

/// The same in far less time, by how many different bytes some of `bytes` are.
pub(super) fn rough_literal_price(bytes: &[u8]) -> usize {
    /// With fewer bytes than this, each missing byte counts as one more distinct value.
    const ENOUGH: usize = 32;
    let mut seen = [0u8; 256];
    // An odd stride does not fall in with the width of an element.
    bytes
        .iter()
        .step_by((bytes.len() / LOOKED_AT) | 1)
        .for_each(|&byte| seen[usize::from(byte)] = 1);
    let kinds: u32 = seen.iter().map(|&seen| u32::from(seen)).sum();
    let bits = log2(kinds.max(2) + ENOUGH.saturating_sub(bytes.len()) as u32);
    (4 * (bits + bits / 8) / BIT) as usize
}

/// Whether `bytes` are mostly hexadecimal digits, or as cheap as those, so that matches may well do harm.
pub(crate) fn has_few_kinds(bytes: &[u8]) -> bool {
    let sample = bytes.iter().step_by((bytes.len() / LOOKED_AT) | 1);
    let are_mostly_digits =
        || 4 * sample.clone().filter(|byte| byte.is_ascii_hexdigit()).count() > 3 * sample.len();
    rough_literal_price(bytes) < 4 * 5 || are_mostly_digits()
}

fn sample<T: Copy>(all: &[T]) -> Vec<T> {
    if all.len() <= RUNS * STEP {
        return all.to_vec();
    }
    let mut sample = Vec::with_capacity(RUNS * STEP);
    snippet_starts(all.len(), STEP, RUNS, 2)
        .for_each(|at| sample.extend_from_slice(&all[at..][..STEP]));
    sample
}

/// The size of a plane of `len` bytes like `sample`.
fn size_of_plane(sample: &[u8], len: usize, times: usize) -> u64 {
    if len == 0 {
        return 0;
    }
    with_tree(size_from_few(sample), len * times) * len as u64 + 8 * BIT / times as u64
}

/// The size of a byte with its share of the tree, in a plane of `len` whose codes take `size` each.
pub(crate) fn with_tree(size: u64, len: usize) -> u64 {
    (size + size * TREE_BITS / len as u64).min(8 * BIT)
}
