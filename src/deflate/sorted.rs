//! The places of a text, sorted by their hash. That lays each chain out in a row.
//!
//! Following a link waits for the last one, mostly on the second-level cache. The places of a row load all at once,
//! which makes a long search three times as fast.

use std::hint::select_unpredictable;
use std::iter::zip;

use super::hash::Hash;
use super::search::SLACK;
use super::symbols::{HISTORY, MAX_MATCH};

/// So many places are sorted at a time, with their history.
const SEGMENT: usize = 4 * HISTORY;

/// A slot is this times where its place is in the rows, plus its rank: how many places come before it in its row. No
/// chain is as long as the greatest rank.
const RANKS: u32 = 1 << 13;

#[derive(Default)]
pub(super) struct Sorted {
    rows: Vec<u32>,
    /// The first place of the segment, and the slot of each one.
    start: usize,
    slots: Vec<u32>,
    /// For each hash: how many places have it, and then where its row starts.
    buckets: Vec<u32>,
}

impl Sorted {
    /// Forgets all places.
    pub(super) fn clear(&mut self) {
        self.start = 0;
        self.slots.clear();
    }

    /// The `count` places before `at` with its hash, the nearest first. From the first that is out of reach on, they
    /// mean nothing. No call goes back further than a match is long, and `text` has slack.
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
        let slot = self.slots[at - self.start];
        let (end, rank) = ((slot / RANKS) as usize, (slot % RANKS) as usize);
        self.rows[end - rank.min(count)..end].iter().rev().copied()
    }

    #[inline(never)]
    fn sort(&mut self, hash: Hash, text: &[u8], start: usize) {
        let Self { rows, slots, buckets, .. } = self;
        let text = &text[start..];
        self.start = start;
        slots.resize(SEGMENT.min(text.len() - SLACK), 0);
        rows.resize(rows.len().max(slots.len()), 0);
        buckets.clear();
        buckets.resize(hash.values(), 0);
        let (rows, buckets) = (&mut rows[..], &mut buckets[..]);
        for_each_place(
            hash,
            text,
            slots,
            |hash| hash,
            |hash, rank| {
                let count = &mut buckets[hash as usize];
                *rank = std::mem::replace(count, *count + 1);
            },
        );
        let mut end = 0;
        if slots.len() < buckets.len() / 2 {
            // The first place of each row stands for it, so that a short text takes no pass over all the buckets.
            for_each_place(
                hash,
                text,
                slots,
                |hash| hash,
                |hash, rank| {
                    let bucket = &mut buckets[hash as usize];
                    let count = select_unpredictable(*rank == 0, *bucket, 0);
                    *bucket = select_unpredictable(*rank == 0, end, *bucket);
                    end += count;
                },
            );
        } else {
            buckets.iter_mut().for_each(|bucket| end += std::mem::replace(bucket, end));
        }
        let mut place = start as u32;
        for_each_place(
            hash,
            text,
            slots,
            |hash| buckets[hash as usize],
            |row, slot| {
                rows[(row + *slot) as usize] = place;
                *slot = (row + *slot) * RANKS + (*slot).min(RANKS - 1);
                place += 1;
            },
        );
    }
}

/// Calls `write` with what `read` gives for the hash of each place, and with its slot. Several are read at a time,
/// as a CPU may hold a read back until it knows where the writes before it go.
#[inline(always)]
fn for_each_place(
    hash: Hash,
    text: &[u8],
    slots: &mut [u32],
    read: impl Fn(u32) -> u32,
    mut write: impl FnMut(u32, &mut u32),
) {
    const CHUNK: usize = 512;
    let mut hashes = [0; CHUNK];
    for (nth, slots) in slots.chunks_mut(CHUNK).enumerate() {
        let hashes = &mut hashes[..slots.len()];
        hash.of_each(&text[nth * CHUNK..], hashes);
        let ((batches, rest), (outs, last)) = (hashes.as_chunks::<8>(), slots.as_chunks_mut::<8>());
        for (batch, out) in zip(batches, outs) {
            let (mut values, mut slots) = (*batch, *out);
            for value in &mut values {
                *value = read(*value);
            }
            for (&value, slot) in zip(&values, &mut slots) {
                write(value, slot);
            }
            *out = slots;
        }
        zip(rest, last).for_each(|(&hash, slot)| write(read(hash), slot));
    }
}
