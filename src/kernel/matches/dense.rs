//! The match finder for a few bytes: a small window, or what a flush adds to one.
//!
//! It first enters every place in its table, in a loop without branches, and notes the offsets that
//! this gives. The parse then jumps from hit to hit. Unlike the other finders, it looks at the first
//! and the last bytes too.

use std::hint::select_unpredictable as select;
use std::mem::replace;
use std::ops::Range;

use super::cursor::extend;
use super::lazy::pays;
use super::sequence::{Parse, word_at};
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Steps, each, padded, rarely};

/// The length of a key, and an odd number that mixes its bits into the top ones.
const KEY: usize = 4;
const FACTOR: u32 = 0x9e37_79b1;

/// The most slots in the table: for a window of up to this length, and for any other.
const SMALL_WINDOW: usize = 32 * 1024;
const SLOTS: [usize; 2] = [1 << 13, 1 << 16];

/// A match at the repeat offset may be this short, and start this much later than another.
const SHORTEST_REPEAT: usize = 3;
const REPEAT_LEEWAY: usize = 4;

/// Candidates are compared for this many bytes.
const SEEN: usize = STEP / 2;

/// So many places are entered at a time, which keeps their offsets in the first-level cache.
const PART: usize = 512;

/// No more of the bytes that another finder has had are entered.
const MOST_BEHIND: usize = 256 * 1024;

/// The table, and how far it has got.
#[derive(Default)]
pub(crate) struct Dense {
    /// An entry is a place plus a tag, as in [`Table`](super::tables::Table).
    table: Vec<u32>,
    entered: usize,
}

footprint!(Dense: table);

/// What the table has said of some places.
struct Part {
    places: Range<usize>,
    /// For each position, how far back its key was last seen, or 0.
    offsets: [u32; PART + STEP],
    /// A bit for each that is not 0.
    hits: [u8; PART / 8 + 16],
}

impl Dense {
    /// Starts on a window of up to `len` bytes.
    pub(crate) fn reset(&mut self, len: usize) {
        let most = SLOTS[usize::from(len > SMALL_WINDOW)];
        self.table.clear();
        self.table.resize((2 * len).next_power_of_two().clamp(STEP, most), 0);
        self.entered = 0;
    }

    /// Enters the places of `part`, and fills it in.
    #[inline(always)]
    fn enter<S: Steps>(&mut self, cpu: S, window: &[u8], part: &mut Part) {
        let offsets = part.offsets.as_chunks_mut().0;
        let hits = part.hits.as_chunks_mut().0;
        for (step, first) in part.places.clone().step_by(STEP).enumerate() {
            let bytes = padded(window, first);
            let count = part.places.end - first;
            offsets[step] = self.swap_all(&bytes, first, count);
            let missed =
                cpu.equal(cpu.load(&each(|at| offsets[step][at].min(1) as u8)), cpu.splat(0));
            (hits[step], hits[step + 1]) = ((!missed).to_le_bytes(), [0; 8]);
        }
        offsets[part.places.len().div_ceil(STEP)][0] = 0;
        self.entered = part.places.end;
    }

    /// Enters up to a step of `count` places from `first`, where `bytes` are, and returns their offsets.
    #[inline(always)]
    fn swap_all(&mut self, bytes: &[u8; STEP + KEY], first: usize, count: usize) -> [u32; STEP] {
        let table = &mut self.table[..];
        let first = first as u32;
        let mask = table.len().checked_sub(1).expect("it was reset");
        let shift = u32::BITS - table.len().ilog2();
        let byte = |at: usize, nth: usize| u32::from(bytes[at + nth]);
        // Shifts by whole bytes would have the compiler load each key on its own.
        let keys = each(|at| (0..KEY).fold(0, |key, nth| key ^ byte(at, nth) << (7 * nth)));
        let hashes = each(|at| keys[at].wrapping_mul(FACTOR));
        let slots = each(|at| ((hashes[at] >> shift) as u16).to_le_bytes());
        let entries = each(|at| (hashes[at] << 12).wrapping_add(first + at as u32));
        let mut old = entries;
        let (fours, rest) = slots[..count.min(STEP)].as_flattened().as_chunks();
        // On some CPUs a load waits for the addresses of all stores before it, so one gives four slots.
        for (old, &four) in old.as_chunks_mut::<4>().0.iter_mut().zip(fours) {
            for (nth, old) in old.iter_mut().enumerate() {
                *old = replace(
                    &mut table[(u64::from_le_bytes(four) >> (16 * nth)) as usize & mask],
                    *old,
                );
            }
        }
        for at in 4 * fours.len()..4 * fours.len() + rest.len() / 2 {
            old[at] = replace(&mut table[usize::from(u16::from_le_bytes(slots[at]))], old[at]);
        }
        each(|at| {
            let offset = entries[at].wrapping_sub(old[at]);
            if offset <= first + at as u32 { offset } else { 0 }
        })
    }
}

impl Kernel {
    /// Adds the matches that start in `range`. A literal costs `literal_price` quarters of a bit.
    pub(crate) fn find_densely(
        self,
        dense: &mut Dense,
        literal_price: usize,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let window = parse.window();
        // The keys of the last few places may have been cut short.
        let whole = dense.entered.min(range.start).saturating_sub(KEY);
        dense.entered = whole.max(range.start.saturating_sub(MOST_BEHIND));
        let range = range.start.max(parse.end())..range.end.min(window.len());
        dispatch!(self, cpu => find(cpu, dense, literal_price, range, parse));
    }
}

#[inline(always)]
fn find<S: Steps>(
    cpu: S,
    dense: &mut Dense,
    literal_price: usize,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let mut at = range.start;
    let mut part = Part { places: 0..0, offsets: [0; _], hits: [0; _] };
    while dense.entered < range.end {
        part.places = dense.entered..range.end.min(dense.entered + PART);
        dense.enter(cpu, parse.window(), &mut part);
        at = parse_part(cpu, &part, at, literal_price, parse);
    }
}

/// A bit for each of the bytes from `at` on that is the same at `offset`, which is at most `at`.
#[inline(always)]
fn same<S: Steps>(cpu: S, window: Windows<SEEN>, at: usize, offset: usize) -> u32 {
    if let (Some(here), Some(source)) = (window.get(at), window.get(at.wrapping_sub(offset))) {
        return cpu.equal_halves(here, source);
    }
    rarely();
    let (Some(here), Some(source)) =
        (window.bytes().get(at..), window.bytes().get(at.wrapping_sub(offset)..))
    else {
        return 0;
    };
    cpu.equal_halves(&padded(here, 0), &padded(source, 0))
        & !u32::MAX.unbounded_shl(here.len().min(SEEN) as u32)
}

/// A match, packed so that the greatest saves the most bits, less two for each byte later that it starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked(i64);

impl Ranked {
    const NONE: Self = Self(i64::MIN);

    #[inline(always)]
    fn new(skip: usize, len: usize, offset: usize, offset_bits: u32) -> Self {
        let gain = 4 * len as i64 - 2 * skip as i64 - i64::from(offset_bits);
        Self(gain << 48 | (skip as i64) << 40 | (len as i64) << 32 | offset as i64)
    }

    /// The bytes that it skips, its length as far as it was seen, and its offset.
    #[inline(always)]
    fn parts(self) -> [usize; 3] {
        [(self.0 >> 40) as u8 as usize, (self.0 >> 32) as u8 as usize, self.0 as u32 as usize]
    }
}

/// Goes on from `at` through `part`, and returns where it has come to.
#[inline(always)]
fn parse_part<S: Steps>(
    cpu: S,
    part: &Part,
    mut at: usize,
    literal_price: usize,
    parse: &mut Parse,
) -> usize {
    let Part { places, offsets, hits } = part;
    let from = at;
    let bytes = parse.window();
    let mut repeat = parse.repeat();
    let window = Windows::<SEEN>::sized(bytes);
    while at < places.end {
        let index = (at - places.start) % PART;
        let repeated = same(cpu, window, at, repeat);
        let hits = (word_at(hits, index / 8) >> (index % 8)) as u32;
        let repeats = (1..SHORTEST_REPEAT).fold(repeated, |starts, next| starts & repeated >> next);
        let first = (hits | repeats).trailing_zeros() as usize;
        if first >= SEEN / 2 {
            at += SEEN / 2;
            continue;
        }
        let skip = repeats.trailing_zeros() as usize;
        let len = repeated.unbounded_shr(skip as u32).trailing_ones() as usize;
        let found = Ranked::new(skip, select(skip + len == SEEN, SEEN, len), repeat, 0);
        let mut best = select(skip <= first + REPEAT_LEEWAY, found, Ranked::NONE);
        for skip in [first, first + 1] {
            let offset = offsets[index + skip] as usize;
            let len = same(cpu, window, at + skip, offset).trailing_ones() as usize;
            let found = Ranked::new(skip, len, offset, (2 * offset + 1).ilog2());
            best = best.max(select((offset != 0) & (len >= KEY), found, Ranked::NONE));
        }
        let [skip, len, offset] = best.parts();
        let start = at + skip;
        let end =
            if len < SEEN { start + len } else { extend(cpu, Windows::new(bytes), start, offset) };
        if best == Ranked::NONE
            || !pays(start - parse.end(), end - start, offset, offset == repeat, literal_price)
        {
            at += first + 1;
            continue;
        }
        parse.push_grown(start, end, offset);
        at = end;
        repeat = offset;
    }
    at.min(places.end).max(parse.end()).max(from)
}
