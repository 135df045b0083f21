//! Compressing and restoring an input that every thread can read at once, such as a file.
//!
//! Threads take turns at a stream, and copying from the page cache is a quarter of all the work.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::streams::{CompressJob, RestoreJob};
use crate::chunks::Chunks;
use crate::frame::reader::FrameReader;
use crate::frame::writer::FrameWriter;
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
    let chunk_len = options.effort.chunk_len();
    let (mut next, mut size) = (0, 0);
    let has_ended = AtomicBool::new(false);
    Pipeline::to_compress(options).run(
        |job: &mut CompressJob| {
            job.position = next;
            next += chunk_len as u64;
            Ok(!has_ended.load(Relaxed))
        },
        |job| {
            Chunks::new(Onward { read_at: &read_at, offset: job.position }, chunk_len)
                .read(&mut job.chunk)?;
            if !job.chunk.is_empty() {
                job.packed.pack(&job.chunk, job.position, options);
            }
            Ok(())
        },
        |job| {
            // An input that grows can have more past its first short chunk. That would leave a gap.
            if has_ended.fetch_or(job.chunk.len() < chunk_len, Relaxed) || job.chunk.is_empty() {
                return Ok(());
            }
            size += job.chunk.len() as u64;
            writer.write(&job.packed, &mut output)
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
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    let framing = BufReader::with_capacity(FRAMING_BUFFER, Onward { read_at: &read_at, offset: 0 });
    let mut reader = FrameReader::new(framing, options.max_size);
    Pipeline::to_restore(options).run(
        |job: &mut RestoreJob| {
            job.block = reader.next_block()?;
            job.body_offset = reader.offset();
            if let Some(block) = job.block {
                reader.count_body(block);
                reader.input.consume(reader.input.buffer().len());
                reader.input.get_mut().offset = reader.offset();
            }
            Ok(job.block.is_some())
        },
        |job| {
            let (Some(block), offset) = (job.block, job.body_offset) else {
                return Ok(());
            };
            job.body.resize(block.body_len(), 0);
            Chunks::new(Onward { read_at: &read_at, offset }, block.body_len())
                .read(&mut job.body)?;
            if job.body.len() < block.body_len() {
                return Err(Error::Truncated { offset: offset + job.body.len() as u64 });
            }
            block.restore_to_vec(&job.body, &mut job.restored)
        },
        |job| output.write_all(&job.restored).map_err(Error::Write),
    )?;
    output.flush().map_err(Error::Write)?;
    Ok(reader.offset())
}
