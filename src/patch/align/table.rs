//! Hash tables that tell where in the reference some bytes are.
//!
//! A table holds only one place in every `stride`, and the stride grows with the reference. So a table of
//! bounded size covers any length. A search tries a stride of places in a row, of which one lines up.

use std::sync::OnceLock;

use crate::kernel::{HASH_FACTOR, word_at};
use crate::patch::Reference;

/// The bytes of a key: in the coarse table, and in the fine one.
pub(super) const KEY: usize = 16;
const FINE_KEY: usize = 8;

/// A key for numbers is the top bits of so many bytes, which lie this far apart. Where they are the
/// signs of numbers of any width, small changes leave them alone.
const SIGNS: usize = 40;
pub(super) const SIGN_PITCH: usize = 8;
pub(super) const SIGN_SPAN: usize = (SIGNS - 1) * SIGN_PITCH + 1;

/// The most places in the coarse table, the fine one and that of signs. A slot takes four bytes.
const MOST_PLACES: u64 = 1 << 24;
const MOST_FINE_PLACES: u64 = 1 << 23;
const MOST_SIGN_PLACES: u64 = 1 << 21;

const LEAST_FINE_STRIDE: u64 = 3;

/// A reference of up to this length is copied to memory, if a search jumps about in it.
pub(super) const LONGEST_COPY: u64 = 48 << 20;

/// The reference is read in parts of about this length, which stay in the cache.
const PART: usize = 256 * 1024;

/// The tables of one reference. Each is built when it is first needed.
#[derive(Default)]
pub(in crate::patch) struct Tables {
    coarse: OnceLock<Table>,
    fine: OnceLock<Table>,
    signs: OnceLock<Table>,
    copy: OnceLock<Option<Vec<u8>>>,
}

impl Tables {
    /// The most that they take for a reference of `size`.
    pub(in crate::patch) fn memory(size: u64) -> u64 {
        let slots = [(8, MOST_PLACES), (1, MOST_FINE_PLACES), (128, MOST_SIGN_PLACES)];
        let slots: u64 =
            slots.into_iter().map(|(least_stride, most)| most.min(size / least_stride)).sum();
        slots * size_of::<u32>() as u64 + if size <= LONGEST_COPY { size } else { 0 }
    }

    pub(super) fn coarse(&self, reference: &Reference) -> &Table {
        self.coarse.get_or_init(|| {
            let stride = usual_stride(reference).max(reference.size() / MOST_PLACES + 1);
            Table::build::<false>(reference, stride, KEY, key_of)
        })
    }

    /// Its keys are so short that most come many times. It holds only those that do not.
    pub(super) fn fine(&self, reference: &Reference) -> &Table {
        self.fine.get_or_init(|| {
            let stride = LEAST_FINE_STRIDE.max(reference.size() / MOST_FINE_PLACES + 1);
            // A long reference has more chance hits, and each takes a read.
            let key = if reference.size() > LONGEST_COPY { (FINE_KEY + KEY) / 2 } else { FINE_KEY };
            // An odd stride comes to each byte of a record in turn.
            Table::build::<true>(reference, stride | 1, key, key_of)
        })
    }

    pub(super) fn of_signs(&self, reference: &Reference) -> &Table {
        self.signs.get_or_init(|| {
            let stride =
                (16 * usual_stride(reference)).max(reference.size() / MOST_SIGN_PLACES + 1);
            Table::build::<false>(reference, stride | 1, SIGN_SPAN, |bytes| {
                bytes.iter().step_by(SIGN_PITCH).fold(0, with_sign)
            })
        })
    }

    /// All of the reference, unless it is too long or cannot be read.
    pub(super) fn copy(&self, reference: &Reference) -> Option<&[u8]> {
        let copy = self.copy.get_or_init(|| {
            let size = Some(reference.size()).filter(|&size| size <= LONGEST_COPY)?;
            let mut bytes = vec![0; size as usize];
            reference.read(&mut bytes, 0).ok().map(|()| bytes)
        });
        copy.as_deref()
    }

    pub(super) fn copy_if_made(&self) -> Option<&[u8]> {
        self.copy.get()?.as_deref()
    }
}

/// It is 16 up to 16 MiB, and doubles for each fourfold length. Entering a place is a cache miss, and a
/// long reference mostly has long runs.
fn usual_stride(reference: &Reference) -> u64 {
    (reference.size().isqrt() / 256).max(16)
}

/// The key of [`FINE_KEY`] to [`KEY`] bytes.
#[inline(always)]
fn key_of(bytes: &[u8]) -> u64 {
    word_at(bytes, 0).wrapping_mul(HASH_FACTOR).rotate_left(32) ^ word_at(bytes, bytes.len() - 8)
}

/// The key of signs that follows `key`, with that of `byte` as its last.
#[inline(always)]
pub(super) fn with_sign(key: u64, byte: &u8) -> u64 {
    (key << 1 | u64::from(byte >> 7)) & ((1 << SIGNS) - 1)
}

/// For each hash of a key, a place that has it.
pub(super) struct Table {
    pub(super) stride: usize,
    /// How many bytes a key is taken from.
    span: usize,
    /// A power of two of them. The low bits of each count the strides up to its place, from 1. The
    /// others are more bits of the hash, which rule out most other keys.
    slots: Vec<u32>,
}

impl Table {
    /// A part of the reference that cannot be read is left out, and so with `UNIQUE` is a key that comes again.
    fn build<const UNIQUE: bool>(
        reference: &Reference,
        stride: u64,
        span: usize,
        key: impl Fn(&[u8]) -> u64,
    ) -> Self {
        let places = (reference.size() + stride).saturating_sub(span as u64) / stride;
        let slots = vec![0; (places as usize + 2).next_power_of_two().min(MOST_PLACES as usize)];
        let mut table = Self { stride: stride as usize, span, slots };
        let places = (places as usize).min(table.slots.len() - 1);
        let len = table.slots.len() as u32;
        if UNIQUE {
            // Fresh memory that is read before it is written takes two page faults.
            std::hint::black_box(&mut table.slots).fill(0);
        }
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
                let slot = &mut table.slots[slot as usize];
                let is_known = UNIQUE && *slot ^ tag < len && tag != 0;
                *slot = if is_known { tag } else { tag | count };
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

    /// [`shift_for`](Self::shift_for) the bytes of `block` at `at`.
    #[inline(always)]
    pub(super) fn shift_at(&self, block: &[u8], at: usize) -> Option<i64> {
        self.shift_for(key_of(block.get(at..at + self.span)?), at)
    }

    /// [`shift_at`](Self::shift_at) for `N` places in a row.
    #[inline(always)]
    pub(super) fn shifts_at<const N: usize>(&self, block: &[u8], start: usize) -> [Option<i64>; N] {
        let Some(bytes) = block.get(start..start + N - 1 + self.span) else { return [None; N] };
        let counts: [usize; N] =
            std::array::from_fn(|nth| self.count_for(key_of(&bytes[nth..][..self.span])));
        std::array::from_fn(|nth| self.shift_to(counts[nth], start + nth))
    }

    /// The shift that would line `at` up with a place that has `key`. Now and then it is wrong.
    #[inline(always)]
    pub(super) fn shift_for(&self, key: u64, at: usize) -> Option<i64> {
        self.shift_to(self.count_for(key), at)
    }

    /// It is out of range if the slot holds another key.
    #[inline(always)]
    fn count_for(&self, key: u64) -> usize {
        let (slot, tag) = self.slot_and_tag(key);
        (self.slots[slot as usize] ^ tag) as usize
    }

    #[inline(always)]
    fn shift_to(&self, count: usize, at: usize) -> Option<i64> {
        let shift = (count as i64 - 1) * self.stride as i64 - at as i64;
        (1..self.slots.len()).contains(&count).then_some(shift)
    }
}
