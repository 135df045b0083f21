//! Compressing and restoring from a reader to a writer, on any number of threads.

use std::io::{BufReader, Read, Write};

use crate::chunks::Chunks;
use crate::frame::block::{Block, Packed};
use crate::frame::reader::FrameReader;
use crate::frame::writer::FrameWriter;
use crate::pipeline::Pipeline;
use crate::{Error, Options};

#[derive(Default)]
pub(super) struct CompressJob {
    pub(super) chunk: Vec<u8>,
    pub(super) position: u64,
    pub(super) packed: Packed,
}

/// Compresses all of `input` to `output` as one frame, and flushes. Returns the number of bytes
/// written. Memory depends on the number of threads, and not on the input.
///
/// After an error, the call ends as soon as the read in progress does. A reader that can be idle for
/// long may return [`Interrupted`](std::io::ErrorKind::Interrupted) now and then, to let it.
///
/// ```
/// let (options, text) = (huff::Options::default().threads(2), [b'a'; 1_000_000]);
/// let (mut packed, mut restored) = (Vec::new(), Vec::new());
/// huff::compress_stream(&text[..], &mut packed, &options)?;
/// huff::decompress_stream(&packed[..], &mut restored, &options)?;
/// assert_eq!(restored, text);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Read`] or [`Error::Write`].
pub fn compress_stream(
    input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    let pipeline = Pipeline::to_compress(options);
    let mut chunks = Chunks::new(pipeline.watch(input), options.effort.chunk_len());
    let mut writer = FrameWriter::new(options);
    let mut position = 0;
    pipeline.run(
        |job: &mut CompressJob| {
            chunks.read(&mut job.chunk)?;
            job.position = position;
            position += job.chunk.len() as u64;
            Ok(!job.chunk.is_empty())
        },
        |job| {
            job.packed.pack(&job.chunk, job.position, options);
            Ok(())
        },
        |job| writer.write(&job.packed, &mut output),
    )?;
    writer.finish(&mut output)
}

#[derive(Default)]
pub(super) struct RestoreJob {
    pub(super) block: Option<Block>,
    /// Where `body` is in the input, if it is still to be read.
    pub(super) body_offset: u64,
    pub(super) body: Vec<u8>,
    pub(super) restored: Vec<u8>,
}

/// Restores all the frames of `input` to `output`, and flushes. Returns the number of bytes
/// written. Memory depends on the number of threads, and not on the input.
///
/// # Errors
///
/// Any [`Error`]. The blocks before the first bad one have been written, and nothing else.
pub fn decompress_stream(
    input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    let pipeline = Pipeline::to_restore(options);
    let mut reader = FrameReader::new(BufReader::new(pipeline.watch(input)), options.max_size);
    pipeline.run(
        |job: &mut RestoreJob| {
            job.block = reader.next_block()?;
            job.block
                .map_or(Ok(false), |block| reader.read_body(block, &mut job.body).map(|()| true))
        },
        |job| job.block.map_or(Ok(()), |block| block.restore_to_vec(&job.body, &mut job.restored)),
        |job| output.write_all(&job.restored).map_err(Error::Write),
    )?;
    output.flush().map_err(Error::Write)?;
    Ok(reader.restored())
}
