//! Numbering the different fields of a column.

use super::cells::{BATCH, Batch, Cells};
use super::lines::{END, SHORT};
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Steps};
use crate::kernel::{HASH_FACTOR, Kernel, word_at};

/// After so many fields, and at each doubling, the search stops if too few of them were known.
const FIRST_CHECK: usize = 512;

/// A field of up to this length is its own key.
const KEY: usize = 8;

/// A table with fewer slots than this is kept nearly empty, so that the first slot is mostly the right one.
const ROOMY: usize = 4096;

/// The key of a free slot. In that of a longer field the lowest 9 bits are `LONG`. A short field has
/// a lowest byte of 0 only if it is empty.
const FREE: u64 = 0x200;
const LONG: u64 = 0x100;

/// The different fields of a column, and which of them each field so far is.
pub(crate) struct Dictionary {
    /// For each entry, the index of the first field with that value.
    pub(crate) firsts: Vec<u32>,
    pub(crate) indices: Vec<u32>,
    /// For each entry, its start and its length in the text.
    places: Vec<[u32; 2]>,
    /// A hash table from keys to entries, at most half full.
    slots: Vec<(u64, u32)>,
    /// How many more slots may be tried in vain: fields that are made to collide must not take for ever.
    collisions: usize,
}

impl Kernel {
    /// Goes on with `dictionary` up to the field `end` of `column`. Gives up if nearly all are different.
    pub(crate) fn index(
        self,
        mut dictionary: Dictionary,
        column: Cells,
        end: usize,
    ) -> Option<Dictionary> {
        let end = end.min(column.count());
        while dictionary.indices.len() < end {
            let check = FIRST_CHECK.max((dictionary.indices.len() + 1).next_power_of_two());
            let own = &mut dictionary;
            dispatch!(self, cpu => own.add(cpu, column, end.min(check)))?;
            // Even fields that are drawn by chance, from as many values as the column has fields, would
            // have repeated about this often.
            let expected = (check as u64).pow(2) / (3 * column.count() as u64);
            (end < check || (check - dictionary.firsts.len()) as u64 >= expected).then_some(())?;
        }
        Some(dictionary)
    }
}

impl Dictionary {
    /// With room for `count` fields.
    pub(crate) fn new(count: usize) -> Self {
        Self {
            firsts: Vec::new(),
            indices: Vec::with_capacity(count),
            places: Vec::new(),
            slots: vec![(FREE, 0); 256],
            collisions: 4 * count + 256,
        }
    }

    /// The start and the length of each entry.
    pub(crate) fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.places.iter().map(|&[start, len]| (start as usize, len as usize))
    }

    #[inline(always)]
    fn add<S: Steps>(&mut self, cpu: S, column: Cells, end: usize) -> Option<()> {
        let (column, mut batch) = (column.part(0..end), Batch::<KEY>::EMPTY);
        let (mut keys, mut indices) = ([0; BATCH], [0; BATCH]);
        for first in (self.indices.len()..end).step_by(BATCH) {
            column.load(first, &mut batch);
            let (count, mut at) = (batch.count.min(BATCH), 0);
            for (key, (&word, &len)) in keys.iter_mut().zip(batch.fronts.iter().zip(&batch.lens)) {
                // No field has a line feed, so this leaves no byte of one 0.
                let half = 4 * u64::from(len.min(KEY as u32));
                *key = (u64::from_le_bytes(word) ^ u64::from_le_bytes([END; KEY]))
                    & !(u64::MAX << half << half);
            }
            if batch.lens[..count].iter().fold(0, |most, &len| len.max(most)) > KEY as u32 {
                for at in (0..count).filter(|&at| batch.lens[at] > KEY as u32) {
                    keys[at] = hash(column.get(first + at)) << 9 | LONG;
                }
            }
            while at < count {
                // Short fields that are known, and in their first slot or the next.
                let slots = &self.slots[..];
                while at < count
                    && let (key, ..=KEY) = (keys[at], batch.lens[at] as usize)
                    && let first = slot_of(key, slots.len())
                    && let Some(slot) = slots.get(first)
                    && let Some(&(known, index)) = slots.get(first + usize::from(slot.0 != key))
                    && known == key
                {
                    (indices[at], at) = (index, at + 1);
                }
                if at < count {
                    indices[at] = self.find_or_add(cpu, column, keys[at], first + at)?;
                    at += 1;
                }
            }
            self.indices.extend_from_slice(&indices[..count]);
        }
        Some(())
    }

    #[inline(always)]
    fn find_or_add<S: Steps>(&mut self, cpu: S, column: Cells, key: u64, at: usize) -> Option<u32> {
        let (text, (start, len)) = (column.text, column.place(at));
        let mut slot = slot_of(key, self.slots.len());
        while let (known, index) = self.slots[slot]
            && known != FREE
        {
            if known == key
                && (len <= KEY || are_same(cpu, text, (start, len), self.places[index as usize]))
            {
                return Some(index);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
            self.collisions = self.collisions.checked_sub(1)?;
        }
        self.slots[slot] = (key, self.firsts.len() as u32);
        self.firsts.push(at as u32);
        self.places.push([start as u32, len as u32]);
        if self.firsts.len() * if self.slots.len() < ROOMY { 16 } else { 2 } > self.slots.len() {
            self.grow()?;
        }
        Some(self.firsts.len() as u32 - 1)
    }

    fn grow(&mut self) -> Option<()> {
        let len = self.slots.len() * if self.slots.len() < 8 * ROOMY { 4 } else { 2 };
        let mut old = std::mem::replace(&mut self.slots, vec![(FREE, 0); len]);
        let mut used = 0;
        for at in 0..old.len() {
            old[used] = old[at];
            used += usize::from(old[at].0 != FREE);
        }
        for &entry in &old[..used] {
            let mut slot = slot_of(entry.0, len);
            while self.slots[slot].0 != FREE {
                slot = (slot + 1) & (len - 1);
                self.collisions = self.collisions.checked_sub(1)?;
            }
            self.slots[slot] = entry;
        }
        Some(())
    }
}

/// Of a field that is longer than a key. Up to [`SHORT`] bytes take no branch, as its words may overlap.
#[inline(always)]
fn hash(field: &[u8]) -> u64 {
    let last = field.len() - KEY;
    let (mut hash, mut at) = (last as u64, 0);
    loop {
        let word =
            |nth: usize| word_at(field, last.min(at + KEY * nth)).rotate_left(13 * nth as u32);
        hash = (hash ^ word(0).wrapping_add(word(1)) ^ word(2).wrapping_add(word(3)))
            .wrapping_mul(HASH_FACTOR);
        hash ^= hash >> 32;
        at += SHORT;
        if at >= field.len() {
            return hash;
        }
    }
}

#[inline(always)]
fn are_same<S: Steps>(cpu: S, text: &[u8], (start, len): (usize, usize), other: [u32; 2]) -> bool {
    let ([first, its_len], steps) = (other.map(|number| number as usize), Windows::new(text));
    match (steps.get(start), steps.get(first)) {
        (Some(own), Some(other)) if len < STEP => {
            (len == its_len)
                & (cpu.equal(cpu.load(own), cpu.load(other)).trailing_ones() as usize >= len)
        }
        _ => text[start..][..len] == text[first..][..its_len],
    }
}

#[inline(always)]
fn slot_of(key: u64, slots: usize) -> usize {
    ((key ^ key >> 32).wrapping_mul(HASH_FACTOR) >> (64 - slots.trailing_zeros())) as usize
}
