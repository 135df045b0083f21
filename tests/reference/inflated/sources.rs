//! The sources: bytes of the reference, and what deflate streams in it inflate to.

use std::collections::VecDeque;
use std::ops::Range;

use super::super::input::Input;
use super::super::{Features, Rejection, changes, must};
use super::SHORT_STREAM;
use super::deflate::{Codes, DYNAMIC, FIXED, LARGEST_OFFSET, STORED, Token};
use super::headers::Header;

const LONGEST_SOURCES: u64 = 1 << 26;

/// The sources that `stream` names for a block of `size` bytes, joined.
pub fn read(
    stream: &[u8],
    size: usize,
    reference: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let input = &mut Input::new(stream, SHORT_STREAM);
    let limit = LONGEST_SOURCES.min(1024 * size as u64) as usize;
    let (mut sources, mut end) = (Vec::new(), 0);
    while input.peek().is_ok() {
        let Range { start, end } = range(input, &mut end)?;
        let bytes = changes::part(reference, start, end - start)?;
        let room = limit - sources.len();
        match input.varint()? {
            0 => {
                features.insert("source of bytes");
                must(bytes.len() <= room, "the sources are too long")?;
                sources.extend(bytes);
            }
            1 => {
                features.insert("source of a whole stream");
                let source = Inflater::new(None, room).inflate(bytes);
                sources.extend(source.or(Err(Rejection::WrongReference))?);
            }
            taken => {
                features.insert("source of excerpts");
                let mut end = 0;
                let excerpts = (1..taken).map(|_| range(input, &mut end));
                let mut excerpts: VecDeque<_> = excerpts.collect::<Result<_, _>>()?;
                // An empty one takes no byte, so it asks nothing of the stream.
                excerpts.retain(|excerpt| !excerpt.is_empty());
                let length: u64 = excerpts.iter().map(|excerpt| excerpt.end - excerpt.start).sum();
                must(length <= room as u64, "the sources are too long")?;
                let source = Inflater::new(Some(excerpts), room).inflate(bytes);
                sources.extend(source.or(Err(Rejection::WrongReference))?);
            }
        }
    }
    Ok(sources)
}

/// Reads the range after one that ended at `end`, and moves that on.
fn range(input: &mut Input, end: &mut u64) -> Result<Range<u64>, Rejection> {
    let too_far = Rejection::Damaged("a range does not end below 2^64");
    let start = end.checked_add(input.varint()?).ok_or(too_far)?;
    *end = start.checked_add(input.varint()?).ok_or(too_far)?;
    Ok(start..*end)
}

/// Inflates a stream. No limit bounds what lies between excerpts, so it keeps only a window of that.
struct Inflater {
    /// The excerpts that have not ended yet, or none if all of the stream is taken.
    excerpts: Option<VecDeque<Range<u64>>>,
    window: VecDeque<u8>,
    /// How many bytes have been inflated.
    count: u64,
    source: Vec<u8>,
    /// How long the source may be.
    room: usize,
}

impl Inflater {
    fn new(excerpts: Option<VecDeque<Range<u64>>>, room: usize) -> Self {
        Self { excerpts, window: VecDeque::new(), count: 0, source: Vec::new(), room }
    }

    /// The source that is taken from the stream at the start of `bytes`.
    fn inflate(mut self, bytes: &[u8]) -> Result<Vec<u8>, Rejection> {
        let input = &mut Input::new(bytes, Rejection::Damaged("a stream runs past its range"));
        let mut is_final = false;
        while !is_final && !self.has_its_excerpts() {
            is_final = input.bit()?;
            match input.field(2)? {
                STORED => self.stored(input)?,
                FIXED => self.tokens(&Codes::fixed()?, input)?,
                DYNAMIC => self.tokens(&Header::read(input)?.codes, input)?,
                _ => return Err(Rejection::Damaged("a deflate block has the type 3")),
            }
        }
        let is_whole = self.excerpts.is_none();
        must(is_whole || self.has_its_excerpts(), "an excerpt runs past its stream")?;
        Ok(self.source)
    }

    fn has_its_excerpts(&self) -> bool {
        let has_all = |left: &VecDeque<Range<u64>>| left.back().is_none_or(|r| r.end <= self.count);
        self.excerpts.as_ref().is_some_and(has_all)
    }

    fn stored(&mut self, input: &mut Input) -> Result<(), Rejection> {
        input.padding()?;
        let length = input.field(16)?;
        must(input.field(16)? == length ^ 0xffff, "a stored block's two lengths disagree")?;
        input.bytes(length)?.iter().try_for_each(|&byte| self.push(byte))
    }

    fn tokens(&mut self, codes: &Codes, input: &mut Input) -> Result<(), Rejection> {
        while !self.has_its_excerpts() {
            match codes.read(input)? {
                None => break,
                Some(Token::Literal(byte)) => self.push(byte)?,
                Some(Token::Match(found)) => {
                    must(found.offset <= self.window.len(), "an offset reaches before its stream")?;
                    for _ in 0..found.length {
                        self.push(self.window[self.window.len() - found.offset])?;
                    }
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, byte: u8) -> Result<(), Rejection> {
        let is_taken = self.excerpts.as_mut().is_none_or(|excerpts| {
            while excerpts.front().is_some_and(|excerpt| excerpt.end <= self.count) {
                excerpts.pop_front();
            }
            excerpts.front().is_some_and(|excerpt| excerpt.start <= self.count)
        });
        if is_taken {
            must(self.source.len() < self.room, "the sources are too long")?;
            self.source.push(byte);
        }
        if self.window.len() == LARGEST_OFFSET {
            self.window.pop_front();
        }
        self.window.push_back(byte);
        self.count += 1;
        Ok(())
    }
}
