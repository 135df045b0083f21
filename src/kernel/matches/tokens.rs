//! Sequences as planes of bytes, and back. `docs/format.md` has the meaning of each.
//!
//! A token holds what is short or repeated. The rest escapes to further planes. As all is in whole
//! bytes, an escape plane is one side of a partition, and comes back by a merge.

use std::array::from_fn;
use std::hint::select_unpredictable as select;

use Escape::*;

use super::sequence::Sequences;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::{STEP, Step, Steps, each, first_bits};

/// The planes that follow the tokens, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Escape {
    Counts,
    Lengths,
    Classes,
    Lows,
    Middles,
    /// This and those after it are not in format 2.
    LongCounts,
    LongLengths,
    Highs,
    Tops,
}

/// The number of escape planes.
pub(crate) const ESCAPES: usize = 9;

impl Escape {
    pub(crate) const ALL: [Self; ESCAPES] =
        [Counts, Lengths, Classes, Lows, Middles, LongCounts, LongLengths, Highs, Tops];

    /// The plane whose bytes say which sequences have a byte in this one, if that is not the tokens.
    pub(crate) fn keys(self) -> Option<Self> {
        match self {
            Counts | Lengths | Classes => None,
            Lows | Middles | Highs | Tops => Some(Classes),
            LongCounts => Some(Counts),
            LongLengths => Some(Lengths),
        }
    }

    /// Whether this plane has a byte for `key`.
    #[inline(always)]
    pub(crate) fn has_byte_for(self, key: u8) -> bool {
        let (bits, flipped, least) = self.rule();
        (key ^ flipped) & bits >= least
    }

    /// `(bits, flipped, least)`: this plane has a byte for `key` if `(key ^ flipped) & bits >= least`.
    /// One form for all planes keeps a loop over any of them in vector code.
    #[inline(always)]
    fn rule(self) -> (u8, u8, u8) {
        match self {
            Counts => (MAX_LITERALS, 0, MAX_LITERALS),
            Lengths => (u8::MAX, 0, (MAX_LEN - MIN_LEN) << 3),
            Classes => (REPEAT, REPEAT, REPEAT),
            Lows => (u8::MAX, 0, NEAR_CLASS),
            Middles => (u8::MAX, 0, FAR_CLASS),
            LongCounts | LongLengths => (u8::MAX, 0, LONG),
            Highs | Tops => (u8::MAX, 0, u8::MAX),
        }
    }
}

/// A count or length of `LONG` or more takes two bytes, and is `first + LONG_UNIT * second`.
pub(crate) const LONG: u8 = 192;
const LONG_UNIT: u16 = 64;

/// A token holds a literal count below this, and a match length from `MIN_LEN` to below `MAX_LEN`.
const MAX_LITERALS: u8 = 3;
const MIN_LEN: u8 = 3;
const MAX_LEN: u8 = MIN_LEN + 31;
const REPEAT: u8 = 4;

/// From format 3, this class means the offset before the last, like zstd's second repeat offset.
pub(crate) const OLDER_CLASS: u8 = 0;

/// The first classes whose offsets have one and two more bytes, and the least offset with two.
const NEAR_CLASS: u8 = 64;
const FAR_CLASS: u8 = 192;
const FAR: u32 = ((FAR_CLASS - NEAR_CLASS) as u32) << 8;

/// How many classes have just two more bytes. The one after them has four.
const FAR_CLASSES: u32 = (u8::MAX - FAR_CLASS) as u32;

/// The token of a sequence.
#[inline(always)]
pub(crate) fn token(literals: u8, is_repeat: bool, len: u8) -> u8 {
    literals.min(MAX_LITERALS)
        | if is_repeat { REPEAT } else { 0 }
        | len.wrapping_sub(MIN_LEN).min(MAX_LEN - MIN_LEN) << 3
}

/// An offset's first byte: the offset itself if under 64, or else a code for its high bits and
/// for how many bytes follow.
#[inline(always)]
pub(super) fn offset_class(offset: u32) -> u8 {
    let near = u32::from(NEAR_CLASS) + (offset >> 8);
    let far = u32::from(FAR_CLASS) + (offset.wrapping_sub(FAR) >> 16).min(FAR_CLASSES);
    (if offset < FAR { near.min(offset) } else { far }) as u8
}

/// The first byte of a count or a length.
#[inline(always)]
fn first_byte(number: u16) -> u8 {
    number.min(u16::from(LONG) + number % LONG_UNIT) as u8
}

#[inline(always)]
fn second_byte(number: u16) -> u8 {
    (number.wrapping_sub(LONG.into()) / LONG_UNIT) as u8
}

/// A step of sequences, in a column for each part. An offset of 0 repeats the one before.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Batch {
    pub(super) literal_counts: [u16; STEP],
    pub(super) match_lengths: [u16; STEP],
    pub(super) offsets: [u32; STEP],
}

impl Batch {
    pub(crate) const EMPTY: Self =
        Self { literal_counts: [0; STEP], match_lengths: [0; STEP], offsets: [0; STEP] };

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, literals: u16, len: u16, offset: u32) {
        self.literal_counts[index] = literals;
        self.match_lengths[index] = len;
        self.offsets[index] = offset;
    }
}

impl Kernel {
    /// Writes the tokens of `sequences` to `planes[0]`, and their escapes to the other
    /// planes, each of which has a step to spare. Returns the lengths of those.
    pub(crate) fn tokenize(
        self,
        sequences: Sequences,
        planes: [&mut [u8]; 1 + ESCAPES],
    ) -> [usize; ESCAPES] {
        dispatch!(self, cpu => tokenize(cpu, sequences, planes))
    }

    /// How many bytes `plane` has for `keys`.
    pub(crate) fn count_escapes(self, plane: Escape, keys: &[u8]) -> usize {
        dispatch!(self, cpu => count_escapes(cpu, plane, keys))
    }

    /// Fills the front of `batches` with the sequences of `tokens`, and then empty ones. Each of `escapes`
    /// has a step to spare. Returns the sums of the literal counts and of the match lengths. Only
    /// with `uses_older_offset` is [`OLDER_CLASS`] special.
    pub(crate) fn detokenize(
        self,
        tokens: &[u8],
        escapes: [&[u8]; ESCAPES],
        uses_older_offset: bool,
        batches: &mut Vec<Batch>,
    ) -> (usize, usize) {
        let count = tokens.len().div_ceil(STEP);
        batches.resize(count.max(batches.len()), Batch::EMPTY);
        let batches = &mut batches[..count];
        dispatch!(self, cpu => detokenize(cpu, tokens, escapes, uses_older_offset, batches))
    }
}

#[inline(always)]
pub(super) fn sum(numbers: &[u16; STEP]) -> usize {
    numbers.iter().fold(0u32, |sum, &number| sum.wrapping_add(number.into())) as usize
}

/// A bit for each of `keys` that has a byte in `plane`.
#[inline(always)]
fn escaped<S: Steps>(cpu: S, plane: Escape, keys: &Step) -> u64 {
    let (bits, flipped, least) = plane.rule();
    cpu.at_least(cpu.load(&each(|at| (keys[at] ^ flipped) & bits)), cpu.splat(least))
}

#[inline(always)]
fn count_escapes<S: Steps>(cpu: S, plane: Escape, keys: &[u8]) -> usize {
    let (steps, tail) = keys.as_chunks();
    let mut count = tail.iter().filter(|&&key| plane.has_byte_for(key)).count();
    for step in steps {
        count += escaped(cpu, plane, step).count_ones() as usize;
    }
    count
}

#[inline(always)]
fn tokenize<S: Steps>(
    cpu: S,
    Sequences { list: sequences, uses_older_offset, .. }: Sequences,
    [tokens, escapes @ ..]: [&mut [u8]; 1 + ESCAPES],
) -> [usize; ESCAPES] {
    let mut escapes = escapes.map(WindowsMut::new);
    let mut lengths = [0; ESCAPES];
    let mut last = [sequences[0]; STEP + 1];
    let mut recent = [0; 2];
    for (start, tokens) in (0..sequences.len() - 1).step_by(STEP).zip(tokens.as_chunks_mut().0) {
        let rest = &sequences[start..];
        let (window, valid) = match rest.first_chunk::<{ STEP + 1 }>() {
            Some(window) => (window, u64::MAX),
            None => {
                last[..rest.len()].copy_from_slice(rest);
                (&last, first_bits(rest.len() - 1))
            }
        };
        let runs = each(|at| window[at + 1].literals());
        let sizes = each(|at| window[at + 1].len());
        let counts = each(|at| first_byte(runs[at]));
        let lens = each(|at| first_byte(sizes[at]));
        let before = each(|at| window[at].offset());
        let now = each(|at| window[at + 1].offset());
        let mut classes = each(|at| if now[at] == before[at] { 0 } else { offset_class(now[at]) });
        *tokens = each(|at| token(counts[at], classes[at] == 0, lens[at]));
        if uses_older_offset {
            for (class, offset) in classes.iter_mut().zip(now) {
                let [last, older] = recent;
                recent = select(*class == 0, recent, [offset, last]);
                *class = select(offset == older, OLDER_CLASS, *class);
            }
        }
        let far = each(|at| now[at].wrapping_sub(FAR));
        let rest = each(|at| (far[at] >> 16).wrapping_sub(FAR_CLASSES) as u16);
        macro_rules! escape {
            ($plane:expr, $keys:expr, $value:expr) => {
                let mask = escaped(cpu, $plane, $keys) & valid;
                let index = $plane as usize;
                if mask != 0 {
                    cpu.pick(cpu.load(&each($value)), mask, escapes[index].at(lengths[index]));
                    lengths[index] += mask.count_ones() as usize;
                }
            };
        }
        escape!(Counts, tokens, |at| counts[at]);
        escape!(Lengths, tokens, |at| lens[at]);
        escape!(Classes, tokens, |at| classes[at]);
        escape!(Lows, &classes, |at| now[at] as u8);
        escape!(Middles, &classes, |at| (far[at] >> 8) as u8);
        escape!(LongCounts, &counts, |at| second_byte(runs[at]));
        escape!(LongLengths, &lens, |at| second_byte(sizes[at]));
        escape!(Highs, &classes, |at| rest[at] as u8);
        escape!(Tops, &classes, |at| (rest[at] >> 8) as u8);
    }
    lengths
}

#[inline(always)]
fn detokenize<S: Steps>(
    cpu: S,
    tokens: &[u8],
    escapes: [&[u8]; ESCAPES],
    uses_older_offset: bool,
    batches: &mut [Batch],
) -> (usize, usize) {
    let escapes = escapes.map(Windows::new);
    let mut taken = [0; ESCAPES];
    let mut recent = [0; 2];
    let (steps, tail) = tokens.as_chunks::<STEP>();
    let last: Step = from_fn(|at| tail.get(at).copied().unwrap_or(REPEAT));
    for (index, batch) in batches.iter_mut().enumerate() {
        let (tokens, valid) =
            steps.get(index).map_or((&last, tail.len() as u8), |step| (step, STEP as u8));
        // The escapes in their places, with zeros between them.
        macro_rules! spread {
            ($plane:expr, $keys:expr) => {{
                let mask = escaped(cpu, $plane, $keys);
                let index = $plane as usize;
                let mut spread = [0; STEP];
                cpu.spread(mask, 0, escapes[index].at(taken[index]), &mut spread);
                taken[index] += mask.count_ones() as usize;
                spread
            }};
        }
        let counts = spread!(Counts, tokens);
        let lens = spread!(Lengths, tokens);
        let classes = spread!(Classes, tokens);
        let lows = spread!(Lows, &classes);
        let middles = spread!(Middles, &classes);
        let literal_counts = each(|at| {
            if Counts.has_byte_for(tokens[at]) { counts[at] } else { tokens[at] & MAX_LITERALS }
        });
        let match_lengths = each(|at| {
            if Lengths.has_byte_for(tokens[at]) | (at as u8 >= valid) {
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
        let literal_counts = each(|at| literal_counts[at].into());
        let match_lengths = each(|at| match_lengths[at].into());
        *batch = Batch { literal_counts, match_lengths, offsets };
        // Most steps have none of these.
        let lengthen = |numbers: &mut [u16; STEP], more: Step| {
            *numbers = each(|at| numbers[at] + LONG_UNIT * u16::from(more[at]));
        };
        if escaped(cpu, LongCounts, &counts) != 0 {
            lengthen(&mut batch.literal_counts, spread!(LongCounts, &counts));
        }
        if escaped(cpu, LongLengths, &lens) != 0 {
            lengthen(&mut batch.match_lengths, spread!(LongLengths, &lens));
        }
        if escaped(cpu, Highs, &classes) != 0 {
            let highs = spread!(Highs, &classes);
            let tops = spread!(Tops, &classes);
            let rest = each(|at| u32::from(highs[at]) << 16 | u32::from(tops[at]) << 24);
            batch.offsets = each(|at| offsets[at].saturating_add(rest[at]));
        }
        if uses_older_offset {
            let has_class = escaped(cpu, Classes, tokens);
            let mut older = has_class & cpu.equal(cpu.load(&classes), cpu.splat(OLDER_CLASS));
            while older != 0 {
                let at = older.trailing_zeros() as usize;
                batch.offsets[at] = last_two(&batch.offsets, has_class & first_bits(at), recent)[1];
                older &= older - 1;
            }
            recent = last_two(&batch.offsets, has_class, recent);
        }
    }
    let mut sums = (0, 0);
    for batch in batches {
        sums = (sums.0 + sum(&batch.literal_counts), sums.1 + sum(&batch.match_lengths));
    }
    sums
}

/// The last two of the `offsets` in `mask`, latest first. Those in `earlier` came before them all.
#[inline(always)]
fn last_two(offsets: &[u32; STEP], mask: u64, earlier: [u32; 2]) -> [u32; 2] {
    let Some(last) = mask.checked_ilog2() else { return earlier };
    let older = (mask ^ 1 << last).checked_ilog2();
    [offsets[last as usize], older.map_or(earlier[0], |older| offsets[older as usize])]
}
