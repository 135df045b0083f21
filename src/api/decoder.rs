//! Restoring through [`Read`].

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use super::owners::Decompressor;
use crate::frame::backlog::Backlog;
use crate::frame::block::Block;
use crate::frame::reader::FrameReader;
use crate::frame::window::Window;
use crate::{Error, Options, Reference};

/// Reads compressed bytes from `R`, and yields the restored ones, on the calling thread.
///
/// It reads `R` to its end, through any number of frames. An error of `R`, such as `WouldBlock` or
/// `TimedOut`, is passed on, and the next read goes on where that one stopped. Any other wraps an
/// [`Error`], which [`io::Error::downcast`] gives back, and after it every read fails.
///
/// ```
/// use std::io::Read;
///
/// let packed = huff::compress(b"hello, world");
/// let mut text = String::new();
/// huff::Decoder::new(&packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "hello, world");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R: Read> {
    frames: FrameReader<BufReader<R>>,
    decompressor: Decompressor,
    reference: Option<Reference>,
    /// The block whose body is being read.
    pending: Option<Block>,
    /// Blocks that were skipped, and that a later one of their window may need.
    skipped: Backlog,
    /// Its first `consumed` bytes are gone.
    window: Window,
    consumed: usize,
    /// What a `skip` that `R` has interrupted still has to pass over.
    to_skip: u64,
    failure: Option<io::ErrorKind>,
}

impl<R: Read> Decoder<R> {
    /// A decoder with no cap on the restored size.
    pub fn new(input: R) -> Self {
        Self::with_options(input, &Options::default())
    }

    /// A decoder that keeps to [`Options::max_size`], and reads patches with [`Options::reference`].
    pub fn with_options(input: R, options: &Options) -> Self {
        // A buffer of one byte never reads ahead, and a body passes it by.
        let input = if options.reads_one_frame {
            BufReader::with_capacity(1, input)
        } else {
            BufReader::new(input)
        };
        let frames = FrameReader::new(input, options);
        Self {
            frames,
            decompressor: Decompressor::new(),
            reference: options.reference.clone(),
            pending: None,
            skipped: Backlog::default(),
            window: Window::default(),
            consumed: 0,
            to_skip: 0,
            failure: None,
        }
    }

    /// The reader underneath.
    pub fn get_ref(&self) -> &R {
        self.frames.input.get_ref()
    }

    /// The reader underneath. Reading from it makes the decoder fail.
    pub fn get_mut(&mut self) -> &mut R {
        self.frames.input.get_mut()
    }

    /// Gives the reader back. The decoder may have read ahead in it.
    pub fn into_inner(self) -> R {
        self.frames.input.into_inner()
    }

    /// Passes over `count` restored bytes without decoding the windows that lie wholly among them.
    /// Returns how many it passed, which is fewer only at the end of the data.
    ///
    /// # Errors
    ///
    /// The same as for a read. After an error of `R`, the rest of the bytes are passed over by the
    /// next read, or by `skip(0)`.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        self.to_skip = self.to_skip.saturating_add(count);
        loop {
            let here = self.to_skip.min((self.window.bytes().len() - self.consumed) as u64);
            self.consumed += here as usize;
            self.to_skip -= here;
            if self.to_skip == 0 || !self.advance()? {
                return Ok(count.saturating_sub(std::mem::take(&mut self.to_skip)));
            }
        }
    }

    /// Moves to the next block, and decodes it unless all of it is to be skipped. Returns `false`
    /// at the end.
    fn advance(&mut self) -> io::Result<bool> {
        if let Some(kind) = self.failure {
            return Err(io::Error::new(kind, "the decoder has failed before"));
        }
        self.try_advance().map_err(|error| match error {
            Error::Read(cause) => cause,
            error => {
                let error = io::Error::from(error);
                self.failure = Some(error.kind());
                self.window.clear();
                self.consumed = 0;
                error
            }
        })
    }

    fn try_advance(&mut self) -> Result<bool, Error> {
        if self.pending.is_none() {
            self.pending = self.frames.next_block()?;
        }
        let Some(block) = self.pending else {
            return Ok(false);
        };
        if !block.continues() {
            self.skipped.clear();
        }
        self.skipped.read(block, &mut self.frames)?;
        self.pending = None;
        let left = self.to_skip.checked_sub(block.size() as u64);
        if left.is_none() || self.skipped.is_full() {
            let restorer = &mut self.decompressor.restorer(self.reference.as_ref());
            self.skipped.restore(restorer, &mut self.window)?;
        }
        self.consumed = self.window.bytes().len() - if left.is_none() { block.size() } else { 0 };
        self.to_skip = left.unwrap_or(self.to_skip);
        Ok(true)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.skip(0)?;
        if self.consumed == self.window.bytes().len() {
            self.advance()?;
        }
        Ok(&self.window.bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed = self.window.bytes().len().min(self.consumed.saturating_add(count));
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, out)
    }
}

/// [`Read::read`] in terms of [`BufRead`].
pub(super) fn read_buffered(source: &mut impl BufRead, out: &mut [u8]) -> io::Result<usize> {
    if out.is_empty() {
        return Ok(0);
    }
    let count = source.fill_buf()?.read(out)?;
    source.consume(count);
    Ok(count)
}

impl<R: Read> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("offset", &self.frames.offset())
            .finish_non_exhaustive()
    }
}
