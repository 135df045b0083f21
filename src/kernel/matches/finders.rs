//! The greedy and the lazy match finder.
//!
//! A finder mostly waits, for cache misses and for branches that it could not predict. So a tag in
//! each entry of a hash table tells a hit without a look at the source, one vector comparison
//! measures a match both ways, and another finds any match at the repeat offset in the next 32 bytes.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::sequence::{HASH_FACTOR, Parse, common_prefix, word_at};
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Step, Steps};

/// No table looks further back. One in so many of 2^32 entries has the wrong key and passes for a hit.
const MAX_REACH: usize = 1 << 24;

/// Further on than any window goes.
const NOWHERE: usize = 1 << 31;

/// A comparison starts this many bytes before the position that was looked up.
const BEHIND: usize = 24;

/// No match is shorter.
const MIN_LEN: usize = 4;

/// How much later than another match one at the repeat offset may start, and still be preferred.
const REPEAT_LEEWAY: usize = 2;

/// A way to find matches, and with which keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finder {
    /// Takes the first match that a table with a key of 7 bytes gives.
    Hasty,
    /// The same with a key of 6 bytes.
    Greedy,
    /// Takes the best of five, from tables with keys of 5 and 8 bytes.
    Lazy,
    /// The same with a key of 4 bytes, which pays where all offsets are short.
    LazyAndNear,
}

/// The hash tables of a finder, which last for a window.
#[derive(Default)]
pub(crate) struct Tables {
    entries: Vec<u32>,
    slot_bits: u32,
    reach: usize,
}

impl Tables {
    /// Starts on a window of `len` bytes, with `2^slot_bits` slots in each table.
    pub(crate) fn reset(&mut self, finder: Finder, slot_bits: u32, len: usize) {
        let count = if matches!(finder, Finder::Hasty | Finder::Greedy) { 1 } else { 2 };
        (self.slot_bits, self.reach) = (slot_bits, len.min(MAX_REACH));
        self.entries.clear();
        self.entries.resize(count << slot_bits, 0);
    }
}

impl Kernel {
    /// Adds the matches that are found from the places in `range`.
    pub(crate) fn find_matches(
        self,
        finder: Finder,
        tables: &mut Tables,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let (first, second) = tables.entries.split_at_mut(1 << tables.slot_bits);
        let (shift, reach) = (u64::BITS - tables.slot_bits, tables.reach);
        let (first, second) = (Table { slots: first, shift }, Table { slots: second, shift });
        match finder {
            Finder::Hasty => {
                dispatch!(self, cpu => greedy::<_, 7>(cpu, first, reach, range, parse))
            }
            Finder::Greedy => {
                dispatch!(self, cpu => greedy::<_, 6>(cpu, first, reach, range, parse))
            }
            Finder::Lazy => {
                dispatch!(self, cpu => lazy::<_, 5>(cpu, [first, second], reach, range, parse))
            }
            Finder::LazyAndNear => {
                dispatch!(self, cpu => lazy::<_, 4>(cpu, [first, second], reach, range, parse))
            }
        }
    }

    /// Where a match at `offset` that has come as far as `end` ends.
    pub(crate) fn extend_match(self, window: &[u8], end: usize, offset: usize) -> usize {
        dispatch!(self, cpu => extend(cpu, Windows::new(window), end, offset))
    }
}

/// For each hash of a key, the latest position plus a tag of further hash bits.
struct Table<'a> {
    slots: &'a mut [u32],
    shift: u32,
}

impl Table<'_> {
    /// Enters `at + skip`, where `bytes` are those at `at`. Returns how many bytes lie between it and
    /// where its key was last seen. For another key, the tags make that any number, mostly a huge one.
    #[inline(always)]
    fn swap<const KEY: usize>(&mut self, bytes: &Step, at: usize, skip: usize) -> usize {
        let hash = word_at(bytes, skip).wrapping_mul(HASH_FACTOR << (64 - 8 * KEY));
        let entry = ((hash >> 14) as u32).wrapping_add((at + skip) as u32);
        let old = std::mem::replace(&mut self.slots[(hash >> self.shift) as usize], entry);
        entry.wrapping_add(!old) as usize
    }
}

/// A match, as far as one comparison shows it.
#[derive(Clone, Copy)]
struct Match {
    start: usize,
    end: usize,
    offset: usize,
    /// Where the comparison ended.
    seen: usize,
}

impl Match {
    /// The match through `at` from a place with `gap` bytes between, or as near as can be compared.
    #[inline(always)]
    fn through<S: Steps>(cpu: S, window: Windows, at: usize, gap: usize) -> Self {
        let source = at - 1 - gap.min(at - 1 - BEHIND);
        let same =
            cpu.equal(cpu.load(window.at(at - BEHIND)), cpu.load(window.at(source - BEHIND)));
        let behind = (same << (STEP - BEHIND)).leading_ones() as usize;
        let ahead = (same >> BEHIND).trailing_ones() as usize;
        Self { start: at - behind, end: at + ahead, offset: at - source, seen: at + STEP - BEHIND }
    }

    /// The first match at `offset` that starts within half a step of `at`, where `bytes` are. If
    /// there is none, one that starts nowhere near.
    #[inline(always)]
    fn repeating<S: Steps>(
        cpu: S,
        window: Windows,
        bytes: &Step,
        at: usize,
        offset: usize,
    ) -> Self {
        let same = cpu.equal(cpu.load(bytes), cpu.load(window.at(at - offset)));
        let pairs = same & same >> 1;
        let skip = (pairs & pairs >> (MIN_LEN - 2)).trailing_zeros() as usize;
        let start = if skip < STEP / 2 { at + skip } else { NOWHERE };
        Self {
            start,
            end: start + same.wrapping_shr(skip as u32).trailing_ones() as usize,
            offset,
            seen: at + STEP,
        }
    }

    /// `first` or `second`, with no branch.
    #[inline(always)]
    fn either(is_first: bool, first: Self, second: Self) -> Self {
        Self {
            start: select(is_first, first.start, second.start),
            end: select(is_first, first.end, second.end),
            offset: select(is_first, first.offset, second.offset),
            seen: select(is_first, first.seen, second.seen),
        }
    }
}

/// Where a finder is.
struct Cursor {
    /// Where the search goes on: mostly where the last match ends.
    at: usize,
    last_start: usize,
    repeat: usize,
}

impl Cursor {
    /// With the places in `range` that have a step after them.
    #[inline(always)]
    fn new<'a>(range: Range<usize>, parse: &Parse<'a>) -> (Self, Windows<'a>) {
        let (window, at) = (parse.window(), range.start.max(parse.end()).max(BEHIND + 2));
        let places = Windows::new(&window[..window.len().min(range.end + STEP - 1)]);
        (Self { at, last_start: 0, repeat: parse.repeat() }, places)
    }

    /// Adds `found`, which was looked up at `at`, at its full length.
    #[inline(always)]
    fn take<S: Steps>(
        &mut self,
        cpu: S,
        window: Windows,
        found: Match,
        at: usize,
        parse: &mut Parse,
    ) {
        let Match { start, mut end, offset, seen } = found;
        if end == seen {
            end = extend(cpu, window, end, offset);
        }
        if end < start.max(self.at) + MIN_LEN {
            // The tags agreed by chance.
            self.at = at + 1;
            return;
        }
        if start < self.last_start + Parse::LEAST_REST || start + STEP == seen && start < self.at {
            parse.push_grown(start, end, offset);
        } else {
            parse.push(start.max(parse.end()), end, offset);
        }
        *self = Self { at: end, last_start: start.max(self.at), repeat: offset };
    }
}

/// Where a match that has come as far as `end` ends.
#[inline(always)]
fn extend<S: Steps>(cpu: S, window: Windows, mut end: usize, offset: usize) -> usize {
    while let Some(here) = window.get(end) {
        let same = cpu.equal(cpu.load(here), cpu.load(window.at(end - offset)));
        if same != u64::MAX {
            return end + same.trailing_ones() as usize;
        }
        end += STEP;
    }
    end + common_prefix(&window.bytes()[end..], &window.bytes()[end - offset..])
}

/// How many places to skip after `missed` bytes without a match. It starts again from none now and
/// then, so that text after a long stretch of noise is not skipped too.
#[inline(always)]
fn hurry<const PATIENCE: usize>(missed: usize) -> usize {
    missed / PATIENCE % 128
}

#[inline(always)]
fn greedy<S: Steps, const KEY: usize>(
    cpu: S,
    mut table: Table,
    reach: usize,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let (window, (mut cursor, places)) = (Windows::new(parse.window()), Cursor::new(range, parse));
    while let Some(bytes) = places.get(cursor.at) {
        let repeat = Match::repeating(cpu, window, bytes, cursor.at, cursor.repeat);
        let mut next = cursor.at;
        let (at, gap) = loop {
            let Some(bytes) = places.get(next) else { return };
            let (first, second) =
                (table.swap::<KEY>(bytes, next, 0), table.swap::<KEY>(bytes, next, 1));
            if (first.min(second) < reach) | (next + 1 + REPEAT_LEEWAY >= repeat.start) {
                break select(
                    first < reach,
                    (next, first),
                    (next + 1, select(second < reach, second, 0)),
                );
            }
            next += 2 + hurry::<64>(next - cursor.at);
        };
        let found = Match::either(
            at + REPEAT_LEEWAY >= repeat.start,
            repeat,
            Match::through(cpu, window, at, gap),
        );
        cursor.take(cpu, window, found, at, parse);
        if let Some(bytes) = window.get(cursor.at - 2) {
            table.swap::<KEY>(bytes, cursor.at - 2, 0);
        }
    }
}

#[inline(always)]
fn lazy<S: Steps, const KEY: usize>(
    cpu: S,
    [mut short, mut long]: [Table; 2],
    reach: usize,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let (window, (mut cursor, places)) = (Windows::new(parse.window()), Cursor::new(range, parse));
    while let Some(bytes) = places.get(cursor.at) {
        let repeat = Match::repeating(cpu, window, bytes, cursor.at, cursor.repeat);
        let mut at = cursor.at;
        let (bytes, first) = loop {
            let Some(bytes) = places.get(at) else { return };
            let gaps = [short.swap::<KEY>(bytes, at, 0), long.swap::<8>(bytes, at, 0)];
            if (gaps[0].min(gaps[1]) < reach) | (at >= repeat.start) {
                break (bytes, gaps);
            }
            at += 1 + hurry::<256>(at - cursor.at);
        };
        let gaps = [
            (0, first[0]),
            (0, first[1]),
            (1, short.swap::<KEY>(bytes, at, 1)),
            (1, long.swap::<8>(bytes, at, 1)),
            (2, long.swap::<8>(bytes, at, 2)),
        ];
        // About the bits that a match saves, less two for each byte later that it starts.
        let gain = |found: Match, offset_bits: u32| {
            let start = found.start.max(cursor.at);
            5 * (found.end as isize - start as isize) - offset_bits as isize - 2 * start as isize
        };
        let (mut best, mut most) =
            (repeat, select(repeat.start <= at + REPEAT_LEEWAY, gain(repeat, 0), isize::MIN));
        for (skip, gap) in gaps {
            let is_hit = gap < reach;
            let found = Match::through(cpu, window, at + skip, select(is_hit, gap, 0));
            let gain = select(is_hit, gain(found, (found.offset | 1).ilog2() + 2), isize::MIN);
            (best, most) = (Match::either(gain > most, found, best), most.max(gain));
        }
        cursor.take(cpu, window, best, at, parse);
        // Some places inside the match, and its last two.
        short.swap::<KEY>(bytes, at, 2);
        for skip in (3..7).take_while(|skip| at + skip + 2 < cursor.at) {
            short.swap::<KEY>(bytes, at, skip);
            long.swap::<8>(bytes, at, skip);
        }
        if let Some(bytes) = window.get(cursor.at - 2) {
            for skip in 0..2 {
                short.swap::<KEY>(bytes, cursor.at - 2, skip);
                long.swap::<8>(bytes, cursor.at - 2, skip);
            }
        }
    }
}
