//! The places of a text, sorted by their hash. That lays each chain out in a row.
//!
//! Following a link waits for the last one, mostly on the second-level cache. The places of a row load all at once,
//! which makes a long search three times as fast.

use super::hash::Hash;
use super::symbols::{HISTORY, MAX_MATCH};

/// So many places are sorted at a time, with their history.
const SEGMENT: usize = 4 * HISTORY;

/// Stands before each row, and is out of any reach.
const NO_PLACE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Sorted {
    rows: Vec<u32>,
    /// The first place of the segment, and for each one where it is in `rows`.
    start: usize,
    slots: Vec<u32>,
    /// For each hash: how many places have it, and then where the next of them goes.
    buckets: Vec<u32>,
}

impl Sorted {
    /// Forgets all places.
    pub(super) fn clear(&mut self) {
        self.start = 0;
        self.slots.clear();
    }

    /// The `count` places before `at` with its hash, the nearest first. From the first that is out of reach on, they
    /// mean nothing. No call goes back further than a match is long, and `text` has eight bytes after its last place.
    #[inline(always)]
    pub(super) fn before(
        &mut self,
        hash: Hash,
        text: &[u8],
        at: usize,
        count: usize,
    ) -> impl Iterator<Item = u32> {
        if at - self.start >= self.slots.len() {
            self.sort(hash, text, at.saturating_sub(HISTORY + MAX_MATCH));
        }
        let slot = self.slots[at - self.start] as usize;
        self.rows[slot.saturating_sub(count)..slot].iter().rev().copied()
    }

    #[inline(never)]
    fn sort(&mut self, hash: Hash, text: &[u8], start: usize) {
        let Self { rows, slots, buckets, .. } = self;
        self.start = start;
        slots.resize(SEGMENT.min(text.len() - 8 - start), 0);
        rows.resize(rows.len().max(slots.len() + hash.values().min(slots.len()) + 1), 0);
        buckets.clear();
        buckets.resize(hash.values(), 0);
        let (rows, buckets) = (&mut rows[..], &mut buckets[..]);
        hash.of_each(&text[start..], slots);
        slots.iter().for_each(|&hash| buckets[hash as usize] += 1);
        let mut end = 0;
        for bucket in &mut *buckets {
            rows[end as usize] = NO_PLACE;
            let count = std::mem::replace(bucket, end + 1);
            end += count + u32::from(count > 0);
        }
        for (place, slot) in (start as u32..).zip(slots) {
            let next = &mut buckets[*slot as usize];
            *slot = std::mem::replace(next, *next + 1);
            rows[*slot as usize] = place;
        }
    }
}
