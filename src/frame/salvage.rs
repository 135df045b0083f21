//! Recognising records at any offset of a damaged input.

use std::io::Read;
use std::ops::Range;

use super::header::FrameHeader;
use super::index_builder::{IndexRecord, MAX_INDEX_RECORD, after_block};
use super::record::{BlockHeader, MAX_BLOCK_HEADER, MAX_MARKER, Marker, NO_BLOCK, Place, Tag};
use crate::Error;
use crate::format::{SHORT_BLOCK, Version};
use crate::pipeline::Chunks;

/// Further than any one record reaches in a frame of `version`.
pub(crate) fn reach(version: Version) -> u64 {
    (version.max_block() + MAX_MARKER + MAX_BLOCK_HEADER + MAX_INDEX_RECORD) as u64
}

/// Something that reads as a record. A block's checksum has not been checked.
#[derive(Clone, Copy)]
pub(crate) struct Record {
    pub(crate) kind: Kind,
    pub(crate) version: Version,
    /// Where it is in the input.
    pub(crate) at: u64,
    pub(crate) len: u64,
    /// Where in its frame it says that it is.
    pub(crate) place: Place,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// The header of a frame, with the byte that follows it in an empty one.
    Start(FrameHeader),
    Block(BlockHeader),
    Index,
    End,
}

impl Record {
    pub(crate) const START: Place = Place { position: 0, offset: 0 };

    pub(crate) fn end(self) -> u64 {
        self.at + self.len
    }

    /// Where the body of a block is in the input. Other records have an empty one, at their end.
    pub(crate) fn body(self) -> Range<u64> {
        let len = if let Kind::Block(header) = self.kind { header.entry.body_len } else { 0 };
        self.end() - len as u64..self.end()
    }

    /// Where in its frame the next record should say that it is.
    pub(crate) fn next(self) -> Place {
        match self.kind {
            Kind::Block(header) => after_block(self.place, header.entry),
            Kind::Start(_) | Kind::Index => {
                Place { offset: self.place.offset + self.len, ..self.place }
            }
            Kind::End => Self::START,
        }
    }
}

/// An input that can be looked at ahead of the place up to which it has been dealt with.
pub(crate) struct Lookahead<R> {
    chunks: Chunks<R>,
    chunk: Vec<u8>,
    /// The input from offset `start` on.
    buffer: Vec<u8>,
    start: u64,
}

impl<R: Read> Lookahead<R> {
    pub(crate) fn new(input: R) -> Self {
        let chunks = Chunks::new(input, SHORT_BLOCK);
        Self { chunks, chunk: Vec::new(), buffer: Vec::new(), start: 0 }
    }

    /// The `len` bytes at `at`, or fewer where the input ends.
    pub(crate) fn get(&mut self, at: u64, len: usize) -> Result<&[u8], Error> {
        let from = (at - self.start) as usize;
        while self.buffer.len() < from + len {
            self.chunks.read(&mut self.chunk)?;
            if self.chunk.is_empty() {
                break;
            }
            self.buffer.extend_from_slice(&self.chunk);
        }
        let rest = self.buffer.get(from..).unwrap_or_default();
        Ok(&rest[..len.min(rest.len())])
    }

    pub(crate) fn byte(&mut self, at: u64) -> Result<Option<u8>, Error> {
        Ok(self.get(at, 1)?.first().copied())
    }

    /// Nothing before `at`, which has been looked at, will be asked for again.
    pub(crate) fn forget_before(&mut self, at: u64) {
        let stale = (at - self.start) as usize;
        if stale > (4 * SHORT_BLOCK).max(self.buffer.len() / 2) {
            self.buffer.drain(..stale);
            self.start = at;
        }
    }

    /// The record at `at`. A frame's first block has no marker, so `first_block_of` says that it is
    /// one, and of which version. An index is only read if `wanted` accepts its place, as that takes longer.
    pub(crate) fn record(
        &mut self,
        at: u64,
        first_block_of: Option<Version>,
        wanted: impl Fn(Place) -> bool,
    ) -> Result<Option<Record>, Error> {
        let bytes = self.get(at, MAX_INDEX_RECORD)?;
        let mut rest = bytes;
        let marker = if let Some(version) = first_block_of {
            Marker { tag: Tag::Block, version, place: Place::first(version) }
        } else if let Ok(header @ FrameHeader { version, .. }) = FrameHeader::read(&mut &*bytes) {
            let rest = &bytes[version.header_len()..];
            let is_empty = matches!(rest, &[NO_BLOCK, tag, 0, ..] if Tag::from_byte(tag) == Some((Tag::End, version)));
            let len = Place::first(version).offset + u64::from(is_empty);
            let record =
                Record { kind: Kind::Start(header), version, at, len, place: Record::START };
            return Ok(wanted(Record::START).then_some(record));
        } else {
            match Marker::read(&mut rest) {
                Ok(marker)
                    if marker.place.offset > Place::first(marker.version).offset
                        && wanted(marker.place) =>
                {
                    marker
                }
                _ => return Ok(None),
            }
        };
        let found = match marker.tag {
            Tag::Block => BlockHeader::read(&mut rest, marker.version).map(|header| {
                (Kind::Block(header), bytes.len() - rest.len() + header.entry.body_len)
            }),
            Tag::Index => IndexRecord::read(bytes).map(|index| (Kind::Index, index.len)),
            Tag::End => Ok((Kind::End, marker.place.marker_len())),
        };
        Ok(found.ok().map(|(kind, len)| Record {
            kind,
            version: marker.version,
            at,
            len: len as u64,
            place: marker.place,
        }))
    }

    /// The record that comes right after `record`, if that is where it says.
    pub(crate) fn successor(&mut self, record: Record) -> Result<Option<Record>, Error> {
        let expected = record.next();
        let first_block_of = (expected == Place::first(record.version)).then_some(record.version);
        self.record(record.end(), first_block_of, |place| place == expected)
    }

    /// Whether the input has all of `record`, and after that nothing but padding.
    pub(crate) fn ends_with(&mut self, record: Record) -> Result<bool, Error> {
        Ok(self.byte(record.end() - 1)?.is_some()
            && self.get(record.end(), SHORT_BLOCK)?.iter().all(|&byte| byte == 0))
    }
}
