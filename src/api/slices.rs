//! Compressing and restoring in memory.

use crate::frame::reader::FrameReader;
use crate::frame::writer::FrameWriter;
use crate::{Error, Options};

/// Compresses `input` with the default [`Options`].
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    compress_into(input, &mut output, &Options::default());
    output
}

/// Appends the compressed form of `input` to `output`, as one frame.
///
/// It takes at most 20 bytes and 0.02% more than `input`.
pub fn compress_into(input: &[u8], output: &mut Vec<u8>, options: &Options) {
    let mut writer = FrameWriter::new();
    writer
        .write_slice(input, output, options)
        .and_then(|()| writer.finish(output))
        .expect("a vector takes any write");
}

/// Restores one frame, or several that follow one another.
///
/// The result can be some 20,000 times as large as `input`. To set a limit, use
/// [`decompress_into`], or [`Options::max_size`] with [`decompress_stream`](crate::decompress_stream).
///
/// # Errors
///
/// Any [`Error`] about the input, or [`Error::OutOfMemory`].
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut reader = FrameReader::new(input, u64::MAX);
    let mut output = Vec::new();
    // Memory is taken a block at a time, so a size that is only claimed costs nothing.
    while let Some(block) = reader.next_block()? {
        let start = output.len();
        output.try_reserve(block.size()).or(Err(Error::OutOfMemory))?;
        output.resize(start + block.size(), 0);
        block.restore(reader.take_body(block)?, &mut output[start..])?;
    }
    Ok(output)
}

/// Restores `input` to the front of `output`, and returns how many bytes that took. The rest of
/// `output` is not touched. [`Summary`](crate::Summary) tells the size beforehand.
///
/// # Errors
///
/// Any [`Error`] about the input, or [`Error::TooLarge`] if `output` is too short.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    let mut reader = FrameReader::new(input, output.len() as u64);
    let mut filled = 0;
    while let Some(block) = reader.next_block()? {
        block.restore(reader.take_body(block)?, &mut output[filled..][..block.size()])?;
        filled += block.size();
    }
    Ok(filled)
}
