//! Keeping a list of a frame's blocks, from which its markers and its index records follow.
//!
//! A writer writes what this builds. A reader builds the same, and compares it with the file.

use super::record::{Entry, MAX_MARKER, Marker, NO_BLOCK, Place, Tag};
use crate::error::Fault;
use crate::format::{CHECKSUM_LEN, Version, limit};
use crate::kernel::crc32;

/// An index record follows at least every this many blocks, so that neither side's memory grows
/// with the file.
pub(crate) const INDEX_ENTRIES: usize = limit(4096);

/// No index record is longer: an entry takes at most nine bytes.
pub(crate) const MAX_INDEX_RECORD: usize = 9 * INDEX_ENTRIES + 2 * MAX_MARKER + CHECKSUM_LEN + 2;
const _: () = assert!(MAX_INDEX_RECORD <= u16::MAX as usize);

#[derive(Clone, Debug)]
pub(crate) struct IndexBuilder {
    pub(crate) version: Version,
    /// Where the next record starts.
    next: Place,
    /// Where the first of `unindexed` starts.
    group_start: Place,
    unindexed: Vec<Entry>,
}

impl IndexBuilder {
    pub(crate) fn new(version: Version) -> Self {
        Self::starting_at(Place::first(version), version)
    }

    pub(crate) fn starting_at(place: Place, version: Version) -> Self {
        Self { version, next: place, group_start: place, unindexed: Vec::new() }
    }

    pub(crate) fn next(&self) -> Place {
        self.next
    }

    /// The marker for the next record.
    pub(crate) fn marker(&self, tag: Tag) -> Marker {
        Marker { tag, version: self.version, place: self.next }
    }

    /// Appends the marker of the next block. The first has none.
    pub(crate) fn write_block_marker(&self, out: &mut Vec<u8>) {
        if !self.next.is_first() {
            self.marker(Tag::Block).write(out);
        }
    }

    pub(crate) fn add_block(&mut self, entry: Entry) {
        self.next = after_block(self.next, entry);
        self.unindexed.push(entry);
    }

    /// Counts the byte that stands for "no block" in an empty frame.
    pub(crate) fn add_no_block(&mut self) {
        self.next.offset += 1;
    }

    /// Whether an index record must come next.
    pub(crate) fn is_full(&self) -> bool {
        self.unindexed.len() == INDEX_ENTRIES
    }

    /// Whether an index record must come before the end mark. A frame of one block has none.
    pub(crate) fn needs_index(&self) -> bool {
        self.unindexed.len() > usize::from(self.group_start.is_first())
    }

    /// Appends the index record of the blocks since the last one.
    pub(crate) fn index_record(&self, out: &mut Vec<u8>) {
        let start = out.len();
        self.marker(Tag::Index).write(out);
        self.group_start.write(out);
        self.unindexed.iter().for_each(|entry| entry.write(out));
        out.extend_from_slice(&crc32(&out[start..]).to_le_bytes());
        let len = out.len() - start + 2;
        out.extend_from_slice(&(len as u16).to_le_bytes());
    }

    /// Counts that record, which takes `len` bytes.
    pub(crate) fn add_index(&mut self, len: usize) {
        self.unindexed.clear();
        self.next.offset += len as u64;
        self.group_start = self.next;
    }

    /// Appends that record, and counts it.
    pub(crate) fn write_index(&mut self, out: &mut Vec<u8>) {
        let start = out.len();
        self.index_record(out);
        self.add_index(out.len() - start);
    }

    /// Appends all that ends the frame after its last block, and counts it.
    pub(crate) fn write_end(&mut self, out: &mut Vec<u8>) {
        if self.next == Place::first(self.version) {
            out.push(NO_BLOCK);
            self.add_no_block();
        } else if self.needs_index() {
            self.write_index(out);
        }
        self.marker(Tag::End).write(out);
        self.next.offset += self.next.marker_len() as u64;
    }
}

/// Where the record after a block at `place` starts.
pub(crate) fn after_block(place: Place, entry: Entry) -> Place {
    let marker_len = if place.is_first() { 0 } else { place.marker_len() };
    Place {
        position: place.position + entry.size as u64,
        offset: place.offset + (marker_len + entry.block_len()) as u64,
    }
}

/// The contents of an index record.
pub(crate) struct IndexRecord {
    pub(crate) version: Version,
    /// Where the first of its blocks starts.
    pub(crate) group_start: Place,
    pub(crate) entries: Vec<Entry>,
    /// How many bytes it takes.
    pub(crate) len: usize,
    /// Where the record after it starts.
    pub(crate) next: Place,
}

impl IndexRecord {
    /// Reads the record at the front of `bytes`, and checks it by writing it again from its entries.
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, Fault> {
        let mut fields = bytes;
        let marker = Marker::read(&mut fields)?;
        let group_start = Place::read(&mut fields)?;
        let mut index = IndexBuilder::starting_at(group_start, marker.version);
        while index.next.position < marker.place.position && !index.is_full() {
            index.add_block(Entry::read(&mut fields, marker.version)?);
        }
        let entries = index.unindexed.clone();
        let is_needed = index.needs_index();
        let mut expected = Vec::new();
        index.write_index(&mut expected);
        if !is_needed || !bytes.starts_with(&expected) {
            return Err(Fault::Invalid("the index fails its checks"));
        }
        Ok(Self {
            version: marker.version,
            group_start,
            entries,
            len: expected.len(),
            next: index.next,
        })
    }
}
