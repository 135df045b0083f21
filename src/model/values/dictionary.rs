//! A sorted list of the values that a block has, so that near values get near indices.

use crate::bits::varint;
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::{HASH_FACTOR, Kernel, room};
use crate::model::body::BodyReader;
use crate::model::channels;

/// The most entries that the format allows, and that the encoder gives a dictionary.
const MAX_ENTRIES: usize = crate::format::limit(1 << 16);
pub(super) const USUAL_MAX_ENTRIES: usize = MAX_ENTRIES / 4;

/// Bytes in an index among so many entries.
fn index_width(entries: usize) -> usize {
    if entries <= 256 { 1 } else { 2 }
}

/// A key that sorts values of `width` bytes as numbers. Negative floats run the other way, and are
/// told from small negative integers by their top byte.
pub(super) fn order(value: u64, width: usize) -> i64 {
    let signed = (value << (64 - 8 * width)) as i64;
    if signed >> 56 < -1 { signed ^ i64::MAX } else { signed }
}

/// The work buffers for building one.
#[derive(Default)]
pub(crate) struct Dictionary {
    /// A hash table of places in `values`, from 1.
    slots: Vec<u16>,
    /// In the order in which they first come.
    values: Vec<u64>,
    /// For each element, its place in `values`.
    places: Vec<u16>,
}

footprint!(Dictionary: slots, values, places);

impl Dictionary {
    /// Returns the entries for little-endian `elements`, and the width of the indices that it has
    /// put in `indices`. Gives up if there are no entries, or too many.
    pub(super) fn build(
        &mut self,
        width: usize,
        elements: &[u8],
        indices: &mut Vec<u8>,
    ) -> Option<(Vec<u8>, usize)> {
        match width {
            4 => self.collect(
                elements.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes).into()),
            )?,
            _ => {
                self.collect(elements.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)))?
            }
        };
        let mut sorted: Vec<(u64, usize)> = self.values.iter().copied().zip(0..).collect();
        sorted.sort_unstable_by_key(|&(value, _)| (order(value, width), value));
        let mut ranks = vec![0u16; sorted.len()];
        let mut entries = Vec::with_capacity(sorted.len() * width);
        for (rank, &(value, place)) in (0..).zip(&sorted) {
            ranks[place] = rank;
            entries.extend_from_slice(&value.to_le_bytes()[..width]);
        }
        let ranked = self.places.iter().map(|&place| ranks[usize::from(place)]);
        let index_width = index_width(sorted.len());
        indices.clear();
        match index_width {
            1 => indices.extend(ranked.map(|rank| rank as u8)),
            _ => indices.extend(ranked.flat_map(u16::to_le_bytes)),
        }
        Some((entries, index_width))
    }

    /// Returns how many different values there are.
    pub(super) fn collect(
        &mut self,
        elements: impl ExactSizeIterator<Item = u64>,
    ) -> Option<usize> {
        let slots = (4 * elements.len().min(USUAL_MAX_ENTRIES)).next_power_of_two();
        // Values that are made to collide must not take for ever.
        let mut collisions = 4 * elements.len();
        self.slots.clear();
        self.slots.resize(slots, 0);
        self.values.clear();
        self.places.resize(elements.len(), 0);
        for (value, place) in elements.zip(&mut self.places) {
            let mut slot = ((value ^ value >> 32).wrapping_mul(HASH_FACTOR) >> 40) as usize;
            *place = loop {
                let entry = &mut self.slots[slot & (slots - 1)];
                match self.values.get(usize::from(*entry).wrapping_sub(1)) {
                    Some(&known) if known == value => break *entry - 1,
                    Some(_) => (slot, collisions) = (slot + 1, collisions.checked_sub(1)?),
                    None if self.values.len() == USUAL_MAX_ENTRIES => return None,
                    None => {
                        self.values.push(value);
                        *entry = self.values.len() as u16;
                    }
                }
            };
        }
        (!self.values.is_empty()).then_some(self.values.len())
    }
}

/// Fills `out` with little-endian elements of `width` bytes.
pub(super) fn read(
    kernel: Kernel,
    width: usize,
    body: &mut BodyReader,
    buffer: &mut Vec<u8>,
    scratch: &mut Vec<u8>,
    out: &mut [u8],
) -> Result<(), Fault> {
    let len = varint::read(&mut body.rest)?;
    let count = out.len() / width;
    if !(1..=count.min(MAX_ENTRIES) as u64).contains(&len) {
        return Err(Fault::Invalid("a dictionary's length is out of range"));
    }
    let entries_len = len as usize * width;
    let index_width = index_width(len as usize);
    let (entries, indices) =
        room(buffer, entries_len + count * index_width).split_at_mut(entries_len);
    channels::read(kernel, body, scratch, entries)?;
    channels::read(kernel, body, scratch, indices)?;
    let look_up = match (width, index_width) {
        (4, 1) => look_up::<4, 1>,
        (4, _) => look_up::<4, 2>,
        (_, 1) => look_up::<8, 1>,
        _ => look_up::<8, 2>,
    };
    look_up(entries, indices, out)
        .ok_or(Fault::Invalid("an index is past the end of its dictionary"))
}

fn look_up<const WIDTH: usize, const INDEX: usize>(
    entries: &[u8],
    indices: &[u8],
    out: &mut [u8],
) -> Option<()> {
    let entries = entries.as_chunks::<WIDTH>().0;
    for (element, index) in out.as_chunks_mut().0.iter_mut().zip(indices.as_chunks::<INDEX>().0) {
        *element =
            *entries.get(index.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)))?;
    }
    Some(())
}
