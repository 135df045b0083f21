//! The greedy and the lazy match finder.
//!
//! A finder mostly waits, for cache misses and for branches that it could not predict. So a tag in
//! each entry of a hash table tells a hit without a look at the source, one vector comparison
//! measures a match both ways, and another finds any match at the repeat offset in the next 32 bytes.

use std::hint::select_unpredictable as select;

use super::sequence::{HASH_FACTOR, Parse, common_prefix, word_at};
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Step, Steps};

/// An entry is a position, under a tag of further hash bits.
const POSITION_BITS: u32 = 22;

/// A comparison starts this many bytes before the position that was looked up.
const BEHIND: usize = 24;

/// No match is shorter.
const MIN_LEN: usize = 4;

/// How much later than another match one at the repeat offset may start, and still be preferred.
const REPEAT_LEEWAY: usize = 2;

/// A finder, with the sizes of its tables.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Finder {
    /// Takes the first match that a table of 64 KiB gives.
    Greedy,
    /// Takes the best of five, from two tables of 1 MiB.
    Lazy,
    /// The same with a shorter key, and tables that are quick to clear.
    LazyInSmallBlock,
}

impl Kernel {
    /// Parses a block, which has at most 4 MiB. `tables` is a work buffer.
    pub(crate) fn find_matches(self, finder: Finder, tables: &mut Vec<u32>, parse: &mut Parse) {
        match finder {
            Finder::Greedy => {
                let [table] = cleared(tables);
                dispatch!(self, cpu => greedy(cpu, Table::<7, { 1 << 14 }>(table), parse));
            }
            Finder::Lazy => {
                let [short, long] = cleared(tables);
                dispatch!(self, cpu => lazy(cpu, Table::<5, { 1 << 18 }>(short), Table(long), parse));
            }
            Finder::LazyInSmallBlock => {
                let [short, long] = cleared(tables);
                dispatch!(self, cpu => lazy(cpu, Table::<4, { 1 << 11 }>(short), Table(long), parse));
            }
        }
    }
}

/// `N` empty tables. No comparison can start before the block, even for a slot that stays empty.
fn cleared<const N: usize, const SLOTS: usize>(tables: &mut Vec<u32>) -> &mut [[u32; SLOTS]; N] {
    tables.clear();
    tables.resize(N * SLOTS, BEHIND as u32);
    tables.as_chunks_mut().0.first_chunk_mut().expect("that is their size")
}

/// The latest position of each hash of `KEY` bytes.
struct Table<'a, const KEY: usize, const SLOTS: usize>(&'a mut [u32; SLOTS]);

impl<const KEY: usize, const SLOTS: usize> Table<'_, KEY, SLOTS> {
    /// Enters `at + skip`, where `bytes` are those at `at`. Returns where its key was last seen, or
    /// else a number that is no less than it.
    #[inline(always)]
    fn swap(&mut self, bytes: &Step, at: usize, skip: usize) -> usize {
        let hash = word_at(bytes, skip).wrapping_mul(HASH_FACTOR << (64 - 8 * KEY));
        let tag = ((hash >> 32) as u32) << POSITION_BITS;
        let slot = &mut self.0[(hash >> (64 - SLOTS.ilog2())) as usize];
        (std::mem::replace(slot, tag | (at + skip) as u32) ^ tag) as usize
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
    /// The match through `at` that comes from `source`, which is before it.
    #[inline(always)]
    fn through<S: Steps>(cpu: S, block: Windows, at: usize, source: usize) -> Self {
        let same = cpu.equal(cpu.load(block.at(at - BEHIND)), cpu.load(block.at(source - BEHIND)));
        let behind = (same << (STEP - BEHIND)).leading_ones() as usize;
        let ahead = (same >> BEHIND).trailing_ones() as usize;
        Self { start: at - behind, end: at + ahead, offset: at - source, seen: at + STEP - BEHIND }
    }

    /// The first match at `offset` that starts within half a step of `at`, where `bytes` are. If
    /// there is none, one that starts nowhere near.
    #[inline(always)]
    fn repeating<S: Steps>(cpu: S, block: Windows, bytes: &Step, at: usize, offset: usize) -> Self {
        let same = cpu.equal(cpu.load(bytes), cpu.load(block.at(at - offset)));
        let pairs = same & same >> 1;
        let skip = (pairs & pairs >> (MIN_LEN - 2)).trailing_zeros() as usize;
        let start = if skip < STEP / 2 { at + skip } else { 1 << (POSITION_BITS + 1) };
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
    const FIRST: Self = Self { at: BEHIND + 2, last_start: 0, repeat: 1 };

    /// Adds `found`, which was looked up at `at`, at its full length.
    #[inline(always)]
    fn take<S: Steps>(
        &mut self,
        cpu: S,
        block: Windows,
        found: Match,
        at: usize,
        parse: &mut Parse,
    ) {
        let Match { start, mut end, offset, seen } = found;
        if end == seen {
            end = extend(cpu, block, end, offset);
        }
        if end < start.max(self.at) + MIN_LEN {
            // The tags agreed by chance.
            self.at = at + 1;
            return;
        }
        if start < self.last_start + Parse::LEAST_REST || start + STEP == seen && start < self.at {
            parse.push_grown(start, end, offset);
        } else {
            parse.push(start.max(parse.end), end, offset);
        }
        *self = Self { at: end, last_start: start.max(self.at), repeat: offset };
    }
}

/// Where a match that has come as far as `end` ends.
#[inline(always)]
fn extend<S: Steps>(cpu: S, block: Windows, mut end: usize, offset: usize) -> usize {
    while let Some(here) = block.get(end) {
        let same = cpu.equal(cpu.load(here), cpu.load(block.at(end - offset)));
        if same != u64::MAX {
            return end + same.trailing_ones() as usize;
        }
        end += STEP;
    }
    end + common_prefix(&block.bytes()[end..], &block.bytes()[end - offset..])
}

/// How many places to skip after `missed` bytes without a match. It starts again from none now and
/// then, so that text after a long stretch of noise is not skipped too.
#[inline(always)]
fn hurry<const PATIENCE: usize>(missed: usize) -> usize {
    missed / PATIENCE % 128
}

#[inline(always)]
fn greedy<S: Steps, const KEY: usize, const SLOTS: usize>(
    cpu: S,
    mut table: Table<KEY, SLOTS>,
    parse: &mut Parse,
) {
    let (block, mut cursor) = (Windows::new(parse.block()), Cursor::FIRST);
    while let Some(bytes) = block.get(cursor.at) {
        let repeat = Match::repeating(cpu, block, bytes, cursor.at, cursor.repeat);
        let mut next = cursor.at;
        let (at, source) = loop {
            let Some(bytes) = block.get(next) else { return };
            let (first, second) = (table.swap(bytes, next, 0), table.swap(bytes, next, 1));
            if (first.min(second) < next) | (next + 1 + REPEAT_LEEWAY >= repeat.start) {
                break select(first < next, (next, first), (next + 1, second.min(next)));
            }
            next += 2 + hurry::<64>(next - cursor.at);
        };
        let found = Match::either(
            at + REPEAT_LEEWAY >= repeat.start,
            repeat,
            Match::through(cpu, block, at, source),
        );
        cursor.take(cpu, block, found, at, parse);
        if let Some(bytes) = block.get(cursor.at - 2) {
            table.swap(bytes, cursor.at - 2, 0);
        }
    }
}

#[inline(always)]
fn lazy<S: Steps, const KEY: usize, const SLOTS: usize>(
    cpu: S,
    mut short: Table<KEY, SLOTS>,
    mut long: Table<8, SLOTS>,
    parse: &mut Parse,
) {
    let (block, mut cursor) = (Windows::new(parse.block()), Cursor::FIRST);
    while let Some(bytes) = block.get(cursor.at) {
        let repeat = Match::repeating(cpu, block, bytes, cursor.at, cursor.repeat);
        let mut at = cursor.at;
        let (bytes, first) = loop {
            let Some(bytes) = block.get(at) else { return };
            let sources = [short.swap(bytes, at, 0), long.swap(bytes, at, 0)];
            if (sources[0].min(sources[1]) < at) | (at >= repeat.start) {
                break (bytes, sources);
            }
            at += 1 + hurry::<256>(at - cursor.at);
        };
        let sources = [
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
        for (skip, source) in sources {
            let is_hit = source < at + skip;
            let found = Match::through(cpu, block, at + skip, select(is_hit, source, at));
            let gain = select(is_hit, gain(found, (found.offset | 1).ilog2() + 2), isize::MIN);
            (best, most) = (Match::either(gain > most, found, best), most.max(gain));
        }
        cursor.take(cpu, block, best, at, parse);
        // Some places inside the match, and its last two.
        short.swap(bytes, at, 2);
        for skip in (3..7).take_while(|skip| at + skip + 2 < cursor.at) {
            short.swap(bytes, at, skip);
            long.swap(bytes, at, skip);
        }
        if let Some(bytes) = block.get(cursor.at - 2) {
            for skip in 0..2 {
                short.swap(bytes, cursor.at - 2, skip);
                long.swap(bytes, cursor.at - 2, skip);
            }
        }
    }
}
