//! The greedy match finder, which takes the first match that one table gives, or the better of two.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::cursor::{Cursor, Match, REPEAT_LEEWAY, hurry};
use super::sequence::{HASH_FACTOR, Parse, common_prefix, word_at};
use super::tables::{Key, Table, swap_entry};
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Steps};

/// No table looks further back. An entry with another key passes for a hit once in `2^32 / REACH` times.
const REACH: usize = 1 << 23;

const HASTY_BITS: u8 = 14;
const SMALL_BITS: u8 = 13;
const SMALL_SLOTS: usize = 1 << SMALL_BITS;
/// The time goes on cache misses. A table twice as large gains 1% in size for a tenth of the speed.
const USUAL_BITS: u8 = 16;
const USUAL_SLOTS: usize = 1 << USUAL_BITS;

/// The kinds of greedy finder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Greedy {
    /// Takes the first match that a table of 64 KiB gives.
    Hasty,
    /// Takes the better of the first two, from a table of 256 KiB.
    Usual,
    /// The same with a key of 5 bytes and not 6, which is a tenth slower.
    WithShortKey,
    /// The same with a key of 7 bytes.
    WithLongKey,
    /// The same with a key of 5 bytes and a table of 32 KiB, for a window that is no longer.
    Small,
}

impl Greedy {
    /// Its one table, which must have all these slots.
    pub(crate) fn key(self) -> &'static [Key; 1] {
        match self {
            Self::Hasty => &[Key(7, HASTY_BITS)],
            Self::Usual => &[Key(6, USUAL_BITS)],
            Self::WithShortKey => &[Key(5, USUAL_BITS)],
            Self::Small => &[Key(5, SMALL_BITS)],
            Self::WithLongKey => &[Key(7, USUAL_BITS)],
        }
    }
}

impl Kernel {
    /// Adds the matches that are found from the places in `range`.
    pub(crate) fn find_greedily(
        self,
        table: &mut Table,
        kind: Greedy,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        match kind {
            Greedy::Hasty => self.greedy::<7, { 1 << HASTY_BITS }, false>(table, range, parse),
            Greedy::Usual => self.greedy::<6, USUAL_SLOTS, true>(table, range, parse),
            Greedy::WithShortKey => self.greedy::<5, USUAL_SLOTS, true>(table, range, parse),
            Greedy::Small => {
                self.greedy::<5, SMALL_SLOTS, true>(table, range.clone(), parse);
                find_in_last_step(Slots::<5, SMALL_SLOTS>::of(table), range, parse);
            }
            Greedy::WithLongKey => self.greedy::<7, USUAL_SLOTS, true>(table, range, parse),
        }
    }

    fn greedy<const KEY: usize, const SLOTS: usize, const LOOKS_ON: bool>(
        self,
        table: &mut Table,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let slots = Slots::<KEY, SLOTS>::of(table);
        dispatch!(self, cpu => greedy::<_, KEY, SLOTS, LOOKS_ON>(cpu, slots, range, parse));
    }

    /// Tells the `table` of [`Greedy::Usual`] of one in `stride` of the places in `range`.
    pub(crate) fn enter_places(
        self,
        table: &mut Table,
        window: &[u8],
        range: Range<usize>,
        stride: usize,
    ) {
        let mut slots = Slots::<6, USUAL_SLOTS>::of(table);
        let window = Windows::new(window);
        let mut at = range.start;
        while at < range.end
            && let Some(bytes) = window.get(at)
        {
            slots.swap(bytes, at, 0);
            at += stride;
        }
    }
}

/// A table whose shape the compiler knows, which spares the loop three registers.
struct Slots<'a, const KEY: usize, const SLOTS: usize>(&'a mut [u32; SLOTS]);

impl<'a, const KEY: usize, const SLOTS: usize> Slots<'a, KEY, SLOTS> {
    #[inline(always)]
    fn of(table: &'a mut Table) -> Self {
        Self(table.slots.first_chunk_mut().expect("that is its size"))
    }

    /// As [`OpenTable::swap`](super::tables::OpenTable::swap).
    #[inline(always)]
    fn swap(&mut self, bytes: &[u8], at: usize, skip: usize) -> usize {
        let hash = word_at(bytes, skip).wrapping_mul(HASH_FACTOR << (64 - 8 * KEY));
        swap_entry(
            &mut self.0[(hash >> (64 - SLOTS.ilog2())) as usize],
            (hash >> 14) as u32,
            at + skip,
        )
    }
}

#[inline(always)]
fn greedy<S: Steps, const KEY: usize, const SLOTS: usize, const LOOKS_ON: bool>(
    cpu: S,
    mut table: Slots<KEY, SLOTS>,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let window = Windows::new(parse.window());
    let (mut cursor, places) = Cursor::new(range, parse);
    while let Some(bytes) = places.get(cursor.at) {
        let repeat = Match::repeating(cpu, window, bytes, cursor.at, cursor.repeat);
        let mut next = cursor.at;
        let (bytes, first, second) = loop {
            let Some(bytes) = places.get(next) else { return };
            let first = table.swap(bytes, next, 0);
            let second = table.swap(bytes, next, 1);
            if (first.min(second) < REACH) | (next + 1 + REPEAT_LEEWAY >= repeat.start) {
                break (bytes, first, second);
            }
            next += 2 + hurry::<64>(next - cursor.at);
        };
        let (at, gap) = select(first < REACH, (next, first), (next + 1, second));
        let mut found = Match::through(cpu, window, at, select(gap < REACH, gap, 0));
        let is_repeat = if LOOKS_ON {
            let is_hit = gap < REACH;
            // This is nearly free, as the first source is still on its way from the cache.
            let third = table.swap(bytes, next, 2);
            table.swap(bytes, next, 3);
            let (later, gap) = select(third < REACH, (next + 2, third), (next + 1, second));
            let other = Match::through(cpu, window, later, select(gap < REACH, gap, 0));
            let is_better = other.gain(cursor.at, false) > found.gain(cursor.at, false);
            found = Match::either((gap < REACH) & is_better, other, found);
            !is_hit | (repeat.start <= at) | repeat.outlasts(found, at)
        } else {
            repeat.start <= at + REPEAT_LEEWAY
        };
        let found = Match::either(is_repeat, repeat, found);
        cursor.take(cpu, window, found, at, parse);
        if let Some(bytes) = window.get(cursor.at - 2) {
            table.swap(bytes, cursor.at - 2, 0);
            if LOOKS_ON {
                table.swap(bytes, cursor.at - 2, 1);
            }
        }
    }
}

/// Looks at the last places of a window, which have no room for a vector. In a message, they count.
fn find_in_last_step<const KEY: usize, const SLOTS: usize>(
    mut table: Slots<KEY, SLOTS>,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let window = parse.window();
    let mut at = range.start.max(parse.end()).max(window.len().saturating_sub(STEP));
    while let Some(bytes) = window[at..].first_chunk::<8>().filter(|_| at < range.end) {
        let offsets = [parse.repeat(), table.swap(bytes, at, 0).wrapping_add(1)];
        let len_at = |offset: usize| common_prefix(&window[at..], &window[at - offset..]);
        let matches = offsets.into_iter().filter(|offset| (1..=at).contains(offset));
        match matches.map(|offset| (len_at(offset), offset)).find(|&(len, _)| len >= KEY) {
            Some((len, offset)) => {
                parse.push_grown(at, at + len, offset);
                at += len;
            }
            None => at += 1,
        }
    }
}
