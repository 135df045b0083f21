//! Numbering the different lines of a column.

use super::lines::{END, Lines};
use crate::kernel::memory::Windows;
use crate::kernel::steps::padded;
use crate::kernel::{HASH_FACTOR, Kernel, word_at};

/// After so many lines, and at each doubling, the search stops if too few of them were known.
const FIRST_CHECK: usize = 512;

/// A line of up to this length, with its end, is its own key.
const KEY: usize = 8;

/// A table with fewer slots than this is kept nearly empty, so that the first slot is mostly the right one.
const ROOMY: usize = 4096;

/// The key of a free slot. Every other has a line feed in it.
const FREE: u64 = 0;

/// A hash table from keys to numbers, at most half full.
struct Table {
    slots: Vec<(u64, u32)>,
    /// For each number, the line that first had it.
    firsts: Vec<u32>,
    /// How many more slots may be tried in vain: lines that are made to collide must not take for ever.
    collisions: usize,
}

impl Kernel {
    /// Numbers the first `count` of `lines`, the same ones alike. Returns for each number its first line,
    /// and for each line its number. Gives up if nearly all are different.
    pub(crate) fn index_lines(self, lines: &Lines, count: usize) -> Option<(Vec<u32>, Vec<i64>)> {
        dispatch!(self => index_lines(lines, count))
    }
}

#[inline(always)]
fn index_lines(lines: &Lines, count: usize) -> Option<(Vec<u32>, Vec<i64>)> {
    let mut table =
        Table { slots: vec![(FREE, 0); 256], firsts: Vec::new(), collisions: 4 * count + 256 };
    let mut indices = vec![0; count];
    let mut at = 0;
    let mut next_check = FIRST_CHECK;
    let words = Windows::<KEY>::sized(lines.text);
    let bounds = &lines.bounds[..=count];
    loop {
        // Short lines that are known, and in their first slot.
        let slots = &table.slots[..];
        for (pair, index) in bounds[at..].windows(2).zip(&mut indices[at..]) {
            let len = (pair[1] - pair[0]) as usize;
            let Some(&word) = words.get(pair[0] as usize).filter(|_| len <= KEY) else { break };
            let key = short_key(word, len);
            let slot = slots.get(slot_of(key, slots.len()));
            let Some(&(_, known)) = slot.filter(|slot| slot.0 == key) else { break };
            *index = known.into();
            at += 1;
        }
        let Some(index) = indices.get_mut(at) else { return Some((table.firsts, indices)) };
        *index = table.find_or_add(lines, at)?.into();
        at += 1;
        if at >= next_check {
            // Even fields that are drawn by chance, from as many values as the column has fields,
            // would have repeated about this often.
            let expected = (at as u64).pow(2) / (3 * lines.count() as u64);
            next_check = ((at - table.firsts.len()) as u64 >= expected).then_some(2 * at)?;
        }
    }
}

impl Table {
    #[inline(always)]
    fn find_or_add(&mut self, lines: &Lines, at: usize) -> Option<u32> {
        let line = lines.get(at);
        let key = key_of(lines, at);
        let mut slot = slot_of(key, self.slots.len());
        while let (known @ 1.., index) = self.slots[slot] {
            if known == key
                && (line.len() <= KEY
                    || are_same(lines.get(self.firsts[index as usize] as usize), line))
            {
                return Some(index);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
            self.collisions = self.collisions.checked_sub(1)?;
        }
        self.slots[slot] = (key, self.firsts.len() as u32);
        self.firsts.push(at as u32);
        if self.firsts.len() * if self.slots.len() < ROOMY { 16 } else { 2 } > self.slots.len() {
            self.grow()?;
        }
        Some(self.firsts.len() as u32 - 1)
    }

    fn grow(&mut self) -> Option<()> {
        let len = self.slots.len() * if self.slots.len() < 8 * ROOMY { 4 } else { 2 };
        let old = std::mem::replace(&mut self.slots, vec![(FREE, 0); len]);
        for entry in old.into_iter().filter(|entry| entry.0 != FREE) {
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

#[inline(always)]
fn are_same(first: &[u8], second: &[u8]) -> bool {
    let ends = |line: &[u8]| (word_at(line, 0), word_at(line, line.len() - KEY));
    first.len() == second.len()
        && if first.len() <= 2 * KEY { ends(first) == ends(second) } else { first == second }
}

/// The line of `len` bytes at the start of `word`, in the top bytes. Line feeds fill the rest, as a
/// field may start with any other byte.
#[inline(always)]
fn short_key(word: [u8; KEY], len: usize) -> u64 {
    const ENDS: u64 = u64::from_le_bytes([END; KEY]);
    ((u64::from_le_bytes(word) ^ ENDS) << ((64 - 8 * len) % 64)) ^ ENDS
}

/// A short line is its own key. A long one has a hash, with another top byte than a line feed.
#[inline(always)]
fn key_of(lines: &Lines, at: usize) -> u64 {
    let line = lines.get(at);
    if line.len() <= KEY {
        return short_key(padded(lines.text, lines.bounds[at] as usize), line.len());
    }
    let mix =
        |hash: u64, word: &[u8; KEY]| hash.rotate_left(23).wrapping_add(u64::from_le_bytes(*word));
    let hash = line.as_chunks().0.iter().fold(0, mix);
    (hash ^ hash >> 29).wrapping_mul(HASH_FACTOR) ^ word_at(line, line.len() - KEY) | 1 << 63
}

#[inline(always)]
fn slot_of(key: u64, slots: usize) -> usize {
    ((key ^ key >> 32).wrapping_mul(HASH_FACTOR) >> (64 - slots.trailing_zeros())) as usize
}
