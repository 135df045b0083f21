//! The hash tables of the match finders, which tell where the bytes at a place were last seen.
//!
//! There is a table for each of several key lengths. So the short keys give the cheapest offsets,
//! and the long ones the longest matches, with no chain to follow and the same work on any input.
//! An entry is a place plus a tag of further hash bits, which tells a hit without a look at the source.

use std::ops::Range;

use super::sequence::{HASH_FACTOR, word_at};
use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::kernel::memory::fetch_at;
use crate::kernel::steps::{STEP, Step, padded};

/// No table looks further back. An entry with another key then passes for a hit once in 128 times.
const MAX_REACH: usize = 1 << 25;

/// No key is longer.
const MAX_KEY: usize = 32;

/// The shape of a table: how many bytes its key has, and the base-2 logarithm of its slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(pub(crate) u8, pub(crate) u8);

impl Key {
    /// How many slots its table has for a window of `len` bytes.
    pub(crate) fn slots(self, len: usize) -> usize {
        (2 * len.min(1 << self.1)).next_power_of_two().clamp(STEP, 1 << self.1)
    }
}

/// Puts the place `at` in `slot`. Returns its **gap**: how many bytes lie between it and the place that
/// was there. If that had another `tag`, this is mostly a huge number.
#[inline(always)]
pub(crate) fn swap_entry(slot: &mut u32, tag: u32, at: usize) -> usize {
    let entry = tag.wrapping_add(at as u32);
    entry.wrapping_add(!std::mem::replace(slot, entry)) as usize
}

/// For each hash of a key, the latest place.
#[derive(Default)]
pub(crate) struct Table {
    key: usize,
    reach: usize,
    pub(super) slots: Vec<u32>,
}

footprint!(Table: slots);

impl Table {
    /// Starts on a window of `len` bytes.
    pub(crate) fn reset(&mut self, key: Key, len: usize) {
        self.key = key.0.into();
        self.reach = len.min(MAX_REACH);
        self.slots.clear();
        if self.slots.capacity() < key.slots(len) {
            // New zeros take no memory until they are used, as most never are in a short flushed file.
            self.slots = vec![0; key.slots(len)];
        }
        self.slots.resize(key.slots(len), 0);
    }

    pub(super) fn key(&self) -> usize {
        self.key
    }

    /// No gap of a hit is as long.
    pub(super) fn reach(&self) -> usize {
        self.reach
    }

    /// For a key that lies in so many words.
    #[inline(always)]
    pub(super) fn open<const WORDS: usize>(&mut self) -> OpenTable<'_, WORDS> {
        debug_assert_eq!(self.key.div_ceil(8), WORDS);
        OpenTable {
            key: self.key.clamp(8 * WORDS - 7, 8 * WORDS),
            shift: u64::BITS - self.slots.len().ilog2(),
            slots: &mut self.slots,
        }
    }
}

/// A table inside a loop.
pub(super) struct OpenTable<'a, const WORDS: usize> {
    pub(super) key: usize,
    shift: u32,
    slots: &'a mut [u32],
}

impl<const WORDS: usize> OpenTable<'_, WORDS> {
    /// The slot and the tag of the key at `skip`.
    #[inline(always)]
    fn hash(&self, bytes: &[u8], skip: usize) -> (usize, u32) {
        let front = (0..WORDS - 1).fold(0, |hash: u64, word| {
            (hash ^ word_at(bytes, skip + 8 * word)).wrapping_mul(HASH_FACTOR).rotate_left(32)
        });
        let last =
            word_at(bytes, skip + 8 * (WORDS - 1)) & u64::MAX >> (8 * (8 * WORDS - self.key));
        let hash = (front ^ last).wrapping_mul(HASH_FACTOR);
        ((hash >> self.shift) as usize, (hash >> 9) as u32)
    }

    /// Enters `at + skip`, where `bytes` are those at `at`, and returns its gap.
    #[inline(always)]
    pub(super) fn swap(&mut self, bytes: &Step, at: usize, skip: usize) -> usize {
        let (slot, tag) = self.hash(bytes, skip);
        swap_entry(&mut self.slots[slot], tag, at + skip)
    }

    /// The gap of `at`, which is not entered.
    #[inline(always)]
    pub(super) fn peek(&self, bytes: &Step, at: usize) -> usize {
        let (slot, tag) = self.hash(bytes, 0);
        let mut copy = self.slots[slot];
        swap_entry(&mut copy, tag, at)
    }

    /// Asks the cache for the slot of the key at `skip`.
    #[inline(always)]
    pub(super) fn fetch(&self, bytes: &Step, skip: usize) {
        fetch_at(self.slots, self.hash(bytes, skip).0);
    }

    /// No branch depends on what is loaded, so the cache misses of a step overlap.
    #[inline(always)]
    fn enter_all(self, window: &[u8], first: usize, reach: u32, offsets: &mut [[u32; STEP]]) {
        for (start, offsets) in (first..).step_by(STEP).zip(offsets) {
            let bytes: [u8; STEP + MAX_KEY] = padded(window, start);
            let mut slots = [0u32; STEP];
            let mut entries = [0u32; STEP];
            for at in 0..STEP {
                let (slot, tag) = self.hash(&bytes, at);
                slots[at] = slot as u32;
                entries[at] = tag;
                fetch_at(self.slots, slot);
            }
            for (at, entry) in entries.iter_mut().enumerate() {
                *entry = entry.wrapping_add((start + at) as u32);
            }
            for at in 0..STEP {
                offsets[at] = std::mem::replace(&mut self.slots[slots[at] as usize], entries[at]);
            }
            for (offset, entry) in offsets.iter_mut().zip(entries) {
                let distance = entry.wrapping_sub(*offset);
                *offset = if distance <= reach { distance } else { 0 };
            }
        }
    }
}

impl Kernel {
    /// Enters the places of `range` and up to a step more, and gives each the offset at which its
    /// key was last seen. That is 0 if there is none, and now and then wrong.
    pub(crate) fn find_candidates(
        self,
        table: &mut Table,
        window: &[u8],
        range: Range<usize>,
        offsets: &mut [u32],
    ) {
        let offsets = &mut offsets.as_chunks_mut().0[..range.len().div_ceil(STEP)];
        let first = range.start;
        let reach = table.reach as u32;
        match table.key.div_ceil(8) {
            1 => dispatch!(self => table.open::<1>().enter_all(window, first, reach, offsets)),
            2 => dispatch!(self => table.open::<2>().enter_all(window, first, reach, offsets)),
            3 => dispatch!(self => table.open::<3>().enter_all(window, first, reach, offsets)),
            _ => dispatch!(self => table.open::<4>().enter_all(window, first, reach, offsets)),
        }
    }
}
