//! Finding long matches anywhere in a window, whatever they hold, as zstd's `--long` does.
//!
//! An **anchor** is a place at which a hash of the next few bytes is rare, so two copies of a string have
//! the same ones. Only anchors go in the table, so it covers the whole window and the search is quick. A
//! hit is then grown both ways.
//!
//! In numbers and noise only a fifth of the bytes is searched, spaced so that some of a copy always lines up
//! with some of its source.

use std::ops::Range;

use super::Pending;
use crate::footprint::footprint;
use crate::kernel::{HASH_FACTOR, Kernel, STRIPE, extend_back, swap_entry, word_at};
use crate::model::matches::LongMatch;

/// A match of this many bytes saves more than the cuts around it cost, whatever it holds.
pub(super) const MIN_LONG_MATCH: usize = 8 * 1024;

/// The same in text with fields, whose columns have to start afresh after a cut.
pub(super) const MIN_LONG_MATCH_IN_FIELDS: usize = 48 * 1024;

/// Matches that lie closer together than one part in this many of their length count as one.
const GAP_SHARE: usize = 8;

/// So many places in 256 are anchors: where all bytes are searched, and where only some stripes are.
const SHARE: u8 = 1;
const SHARE_IN_STRIPES: u8 = 4;

/// The table has a slot for every so many bytes of the window.
const BYTES_PER_SLOT: usize = 256;

/// The bytes after an anchor that must be the same, and so the shortest match.
const KEY: usize = 64;

/// If the anchors of a round start with fewer different words than this, the data has few values, as a
/// mask has, and 64 bytes recur by chance. Such a round also gets anchors with this share and longer key.
const FEW_WORDS: u32 = 4;
const WIDE_SHARE: u8 = 3;
const WIDE_KEY: usize = 512;

/// The search goes in rounds of 31 stripes. Where only long matches matter, it takes just these six of
/// each. Any number below 31 is a difference of two of them, so at any offset, a searched stripe of a copy
/// lines up with a searched stripe of its source.
const STRIPES: usize = 31;
const SEARCHED_STRIPES: [usize; 6] = [0, 1, 3, 8, 12, 18];
const ROUND: usize = STRIPES * STRIPE;

/// How far the search runs ahead, so that a match is known before its start is dealt with.
const LEAD: usize = 4 * ROUND;

/// A match grows backwards over earlier ones for at most this many times its own length, which
/// keeps the work in proportion on very repetitive input.
const MOST_TAKEN_OVER: usize = 4;

/// How far past an edit a match is looked for again, and by how much its offset may have changed.
const EDIT_LENGTHS: [usize; 2] = [16, 256];
const MOST_SHIFT: usize = 64;

/// A multiple of the width of any element. A run of one element is left to the models.
const RUN_PERIOD: usize = 24;

/// The matches of one window, and the table that finds them.
#[derive(Default)]
pub(super) struct LongMatches {
    /// A position plus a tag, as in the finders.
    table: Vec<u32>,
    anchors: Vec<u32>,
    hashes: Vec<(usize, u64)>,
    /// A place and an offset.
    hits: Vec<[usize; 2]>,
    /// In order, and without those that are over.
    pub(super) found: Vec<LongMatch>,
    /// A multiple of `ROUND`.
    searched: usize,
    /// A hit after an edit, which lies too far ahead to be followed yet.
    waiting: Option<[usize; 2]>,
}

footprint!(LongMatches: table, anchors, hashes, hits, found);

impl LongMatches {
    /// Starts on a window of `len` bytes.
    pub(super) fn reset(&mut self, len: usize) {
        self.table.clear();
        self.table.resize((len / BYTES_PER_SLOT).next_power_of_two().max(2), 0);
        self.found.clear();
        self.searched = 0;
        self.waiting = None;
    }

    /// Finds the matches of `range`, which follows the last one: also short ones, if `is_thorough`.
    pub(super) fn search(
        &mut self,
        kernel: Kernel,
        pending: Pending,
        range: Range<usize>,
        is_thorough: bool,
    ) {
        let window = pending.window;
        self.found.retain(|known| known.range.end > range.start);
        let places = &window[..window.len().saturating_sub(KEY)];
        // What a short flush leaves of a round waits for the rest.
        let waits = pending.may_grow() && pending.bytes().len() < MIN_LONG_MATCH;
        let last = places.len().saturating_sub(if waits { ROUND } else { 0 });
        while self.searched < last.min(range.end + LEAD) {
            let start = self.searched;
            let stripes = SEARCHED_STRIPES.map(|stripe| start + stripe * STRIPE);
            if is_thorough {
                kernel.find_anchors(places, &[start], ROUND, SHARE, &mut self.anchors);
            } else {
                kernel.find_anchors(places, &stripes, STRIPE, SHARE_IN_STRIPES, &mut self.anchors);
            }
            self.hits.clear();
            self.look_up::<KEY>(window);
            if self.has_few_words(window) {
                let places = &window[..window.len().saturating_sub(WIDE_KEY)];
                kernel.find_wide_anchors(places, &stripes, WIDE_SHARE, &mut self.anchors);
                self.look_up::<WIDE_KEY>(window);
                self.hits.sort_unstable();
            }
            let end = self.grow_hits(kernel, window, range.start..range.end + LEAD);
            self.searched = (start + ROUND).max(end - end % ROUND);
        }
    }

    fn has_few_words(&self, window: &[u8]) -> bool {
        let bit = |&at: &u32| 1 << (word_at(window, at as usize).wrapping_mul(HASH_FACTOR) >> 58);
        self.anchors.iter().map(bit).fold(0, |all: u64, bit: u64| all | bit).count_ones()
            < FEW_WORDS
    }

    /// Enters the anchors, by the `LEN` bytes after them, and adds their hits. With no branch on what
    /// is loaded, the cache misses overlap.
    fn look_up<const LEN: usize>(&mut self, window: &[u8]) {
        let shift = u64::BITS - self.table.len().ilog2();
        let mut count = self.hits.len();
        let keys = self.anchors.iter().map(|&at| (at as usize, &window[at as usize..][..LEN]));
        self.hashes.clear();
        self.hashes.extend(keys.filter(|(_, key)| !is_run(key)).map(|(at, key)| (at, hash(key))));
        self.hits.resize(count + self.hashes.len(), [0; 2]);
        for &(at, hash) in &self.hashes {
            let gap = swap_entry(&mut self.table[(hash >> shift) as usize], (hash >> 8) as u32, at);
            self.hits[count] = [at, gap.wrapping_add(1)];
            count += usize::from(gap < at);
        }
        self.hits.truncate(count);
    }

    /// Adds the matches that the hits lie in, from the start of `range` on. Returns where the last
    /// one ends. Edits are followed only through `range`, which keeps the list short.
    fn grow_hits(&mut self, kernel: Kernel, window: &[u8], range: Range<usize>) -> usize {
        let start = range.start;
        let waited = self.waiting.take();
        let mut taken = self.found.last().map_or(start, |last| last.range.end);
        for &hit in waited.iter().chain(&self.hits) {
            let mut next = Some(hit).filter(|&[at, _]| at >= taken);
            while let Some([at, offset]) = next.take() {
                let end = kernel.extend_match(window, at, offset);
                if end < at + KEY {
                    break;
                }
                // It may take the place of shorter ones that were found inside it.
                let least = taken.saturating_sub(MOST_TAKEN_OVER * (end - at)).max(start);
                let start = extend_back(window, least, at, offset);
                while self.found.pop_if(|last| last.range.start >= start).is_some() {}
                let start = self.found.last().map_or(start, |last| last.range.end.max(start));
                self.found.push(LongMatch { range: start..end, offset });
                taken = end;
                if end - start >= MIN_LONG_MATCH || hit != [at, offset] || waited == Some(hit) {
                    next = after_edit(window, end, offset);
                    self.waiting = next.take_if(|_| end >= range.end + ROUND);
                }
            }
        }
        taken
    }

    /// The parts of `range` that are all but covered by matches, for `least` bytes or more.
    pub(super) fn covered_parts(
        &self,
        range: Range<usize>,
        least: usize,
    ) -> impl Iterator<Item = Range<usize>> {
        let are_close = |first: &LongMatch, second: &LongMatch| {
            GAP_SHARE.saturating_mul(second.range.start - first.range.end)
                <= first.range.len().min(second.range.len())
        };
        let runs = self.found.chunk_by(are_close);
        let runs = runs.map(|run| run[0].range.start..run[run.len() - 1].range.end);
        let long = runs.filter(move |run| run.len() >= least);
        long.map(move |run| run.start.max(range.start)..run.end.min(range.end))
            .filter(|run| !run.is_empty())
    }
}

/// A hit soon after `end`, at about `offset`. A long match mostly ends at an edit, and the part up to
/// the next edit may be too short to have an anchor.
fn after_edit(window: &[u8], end: usize, offset: usize) -> Option<[usize; 2]> {
    EDIT_LENGTHS.into_iter().find_map(|skip| {
        let at = end + skip;
        let key = window.get(end + skip..)?.first_chunk::<KEY>()?;
        let mut offsets = offset.saturating_sub(MOST_SHIFT).max(1)..=at.min(offset + MOST_SHIFT);
        let is_source = |offset: &usize| {
            word_at(window, at - offset) == word_at(key, 0)
                && window[at - offset..].starts_with(key)
        };
        Some([at, offsets.find(is_source).filter(|_| !is_run(key))?])
    })
}

fn hash(key: &[u8]) -> u64 {
    let mix =
        |hash: u64, word: &[u8; 8]| hash.rotate_left(23).wrapping_add(u64::from_le_bytes(*word));
    let hash = key.as_chunks().0.iter().fold(0, mix);
    (hash ^ hash >> 32).wrapping_mul(HASH_FACTOR)
}

fn is_run(key: &[u8]) -> bool {
    [RUN_PERIOD, 2 * RUN_PERIOD].iter().all(|&at| word_at(key, at) == word_at(key, 0))
}
