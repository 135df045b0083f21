//! Compressing and restoring an input that every thread can read at once, such as a file.
//!
//! Threads take turns at a stream, and copying from the page cache is a quarter of all the work.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::owners::{Compressor, Decompressor, with_compressor, with_decompressor};
use super::streams::CompressJob;
use super::windows::{BlockQueue, restore_all};
use crate::deflate::Relay;
use crate::frame::backlog::Backlog;
use crate::frame::block::{Block, Restorer};
use crate::frame::maker::BlockMaker;
use crate::frame::reader::FrameReader;
use crate::frame::seal::Input;
use crate::frame::window::Window;
use crate::frame::writer::FrameWriter;
use crate::pipeline::{Chunks, Pipeline, Workers};
use crate::{Error, Options};

/// Enough for all that lies between two bodies, but for an index.
const FRAMING_BUFFER: usize = 128;

/// Reads into a buffer at an offset.
type ReadAt<'a> = &'a (dyn Fn(&mut [u8], u64) -> io::Result<usize> + Sync);

/// The input from `offset` on, as a stream.
struct Onward<'a> {
    read_at: ReadAt<'a>,
    offset: u64,
}

impl Read for Onward<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        (self.read_at)(out, self.offset).inspect(|&count| self.offset += count as u64)
    }
}

/// Like [`compress_stream`](crate::compress_stream), and with the same output, but quicker on
/// several threads, as they read at the same time.
///
/// `read_at(buffer, offset)` reads like Unix's `FileExt::read_at`. The input ends at the first
/// offset where that yields nothing. Returns that offset, which the caller cannot tell, as threads
/// also look past it.
///
/// ```
/// use std::io::Read;
///
/// fn reader_of(bytes: &[u8]) -> impl Fn(&mut [u8], u64) -> std::io::Result<usize> {
///     |buffer, offset| bytes.get(offset as usize..).unwrap_or_default().read(buffer)
/// }
/// let (options, text) = (huff::Options::default().threads(2), [b'a'; 1_000_000]);
/// let (mut packed, mut restored) = (Vec::new(), Vec::new());
/// huff::compress_at(reader_of(&text), &mut packed, &options)?;
/// huff::decompress_at(reader_of(&packed), &mut restored, &options)?;
/// assert_eq!(restored, text);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Read`] or [`Error::Write`].
pub fn compress_at(
    read_at: impl Fn(&mut [u8], u64) -> io::Result<usize> + Sync,
    output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    with_compressor(|compressor| compressor.compress_at(read_at, output, options))
}

impl Compressor {
    /// As [`compress_at`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn compress_at(
        &mut self,
        read_at: impl Fn(&mut [u8], u64) -> io::Result<usize> + Sync,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64, Error> {
        // Only a window tells where the next one starts.
        if options.cuts().is_by_content {
            let mut input = Onward { read_at: &read_at, offset: 0 };
            return self.compress_stream(&mut input, output, options).map(|_| input.offset);
        }
        self.with_makers(|makers| compress(makers, &read_at, &mut output, options))
    }
}

fn compress(
    makers: &mut Workers<BlockMaker>,
    read_at: ReadAt,
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64, Error> {
    let mut writer = FrameWriter::new(options);
    let window_len = options.window_len();
    let mut next = 0;
    let mut size = 0;
    let has_ended = AtomicBool::new(false);
    let mut relay = Relay::new(options.opens_streams());
    let pipeline = Pipeline::to_compress(options);
    pipeline.run(
        makers,
        &mut |job: &mut CompressJob| {
            // A small input must start no threads, so its first window is looked into.
            let is_whole = next > 0
                || options.threads == 1
                || read_at(&mut [0], window_len as u64).is_ok_and(|count| count > 0);
            job.position = next;
            job.size = if is_whole { window_len } else { 0 };
            job.baton = relay.baton();
            next += window_len as u64;
            Ok(!has_ended.load(Relaxed))
        },
        &|maker, job| {
            // The next window waits for this, so it must be dropped on every way out.
            let baton = job.baton.take();
            Chunks::new(Onward { read_at, offset: job.position }, window_len)
                .read(&mut job.window)?;
            if !job.window.is_empty() {
                let input =
                    Input::whole(&job.window, job.position, options).helped_by(&pipeline.spare);
                maker.make_blocks(input, baton, &mut job.blocks);
            }
            Ok(())
        },
        &mut |_, job| {
            // An input that grows can have more past its first short window. That would leave a gap.
            if has_ended.fetch_or(job.window.len() < window_len, Relaxed) || job.window.is_empty() {
                return Ok(());
            }
            size += job.window.len() as u64;
            writer.write(&job.blocks, output)
        },
    )?;
    writer.finish(output).map(|_| size)
}

/// Like [`decompress_stream`](crate::decompress_stream), but with the input of [`compress_at`].
/// Returns the offset at which the input ended.
///
/// # Errors
///
/// Any [`Error`]. The blocks before the first bad one have been written, and nothing else.
pub fn decompress_at(
    read_at: impl Fn(&mut [u8], u64) -> io::Result<usize> + Sync,
    output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    with_decompressor(|decompressor| decompressor.decompress_at(read_at, output, options))
}

impl Decompressor {
    /// As [`decompress_at`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn decompress_at(
        &mut self,
        read_at: impl Fn(&mut [u8], u64) -> io::Result<usize> + Sync,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64, Error> {
        decompress(self, &read_at, &mut output, options)
    }
}

fn decompress(
    decompressor: &mut Decompressor,
    read_at: ReadAt,
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64, Error> {
    let framing = BufReader::with_capacity(FRAMING_BUFFER, Onward { read_at, offset: 0 });
    let mut reader = FrameReader::new(framing, options);
    let restore = |places: &mut Places, restorer: &mut Restorer, window: &mut Window| {
        places.restore(read_at, restorer, window)
    };
    let pipeline = Pipeline::to_restore(options);
    restore_all(decompressor, &pipeline, &mut reader, restore, output, options)?;
    Ok(reader.offset())
}

/// Blocks with the offsets of their bodies, which the thread that restores them reads.
#[derive(Default)]
struct Places {
    blocks: Vec<(Block, u64)>,
    body: Vec<u8>,
}

impl<'a> BlockQueue<BufReader<Onward<'a>>> for Places {
    fn add(
        &mut self,
        block: Block,
        reader: &mut FrameReader<BufReader<Onward<'a>>>,
    ) -> Result<bool, Error> {
        self.blocks.push((block, reader.offset()));
        reader.count_body(block);
        reader.input.consume(reader.input.buffer().len());
        reader.input.get_mut().offset = reader.offset();
        Ok(self.blocks.len() < Backlog::MAX_BLOCKS)
    }
}

impl Places {
    fn restore(
        &mut self,
        read_at: ReadAt,
        restorer: &mut Restorer,
        window: &mut Window,
    ) -> Result<(), Error> {
        self.blocks.drain(..).try_for_each(|(block, offset)| {
            self.body.resize(block.body_len(), 0);
            Chunks::new(Onward { read_at, offset }, block.body_len()).read(&mut self.body)?;
            if self.body.len() < block.body_len() {
                return Err(Error::Truncated { offset: offset + self.body.len() as u64 });
            }
            window.restore(restorer, block, &self.body).map(drop)
        })
    }
}
