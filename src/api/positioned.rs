//! Compressing and restoring an input that every thread can read at once, such as a file.
//!
//! Threads take turns at a stream, and copying from the page cache is a quarter of all the work.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::streams::CompressJob;
use super::windows::{BlockQueue, restore_all};
use crate::chunks::Chunks;
use crate::frame::block::Block;
use crate::frame::reader::FrameReader;
use crate::frame::window::{Backlog, Window};
use crate::frame::writer::{FrameWriter, make_blocks};
use crate::pipeline::Pipeline;
use crate::{Error, Options};

/// Enough for all that lies between two bodies, but for an index.
const FRAMING_BUFFER: usize = 128;

/// The input from `offset` on, as a stream.
struct Onward<'a, F> {
    read_at: &'a F,
    offset: u64,
}

impl<F: Fn(&mut [u8], u64) -> io::Result<usize>> Read for Onward<'_, F> {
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
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    let mut writer = FrameWriter::new(options);
    let window_len = options.effort.window_len();
    let (mut next, mut size) = (0, 0);
    let has_ended = AtomicBool::new(false);
    Pipeline::to_compress(options).run(
        |job: &mut CompressJob| {
            // A small input must start no threads, so its first window is looked into.
            let is_whole = next > 0
                || options.threads == 1
                || read_at(&mut [0], window_len as u64).is_ok_and(|count| count > 0);
            (job.position, job.size) = (next, if is_whole { window_len } else { 0 });
            next += window_len as u64;
            Ok(!has_ended.load(Relaxed))
        },
        |job| {
            Chunks::new(Onward { read_at: &read_at, offset: job.position }, window_len)
                .read(&mut job.window)?;
            if !job.window.is_empty() {
                make_blocks(&job.window, job.position, options, &mut job.blocks);
            }
            Ok(())
        },
        |job| {
            // An input that grows can have more past its first short window. That would leave a gap.
            if has_ended.fetch_or(job.window.len() < window_len, Relaxed) || job.window.is_empty() {
                return Ok(());
            }
            size += job.window.len() as u64;
            writer.write(&job.blocks, &mut output)
        },
    )?;
    writer.finish(&mut output).map(|_| size)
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
    let framing = BufReader::with_capacity(FRAMING_BUFFER, Onward { read_at: &read_at, offset: 0 });
    let mut reader = FrameReader::new(framing, options.max_size);
    let restore = |places: &mut Places, window: &mut Window| places.restore(&read_at, window);
    restore_all(&Pipeline::to_restore(options), &mut reader, restore, output, options)?;
    Ok(reader.offset())
}

/// Blocks with the offsets of their bodies, which the thread that restores them reads.
#[derive(Default)]
struct Places {
    blocks: Vec<(Block, u64)>,
    body: Vec<u8>,
}

impl<'a, F: Fn(&mut [u8], u64) -> io::Result<usize>> BlockQueue<BufReader<Onward<'a, F>>>
    for Places
{
    fn add(
        &mut self,
        block: Block,
        reader: &mut FrameReader<BufReader<Onward<'a, F>>>,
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
        read_at: &impl Fn(&mut [u8], u64) -> io::Result<usize>,
        window: &mut Window,
    ) -> Result<(), Error> {
        self.blocks.drain(..).try_for_each(|(block, offset)| {
            self.body.resize(block.body_len(), 0);
            Chunks::new(Onward { read_at, offset }, block.body_len()).read(&mut self.body)?;
            if self.body.len() < block.body_len() {
                return Err(Error::Truncated { offset: offset + self.body.len() as u64 });
            }
            window.restore(block, &self.body).map(drop)
        })
    }
}
