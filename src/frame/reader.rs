//! Walking through frames from the front, checking everything between the blocks' bodies.

use std::io::{self, BufRead};

use super::block::Block;
use super::ledger::Ledger;
use super::record::{BlockHeader, CHECKSUM_LEN, MAGIC, NO_BLOCK, VERSION, tag};
use crate::Error;
use crate::bits::varint;
use crate::error::Fault;

/// Yields the blocks of any number of frames. After each, the caller takes or skips its body.
pub(crate) struct FrameReader<R> {
    pub(crate) input: R,
    /// How many bytes have been consumed.
    offset: u64,
    /// Of the frame that is open.
    ledger: Option<Ledger>,
    frames: u64,
    /// The sum of the sizes of the blocks so far.
    restored: u64,
    max_size: u64,
    scratch: Vec<u8>,
}

impl<R: BufRead> FrameReader<R> {
    pub(crate) fn new(input: R, max_size: u64) -> Self {
        Self {
            input,
            offset: 0,
            ledger: None,
            frames: 0,
            restored: 0,
            max_size,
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
            let (mut ledger, start) = match self.ledger.take() {
                Some(mut ledger) => match self.pass_to_block(&mut ledger)? {
                    Some(start) => (ledger, start),
                    None => continue,
                },
                None if !self.open_frame()? => return Ok(None),
                None => (Ledger::new(), self.offset),
            };
            if ledger.next().position == 0 && self.peek()? == Some(NO_BLOCK) {
                self.byte()?;
                ledger.add_no_block();
                self.expect_marker(&ledger, tag::END)?;
                continue;
            }
            let header = self.block_header(start)?;
            let block = Block { header, position: ledger.next().position, offset: start };
            ledger.add_block(header.entry);
            self.ledger = Some(ledger);
            self.restored += block.size() as u64;
            if self.restored > self.max_size {
                return Err(Error::TooLarge { limit: self.max_size });
            }
            return Ok(Some(block));
        }
    }

    /// Replaces the contents of `body` with the body of `block`.
    pub(crate) fn read_body(&mut self, block: Block, body: &mut Vec<u8>) -> Result<(), Error> {
        body.resize(block.body_len(), 0);
        let mut rest = &mut body[..];
        while !rest.is_empty() {
            match self.input.read(rest) {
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

    /// Counts the body of `block` as read, for a caller that moves the input past it.
    pub(crate) fn count_body(&mut self, block: Block) {
        self.offset += block.body_len() as u64;
    }

    /// Reads a frame's header. Returns `false` if the input ends, but for zeros, after a frame.
    fn open_frame(&mut self) -> Result<bool, Error> {
        let start = self.offset;
        if self.frames > 0 && self.peek()?.is_none_or(|byte| byte == 0) {
            while self.peek()? == Some(0) {
                self.byte()?;
            }
            return self
                .peek()?
                .map_or(Ok(false), |_| Err(Error::TrailingBytes { offset: self.offset }));
        }
        for expected in MAGIC {
            if self.byte()? != expected {
                return Err(if self.frames == 0 {
                    Error::NotHuff
                } else {
                    Error::TrailingBytes { offset: start }
                });
            }
        }
        self.frames += 1;
        match self.byte()? {
            VERSION => Ok(true),
            0 => Err(Fault::Invalid("there is no format version 0").at(start)),
            value => Err(Error::Newer { what: "format version", value }),
        }
    }

    /// Reads what follows a body, up to and including the marker of the next block. Returns where
    /// that starts, or `None` if the frame ends instead.
    fn pass_to_block(&mut self, ledger: &mut Ledger) -> Result<Option<u64>, Error> {
        if ledger.is_full() {
            self.expect_index(ledger)?;
        }
        let start = self.offset;
        match self.peek()? {
            Some(tag::BLOCK) => {
                return self.expect_marker(ledger, tag::BLOCK).map(|()| Some(start));
            }
            Some(tag::INDEX) if ledger.needs_index() => self.expect_index(ledger)?,
            Some(tag::END) if !ledger.needs_index() => {}
            Some(_) => {
                return Err(Fault::Invalid("no block, index or end mark starts here").at(start));
            }
            None => return Err(self.cut_short()),
        }
        self.expect_marker(ledger, tag::END).map(|()| None)
    }

    fn expect_index(&mut self, ledger: &mut Ledger) -> Result<(), Error> {
        self.scratch.clear();
        ledger.write_index(&mut self.scratch);
        self.expect_scratch("the index does not match the blocks")
    }

    fn expect_marker(&mut self, ledger: &Ledger, tag: u8) -> Result<(), Error> {
        self.scratch.clear();
        ledger.marker(tag).write(&mut self.scratch);
        self.expect_scratch(match tag {
            tag::END => "the end mark does not match the blocks",
            _ => "a block is missing, repeated or out of place",
        })
    }

    fn expect_scratch(&mut self, reason: &'static str) -> Result<(), Error> {
        let start = self.offset;
        for index in 0..self.scratch.len() {
            if self.byte()? != self.scratch[index] {
                return Err(Fault::Invalid(reason).at(start));
            }
        }
        Ok(())
    }

    fn block_header(&mut self, start: u64) -> Result<BlockHeader, Error> {
        // Two varints, the model and the checksum.
        self.scratch.clear();
        for _ in 0..2 {
            for _ in 0..varint::MAX_LEN {
                if self.byte_to_scratch()? & varint::MORE == 0 {
                    break;
                }
            }
        }
        for _ in 0..1 + CHECKSUM_LEN {
            self.byte_to_scratch()?;
        }
        BlockHeader::read(&mut &self.scratch[..]).map_err(|fault| fault.at(start))
    }

    fn byte_to_scratch(&mut self) -> Result<u8, Error> {
        self.byte().inspect(|&byte| self.scratch.push(byte))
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
