//! Sequences as planes of bytes, and back. `docs/format.md` has the meaning of each.
//!
//! A token holds what is short or repeated. The rest escapes to five planes: literal counts, match
//! lengths, and the class, the low byte and the middle byte of offsets. As all is in whole bytes,
//! an escape plane is one side of a partition, and comes back by a merge.

use std::array::from_fn;

use super::sequence::Sequence;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::{STEP, Step, Steps};

/// The number of escape planes. The first three follow from the tokens, the others from the classes.
pub(crate) const ESCAPES: usize = 5;

/// A token holds a literal count below this, and a match length from `MIN_LEN` to below `MAX_LEN`.
const MAX_LITERALS: u8 = 3;
const MIN_LEN: u8 = 3;
const MAX_LEN: u8 = MIN_LEN + 31;
const REPEAT: u8 = 4;

/// The first classes whose offsets have one and two more bytes, and the least offset with two.
const NEAR_CLASS: u8 = 64;
const FAR_CLASS: u8 = 192;
const FAR: u32 = ((FAR_CLASS - NEAR_CLASS) as u32) << 8;

/// The token of a sequence.
#[inline(always)]
pub(crate) fn token(literals: u8, is_repeat: bool, len: u8) -> u8 {
    literals.min(MAX_LITERALS)
        | if is_repeat { REPEAT } else { 0 }
        | len.wrapping_sub(MIN_LEN).min(MAX_LEN - MIN_LEN) << 3
}

/// The class of an offset, which is all of it but for up to two low bytes.
#[inline(always)]
pub(crate) fn offset_class(offset: u32) -> u8 {
    let near = u32::from(NEAR_CLASS) + (offset >> 8);
    let far = u32::from(FAR_CLASS) + (offset.wrapping_sub(FAR) >> 16);
    (if offset < FAR { near.min(offset) } else { far }) as u8
}

/// Whether escape plane `plane` has a byte for `key`, which is a token or a class.
#[inline(always)]
pub(crate) fn is_escaped(plane: usize, key: u8) -> bool {
    match plane {
        0 => key & MAX_LITERALS == MAX_LITERALS,
        1 => key >= (MAX_LEN - MIN_LEN) << 3,
        2 => key & REPEAT == 0,
        3 => key >= NEAR_CLASS,
        _ => key >= FAR_CLASS,
    }
}

/// A step of sequences, in a column for each part. An offset of 0 repeats the one before.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Batch {
    pub(super) literal_counts: Step,
    pub(super) match_lengths: Step,
    pub(super) offsets: [u32; STEP],
}

impl Kernel {
    /// Writes the tokens of all of `sequences` but the first to `planes[0]`, and their escapes to
    /// the other planes, each of which has a step to spare. Returns the lengths of those.
    pub(crate) fn tokenize(
        self,
        sequences: &[Sequence],
        planes: [&mut [u8]; 1 + ESCAPES],
    ) -> [usize; ESCAPES] {
        dispatch!(self, cpu => tokenize(cpu, sequences, planes))
    }

    /// How many bytes escape plane `plane` has for `keys`.
    pub(crate) fn count_escapes(self, plane: usize, keys: &[u8]) -> usize {
        dispatch!(self, cpu => count_escapes(cpu, plane, keys))
    }

    /// Fills the front of `batches` with the sequences of `tokens`, and then empty ones. Each of `escapes`
    /// has a step to spare. Returns the sums of the literal counts and of the match lengths.
    pub(crate) fn detokenize(
        self,
        tokens: &[u8],
        escapes: [&[u8]; ESCAPES],
        batches: &mut Vec<Batch>,
    ) -> (usize, usize) {
        let count = tokens.len().div_ceil(STEP);
        let empty =
            Batch { literal_counts: [0; STEP], match_lengths: [0; STEP], offsets: [0; STEP] };
        batches.resize(count.max(batches.len()), empty);
        let batches = &mut batches[..count];
        dispatch!(self, cpu => detokenize(cpu, tokens, escapes, batches))
    }
}

#[inline(always)]
pub(super) fn sum(bytes: &Step) -> usize {
    bytes.iter().fold(0u32, |sum, &byte| sum.wrapping_add(byte.into())) as usize
}

/// `work` of each index of a step, in a shape that the compiler turns into vector code.
#[inline(always)]
fn each<T: Copy + Default>(work: impl Fn(usize) -> T) -> [T; STEP] {
    let mut results = [T::default(); STEP];
    for (index, result) in results.iter_mut().enumerate() {
        *result = work(index);
    }
    results
}

/// A bit for each of `keys` that has a byte in escape plane `plane`.
#[inline(always)]
fn escaped<S: Steps>(cpu: S, plane: usize, keys: &Step) -> u64 {
    cpu.equal(
        cpu.load(&each(|at| if is_escaped(plane, keys[at]) { 0 } else { u8::MAX })),
        cpu.splat(0),
    )
}

#[inline(always)]
fn count_escapes<S: Steps>(cpu: S, plane: usize, keys: &[u8]) -> usize {
    let (steps, tail) = keys.as_chunks();
    let mut count = tail.iter().filter(|&&key| is_escaped(plane, key)).count();
    for step in steps {
        count += escaped(cpu, plane, step).count_ones() as usize;
    }
    count
}

#[inline(always)]
fn tokenize<S: Steps>(
    cpu: S,
    sequences: &[Sequence],
    [tokens, escapes @ ..]: [&mut [u8]; 1 + ESCAPES],
) -> [usize; ESCAPES] {
    let (mut escapes, mut lengths) = (escapes.map(WindowsMut::new), [0; ESCAPES]);
    let mut last = [sequences[0]; STEP + 1];
    for (start, tokens) in (0..sequences.len() - 1).step_by(STEP).zip(tokens.as_chunks_mut().0) {
        let rest = &sequences[start..];
        let (window, valid) = match rest.first_chunk::<{ STEP + 1 }>() {
            Some(window) => (window, u64::MAX),
            None => {
                last[..rest.len()].copy_from_slice(rest);
                (&last, crate::kernel::steps::first_bits(rest.len() - 1))
            }
        };
        let (counts, lens) =
            (each(|at| window[at + 1].literals()), each(|at| window[at + 1].len()));
        let (before, now) = (each(|at| window[at].offset()), each(|at| window[at + 1].offset()));
        let classes = each(|at| if now[at] == before[at] { 0 } else { offset_class(now[at]) });
        *tokens = each(|at| token(counts[at], classes[at] == 0, lens[at]));
        let (lows, middles) =
            (each(|at| now[at] as u8), each(|at| (now[at].wrapping_sub(FAR) >> 8) as u8));
        macro_rules! escape {
            ($($plane:literal: $keys:expr => $values:expr),*) => {$(
                let mask = escaped(cpu, $plane, $keys) & valid;
                cpu.pick(cpu.load(&$values), mask, escapes[$plane].at(lengths[$plane]));
                lengths[$plane] += mask.count_ones() as usize;
            )*};
        }
        escape!(0: tokens => counts, 1: tokens => lens, 2: tokens => classes, 3: &classes => lows, 4: &classes => middles);
    }
    lengths
}

#[inline(always)]
fn detokenize<S: Steps>(
    cpu: S,
    tokens: &[u8],
    escapes: [&[u8]; ESCAPES],
    batches: &mut [Batch],
) -> (usize, usize) {
    let (escapes, mut taken) = (escapes.map(Windows::new), [0; ESCAPES]);
    let (steps, tail) = tokens.as_chunks::<STEP>();
    let last: Step = from_fn(|at| tail.get(at).copied().unwrap_or(REPEAT));
    for (index, batch) in batches.iter_mut().enumerate() {
        let (tokens, valid) =
            steps.get(index).map_or((&last, tail.len() as u8), |step| (step, STEP as u8));
        // The escapes in their places, with zeros between them.
        macro_rules! spread {
            ($plane:literal, $keys:expr) => {{
                let (mask, mut spread) = (escaped(cpu, $plane, $keys), [0; STEP]);
                cpu.spread(mask, 0, escapes[$plane].at(taken[$plane]), &mut spread);
                taken[$plane] += mask.count_ones() as usize;
                spread
            }};
        }
        let (counts, lens, classes) = (spread!(0, tokens), spread!(1, tokens), spread!(2, tokens));
        let (lows, middles) = (spread!(3, &classes), spread!(4, &classes));
        let literal_counts =
            each(
                |at| if is_escaped(0, tokens[at]) { counts[at] } else { tokens[at] & MAX_LITERALS },
            );
        let match_lengths = each(|at| {
            if is_escaped(1, tokens[at]) | (at as u8 >= valid) {
                lens[at]
            } else {
                (tokens[at] >> 3) + MIN_LEN
            }
        });
        let first = each(|at| if classes[at] < NEAR_CLASS { classes[at] } else { lows[at] });
        let second = each(|at| {
            if classes[at] < FAR_CLASS {
                classes[at].saturating_sub(NEAR_CLASS)
            } else {
                middles[at] ^ (FAR >> 8) as u8
            }
        });
        let third = each(|at| classes[at].saturating_sub(FAR_CLASS).wrapping_add(middles[at] >> 7));
        let offsets = each(|at| {
            u32::from(first[at]) | u32::from(second[at]) << 8 | u32::from(third[at]) << 16
        });
        *batch = Batch { literal_counts, match_lengths, offsets };
    }
    let mut sums = (0, 0);
    for batch in batches {
        sums = (sums.0 + sum(&batch.literal_counts), sums.1 + sum(&batch.match_lengths));
    }
    sums
}
