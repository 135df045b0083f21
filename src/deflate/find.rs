//! Finding the streams of an input that comes in parts: after the headers of zip, gzip and zlib.

use std::borrow::Cow;
use std::ops::Range;

use super::inflate::{Cursor, Excerpt, Inflater, Stop};
use crate::kernel::{Kernel, Pairs, crc32};

/// The first two bytes of each header. Of zlib's, only those for a window of 32 KiB: the others are common
/// in machine code. They are looked for after the `stream` of a PDF file, once one has begun.
const STARTS: [[u8; 2]; 8] =
    [*b"PK", [0x1f, 0x8b], [0x78, 0x01], [0x78, 0x5e], [0x78, 0x9c], [0x78, 0xda], *b"%P", *b"am"];
const USUAL_STARTS: Pairs = Pairs::new(STARTS.split_at(STARTS.len() - 1).0);
const STARTS_IN_PDF: Pairs = Pairs::new(&STARTS);

/// A shorter stream would save less than it takes to describe.
const SHORTEST: u64 = 16;

/// Chance bytes soon read as odd. A stream that is damaged after so many is real.
const SHORTEST_DAMAGED: u64 = 256;

/// The most bytes of a name or a comment in a gzip header.
const LONGEST_NAME: usize = 4096;

/// A stream's key is a hash of so many of its first bytes.
const KEY: usize = 128;

/// A stream, as far as one part of the input has it.
pub(super) struct Found {
    /// From its start, which may be in an earlier part, to where it was left.
    pub(super) range: Range<u64>,
    /// Tells it from most other streams.
    pub(super) key: u32,
    /// How much text it has up to there, and whether that is its end.
    pub(super) len: u64,
    pub(super) has_ended: bool,
}

/// The streams in one part of the input.
pub(crate) struct Streams<'a> {
    /// The part, after those bytes of earlier ones that were not read yet.
    bytes: Cow<'a, [u8]>,
    start: u64,
    pub(super) found: Vec<Found>,
    /// The start of a stream that goes on from an earlier part, and where that was left.
    carried: Option<(u64, Cursor)>,
}

impl Streams<'_> {
    pub(super) fn input(&self) -> Excerpt<'_> {
        Excerpt { bytes: &self.bytes, start: self.start }
    }

    /// Where to start reading `found`.
    pub(super) fn cursor(&self, found: &Found) -> Cursor {
        let at_start = || Cursor::new(Inflater::at(found.range.start), &[]);
        self.left_at(found).map_or_else(at_start, Cursor::clone)
    }

    /// How much text `found` has in this part.
    pub(super) fn text_len(&self, found: &Found) -> u64 {
        found.len - self.left_at(found).map_or(0, |cursor| cursor.inflater.len)
    }

    fn left_at(&self, found: &Found) -> Option<&Cursor> {
        self.carried.as_ref().filter(|(start, _)| *start == found.range.start).map(|(_, it)| it)
    }
}

/// What is known of an input between two of its parts.
#[derive(Clone, Default)]
pub(super) struct Scanner {
    /// The last bytes, which hold the start of a header, of a token or of a stored block.
    unread: Vec<u8>,
    /// The start and the key of the stream that those are in, and the place in it.
    open: Option<(u64, u32, Cursor)>,
    has_met_pdf: bool,
}

impl Scanner {
    /// Goes through the next part, which is at `position` of the input.
    pub(super) fn scan<'a>(&mut self, part: &'a [u8], position: u64) -> Streams<'a> {
        let start = position - self.unread.len() as u64;
        let bytes = match self.unread.is_empty() {
            true => Cow::Borrowed(part),
            false => Cow::Owned([&self.unread, part].concat()),
        };
        let input = Excerpt { bytes: &bytes, start };
        let (mut found, mut cursor, mut carried) = (Vec::new(), Cursor::default(), None);
        let mut at = start;
        let mut stream = self.open.take().map(|(start, key, left)| {
            cursor = left.clone();
            carried = Some((start, left));
            (start, Some(key))
        });
        while let Some((start, key)) = stream.take().or_else(|| {
            let start = self.next_stream(input, &mut at)?;
            cursor.restart(start);
            Some((start, None))
        }) {
            let stop = cursor.run(input);
            let end = cursor.inflater.next_byte();
            let least = if stop == Stop::Odd { SHORTEST_DAMAGED } else { SHORTEST };
            let key =
                || key.unwrap_or_else(|| crc32(input.between(start, end.min(start + KEY as u64))));
            if end - start >= least {
                let (len, has_ended) = (cursor.inflater.len, stop == Stop::End);
                found.push(Found { range: start..end, key: key(), len, has_ended });
                at = end;
            }
            if stop == Stop::Short {
                self.open = Some((start, key(), cursor.saved()));
                at = cursor.inflater.bit / 8;
                break;
            }
        }
        self.unread = input.between(at, input.end()).to_vec();
        Streams { bytes, start, found, carried }
    }

    /// Where the next stream may start. It moves `at` past the first byte of that one's header, or if there is
    /// none, to where one may be cut off.
    fn next_stream(&mut self, input: Excerpt, at: &mut u64) -> Option<u64> {
        loop {
            let rest = input.between(*at, input.end());
            let pairs = if self.has_met_pdf { &STARTS_IN_PDF } else { &USUAL_STARTS };
            let skipped = Kernel::chosen().find_pair(rest, pairs).unwrap_or_else(|| {
                let may_start = |last: &u8| STARTS.iter().any(|pair| pair[0] == *last);
                rest.len() - usize::from(rest.last().is_some_and(may_start))
            });
            *at += skipped as u64;
            self.has_met_pdf |= rest[skipped..].starts_with(b"%PDF-");
            match header_len(&rest[skipped..]) {
                Ok(len) => return Some(std::mem::replace(at, *at + 1) + len as u64),
                Err(Stop::Short) => return None,
                Err(_) => *at += 1,
            }
        }
    }
}

/// The length of the header that `bytes` start with, which are all that has come so far.
fn header_len(bytes: &[u8]) -> Result<usize, Stop> {
    let byte = |at: usize| bytes.get(at).copied().ok_or(Stop::Short);
    let number = |at: usize| Ok(usize::from(u16::from_le_bytes([byte(at)?, byte(at + 1)?])));
    let check = |holds: bool| if holds { Ok(()) } else { Err(Stop::Odd) };
    let after_zlib_header = |at: usize| {
        let (method, flags) = (byte(at)?, byte(at + 1)?);
        let has_dictionary = flags & 0x20 != 0;
        let is_sound = u16::from_be_bytes([method, flags]).is_multiple_of(31);
        check(method & 0x8f == 8 && !has_dictionary && is_sound).map(|()| at + 2)
    };
    let len = match &[byte(0)?, byte(1)?] {
        b"PK" => {
            check(number(2)? == 0x0403)?;
            let (is_encrypted, method) = (number(6)? % 2 == 1, number(8)?);
            check(method == 8 && !is_encrypted)?;
            30 + number(26)? + number(28)?
        }
        [0x1f, 0x8b] => {
            check(byte(2)? == 8 && byte(3)? < 32)?;
            let flags = byte(3)?;
            let [has_crc, has_extra, has_name, has_comment] =
                [2, 4, 8, 16].map(|it| flags & it != 0);
            let mut len = if has_extra { 12 + number(10)? } else { 10 };
            for _ in 0..u8::from(has_name) + u8::from(has_comment) {
                let end = (len..len + LONGEST_NAME).find(|&at| !matches!(byte(at), Ok(1..)));
                len = end.ok_or(Stop::Odd)? + 1;
            }
            len + 2 * usize::from(has_crc)
        }
        b"am" => {
            let line_feed = 2 + usize::from(byte(2)? == b'\r');
            check(byte(line_feed)? == b'\n')?;
            after_zlib_header(line_feed + 1)?
        }
        _ => after_zlib_header(0)?,
    };
    byte(len).map(|_| len)
}
