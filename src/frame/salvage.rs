//! Recognising records at any offset of a damaged input.

use std::io::Read;

use super::ledger::{IndexRecord, MAX_INDEX_RECORD, after_block};
use super::record::{
    BlockHeader, FRAME_HEADER, MAX_BLOCK, MAX_BLOCK_HEADER, MAX_MARKER, Marker, NO_BLOCK, Place,
    tag,
};
use crate::Error;
use crate::chunks::Chunks;

/// Further than any one record reaches.
pub(crate) const REACH: u64 = (MAX_BLOCK + MAX_MARKER + MAX_BLOCK_HEADER + MAX_INDEX_RECORD) as u64;

/// Something that reads as a record. A block's checksum has not been checked.
#[derive(Clone, Copy)]
pub(crate) struct Record {
    pub(crate) kind: Kind,
    /// Where it is in the input.
    pub(crate) at: u64,
    pub(crate) len: u64,
    /// Where in its frame it says that it is.
    pub(crate) place: Place,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// The magic number and the version, with the byte that follows them in an empty frame.
    Start,
    Block(BlockHeader),
    Index,
    End,
}

impl Record {
    pub(crate) const START: Place = Place { position: 0, offset: 0 };

    pub(crate) fn end(self) -> u64 {
        self.at + self.len
    }

    /// Where in its frame the next record should say that it is.
    pub(crate) fn next(self) -> Place {
        match self.kind {
            Kind::Block(header) => after_block(self.place, header.entry),
            Kind::Start | Kind::Index => {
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
        Self {
            chunks: Chunks::new(input, MAX_BLOCK),
            chunk: Vec::new(),
            buffer: Vec::new(),
            start: 0,
        }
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
        if stale > 4 * MAX_BLOCK {
            self.buffer.drain(..stale);
            self.start = at;
        }
    }

    /// The record at `at`. A frame's first block has no marker, so `is_first_block` says that it is
    /// one. An index is only read if `wanted` accepts its place, as that takes longer.
    pub(crate) fn record(
        &mut self,
        at: u64,
        is_first_block: bool,
        wanted: impl Fn(Place) -> bool,
    ) -> Result<Option<Record>, Error> {
        let bytes = self.get(at, MAX_INDEX_RECORD)?;
        let mut rest = bytes;
        let marker = if is_first_block {
            Marker { tag: tag::BLOCK, place: Place::FIRST }
        } else if let Some(rest) = bytes.strip_prefix(&FRAME_HEADER) {
            let len = Place::FIRST.offset + u64::from(rest.starts_with(&[NO_BLOCK, tag::END, 0]));
            return Ok(wanted(Record::START).then_some(Record {
                kind: Kind::Start,
                at,
                len,
                place: Record::START,
            }));
        } else {
            let is_tag = matches!(bytes.first(), Some(&(tag::BLOCK | tag::INDEX | tag::END)));
            match is_tag.then(|| Marker::read(&mut rest)) {
                Some(Ok(marker))
                    if marker.place.offset > Place::FIRST.offset && wanted(marker.place) =>
                {
                    marker
                }
                _ => return Ok(None),
            }
        };
        let found = match marker.tag {
            tag::BLOCK => BlockHeader::read(&mut rest).map(|header| {
                (Kind::Block(header), bytes.len() - rest.len() + header.entry.body_len)
            }),
            tag::INDEX => IndexRecord::read(bytes).map(|index| (Kind::Index, index.len)),
            _ => Ok((Kind::End, marker.len())),
        };
        Ok(found.ok().map(|(kind, len)| Record { kind, at, len: len as u64, place: marker.place }))
    }

    /// Follows the records that come after `first`, each where the one before says. Returns `None`
    /// if they go on to the end of the input or for further than a block reaches, and otherwise
    /// the last of them.
    ///
    /// A huff file stored inside a block looks just like real records, but its chain breaks where
    /// that block ends.
    pub(crate) fn broken_chain(&mut self, first: Record) -> Result<Option<Record>, Error> {
        let mut last = first;
        while last.at - first.at <= REACH {
            let expected = last.next();
            match self.record(last.end(), expected == Place::FIRST, |place| place == expected)? {
                Some(next) => last = next,
                None => {
                    // One stray header proves nothing by pointing past the end.
                    let is_confirmed = last.at > first.at || self.byte(last.end() - 1)?.is_some();
                    let is_last =
                        self.get(last.end(), REACH as usize)?.iter().all(|&byte| byte == 0);
                    return Ok((!is_confirmed || !is_last).then_some(last));
                }
            }
        }
        Ok(None)
    }
}
