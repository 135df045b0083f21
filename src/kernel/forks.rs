//! Splitting bytes in two by a bitmap, and merging them back: the work of one tree node.

use super::Kernel;
use super::steps::{STEP, Step, Steps, first_bits, padded, step_at, step_at_mut, store_clipped};

/// One input of a merge.
#[derive(Clone, Copy)]
pub(crate) enum Side<'a> {
    /// These bytes, in order. A step of spare bytes after them keeps the merge on its fast path.
    Bytes(&'a [u8]),
    /// Always this byte.
    Repeat(u8),
}

impl Kernel {
    /// Appends to `bitmap` one bit for each of the first `count` bytes of `ranks`: 1 if the byte
    /// is at least `threshold`. Moves those bytes to the front of `ranks` and the others to
    /// `zeros`, if given, in order. Returns the number of ones.
    ///
    /// Both buffers must hold `count + STEP` bytes.
    pub(crate) fn partition(
        self,
        ranks: &mut [u8],
        count: usize,
        threshold: u8,
        zeros: Option<&mut [u8]>,
        bitmap: &mut Vec<u8>,
    ) -> usize {
        append_bitmap(bitmap, count, |masks| match zeros {
            Some(zeros) => dispatch!(self, cpu =>
                partition::<_, true>(cpu, ranks, count, threshold, zeros, masks)),
            None => dispatch!(self, cpu =>
                partition::<_, false>(cpu, ranks, count, threshold, &mut [], masks)),
        })
    }

    /// Appends to `bitmap` one bit for each byte: 1 if it is not `common`. Copies those bytes to
    /// `others`, which must hold `bytes.len() + STEP`, and returns their number.
    pub(crate) fn sift(
        self,
        bytes: &[u8],
        common: u8,
        others: &mut [u8],
        bitmap: &mut Vec<u8>,
    ) -> usize {
        append_bitmap(
            bitmap,
            bytes.len(),
            |masks| dispatch!(self, cpu => sift(cpu, bytes, common, others, masks)),
        )
    }

    /// Fills `out[..count]` from `zeros` and `ones`, as the bits of `bitmap` say. Up to a step of
    /// `out` past `count` is overwritten. A side that runs out yields zeros.
    pub(crate) fn merge(
        self,
        bitmap: &[u8],
        count: usize,
        zeros: Side,
        ones: Side,
        out: &mut [u8],
    ) {
        match (zeros, ones) {
            (Side::Bytes(zeros), Side::Bytes(ones)) => {
                dispatch!(self, cpu => merge(cpu, bitmap, count, zeros, ones, out))
            }
            (Side::Repeat(zero), Side::Bytes(ones)) => {
                dispatch!(self, cpu => merge(cpu, bitmap, count, &[zero; STEP], ones, out))
            }
            (Side::Bytes(zeros), Side::Repeat(one)) => {
                dispatch!(self, cpu => merge(cpu, bitmap, count, zeros, &[one; STEP], out))
            }
            (Side::Repeat(zero), Side::Repeat(one)) => {
                dispatch!(self, cpu => merge(cpu, bitmap, count, &[zero; STEP], &[one; STEP], out))
            }
        }
    }

    /// The number of 1 bits in `bitmap`.
    pub(crate) fn count_ones(self, bitmap: &[u8]) -> usize {
        dispatch!(self, _cpu => count_ones(bitmap))
    }
}

/// Lets `fill` write whole masks, then cuts them to the bytes that `count` bits need.
fn append_bitmap(
    bitmap: &mut Vec<u8>,
    count: usize,
    fill: impl FnOnce(&mut [[u8; 8]]) -> usize,
) -> usize {
    let start = bitmap.len();
    bitmap.resize(start + (count / STEP + 1) * 8, 0);
    let ones = fill(bitmap[start..].as_chunks_mut().0);
    bitmap.truncate(start + count.div_ceil(8));
    ones
}

#[inline(always)]
fn partition<S: Steps, const KEEP_ZEROS: bool>(
    cpu: S,
    ranks: &mut [u8],
    count: usize,
    threshold: u8,
    zeros: &mut [u8],
    masks: &mut [[u8; 8]],
) -> usize {
    let (mut at, mut ones) = (0, 0);
    let mut discarded = [0; STEP];
    for slot in masks {
        let vector = cpu.load(step_at_mut(ranks, at));
        let mut mask = cpu.at_least(vector, threshold);
        if at + STEP > count {
            mask &= first_bits(count - at);
        }
        *slot = mask.to_le_bytes();
        let zeros = if KEEP_ZEROS { step_at_mut(zeros, at - ones) } else { &mut discarded };
        // Writing in place is sound because `ones <= at`: it never reaches an unread step.
        cpu.partition(vector, mask, zeros, step_at_mut(ranks, ones));
        ones += mask.count_ones() as usize;
        at += STEP;
    }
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
    let mut kept = 0;
    for (step, slot) in steps.iter().chain([&last]).zip(masks) {
        let vector = cpu.load(step);
        let mask = cpu.differs(vector, common);
        *slot = mask.to_le_bytes();
        cpu.partition(vector, mask, &mut [0; STEP], step_at_mut(others, kept));
        kept += mask.count_ones() as usize;
    }
    kept
}

/// A [`Side`] whose kind is known at compile time.
trait Source: Copy {
    fn whole(&self, at: usize) -> Option<&Step>;
    fn padded(&self, at: usize) -> Step;
}

impl Source for &[u8] {
    #[inline(always)]
    fn whole(&self, at: usize) -> Option<&Step> {
        step_at(self, at)
    }

    #[inline(always)]
    fn padded(&self, at: usize) -> Step {
        padded(self, at)
    }
}

impl Source for &Step {
    #[inline(always)]
    fn whole(&self, _: usize) -> Option<&Step> {
        Some(self)
    }

    #[inline(always)]
    fn padded(&self, _: usize) -> Step {
        **self
    }
}

#[inline(always)]
fn merge<S: Steps>(
    cpu: S,
    bitmap: &[u8],
    count: usize,
    zeros: impl Source,
    ones: impl Source,
    out: &mut [u8],
) {
    let (mut zeros_at, mut ones_at) = (0, 0);
    let masks = bitmap.as_chunks::<8>().0.iter().take(count.div_ceil(STEP));
    for (mask, out) in masks.zip(out.as_chunks_mut().0) {
        let (Some(zeros), Some(ones)) = (zeros.whole(zeros_at), ones.whole(ones_at)) else {
            break;
        };
        let mask = u64::from_le_bytes(*mask);
        cpu.merge(mask, zeros, ones, out);
        let taken = mask.count_ones() as usize;
        ones_at += taken;
        zeros_at += STEP - taken;
    }
    // The same, for the steps that lie too near the end of a buffer.
    for at in (zeros_at + ones_at..count).step_by(STEP) {
        let mask = u64::from_le_bytes(padded(bitmap, at / 8));
        let mut step = [0; STEP];
        cpu.merge(mask, &zeros.padded(at - ones_at), &ones.padded(ones_at), &mut step);
        store_clipped(&step, out, at);
        ones_at += mask.count_ones() as usize;
    }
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
