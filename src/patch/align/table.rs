//! Hash tables that tell where in the reference some bytes are.
//!
//! A table holds only one place in every `stride`, and the stride grows with the reference. So a table of
//! bounded size covers any length. A search tries a stride of places in a row, of which one lines up.

use std::sync::OnceLock;

use crate::kernel::{HASH_FACTOR, word_at};
use crate::patch::Reference;

/// The bytes of a key.
pub(super) const KEY: usize = 16;

/// A key for numbers is the top bits of so many bytes, which lie this far apart. Where they are the
/// signs of numbers of any width, small changes leave them alone.
const SIGNS: usize = 40;
pub(super) const SIGN_PITCH: usize = 8;
pub(super) const SIGN_SPAN: usize = (SIGNS - 1) * SIGN_PITCH + 1;

/// The most places in a table of bytes, and in one of signs. A slot takes four bytes.
const MOST_PLACES: u64 = 1 << 24;
const MOST_SIGN_PLACES: u64 = 1 << 21;

/// The reference is read in parts of about this length, which stay in the cache.
const PART: usize = 256 * 1024;

/// The tables of one reference. Each is built when it is first needed.
#[derive(Default)]
pub(in crate::patch) struct Tables {
    /// The usual one, and the thorough one.
    bytes: [OnceLock<Table>; 2],
    signs: OnceLock<Table>,
}

impl Tables {
    /// The most that one table of each kind takes for a reference of `size`.
    pub(in crate::patch) fn memory(size: u64) -> u64 {
        let slots = (size / 2).min(MOST_PLACES) + (size / 128).min(MOST_SIGN_PLACES);
        slots * size_of::<u32>() as u64
    }

    pub(super) fn of_bytes(&self, reference: &Reference, is_thorough: bool) -> &Table {
        self.bytes[usize::from(is_thorough)].get_or_init(|| {
            let stride = usual_stride(reference) / if is_thorough { 4 } else { 1 };
            Table::build(reference, stride.max(reference.size() / MOST_PLACES + 1), KEY, key_of)
        })
    }

    pub(super) fn of_signs(&self, reference: &Reference) -> &Table {
        self.signs.get_or_init(|| {
            let stride =
                (16 * usual_stride(reference)).max(reference.size() / MOST_SIGN_PLACES + 1);
            // An odd stride comes to each byte of a number in turn.
            Table::build(reference, stride | 1, SIGN_SPAN, |bytes| {
                bytes.iter().step_by(SIGN_PITCH).fold(0, with_sign)
            })
        })
    }
}

/// It is 16 up to 16 MiB, and doubles for each fourfold length. Entering a place is a cache miss, and a
/// long reference mostly has long runs.
fn usual_stride(reference: &Reference) -> u64 {
    (reference.size().isqrt() / 256).max(16)
}

/// The key of the first [`KEY`] of `bytes`.
#[inline(always)]
pub(super) fn key_of(bytes: &[u8]) -> u64 {
    word_at(bytes, 0).wrapping_mul(HASH_FACTOR).rotate_left(32) ^ word_at(bytes, 8)
}

/// The key of signs that follows `key`, with that of `byte` as its last.
#[inline(always)]
pub(super) fn with_sign(key: u64, byte: &u8) -> u64 {
    (key << 1 | u64::from(byte >> 7)) & ((1 << SIGNS) - 1)
}

/// For each hash of a key, a place that has it.
pub(super) struct Table {
    pub(super) stride: usize,
    /// A power of two of them. The low bits of each count the strides up to its place, from 1. The
    /// others are more bits of the hash, which rule out most other keys.
    slots: Vec<u32>,
}

impl Table {
    /// A part of the reference that cannot be read is left out.
    fn build(reference: &Reference, stride: u64, span: usize, key: impl Fn(&[u8]) -> u64) -> Self {
        let places = (reference.size() + stride).saturating_sub(span as u64) / stride;
        let slots = vec![0; (places as usize + 2).next_power_of_two().min(MOST_PLACES as usize)];
        let mut table = Self { stride: stride as usize, slots };
        let places = (places as usize).min(table.slots.len() - 1);
        let in_part = PART.div_ceil(table.stride);
        let mut part = Vec::new();
        let mut entries = Vec::new();
        for first in (0..places).step_by(in_part) {
            part.resize((in_part.min(places - first) - 1) * table.stride + span, 0);
            if reference.read(&mut part, first as u64 * stride).is_err() {
                continue;
            }
            // With the hashes made beforehand, many cache misses overlap.
            let keys = part.windows(span).step_by(table.stride).map(&key);
            entries.clear();
            entries.extend(keys.map(|key| table.slot_and_tag(key)));
            for (count, &(slot, tag)) in (first as u32 + 1..).zip(&entries) {
                table.slots[slot as usize] = tag | count;
            }
        }
        table
    }

    #[inline(always)]
    fn slot_and_tag(&self, key: u64) -> (u32, u32) {
        let hash = (key ^ key >> 29).wrapping_mul(HASH_FACTOR);
        let bits = self.slots.len().ilog2();
        ((hash >> (64 - bits)) as u32, ((hash >> 32) as u32) << bits)
    }

    /// The shift that would line `at` up with a place that has `key`. Now and then it is wrong.
    #[inline(always)]
    pub(super) fn shift_for(&self, key: u64, at: usize) -> Option<i64> {
        let (slot, tag) = self.slot_and_tag(key);
        let count = (self.slots[slot as usize] ^ tag) as usize;
        (1..self.slots.len())
            .contains(&count)
            .then(|| (count as i64 - 1) * self.stride as i64 - at as i64)
    }
}
