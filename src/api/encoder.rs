//! Compressing through [`Write`].

use std::fmt;
use std::io::{self, Write};

use super::owners::Compressor;
use crate::Options;
use crate::choose::{Mode, Pending};
use crate::frame::seal::{Input, Sealed};
use crate::frame::writer::FrameWriter;

/// With several threads, each gets about this much at a time, to make up for starting it.
const BATCH_PER_THREAD: usize = 4 << 20;

/// Compresses what is written to it, and writes that to `W`.
///
/// Call [`finish`](Self::finish) at the end. Dropping an encoder writes nothing, so output that was
/// abandoned reads as cut short and not as complete.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huff::Encoder::new(Vec::new());
/// encoder.write_all(b"hello, ")?;
/// encoder.write_all(b"world")?;
/// assert_eq!(encoder.finish()?, huff::compress(b"hello, world"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "an encoder must be finished"]
pub struct Encoder<W: Write> {
    output: W,
    options: Options,
    /// `None` once its end is in `pending`.
    frame: Option<FrameWriter>,
    /// Waits here until there are `batch` bytes. After a flush, it is the window so far.
    input: Vec<u8>,
    batch: usize,
    compressor: Compressor,
    /// How many bytes of `input` flushes have written. The compressor's tables still hold those.
    flushed: usize,
    /// The blocks of the last flush.
    blocks: Sealed,
    /// Compressed bytes, of which `output` has taken the first `sent`.
    pending: Vec<u8>,
    sent: usize,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default [`Options`].
    pub fn new(output: W) -> Self {
        Self::with_options(output, &Options::default())
    }

    /// An encoder with these options.
    pub fn with_options(output: W, options: &Options) -> Self {
        let threads = options.threads_to_compress();
        let window_len = options.window_len();
        Self {
            output,
            options: options.clone().threads(threads),
            frame: Some(FrameWriter::new(options)),
            input: Vec::new(),
            batch: if threads > 1 {
                threads * BATCH_PER_THREAD.next_multiple_of(window_len)
            } else {
                window_len
            },
            compressor: Compressor::new(),
            flushed: 0,
            blocks: Sealed::default(),
            pending: Vec::new(),
            sent: 0,
        }
    }

    /// The writer underneath.
    pub fn get_ref(&self) -> &W {
        &self.output
    }

    /// The writer underneath. Writing to it damages the frame.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    /// Writes the rest of the frame, flushes, and gives the writer back.
    ///
    /// # Errors
    ///
    /// Those of the writer, which is then lost. [`try_finish`](Self::try_finish) keeps it.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish().map(|()| self.output)
    }

    /// Writes the rest of the frame, and flushes. From the first call on, writes to the encoder fail.
    ///
    /// # Errors
    ///
    /// Those of the writer. After one, such as `WouldBlock`, another call goes on where it stopped.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.compress_windows(false);
        self.compressor = Compressor::new();
        if let Some(frame) = self.frame.take() {
            frame.finish(&mut self.pending)?;
        }
        self.flush()
    }

    /// How many bytes `input` may hold.
    fn capacity(&self) -> usize {
        if self.flushed > 0 { self.options.window_len() } else { self.batch }
    }

    /// Compresses the windows of `input`, and drops them. If more `may_follow`, the last one stays
    /// unless it is full.
    fn compress_windows(&mut self, may_follow: bool) {
        if self.flushed > 0 {
            if !may_follow || self.input.len() == self.capacity() {
                self.compress_unflushed(Mode::AfterFlush);
                self.input.clear();
                self.flushed = 0;
            }
        } else if let Some(frame) = &mut self.frame {
            let windows = self.options.cuts().windows(&self.input, may_follow);
            self.compressor.with_makers(|makers| {
                frame.append_windows(makers, &windows, &mut self.pending, &self.options)
            });
            self.input.drain(..windows.iter().map(|window| window.len()).sum::<usize>());
        }
    }

    /// Compresses all of `input`. A window with matches stays open until it is full.
    fn compress_so_far(&mut self) {
        let stays_open = self.options.effort.method().is_some() && self.options.reference.is_none();
        self.compress_windows(stays_open);
        self.compress_unflushed(Mode::Flush);
        self.flushed = self.input.len();
    }

    /// Compresses what has been added to the window since the last flush.
    fn compress_unflushed(&mut self, mode: fn(usize) -> Mode) {
        let Some(frame) = self.frame.as_mut().filter(|_| self.flushed < self.input.len()) else {
            return;
        };
        let pending = Pending { window: &self.input, mode: mode(self.flushed), upcoming: &[] };
        let position = frame.position() - self.flushed as u64;
        let input = Input { pending, position, options: &self.options, spare: None };
        let baton = frame.relay.baton();
        self.compressor
            .with_makers(|makers| makers.first().make_blocks(input, baton, &mut self.blocks));
        frame.write(&self.blocks, &mut self.pending).expect("a vector takes any write");
    }

    /// After an error, calling this again goes on where it stopped.
    fn send_pending(&mut self) -> io::Result<()> {
        while self.sent < self.pending.len() {
            match self.output.write(&self.pending[self.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => self.sent += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.pending.clear();
        self.sent = 0;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.frame.is_none() {
            return Err(io::Error::other("the encoder has been finished"));
        }
        if self.input.len() == self.capacity() {
            self.compress_windows(true);
        }
        self.send_pending()?;
        let taken = bytes.len().min(self.capacity() - self.input.len());
        self.input.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Ends the current block, so that a reader can restore all that was written so far. That costs
    /// some 20 bytes, and time in proportion to the new bytes. From level 2, later blocks still match them,
    /// except in a patch.
    fn flush(&mut self) -> io::Result<()> {
        self.compress_so_far();
        self.send_pending()?;
        self.output.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
