//! Compressing and restoring in memory.

use super::owners::{Compressor, Decompressor, with_compressor, with_decompressor};
use crate::frame::block::Block;
use crate::frame::buffer::grow;
use crate::frame::reader::FrameReader;
use crate::frame::writer::FrameWriter;
use crate::pipeline::{Job, Pipeline};
use crate::{Error, Options};

/// With several threads, a vector grows by this much for each at a time.
const GROWTH_PER_THREAD: usize = 8 << 20;

/// But by no more than has been restored, or than this many times the input, whatever that claims.
const TRUSTED_RATIO: usize = 16;

/// Compresses `input` with the default [`Options`].
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    compress_into(input, &mut output, &Options::default());
    output
}

/// Appends the compressed form of `input` to `output`: one frame, unless it is [for rsync](Options::rsyncable).
///
/// It takes at most 20 bytes and 0.02% more than `input`, and a patch another 17 bytes.
pub fn compress_into(input: &[u8], output: &mut Vec<u8>, options: &Options) {
    with_compressor(|compressor| compressor.compress_into(input, output, options));
}

/// Enough room for [`compress_to_slice`] to compress any `len` bytes, with any options.
pub const fn compress_bound(len: usize) -> usize {
    len.saturating_add(len / 4096 + 64)
}

/// Compresses `input` to the front of `output`, and returns how many bytes that took. The rest of
/// `output` is not touched.
///
/// ```
/// let (text, options) = (b"ABRACADABRA".repeat(100), huff::Options::default());
/// let mut packed = vec![0; huff::compress_bound(text.len())];
/// let len = huff::compress_to_slice(&text, &mut packed, &options)?;
/// assert_eq!(huff::decompress_with(&packed[..len], &options.max_size(2000))?, text);
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::NoRoom`] if `output` is too short, which [`compress_bound`] bytes never are.
pub fn compress_to_slice(
    input: &[u8],
    output: &mut [u8],
    options: &Options,
) -> Result<usize, Error> {
    with_compressor(|compressor| compressor.compress_to_slice(input, output, options))
}

impl Compressor {
    /// As [`compress_into`].
    pub fn compress_into(&mut self, input: &[u8], output: &mut Vec<u8>, options: &Options) {
        let mut writer = FrameWriter::new(options);
        let windows = options.cuts().windows(input, false);
        self.with_makers(|makers| writer.append_windows(makers, &windows, output, options));
        writer.finish(output).expect("a vector takes any write");
    }

    /// As [`compress_to_slice`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn compress_to_slice(
        &mut self,
        input: &[u8],
        mut output: &mut [u8],
        options: &Options,
    ) -> Result<usize, Error> {
        let len = output.len();
        let mut writer = FrameWriter::new(options);
        let windows = options.cuts().windows(input, false);
        self.with_makers(|makers| writer.write_windows(makers, &windows, &mut output, options))
            .and_then(|()| writer.finish(&mut output))
            .or(Err(Error::NoRoom { len }))?;
        Ok(len - output.len())
    }
}

/// Restores one frame, or several that follow one another.
///
/// The result can be over a hundred thousand times as large as `input`. To set a limit, use
/// [`decompress_with`].
///
/// # Errors
///
/// Any [`Error`] about the input, or [`Error::OutOfMemory`].
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    decompress_with(input, &Options::default())
}

/// [`decompress`], on [`Options::threads`] and up to [`Options::max_size`].
///
/// # Errors
///
/// Any [`Error`] about the input, [`Error::TooLarge`] or [`Error::OutOfMemory`].
pub fn decompress_with(input: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    with_decompressor(|decompressor| decompressor.decompress(input, options))
}

/// How many bytes the headers of `input` say that it restores to. No block is decoded or checked.
///
/// ```
/// let (packed, options) = (huff::compress(&[7; 1000]), huff::Options::default());
/// assert_eq!(huff::decompressed_size(&packed, &options)?, 1000);
/// assert!(huff::decompressed_size(&packed, &options.max_size(999)).is_err());
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
///
/// Any [`Error`] about the headers, or [`Error::TooLarge`] as soon as they pass [`Options::max_size`].
pub fn decompressed_size(input: &[u8], options: &Options) -> Result<u64, Error> {
    blocks_of(input, options, u64::MAX).map(|found| Ok(found?.0.size() as u64)).sum()
}

/// Restores `input` to the front of `output`, and returns how many bytes that took. The rest of
/// `output` is not touched. [`decompressed_size`] tells the size beforehand.
///
/// # Errors
///
/// Any [`Error`] about the input, or [`Error::TooLarge`] if `output` is too short.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    decompress_into_with(input, output, &Options::default())
}

/// [`decompress_into`], on [`Options::threads`] and up to [`Options::max_size`].
///
/// # Errors
///
/// Any [`Error`] about the input, or [`Error::TooLarge`] past either limit.
pub fn decompress_into_with(
    input: &[u8],
    output: &mut [u8],
    options: &Options,
) -> Result<usize, Error> {
    with_decompressor(|decompressor| decompressor.decompress_into(input, output, options))
}

impl Decompressor {
    /// As [`decompress_with`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn decompress(&mut self, input: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
        let mut blocks = blocks_of(input, options, u64::MAX);
        let growth =
            if options.threads == 1 { 1 } else { GROWTH_PER_THREAD * options.threads.max(4) };
        let mut output = Vec::new();
        let mut batch = Vec::new();
        let mut window_start = 0;
        // Memory is taken a little at a time, so a size that is only claimed costs little.
        loop {
            let start = output.len();
            let mut end = output.len();
            let first_window = window_start;
            while end - start
                < growth.min(start.max(input.len().saturating_mul(TRUSTED_RATIO))).max(1)
                && let Some(next) = blocks.next()
            {
                if let Ok((block, _)) = next {
                    window_start = if block.continues() { window_start } else { end };
                    end += block.size();
                }
                batch.push(next);
            }
            if batch.is_empty() {
                return Ok(output);
            }
            grow(&mut output, end)?;
            let history = start - first_window;
            restore(self, &mut batch.drain(..), &mut output[first_window..], history, options)?;
        }
    }

    /// As [`decompress_into_with`].
    ///
    /// # Errors
    ///
    /// The same.
    pub fn decompress_into(
        &mut self,
        input: &[u8],
        output: &mut [u8],
        options: &Options,
    ) -> Result<usize, Error> {
        let mut blocks = blocks_of(input, options, output.len() as u64);
        restore(self, &mut blocks, output, 0, options)
    }
}

/// A block with its body, or why there is none.
type Found<'a> = Result<(Block, &'a [u8]), Error>;

/// The blocks of `input`, up to and including the first error. It is one if they need more than `room`.
fn blocks_of<'a>(
    input: &'a [u8],
    options: &Options,
    room: u64,
) -> impl Iterator<Item = Found<'a>> + use<'a> {
    let mut reader = FrameReader::new(input, options);
    reader.max_size = reader.max_size.min(room);
    let mut has_failed = false;
    std::iter::from_fn(move || {
        let block = (!has_failed).then(|| reader.next_block().transpose())??;
        let found = block.and_then(|block| Ok((block, reader.take_body(block)?)));
        has_failed = found.is_err();
        Some(found)
    })
}

/// Blocks of one window, and the room for that. Its first `start` bytes are restored already.
#[derive(Default)]
struct WindowJob<'a, 'b> {
    blocks: Vec<Found<'a>>,
    window: &'b mut [u8],
    start: usize,
}

impl Job for WindowJob<'_, '_> {
    fn size(&self) -> usize {
        self.window.len()
    }
}

/// Restores `blocks` to `output`, which has room for them after the `history` bytes of the window
/// that the first may continue. Returns where they end.
fn restore<'a>(
    decompressor: &mut Decompressor,
    blocks: &mut (dyn Iterator<Item = Found<'a>> + Send),
    mut output: &mut [u8],
    mut history: usize,
    options: &Options,
) -> Result<usize, Error> {
    let room = output.len();
    let mut blocks = blocks.peekable();
    let continues = |found: &Found| found.as_ref().is_ok_and(|(block, _)| block.continues());
    let pipeline = Pipeline::to_restore(options);
    pipeline.run(
        &mut decompressor.buffers,
        &mut |job: &mut WindowJob| {
            job.start = std::mem::take(&mut history);
            job.blocks.extend(blocks.next());
            job.blocks.extend(std::iter::from_fn(|| blocks.next_if(continues)));
            let size: usize = job.blocks.iter().flatten().map(|(block, _)| block.size()).sum();
            job.window = output.split_off_mut(..job.start + size).expect("there is room");
            Ok(!job.blocks.is_empty())
        },
        &|buffers, job| {
            let restorer = &mut buffers.with(options.reference.as_ref()).helped_by(&pipeline.spare);
            let mut start = 0;
            let mut end = job.start;
            job.blocks.drain(..).try_for_each(|found| {
                let (block, body) = found?;
                start = if block.continues() { start } else { end };
                end += block.size();
                block.restore(restorer, body, &mut job.window[start..end])
            })
        },
        &mut |_, _| Ok(()),
    )?;
    Ok(room - output.len())
}
