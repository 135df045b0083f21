//! The **sources** of an inflated block in a patch: the parts of the reference that its text is made from, with
//! their streams inflated. Those need no prediction, as nothing writes them again.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::Known;
use super::inflate::{Cursor, Excerpt, Inflater, MOST_TOKENS, Stop};
use crate::Error;
use crate::bits::varint;
use crate::error::Fault;
use crate::format::limit;
use crate::patch::{Failure, Reference};

/// The most bytes that the sources of any block have.
pub(super) const MOST_SOURCES: usize = limit(64 << 20);

/// The most for a block of `size`.
pub(super) fn most_len(size: usize) -> usize {
    MOST_SOURCES.min(size.saturating_mul(1024))
}

/// The reference is read so many bytes at a time, which is more than a stored block has.
const CHUNK: u64 = 128 * 1024;

/// A reference has at most so many marks, which lie at least two chunks apart. Each takes under 40 KiB.
const MOST_MARKS: u64 = 1024;
pub(super) const MARKS_MEMORY: u64 = MOST_MARKS * 40 * 1024;

/// What is taken of some bytes of the reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Taken {
    Bytes,
    /// They are a stream, and all of its text is taken.
    Text,
    /// They are a stream, or the start of one, and these parts of its text are taken.
    Excerpts(Vec<Range<u64>>),
}

/// The list of `sources`, which are in order and do not overlap.
pub(super) fn write_list(sources: &[(Range<u64>, Taken)]) -> Vec<u8> {
    let mut list = Vec::new();
    let write_range = |list: &mut Vec<u8>, range: &Range<u64>, end: &mut u64| {
        varint::write(list, range.start - std::mem::replace(end, range.end));
        varint::write(list, range.end - range.start);
    };
    let mut end = 0;
    for (range, taken) in sources {
        write_range(&mut list, range, &mut end);
        match taken {
            Taken::Bytes => list.push(0),
            Taken::Text => list.push(1),
            Taken::Excerpts(excerpts) => {
                varint::write(&mut list, 1 + excerpts.len() as u64);
                let mut end = 0;
                excerpts.iter().for_each(|excerpt| write_range(&mut list, excerpt, &mut end));
            }
        }
    }
    list
}

/// The bytes of the sources in `list`, for a block of `size`.
pub(super) fn load(
    reference: Option<&Reference>,
    mut list: &[u8],
    size: usize,
) -> Result<Vec<u8>, Failure> {
    let read_range = |list: &mut &[u8], end: &mut u64, most: u64| {
        let start = end.checked_add(varint::read(list)?).ok_or(Fault::SETTINGS)?;
        *end = start.checked_add(varint::read(list)?).ok_or(Fault::SETTINGS)?;
        Some(start..*end).filter(|range| range.end <= most).ok_or(Fault::SETTINGS)
    };
    let mut bytes = Vec::new();
    let mut end = 0;
    while !list.is_empty() {
        let reference = reference.ok_or(Fault::Invalid("it has sources, but is no patch"))?;
        let range = read_range(&mut list, &mut end, reference.size())?;
        let mut stream = Stream::new(reference, range.clone());
        let taken = varint::read(&mut list)?;
        let room = |bytes: &[u8]| (most_len(size) - bytes.len()) as u64;
        if taken == 0 {
            let len = Some(range.end - range.start).filter(|&len| len <= room(&bytes));
            let start = bytes.len();
            bytes.resize(start + len.ok_or(Fault::SETTINGS)? as usize, 0);
            reference.read(&mut bytes[start..], range.start).map_err(Failure::Other)?;
        } else if taken == 1 {
            stream.read_all(room(&bytes), &mut |text| bytes.extend_from_slice(text))?;
        }
        let mut end = 0;
        for _ in 1..taken {
            let excerpt = read_range(&mut list, &mut end, u64::MAX)?;
            if excerpt.end - excerpt.start > room(&bytes) {
                return Err(Fault::SETTINGS.into());
            }
            stream.read(excerpt, &mut |text| bytes.extend_from_slice(text))?;
        }
    }
    Ok(bytes)
}

/// Places in the long streams of a reference, from which they can be inflated. With those, a block late in a
/// stream need not inflate all before it. Each zone of the reference has room for one, with its stream.
#[derive(Default)]
pub(super) struct Marks(Mutex<Vec<Option<Mark>>>);

/// The range of a stream, and a place in it.
type Mark = (Range<u64>, Cursor);

/// A stream of the reference, which is read from its start to its end.
pub(super) struct Stream<'a> {
    reference: &'a Reference,
    range: Range<u64>,
    cursor: Cursor,
    /// The bytes that were read last, and where they start.
    chunk: (Vec<u8>, u64),
}

const NO_STREAM: Failure = Failure::Other(Error::ReferenceChanged);

impl<'a> Stream<'a> {
    pub(super) fn new(reference: &'a Reference, range: Range<u64>) -> Self {
        let cursor = Cursor::new(Inflater::at(range.start), &[]);
        Self { reference, cursor, chunk: (Vec::new(), range.start), range }
    }

    /// Hands `wanted` of its text to `take`. That starts no earlier than the last call's ended.
    pub(super) fn read(
        &mut self,
        wanted: Range<u64>,
        take: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Failure> {
        self.jump_towards(wanted.start);
        let mut done = wanted.start;
        while done < wanted.end {
            let (text, end) = (self.cursor.last_text(), self.cursor.inflater.len);
            if done < end {
                let text = &text[text.len() - (end - done) as usize..];
                take(&text[..(end.min(wanted.end) - done) as usize]);
                done = end;
            } else if !self.step()? {
                return Err(NO_STREAM);
            }
        }
        Ok(())
    }

    /// Hands all of its text to `take`, which must be at most `most` bytes.
    fn read_all(&mut self, most: u64, take: &mut dyn FnMut(&[u8])) -> Result<(), Failure> {
        while self.step()? {
            if self.cursor.inflater.len > most {
                return Err(NO_STREAM);
            }
            take(self.cursor.last_text());
        }
        Ok(())
    }

    /// Reads a portion. Returns `false` at the end.
    fn step(&mut self) -> Result<bool, Failure> {
        loop {
            let input = Excerpt { bytes: &self.chunk.0, start: self.chunk.1 };
            match self.cursor.step(input, MOST_TOKENS) {
                Ok(()) => return Ok(true),
                Err(Stop::End) => return Ok(false),
                Err(Stop::Short) if input.end() < self.range.end => {}
                Err(_) => return Err(NO_STREAM),
            }
            self.leave_mark();
            let start = self.cursor.inflater.bit / 8;
            self.chunk.0.resize((self.range.end - start).min(CHUNK) as usize, 0);
            self.chunk.1 = start;
            self.reference.read(&mut self.chunk.0, start).map_err(Failure::Other)?;
        }
    }

    fn zone(&self, position: u64) -> usize {
        (position / (self.reference.size() / MOST_MARKS + 1).max(2 * CHUNK)) as usize
    }

    fn with_marks<T>(&self, work: impl FnOnce(&mut [Option<(Range<u64>, Cursor)>]) -> T) -> T {
        let marks = &self.reference.attached::<Known>().marks.0;
        let mut marks = marks.lock().unwrap_or_else(PoisonError::into_inner);
        marks.resize(self.zone(self.reference.size()) + 1, None);
        work(&mut marks)
    }

    fn leave_mark(&self) {
        let zone = self.zone(self.cursor.inflater.bit / 8);
        if zone > self.zone(self.range.start) {
            let mark = || (self.range.clone(), self.cursor.saved());
            self.with_marks(|marks| _ = marks[zone].get_or_insert_with(mark));
        }
    }

    /// Moves to the last mark up to `position` of the text, if that is ahead.
    fn jump_towards(&mut self, position: u64) {
        let ahead = self.cursor.inflater.len + 1..=position;
        let zones = self.zone(self.range.start)..=self.zone(self.range.end);
        let mark = self.with_marks(|marks| {
            let own = marks[zones].iter().flatten().filter(|(range, _)| *range == self.range);
            own.map(|(_, cursor)| cursor).rfind(|it| ahead.contains(&it.inflater.len)).cloned()
        });
        if let Some(cursor) = mark {
            self.chunk = (Vec::new(), cursor.inflater.bit / 8);
            self.cursor = cursor;
        }
    }
}
