//! Finding every block of a file from its end, through the index records, without reading any.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::block::Block;
use super::header::FrameHeader;
use super::index_builder::{INDEX_ENTRIES, IndexBuilder, IndexRecord, after_block};
use super::reader::FrameReader;
use super::record::{
    BlockHeader, Entry, MAX_BLOCK_HEADER, MAX_MARKER, Marker, NO_BLOCK, Place, Tag,
};
use crate::bits::varint;
use crate::error::Fault;
use crate::{Error, Options, ReferenceId};

/// The blocks of one index record, or the one block of a frame that has no index.
pub(crate) struct Group {
    /// Where its frame starts in the file.
    frame_offset: u64,
    pub(crate) frame: FrameHeader,
    start: Place,
    /// How many restored bytes of the whole file come before it.
    pub(crate) position: u64,
    pub(crate) entries: Vec<Entry>,
}

/// Where one block is.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    frame_offset: u64,
    frame: FrameHeader,
    place: Place,
    /// How many restored bytes of the whole file come before it.
    pub(crate) position: u64,
    pub(crate) entry: Entry,
}

impl Group {
    pub(crate) fn locations(&self) -> impl Iterator<Item = Location> {
        self.entries.iter().scan(self.start, |next, &entry| {
            let place = std::mem::replace(next, after_block(*next, entry));
            let position = self.position + place.position - self.start.position;
            Some(Location {
                frame_offset: self.frame_offset,
                frame: self.frame,
                place,
                position,
                entry,
            })
        })
    }

    /// Whether an index record, with its checksum, lists these blocks.
    pub(crate) fn is_indexed(&self) -> bool {
        self.entries.len() > 1 || !self.start.is_first()
    }
}

/// Compressed data that can be read at any offset, and what its index says.
pub(crate) struct Index<R> {
    pub(crate) input: R,
    /// Where the compressed data starts in `input`.
    base: u64,
    pub(crate) compressed_size: u64,
    pub(crate) original_size: u64,
    pub(crate) frames: u64,
    /// That of the first patch among them.
    pub(crate) reference: Option<ReferenceId>,
    pub(crate) groups: Vec<Group>,
    /// The bytes that were read last.
    buffer: Vec<u8>,
}

impl<R: Read + Seek> Index<R> {
    /// Reads and checks the index of the data from the current position of `input` to its end.
    pub(crate) fn read(mut input: R) -> Result<Self, Error> {
        let base = input.stream_position().map_err(Error::Read)?;
        let compressed_size =
            input.seek(SeekFrom::End(0)).map_err(Error::Read)?.saturating_sub(base);
        let groups = Vec::new();
        let buffer = Vec::new();
        let mut index = Self {
            input,
            base,
            compressed_size,
            original_size: 0,
            frames: 0,
            reference: None,
            groups,
            buffer,
        };
        if let Err(error) = index.read_frames() {
            return Err(index.diagnose().err().unwrap_or(error));
        }
        index.groups.reverse();
        index.groups.iter().flat_map(Group::locations).try_fold(0, |window_len, location| {
            let Location { frame_offset, place, entry, .. } = location;
            let before = if place.is_first() { 0 } else { window_len };
            entry.window_len(before).map_err(|fault| fault.at(frame_offset + place.offset))
        })?;
        for group in &mut index.groups {
            group.position = index.original_size;
            index.original_size += group.entries.iter().map(|entry| entry.size as u64).sum::<u64>();
        }
        Ok(index)
    }

    /// The block at `location` and its body, if its header says what the index does.
    pub(crate) fn block(&mut self, location: Location) -> Result<(Block, &[u8]), Error> {
        let Location { frame_offset, frame, place, entry, .. } = location;
        let FrameHeader { version, reference, .. } = frame;
        let offset = frame_offset + place.offset;
        let record = self.read_at(offset, after_block(place, entry).offset - place.offset)?;
        let mut marker = Vec::new();
        IndexBuilder::starting_at(place, version).write_block_marker(&mut marker);
        let mismatch = || Fault::Invalid("the block does not match the index").at(offset);
        let mut body = record.strip_prefix(&marker[..]).ok_or_else(mismatch)?;
        let header =
            BlockHeader::read(&mut body, version).ok().filter(|header| header.entry == entry);
        let header = header.ok_or_else(mismatch)?;
        Ok((Block { header, version, reference, position: place.position, offset }, body))
    }

    /// From the end, all trouble looks alike. Reading from the front names it properly.
    fn diagnose(&mut self) -> Result<(), Error> {
        self.input.seek(SeekFrom::Start(self.base)).map_err(Error::Read)?;
        let mut reader = FrameReader::new(BufReader::new(&mut self.input), &Options::default());
        while let Some(block) = reader.next_block()? {
            reader.read_body_to_vec(block, &mut self.buffer)?;
        }
        Ok(())
    }

    fn read_frames(&mut self) -> Result<(), Error> {
        let mut end = self.end_without_padding()?;
        while end > 0 || self.frames == 0 {
            end = self.read_frame(end)?;
            self.frames += 1;
        }
        Ok(())
    }

    fn end_without_padding(&mut self) -> Result<u64, Error> {
        let mut end = self.compressed_size;
        let mut step = 64;
        while end > 0 {
            let tail = self.read_before(end, step)?;
            if let Some(zeros) = tail.iter().rev().position(|&byte| byte != 0) {
                return Ok(end - zeros as u64);
            }
            end -= tail.len() as u64;
            step = (2 * step).min(1 << 16);
        }
        Ok(0)
    }

    /// Adds the groups of the frame that ends at `end`, last first. Returns where it starts.
    fn read_frame(&mut self, end: u64) -> Result<u64, Error> {
        let broken = || Fault::Invalid("the frame that ends here does not hold together").at(end);
        let marker = end_marker(self.read_before(end, MAX_MARKER as u64)?).ok_or_else(broken)?;
        let frame_offset = (end - marker.place.marker_len() as u64)
            .checked_sub(marker.place.offset)
            .ok_or_else(broken)?;
        let version = marker.version;
        let head_len = marker.place.offset.min((version.header_len() + MAX_BLOCK_HEADER) as u64);
        let mut head = self.read_at(frame_offset, head_len)?;
        let frame = FrameHeader::read(&mut head).ok().filter(|frame| frame.version == version);
        let frame = frame.ok_or_else(broken)?;
        let is_empty = head == [NO_BLOCK] && marker.place.position == 0;
        let first = Entry::read(&mut head, version);
        frame.check_first(first.ok().map(|entry| entry.model)).map_err(|_| broken())?;
        self.reference = frame.reference.or(self.reference);
        if is_empty {
            return Ok(frame_offset);
        }
        let first = first.map_err(|_| broken())?;
        let add = |start: Place, entries: Vec<Entry>| Group {
            frame_offset,
            frame,
            start,
            position: 0,
            entries,
        };
        if after_block(Place::first(version), first) == marker.place {
            self.groups.push(add(Place::first(version), vec![first]));
            return Ok(frame_offset);
        }

        let mut next = marker.place;
        loop {
            let record = self.read_index_record(frame_offset + next.offset)?;
            // Only the last record may list fewer blocks than fit.
            let is_complete = next == marker.place || record.entries.len() == INDEX_ENTRIES;
            let reaches_front = record.group_start == Place::first(version);
            if (record.next, record.version) != (next, version)
                || !is_complete
                || reaches_front && record.entries[0] != first
            {
                return Err(broken());
            }
            next = record.group_start;
            self.groups.push(add(next, record.entries));
            if reaches_front {
                return Ok(frame_offset);
            }
        }
    }

    fn read_index_record(&mut self, end: u64) -> Result<IndexRecord, Error> {
        let len = self.read_before(end, 2)?.try_into().map_or(0, u16::from_le_bytes);
        let record = self.read_before(end, len.into())?;
        let found = IndexRecord::read(record).ok().filter(|found| found.len == record.len());
        found.ok_or(Fault::Invalid("the index fails its checks").at(end - record.len() as u64))
    }

    /// Up to `len` bytes that end at `end`.
    fn read_before(&mut self, end: u64, len: u64) -> Result<&[u8], Error> {
        self.read_at(end.saturating_sub(len), len.min(end))
    }

    fn read_at(&mut self, offset: u64, len: u64) -> Result<&[u8], Error> {
        self.buffer.resize(len as usize, 0);
        self.input.seek(SeekFrom::Start(self.base + offset)).map_err(Error::Read)?;
        self.input.read_exact(&mut self.buffer).map_err(Error::Read)?;
        Ok(&self.buffer)
    }
}

/// The end mark with which `tail` ends. Varints can be read backwards, because only the last byte
/// of each lacks the top bit, as the tag does.
fn end_marker(tail: &[u8]) -> Option<Marker> {
    let tag_at = (0..tail.len()).rev().filter(|&at| tail[at] & varint::MORE == 0).nth(2)?;
    let mut bytes = &tail[tag_at..];
    Marker::read(&mut bytes).ok().filter(|marker| marker.tag == Tag::End && bytes.is_empty())
}
