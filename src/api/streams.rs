//! Compressing and restoring from a reader to a writer, on any number of threads.

use std::io::{BufReader, Read, Write};

use super::owners::{Compressor, Decompressor, with_compressor, with_decompressor};
use super::windows::{BlockQueue, restore_all};
use crate::deflate::{Baton, Relay};
use crate::frame::backlog::Backlog;
use crate::frame::block::Block;
use crate::frame::maker::BlockMaker;
use crate::frame::reader::FrameReader;
use crate::frame::seal::{Input, Sealed};
use crate::frame::writer::FrameWriter;
use crate::pipeline::{Chunks, Job, Pipeline, Workers};
use crate::{Error, Options};

#[derive(Default)]
pub(super) struct CompressJob {
    pub(super) window: Vec<u8>,
    pub(super) position: u64,
    /// The length of the window, or the most that it can have if it is still to be read.
    pub(super) size: usize,
    pub(super) baton: Option<Baton>,
    pub(super) blocks: Sealed,
}

impl Job for CompressJob {
    fn size(&self) -> usize {
        self.size
    }
}

/// Compresses all of `input` to `output`, and flushes. Returns the number of bytes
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
    output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    with_compressor(|compressor| compressor.compress_stream(input, output, options))
}

impl Compressor {
    /// As [`compress_stream`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn compress_stream(
        &mut self,
        mut input: impl Read + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64, Error> {
        self.with_makers(|makers| compress(makers, &mut input, &mut output, options))
    }
}

/// This is not generic, so that it is compiled once, and not for each caller.
fn compress(
    makers: &mut Workers<BlockMaker>,
    input: &mut (dyn Read + Send),
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64, Error> {
    let pipeline = Pipeline::to_compress(options);
    let mut chunks = Chunks::new(pipeline.watch(input), options.window_len());
    let mut writer = FrameWriter::new(options);
    let mut relay = Relay::new(options.opens_streams());
    let mut position = 0;
    // What has been read past the last cut.
    let mut rest = Vec::new();
    pipeline.run(
        makers,
        &mut |job: &mut CompressJob| {
            job.window.splice(..rest.len().min(job.window.len()), rest.iter().copied());
            chunks.read_after(rest.len(), &mut job.window)?;
            rest.clear();
            rest.extend(job.window.drain(options.cuts().first_len(&job.window)..));
            job.position = position;
            job.size = job.window.len();
            job.baton = relay.baton();
            position += job.window.len() as u64;
            Ok(!job.window.is_empty())
        },
        &|maker, job| {
            let input = Input::whole(&job.window, job.position, options).helped_by(&pipeline.spare);
            maker.make_blocks(input, job.baton.take(), &mut job.blocks);
            Ok(())
        },
        &mut |_, job| writer.write(&job.blocks, output),
    )?;
    writer.finish(output)
}

impl<R: Read> BlockQueue<BufReader<R>> for Backlog {
    fn add(&mut self, block: Block, reader: &mut FrameReader<BufReader<R>>) -> Result<bool, Error> {
        self.read(block, reader)?;
        // An input that has nothing more for now may be a log that was flushed.
        Ok(!self.is_full() && !reader.input.buffer().is_empty())
    }
}

/// Restores all the frames of `input` to `output`, and flushes. Returns the number of bytes
/// written. Memory depends on the number of threads and on the windows, not on the input's length.
///
/// # Errors
///
/// Any [`Error`]. The blocks before the first bad one have been written, and nothing else.
pub fn decompress_stream(
    input: impl Read + Send,
    output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    with_decompressor(|decompressor| decompressor.decompress_stream(input, output, options))
}

impl Decompressor {
    /// As [`decompress_stream`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn decompress_stream(
        &mut self,
        mut input: impl Read + Send,
        mut output: impl Write + Send,
        options: &Options,
    ) -> Result<u64, Error> {
        decompress(self, &mut input, &mut output, options)
    }
}

fn decompress(
    decompressor: &mut Decompressor,
    input: &mut (dyn Read + Send),
    output: &mut (dyn Write + Send),
    options: &Options,
) -> Result<u64, Error> {
    let pipeline = Pipeline::to_restore(options);
    let mut reader = FrameReader::new(BufReader::new(pipeline.watch(input)), options);
    restore_all(decompressor, &pipeline, &mut reader, Backlog::restore, output, options)?;
    Ok(reader.restored())
}
