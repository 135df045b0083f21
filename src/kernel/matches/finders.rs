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
use crate::kernel::steps::{STEP, Step, Steps, rarely};

/// No table looks further back. An entry with another key passes for a hit once in `2^32 / REACH` times.
const REACH: usize = 1 << 23;

/// Further on than any window goes.
const NOWHERE: usize = 1 << 31;

/// A comparison starts this many bytes before the position that was looked up.
const BEHIND: usize = 24;

/// No match is shorter.
const MIN_LEN: usize = 4;

/// How much later than another match one at the repeat offset may start, and still be preferred.
const REPEAT_LEEWAY: usize = 2;

/// A finder, with the sizes of its tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finder {
    /// Takes the first match that a table of 64 KiB gives.
    Hasty,
    /// Takes the longer of the first two, from a table of 256 KiB.
    Greedy,
    /// The same with a key of 6 bytes and not 7: a tenth slower, and up to 3% smaller.
    GreedyWithShortKey,
    /// Takes the best of five, from two tables of 1 MiB.
    Lazy,
    /// The same with a shorter key, and tables that are quick to clear.
    LazyInSmallWindow,
}

const HASTY_SLOTS: usize = 1 << 14;
const GREEDY_SLOTS: usize = 1 << 16;
const LAZY_SLOTS: usize = 1 << 18;
const SMALL_SLOTS: usize = 1 << 11;

impl Finder {
    /// How many entries its tables have together. They start a window as zeros.
    pub(crate) fn entries(self) -> usize {
        match self {
            Self::Hasty => HASTY_SLOTS,
            Self::Greedy | Self::GreedyWithShortKey => GREEDY_SLOTS,
            Self::Lazy => 2 * LAZY_SLOTS,
            Self::LazyInSmallWindow => 2 * SMALL_SLOTS,
        }
    }
}

fn tables<const N: usize, const SLOTS: usize>(entries: &mut [u32]) -> &mut [[u32; SLOTS]; N] {
    entries.as_chunks_mut().0.first_chunk_mut().expect("that is their size")
}

impl Kernel {
    /// Adds the matches that are found from the places in `range`.
    pub(crate) fn find_matches(
        self,
        finder: Finder,
        entries: &mut [u32],
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        match finder {
            Finder::Hasty => {
                let [table] = tables(entries);
                dispatch!(self, cpu => greedy::<_, 7, HASTY_SLOTS, false>(cpu, Table(table), range, parse));
            }
            Finder::Greedy => {
                let [table] = tables(entries);
                dispatch!(self, cpu => greedy::<_, 7, GREEDY_SLOTS, true>(cpu, Table(table), range, parse));
            }
            Finder::GreedyWithShortKey => {
                let [table] = tables(entries);
                dispatch!(self, cpu => greedy::<_, 6, GREEDY_SLOTS, true>(cpu, Table(table), range, parse));
            }
            Finder::Lazy => {
                let [short, long] = tables(entries);
                dispatch!(self, cpu => lazy::<_, 5, LAZY_SLOTS>(cpu, Table(short), Table(long), range, parse));
            }
            Finder::LazyInSmallWindow => {
                let [short, long] = tables(entries);
                dispatch!(self, cpu => lazy::<_, 4, SMALL_SLOTS>(cpu, Table(short), Table(long), range, parse));
            }
        }
    }

    /// Tells the `entries` of [`Finder::Greedy`] of one in `stride` of the places in `range`.
    pub(crate) fn enter_places(
        self,
        entries: &mut [u32],
        window: &[u8],
        range: Range<usize>,
        stride: usize,
    ) {
        let ([table], window) = (tables(entries), Windows::new(window));
        let (mut table, mut at) = (Table::<7, GREEDY_SLOTS>(table), range.start);
        while at < range.end
            && let Some(bytes) = window.get(at)
        {
            table.swap(bytes, at, 0);
            at += stride;
        }
    }

    /// Where a match at `offset` that has come as far as `end` ends.
    pub(crate) fn extend_match(self, window: &[u8], end: usize, offset: usize) -> usize {
        dispatch!(self, cpu => extend(cpu, Windows::new(window), end, offset))
    }
}

/// For each hash of a key, the latest position plus a tag of further hash bits.
struct Table<'a, const KEY: usize, const SLOTS: usize>(&'a mut [u32; SLOTS]);

impl<const KEY: usize, const SLOTS: usize> Table<'_, KEY, SLOTS> {
    /// Enters `at + skip`, where `bytes` are those at `at`. Returns how many bytes lie between it and
    /// where its key was last seen. For another key, the tags make that any number, mostly a huge one.
    #[inline(always)]
    fn swap(&mut self, bytes: &Step, at: usize, skip: usize) -> usize {
        let hash = word_at(bytes, skip).wrapping_mul(HASH_FACTOR << (64 - 8 * KEY));
        let entry = ((hash >> 14) as u32).wrapping_add((at + skip) as u32);
        let old = std::mem::replace(&mut self.0[(hash >> (64 - SLOTS.ilog2())) as usize], entry);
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
    /// The match through `at` from a place with `gap` bytes between, which may be any number.
    #[inline(always)]
    fn through<S: Steps>(cpu: S, window: Windows, at: usize, gap: usize) -> Self {
        let Some(earlier) = window.get((at - BEHIND - 1).wrapping_sub(gap)) else {
            return Self::nothing(at);
        };
        let same = cpu.equal(cpu.load(window.at(at - BEHIND)), cpu.load(earlier));
        let behind = (same << (STEP - BEHIND)).leading_ones() as usize;
        let ahead = (same >> BEHIND).trailing_ones() as usize;
        Self { start: at - behind, end: at + ahead, offset: gap + 1, seen: at + STEP - BEHIND }
    }

    #[inline(always)]
    fn nothing(at: usize) -> Self {
        rarely();
        Self { start: at, end: at, offset: 1, seen: NOWHERE }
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
fn greedy<S: Steps, const KEY: usize, const SLOTS: usize, const LOOKS_ON: bool>(
    cpu: S,
    mut table: Table<KEY, SLOTS>,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let (window, (mut cursor, places)) = (Windows::new(parse.window()), Cursor::new(range, parse));
    while let Some(bytes) = places.get(cursor.at) {
        let repeat = Match::repeating(cpu, window, bytes, cursor.at, cursor.repeat);
        let mut next = cursor.at;
        let (bytes, first, second) = loop {
            let Some(bytes) = places.get(next) else { return };
            let (first, second) = (table.swap(bytes, next, 0), table.swap(bytes, next, 1));
            if (first.min(second) < REACH) | (next + 1 + REPEAT_LEEWAY >= repeat.start) {
                break (bytes, first, second);
            }
            next += 2 + hurry::<64>(next - cursor.at);
        };
        let (at, gap) = select(first < REACH, (next, first), (next + 1, second));
        let mut found = Match::through(cpu, window, at, select(gap < REACH, gap, 0));
        if LOOKS_ON {
            // This is nearly free, as the first source is still on its way from the cache.
            let third = table.swap(bytes, next, 2);
            table.swap(bytes, next, 3);
            let (later, gap) = select(third < REACH, (next + 2, third), (next + 1, second));
            let other = Match::through(cpu, window, later, select(gap < REACH, gap, 0));
            let len = |found: Match| found.end as isize - found.start.max(cursor.at) as isize;
            found = Match::either((gap < REACH) & (len(other) > len(found)), other, found);
        }
        let found = Match::either(at + REPEAT_LEEWAY >= repeat.start, repeat, found);
        cursor.take(cpu, window, found, at, parse);
        if let Some(bytes) = window.get(cursor.at - 2) {
            table.swap(bytes, cursor.at - 2, 0);
            if LOOKS_ON {
                table.swap(bytes, cursor.at - 2, 1);
            }
        }
    }
}

#[inline(always)]
fn lazy<S: Steps, const KEY: usize, const SLOTS: usize>(
    cpu: S,
    mut short: Table<KEY, SLOTS>,
    mut long: Table<8, SLOTS>,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let (window, (mut cursor, places)) = (Windows::new(parse.window()), Cursor::new(range, parse));
    while let Some(bytes) = places.get(cursor.at) {
        let repeat = Match::repeating(cpu, window, bytes, cursor.at, cursor.repeat);
        let mut at = cursor.at;
        let (bytes, first) = loop {
            let Some(bytes) = places.get(at) else { return };
            let gaps = [short.swap(bytes, at, 0), long.swap(bytes, at, 0)];
            if (gaps[0].min(gaps[1]) < REACH) | (at >= repeat.start) {
                break (bytes, gaps);
            }
            at += 1 + hurry::<256>(at - cursor.at);
        };
        let gaps = [
            (0, first[0]),
            (0, first[1]),
            (1, short.swap(bytes, at, 1)),
            (1, long.swap(bytes, at, 1)),
            (2, long.swap(bytes, at, 2)),
        ];
        // About the bits that a match saves, less two for each byte later that it starts.
        let gain = |found: Match, offset_bits: u32| {
            let start = found.start.max(cursor.at);
            5 * (found.end as isize - start as isize) - offset_bits as isize - 2 * start as isize
        };
        let (mut best, mut most) =
            (repeat, select(repeat.start <= at + REPEAT_LEEWAY, gain(repeat, 0), isize::MIN));
        for (skip, gap) in gaps {
            let is_hit = gap < REACH;
            let found = Match::through(cpu, window, at + skip, select(is_hit, gap, 0));
            let gain = select(is_hit, gain(found, (found.offset | 1).ilog2() + 2), isize::MIN);
            (best, most) = (Match::either(gain > most, found, best), most.max(gain));
        }
        cursor.take(cpu, window, best, at, parse);
        // Some places inside the match, and its last two.
        short.swap(bytes, at, 2);
        for skip in (3..7).take_while(|skip| at + skip + 2 < cursor.at) {
            short.swap(bytes, at, skip);
            long.swap(bytes, at, skip);
        }
        if let Some(bytes) = window.get(cursor.at - 2) {
            for skip in 0..2 {
                short.swap(bytes, cursor.at - 2, skip);
                long.swap(bytes, cursor.at - 2, skip);
            }
        }
    }
}
