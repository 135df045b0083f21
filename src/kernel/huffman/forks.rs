//! Splitting bytes in two by a bitmap, and merging them back: the work of one tree node.

use crate::kernel::Kernel;
use crate::kernel::memory::{Fetch, Windows, WindowsMut};
use crate::kernel::steps::{STEP, Step, Steps, first_bits, padded, store_clipped};

/// The 0 side of a merge.
#[derive(Clone, Copy)]
pub(crate) enum Side<'a> {
    /// These bytes, in order. A step of spare bytes after them keeps the merge on its fast path.
    Bytes(&'a [u8]),
    /// Always this byte.
    Repeat(u8),
}

impl Kernel {
    /// Writes to `bitmap` one bit for each of the first `count` bytes of `ranks`: 1 if the byte
    /// is at least `threshold`. Moves those bytes to the front of `ranks` and the others to
    /// `zeros`, if given, in order. Returns the number of ones.
    ///
    /// Both buffers must hold `count + STEP` bytes, and `bitmap` 8 bytes more than its bits fill.
    pub(crate) fn partition(
        self,
        ranks: &mut [u8],
        count: usize,
        threshold: u8,
        zeros: Option<&mut [u8]>,
        bitmap: &mut [u8],
        prefetch: Fetch,
    ) -> usize {
        let masks = bitmap.as_chunks_mut().0;
        match zeros {
            Some(zeros) => dispatch!(self, cpu =>
                partition::<_, true>(cpu, ranks, count, threshold, zeros, masks, prefetch)),
            None => dispatch!(self, cpu =>
                partition::<_, false>(cpu, ranks, count, threshold, &mut [], masks, prefetch)),
        }
    }

    /// Writes to `bitmap` one bit for each byte: 1 if it is not `common`. Copies those bytes to
    /// `others`, which must hold `bytes.len() + STEP`, and returns their number. `bitmap` must
    /// hold 8 bytes more than its bits fill.
    pub(crate) fn sift(
        self,
        bytes: &[u8],
        common: u8,
        others: &mut [u8],
        bitmap: &mut [u8],
    ) -> usize {
        let masks = &mut bitmap.as_chunks_mut().0[..=bytes.len() / STEP];
        dispatch!(self, cpu => sift(cpu, bytes, common, others, masks))
    }

    /// Fills `out[..count]` from `zeros` and `ones`, as the bits of `bitmap` say. Up to a step of
    /// `out` past `count` is overwritten. A side that runs out yields zeros.
    pub(crate) fn merge(
        self,
        bitmap: &[u8],
        count: usize,
        zeros: Side,
        ones: &[u8],
        out: &mut [u8],
        prefetch: Fetch,
    ) {
        let masks = bitmap.as_chunks::<8>().0;
        let masks = &masks[..masks.len().min(count.div_ceil(STEP))];
        let steps = out.as_chunks_mut().0;
        let (done, mut ones_at) = match zeros {
            Side::Bytes(zeros) => dispatch!(self, cpu =>
                merge(cpu, masks, Windows::new(zeros), ones, steps, prefetch)),
            Side::Repeat(zero) => {
                dispatch!(self, cpu => merge(cpu, masks, zero, ones, steps, prefetch))
            }
        };
        // The steps that lie too near the end of a buffer are apart, to leave the loop its registers.
        for at in (done..count).step_by(STEP) {
            let mask = u64::from_le_bytes(padded(bitmap, at / 8));
            let zeros = match zeros {
                Side::Bytes(zeros) => padded(zeros, at - ones_at),
                Side::Repeat(zero) => [zero; STEP],
            };
            let ones = padded(ones, ones_at);
            let mut step = [0; STEP];
            let zeros = &zeros;
            let ones = &ones;
            let merged = &mut step;
            dispatch!(self, cpu => cpu.merge(mask, zeros, ones, merged));
            store_clipped(&step, out, at);
            ones_at += mask.count_ones() as usize;
        }
    }

    /// The number of 1 bits in `bitmap`.
    pub(crate) fn count_ones(self, bitmap: &[u8]) -> usize {
        dispatch!(self => count_ones(bitmap))
    }
}

#[inline(always)]
fn partition<S: Steps, const KEEP_ZEROS: bool>(
    cpu: S,
    ranks: &mut [u8],
    count: usize,
    threshold: u8,
    zeros: &mut [u8],
    masks: &mut [[u8; 8]],
    prefetch: Fetch,
) -> usize {
    let mut ranks = WindowsMut::new(ranks);
    let mut zeros = WindowsMut::new(zeros);
    let mut at = 0;
    let mut ones = 0;
    // The last mask is apart from the others, so that the loop need not ask which bits count.
    let (whole, last) = masks.split_at_mut(count / STEP);
    macro_rules! step {
        ($slot:expr, $valid:expr) => {{
            let vector = cpu.load(ranks.at(at));
            let mask = cpu.at_least(vector, cpu.splat(threshold)) & $valid;
            $slot = mask.to_le_bytes();
            // Writing in place works because `ones <= at`: it never reaches an unread step.
            match KEEP_ZEROS {
                true => cpu.partition(vector, mask, zeros.at(at - ones), ranks.at(ones)),
                false => cpu.pick(vector, mask, ranks.at(ones)),
            }
            ones += mask.count_ones() as usize;
        }};
    }
    for slot in whole {
        step!(*slot, u64::MAX);
        prefetch.step(at / STEP);
        at += STEP;
    }
    step!(last[0], first_bits(count % STEP));
    ones
}

#[inline(always)]
fn sift<S: Steps>(
    cpu: S,
    bytes: &[u8],
    common: u8,
    others: &mut [u8],
    masks: &mut [[u8; 8]],
) -> usize {
    let (steps, tail) = bytes.as_chunks::<STEP>();
    let mut last = [common; STEP];
    last[..tail.len()].copy_from_slice(tail);
    let mut others = WindowsMut::new(others);
    let mut kept = 0;
    for (step, slot) in steps.iter().chain([&last]).zip(masks) {
        let vector = cpu.load(step);
        let mask = !cpu.equal(vector, cpu.splat(common));
        *slot = mask.to_le_bytes();
        cpu.pick(vector, mask, others.at(kept));
        kept += mask.count_ones() as usize;
    }
    kept
}

/// A [`Side`] whose kind is known at compile time.
trait Zeros: Copy {
    /// Merges a step, with the zeros from `at` on, unless they lie too near their end.
    fn merge(self, cpu: impl Steps, mask: u64, at: usize, ones: &Step, out: &mut Step) -> bool;
}

impl Zeros for Windows<'_> {
    #[inline(always)]
    fn merge(self, cpu: impl Steps, mask: u64, at: usize, ones: &Step, out: &mut Step) -> bool {
        let Some(zeros) = self.get(at) else { return false };
        cpu.merge(mask, zeros, ones, out);
        true
    }
}

impl Zeros for u8 {
    #[inline(always)]
    fn merge(self, cpu: impl Steps, mask: u64, _: usize, ones: &Step, out: &mut Step) -> bool {
        cpu.spread(mask, self, ones, out);
        true
    }
}

/// Merges for as long as all buffers have a step left. Returns how many bytes, and how many ones.
#[inline(always)]
fn merge<S: Steps>(
    cpu: S,
    masks: &[[u8; 8]],
    zeros: impl Zeros,
    ones: &[u8],
    out: &mut [Step],
    prefetch: Fetch,
) -> (usize, usize) {
    let ones = Windows::new(ones);
    let mut at = 0;
    let mut ones_at = 0;
    for (index, (mask, out)) in masks.iter().zip(out).enumerate() {
        let Some(ones) = ones.get(ones_at) else { break };
        let mask = u64::from_le_bytes(*mask);
        if !zeros.merge(cpu, mask, at - ones_at, ones, out) {
            break;
        }
        prefetch.step(index);
        at += STEP;
        ones_at += mask.count_ones() as usize;
    }
    (at, ones_at)
}

#[inline(always)]
fn count_ones(bitmap: &[u8]) -> usize {
    let (words, tail) = bitmap.as_chunks::<8>();
    let mut ones = 0;
    for word in words {
        ones += u64::from_le_bytes(*word).count_ones() as usize;
    }
    let tail = match bitmap.last_chunk::<8>() {
        Some(last) => u64::from_le_bytes(*last) >> 8 >> (56 - 8 * tail.len()),
        None => tail.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    ones + tail.count_ones() as usize
}
