//! Walking through frames from the front, checking everything between the blocks' bodies.

use std::io::{self, BufRead};

use super::block::Block;
use super::header::{FrameHeader, MAGIC, SIGNATURE_LEN};
use super::index_builder::IndexBuilder;
use super::record::{BlockHeader, MIN_BLOCK_HEADER, NO_BLOCK, Tag};
use crate::error::Fault;
use crate::format::Version;
use crate::{Error, Options, ReferenceId};

/// What the reader is in the middle of.
#[derive(Clone, Copy)]
enum Due {
    /// A frame, zeros or the end of the input.
    Frame,
    Padding,
    FrameHeader,
    /// A block's header, or the byte that stands for none.
    FirstBlock,
    /// Whichever record follows a body.
    Tag,
    /// The bytes in `scratch`: a marker with this tag, or the whole record for an index.
    Record(Tag),
    /// The rest of the header in `scratch`, of the block that starts at this offset.
    BlockHeader(u64),
}

/// Yields the blocks of any number of frames. After each, the caller takes or skips its body.
///
/// It never forgets a byte that it has consumed, so a call that [`Error::Read`] ends can be repeated.
pub(crate) struct FrameReader<R> {
    pub(crate) input: R,
    /// How many bytes have been consumed.
    offset: u64,
    due: Due,
    /// The offset at which what is due starts. That of a body, after its block is yielded.
    start: u64,
    /// Of the frame that is open.
    header: FrameHeader,
    index: IndexBuilder,
    /// That of the first patch among the frames so far.
    pub(crate) first_reference: Option<ReferenceId>,
    /// The length of the window that its last block ends.
    window_len: usize,
    frames: u64,
    /// The sum of the sizes of the blocks so far.
    restored: u64,
    pub(crate) max_size: u64,
    reads_one_frame: bool,
    scratch: Vec<u8>,
}

impl<R: BufRead> FrameReader<R> {
    pub(crate) fn new(input: R, options: &Options) -> Self {
        Self {
            input,
            offset: 0,
            due: Due::FrameHeader,
            start: 0,
            index: IndexBuilder::new(Version::One),
            header: FrameHeader { version: Version::One, reference: None, starts_inflated: false },
            first_reference: None,
            window_len: 0,
            frames: 0,
            restored: 0,
            max_size: options.max_size,
            reads_one_frame: options.reads_one_frame,
            scratch: Vec::with_capacity(32),
        }
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    pub(crate) fn frames(&self) -> u64 {
        self.frames
    }

    pub(crate) fn restored(&self) -> u64 {
        self.restored
    }

    /// The next block, or `None` after the last frame.
    pub(crate) fn next_block(&mut self) -> Result<Option<Block>, Error> {
        loop {
            let due = self.due;
            match due {
                Due::Frame if self.reads_one_frame => return Ok(None),
                Due::Frame | Due::Padding => match (self.peek()?, due) {
                    (None, _) => return Ok(None),
                    (Some(0), _) => self.byte().map(|_| self.due = Due::Padding)?,
                    (_, Due::Frame) => self.begin(Due::FrameHeader),
                    _ => return Err(Error::TrailingBytes { offset: self.offset }),
                },
                Due::FrameHeader => self.frame_header()?,
                Due::FirstBlock if self.peek()? == Some(NO_BLOCK) => {
                    self.header.check_first(None).map_err(|fault| fault.at(self.offset))?;
                    self.byte()?;
                    self.index.add_no_block();
                    self.expect(Tag::End);
                }
                Due::FirstBlock => self.begin(Due::BlockHeader(self.offset)),
                Due::Tag => self.choose_record()?,
                Due::Record(tag) => self.record(tag)?,
                Due::BlockHeader(offset) => return self.block(offset).map(Some),
            }
        }
    }

    /// Whether it has come to zeros after a frame.
    pub(crate) fn is_in_padding(&self) -> bool {
        matches!(self.due, Due::Padding)
    }

    /// What would end the frame that the input was cut short in. `None` if that was inside a header or a
    /// block's marker.
    pub(crate) fn missing_end(&self) -> Option<Vec<u8>> {
        let has_some_of = match self.due {
            Due::Tag => 0,
            Due::BlockHeader(_) if self.progress() == 0 && self.index.next().is_first() => 0,
            Due::Record(Tag::Index | Tag::End) => self.progress(),
            _ => return None,
        };
        let mut end = Vec::new();
        self.index.clone().write_end(&mut end);
        Some(end.split_off(has_some_of))
    }

    /// Fills `body`, which has the length of the last block's. A repeated call needs the same again.
    pub(crate) fn read_body(&mut self, body: &mut [u8]) -> Result<(), Error> {
        let mut rest = &mut body[self.progress()..];
        while !rest.is_empty() {
            // The last byte comes through the input's buffer, which then shows if more is at hand.
            let front = (rest.len() - 1).max(1);
            match self.input.read(&mut rest[..front]) {
                Ok(0) => return Err(self.cut_short()),
                Ok(count) => {
                    self.offset += count as u64;
                    rest = &mut rest[count..];
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        Ok(())
    }

    /// The same, but `body` is first given that length.
    pub(crate) fn read_body_to_vec(
        &mut self,
        block: Block,
        body: &mut Vec<u8>,
    ) -> Result<(), Error> {
        body.resize(block.body_len(), 0);
        self.read_body(body)
    }

    /// Counts the body of `block` as read, for a caller that moves the input past it.
    pub(crate) fn count_body(&mut self, block: Block) {
        self.offset += block.body_len() as u64;
    }

    fn begin(&mut self, due: Due) {
        self.due = due;
        self.start = self.offset;
        self.scratch.clear();
    }

    /// How many bytes of what is due have been consumed.
    fn progress(&self) -> usize {
        (self.offset - self.start) as usize
    }

    fn frame_header(&mut self) -> Result<(), Error> {
        for &expected in MAGIC.iter().skip(self.progress()) {
            if self.byte()? != expected {
                return Err(match self.frames {
                    0 => Error::NotHuff,
                    _ => Error::TrailingBytes { offset: self.start },
                });
            }
            self.scratch.push(expected);
        }
        let header = self.read_whole(SIGNATURE_LEN, self.start, FrameHeader::read)?;
        self.index = IndexBuilder::new(header.version);
        self.header = header;
        self.first_reference = self.first_reference.or(header.reference);
        self.frames += 1;
        self.window_len = 0;
        self.begin(Due::FirstBlock);
        Ok(())
    }

    fn choose_record(&mut self) -> Result<(), Error> {
        let found = Tag::from_byte(self.peek()?.ok_or_else(|| self.cut_short())?);
        let tag = match found.map(|(tag, _)| tag) {
            _ if self.index.is_full() => Tag::Index,
            Some(Tag::Block) => Tag::Block,
            Some(Tag::Index) if self.index.needs_index() => Tag::Index,
            Some(Tag::End) if !self.index.needs_index() => Tag::End,
            _ => return Err(Fault::NO_RECORD.at(self.offset)),
        };
        self.expect(tag);
        Ok(())
    }

    /// Makes the record that the blocks so far call for with `tag` due.
    fn expect(&mut self, tag: Tag) {
        self.begin(Due::Record(tag));
        match tag {
            Tag::Index => self.index.index_record(&mut self.scratch),
            _ => self.index.marker(tag).write(&mut self.scratch),
        }
    }

    fn record(&mut self, tag: Tag) -> Result<(), Error> {
        for index in self.progress()..self.scratch.len() {
            if self.byte()? != self.scratch[index] {
                let reason = match tag {
                    Tag::Block => "a block is missing, repeated or out of place",
                    Tag::Index => "the index does not match the blocks",
                    Tag::End => "the end mark does not match the blocks",
                };
                return Err(Fault::Invalid(reason).at(self.start));
            }
        }
        match tag {
            Tag::Block => self.begin(Due::BlockHeader(self.start)),
            Tag::Index => {
                let is_last = !self.index.is_full();
                self.index.add_index(self.scratch.len());
                if is_last { self.expect(Tag::End) } else { self.begin(Due::Tag) }
            }
            Tag::End => self.begin(Due::Frame),
        }
        Ok(())
    }

    /// Adds to `scratch` until it has `least` bytes, and `read` has enough. A fault is put at `offset`.
    fn read_whole<T>(
        &mut self,
        least: usize,
        offset: u64,
        read: impl Fn(&mut &[u8]) -> Result<T, Fault>,
    ) -> Result<T, Error> {
        // Mostly it is all at hand. An input may tell of its end only once.
        self.peek()?.ok_or_else(|| self.cut_short())?;
        if self.scratch.is_empty()
            && let Ok(at_hand) = self.input.fill_buf()
            && let mut rest = at_hand
            && let Ok(whole) = read(&mut rest)
        {
            let len = at_hand.len() - rest.len();
            self.input.consume(len);
            self.offset += len as u64;
            return Ok(whole);
        }
        loop {
            if self.scratch.len() >= least {
                match read(&mut &self.scratch[..]) {
                    Err(Fault::SHORT) => {}
                    outcome => return outcome.map_err(|fault| fault.at(offset)),
                }
            }
            self.byte().map(|byte| self.scratch.push(byte))?;
        }
    }

    fn block(&mut self, offset: u64) -> Result<Block, Error> {
        let version = self.index.version;
        let header =
            self.read_whole(MIN_BLOCK_HEADER, offset, |bytes| BlockHeader::read(bytes, version))?;
        let block = Block {
            header,
            version,
            reference: self.header.reference,
            position: self.index.next().position,
            offset,
        };
        if block.position == 0 {
            self.header.check_first(Some(header.entry.model)).map_err(|fault| fault.at(offset))?;
        }
        self.window_len =
            header.entry.window_len(self.window_len).map_err(|fault| fault.at(offset))?;
        self.index.add_block(header.entry);
        self.begin(Due::Tag);
        self.restored += block.size() as u64;
        if self.restored > self.max_size {
            return Err(Error::TooLarge { limit: self.max_size });
        }
        Ok(block)
    }

    #[inline]
    fn peek(&mut self) -> Result<Option<u8>, Error> {
        loop {
            match self.input.fill_buf() {
                Ok(buffered) => return Ok(buffered.first().copied()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }

    #[inline]
    fn byte(&mut self) -> Result<u8, Error> {
        let byte = self.peek()?.ok_or_else(|| self.cut_short())?;
        self.input.consume(1);
        self.offset += 1;
        Ok(byte)
    }

    fn cut_short(&self) -> Error {
        Error::Truncated { offset: self.offset }
    }
}

impl<'a> FrameReader<&'a [u8]> {
    /// The body of `block`, with no copy.
    pub(crate) fn take_body(&mut self, block: Block) -> Result<&'a [u8], Error> {
        self.offset += block.body_len().min(self.input.len()) as u64;
        self.input.split_off(..block.body_len()).ok_or_else(|| self.cut_short())
    }
}
