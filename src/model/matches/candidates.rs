//! For every position, the nearest earlier place that starts with the same few bytes.
//!
//! There is a table for each of several key lengths. So the short keys give the cheapest offsets,
//! and the long ones the longest matches, with no chain to follow and the same work on any input.

use std::ops::Range;

use crate::kernel::{HASH_FACTOR, word_at};

/// No offset is longer, so that a length fits in the same word.
const MAX_REACH: usize = 1 << 24;

/// The lengths of the keys.
pub(super) const KEYS: [usize; 5] = [4, 6, 9, 16, 32];

const MAX_SLOT_BITS: u32 = 19;

#[derive(Default)]
pub(super) struct Candidates {
    slot_bits: u32,
    reach: u32,
    /// An entry is a position, plus a tag of further hash bits that spares most false matches.
    tables: Vec<u32>,
    hashes: Vec<u32>,
    offsets: Vec<[u32; KEYS.len()]>,
}

impl Candidates {
    /// Starts on a window of `len` bytes.
    pub(super) fn reset(&mut self, len: usize) {
        self.slot_bits = MAX_SLOT_BITS.min(len.max(256).ilog2() + 1);
        self.reach = len.min(MAX_REACH) as u32;
        self.tables.clear();
        self.tables.resize(KEYS.len() << self.slot_bits, 0);
    }

    /// Looks up the positions of `range`, which comes after all earlier ones.
    pub(super) fn look_up(&mut self, window: &[u8], range: Range<usize>) {
        self.offsets.clear();
        self.offsets.resize(range.len(), [0; KEYS.len()]);
        for (index, (key, table)) in
            KEYS.into_iter().zip(self.tables.chunks_mut(1 << self.slot_bits)).enumerate()
        {
            hash_each(
                &window[range.start..window.len().min(range.end + key.max(8) - 1)],
                key,
                &mut self.hashes,
            );
            // With the hashes at hand, this loop is short, and many of its cache misses overlap.
            for ((at, &hash), offsets) in
                (range.start as u32..).zip(&self.hashes).zip(&mut self.offsets)
            {
                let entry = (hash << self.slot_bits).wrapping_add(at);
                let distance = entry.wrapping_sub(std::mem::replace(
                    &mut table[(hash >> (32 - self.slot_bits)) as usize],
                    entry,
                ));
                offsets[index] =
                    std::hint::select_unpredictable(distance < self.reach, distance, 0);
            }
        }
    }

    /// For each position of the last range, the offset for each key, or 0 if there is none.
    pub(super) fn offsets(&self) -> &[[u32; KEYS.len()]] {
        &self.offsets
    }
}

/// Replaces `hashes` with that of `key` bytes at each position that has so many, and at least eight.
fn hash_each(bytes: &[u8], key: usize, hashes: &mut Vec<u32>) {
    let top = |hash: u64| (hash >> 32) as u32;
    let mix = |hash: u64, word: &[u8; 8]| {
        (hash.rotate_left(29) ^ u64::from_le_bytes(*word)).wrapping_mul(HASH_FACTOR)
    };
    hashes.clear();
    match key {
        ..=8 => hashes.extend(
            bytes
                .windows(8)
                .map(|window| top(word_at(window, 0).wrapping_mul(HASH_FACTOR << (64 - 8 * key)))),
        ),
        _ => hashes.extend(bytes.windows(key).map(|window| {
            let front = window[..key - 1].as_chunks().0.iter().fold(0, mix);
            top(mix(front, window.last_chunk().expect("the key is long")))
        })),
    }
}
