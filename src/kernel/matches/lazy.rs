//! The lazy match finder, which takes the best of several matches that start close together.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::cursor::{BEHIND, Cursor, Match, REPEAT_LEEWAY, hurry};
use super::sequence::{Parse, extend_back};
use super::tables::{OpenTable, Table};
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::Steps;

/// The places that are looked up together, of which the first has a hit.
const LOOKED_UP: usize = 3;

/// About what a sequence takes besides the bits of its offset and of its count of literals.
const SEQUENCE_BITS: u64 = 7;

/// A shorter match at the repeat offset displaces no other. Among records of numbers, such a one is
/// there by chance, and does not make up for the literals before it.
const LEAST_LASTING: usize = 16;

/// How hard the lazy finder looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Depth {
    /// How often it asks for a match that goes on past the end of its best one.
    pub(crate) probes: u8,
    /// How many places at the start and at the end of a match enter the tables.
    pub(crate) entered: [u8; 2],
}

impl Kernel {
    /// Adds the matches that are found from the places in `range`. Two of the `tables` have keys of
    /// up to 8 bytes, and there may be a third with one of 9 to 16. A literal costs `literal_price`
    /// quarters of a bit.
    pub(crate) fn find_lazily(
        self,
        tables: &mut [Table],
        depth: Depth,
        literal_price: usize,
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let [short, long, rest @ ..] = tables else { unreachable!("there are two tables") };
        // Each case gets a loop of its own, which knows whether there is a third table.
        match rest {
            [] => dispatch!(self, cpu =>
                lazy(cpu, Tables::open(short, long, None), depth, literal_price, range, parse)),
            [wide, ..] => dispatch!(self, cpu =>
                lazy(cpu, Tables::open(short, long, Some(wide)), depth, literal_price, range, parse)),
        }
    }
}

struct Tables<'a> {
    short: OpenTable<'a, 1>,
    long: OpenTable<'a, 1>,
    wide: Option<OpenTable<'a, 2>>,
    reach: usize,
}

impl<'a> Tables<'a> {
    #[inline(always)]
    fn open(short: &'a mut Table, long: &'a mut Table, wide: Option<&'a mut Table>) -> Self {
        let reach = short.reach();
        Self { short: short.open(), long: long.open(), wide: wide.map(Table::open), reach }
    }

    #[inline(always)]
    fn enter(&mut self, window: Windows, places: Range<usize>) {
        for at in places {
            let Some(bytes) = window.get(at) else { break };
            self.short.swap(bytes, at, 0);
            self.long.swap(bytes, at, 0);
            self.wide.as_mut().map(|wide| wide.swap(bytes, at, 0));
        }
    }

    /// Asks the cache for the slots that a search from `at` starts with.
    #[inline(always)]
    fn fetch(&self, window: Windows, at: usize) {
        let Some(bytes) = window.get(at) else { return };
        (0..2).for_each(|skip| self.short.fetch(bytes, skip));
        (0..LOOKED_UP).for_each(|skip| self.long.fetch(bytes, skip));
        self.wide.as_ref().inspect(|wide| wide.fetch(bytes, 0));
    }

    /// A match that has the byte at `end`, by the longest key that ends there and starts after the
    /// places that were looked up. It is grown back as far as `least`.
    #[inline(always)]
    fn probe<S: Steps>(
        &self,
        cpu: S,
        window: Windows,
        least: usize,
        looked_up: usize,
        end: usize,
    ) -> Option<Match> {
        let wide = self.wide.as_ref().filter(|wide| end >= looked_up + wide.key);
        let at = (end + 1).checked_sub(wide.map_or(self.long.key, |wide| wide.key))?;
        let bytes = window.get(at).filter(|_| wide.is_some() || at >= looked_up + LOOKED_UP)?;
        let gap = wide.map_or_else(|| self.long.peek(bytes, at), |wide| wide.peek(bytes, at));
        if gap >= self.reach {
            return None;
        }
        let mut found = Match::through(cpu, window, at, gap);
        if found.start + BEHIND == at {
            found.start = extend_back(window.bytes(), least, found.start, found.offset);
        }
        Some(found)
    }
}

/// Whether a match after `run` literals takes fewer bits than its bytes would as literals.
#[inline(always)]
pub(super) fn pays(
    run: usize,
    len: usize,
    offset: usize,
    is_repeat: bool,
    literal_price: usize,
) -> bool {
    let bits = u64::from((offset as u64 * (run as u64 + 1)).ilog2()) + SEQUENCE_BITS;
    is_repeat | (len as u64 * literal_price as u64 >= 4 * bits)
}

/// The best of the matches from `least` on that have been weighed, within `reach`.
struct Best {
    found: Match,
    gain: i64,
    least: usize,
    reach: usize,
}

impl Best {
    /// Weighs the match through `at` whose source is `gap` away.
    #[inline(always)]
    fn weigh<S: Steps>(&mut self, cpu: S, window: Windows, at: usize, gap: usize) {
        let found = Match::through(cpu, window, at, select(gap < self.reach, gap, 0));
        let gain = select(gap < self.reach, found.gain(self.least, false), i64::MIN);
        self.found = Match::either(gain > self.gain, found, self.found);
        self.gain = self.gain.max(gain);
    }
}

#[inline(always)]
fn lazy<S: Steps>(
    cpu: S,
    mut tables: Tables,
    depth: Depth,
    literal_price: usize,
    range: Range<usize>,
    parse: &mut Parse,
) {
    let window = Windows::new(parse.window());
    let (mut cursor, places) = Cursor::new(range, parse);
    let [front, back] = depth.entered.map(usize::from);
    let reach = tables.reach;
    while let Some(bytes) = places.get(cursor.at) {
        let Tables { short, long, wide, .. } = &mut tables;
        let least = cursor.at;
        let repeat = Match::repeating(cpu, window, bytes, least, cursor.repeat);
        let mut at = least;
        let (bytes, first, widest) = loop {
            let Some(bytes) = places.get(at) else { return };
            let gaps = [short.swap(bytes, at, 0), long.swap(bytes, at, 0)];
            let widest = wide.as_mut().map(|wide| wide.swap(bytes, at, 0));
            if (gaps[0].min(gaps[1]) < reach) | (at >= repeat.start) {
                break (bytes, gaps, widest);
            }
            at += 1 + hurry::<256>(at - least);
        };
        let later = [short.swap(bytes, at, 1), long.swap(bytes, at, 1), long.swap(bytes, at, 2)];
        let is_near = repeat.start <= at + REPEAT_LEEWAY;
        let gain_of_repeat = select(is_near, repeat.gain(least, true), i64::MIN);
        let mut best = Best { found: repeat, gain: gain_of_repeat, least, reach };
        let gaps = [(0, first[0]), (0, first[1]), (1, later[0]), (1, later[1]), (2, later[2])];
        for (skip, gap) in gaps {
            best.weigh(cpu, window, at + skip, gap);
        }
        if let Some(gap) = widest {
            best.weigh(cpu, window, at, gap);
        }
        short.swap(bytes, at, 2);
        if let Some(wide) = wide {
            (1..LOOKED_UP).for_each(|skip| _ = wide.swap(bytes, at, skip));
        }

        let mut best = best.found;
        for _ in 0..depth.probes {
            best = best.extended(cpu, window);
            let most = best.gain(least, best.offset == cursor.repeat);
            // One that reaches back over the last match takes its place, and saves a sequence.
            match tables.probe(cpu, window, cursor.last_start, at, best.end) {
                Some(found) if found.start <= at + LOOKED_UP && found.gain(least, false) > most => {
                    best = found;
                }
                _ => break,
            }
        }
        // On a tie, the best of several matches is worth its offset.
        let is_longer = (repeat.end > best.end) & (repeat.end >= repeat.start + LEAST_LASTING);
        best = Match::either(repeat.outlasts(best, at) & is_longer, repeat, best);
        let start = best.start.max(parse.end());
        let len = best.end.saturating_sub(start);
        if !pays(start - parse.end(), len, best.offset, best.offset == cursor.repeat, literal_price)
        {
            cursor.at = at + LOOKED_UP - 1;
            continue;
        }
        cursor.take(cpu, window, best, at, parse);
        tables.fetch(window, cursor.at);
        let middle = cursor.at.min(at + front);
        tables.enter(window, at + LOOKED_UP..middle);
        tables.enter(window, middle.max(cursor.at - back)..cursor.at);
    }
}
