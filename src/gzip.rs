//! Writing gzip (RFC 1952) whose DEFLATE data (RFC 1951) has Huffman codes and no matches.

use std::io::{Read, Write};

use crc32fast::Hasher;

use crate::bits::BitWriter;
use crate::code::counts::Counts;
use crate::code::lengths::{Lengths, MAX_LENGTH};
use crate::deflate::header::Header;
use crate::deflate::symbols::{Codes, DYNAMIC, END_OF_BLOCK, FIXED, write_stored};
use crate::pipeline::{Chunks, Job, Pipeline, Workers};
use crate::plane::segments::{self, Overhead};
use crate::{Error, Options};

/// DEFLATE, with no name, no time and an unknown operating system.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];

/// What one thread codes at a time.
const CHUNK: usize = 256 * 1024;

/// A new block may start at multiples of this.
const CUT_UNIT: usize = 16 * 1024;
const BLOCK_OVERHEAD: Overhead = Overhead { fixed: 150, per_symbol: 3 };

#[derive(Default)]
struct GzipJob {
    input: Vec<u8>,
    output: Vec<u8>,
    checksum: Hasher,
}

impl Job for GzipJob {
    fn size(&self) -> usize {
        self.input.len()
    }
}

/// Compresses all of `input` to one gzip member that uses Huffman codes only, for people who do
/// not have huff. Returns the number of bytes written.
///
/// Of the `options`, only the number of threads applies: gzip has no models.
///
/// # Errors
///
/// [`Error::Read`] or [`Error::Write`].
pub fn compress_gzip(
    input: impl Read + Send,
    mut output: impl Write + Send,
    options: &Options,
) -> Result<u64, Error> {
    let pipeline = Pipeline::to_compress(options);
    let mut chunks = Chunks::new(pipeline.watch(input), CHUNK);
    let mut checksum = Hasher::new();
    let mut size = 0u32;
    let mut written = 0;
    let mut write = |bytes: &[u8]| {
        written += bytes.len() as u64;
        output.write_all(bytes).map_err(Error::Write)
    };
    write(&HEADER)?;
    // The first short chunk, even if it is empty, holds the final block.
    let mut more = true;
    pipeline.run(
        &mut Workers::default(),
        &mut |job: &mut GzipJob| {
            chunks.read(&mut job.input)?;
            Ok(std::mem::replace(&mut more, job.input.len() == CHUNK))
        },
        &|(), job| {
            job.checksum.reset();
            job.checksum.update(&job.input);
            job.output.clear();
            deflate(&job.input, job.input.len() < CHUNK, &mut job.output);
            Ok(())
        },
        &mut |(), job| {
            checksum.combine(&job.checksum);
            size = size.wrapping_add(job.input.len() as u32);
            write(&job.output)
        },
    )?;
    write([checksum.finalize().to_le_bytes(), size.to_le_bytes()].as_flattened())?;
    output.flush().map_err(Error::Write)?;
    Ok(written)
}

/// Appends blocks that end on a whole byte, so that chunks can be coded apart and then joined.
fn deflate(bytes: &[u8], is_final: bool, out: &mut Vec<u8>) {
    let mut writer = BitWriter::new(out);
    for segment in segments::find(bytes, CUT_UNIT, BLOCK_OVERHEAD) {
        let is_final = is_final && segment.range.end == bytes.len();
        write_block(&bytes[segment.range], &segment.counts, is_final, &mut writer);
    }
    if bytes.is_empty() {
        write_block(&[], &[0; 256], is_final, &mut writer);
    } else if !is_final && !writer.bit_len().is_multiple_of(8) {
        write_stored(&[], false, &mut writer);
    }
    writer.finish();
}

/// Writes `bytes` as whichever of the three kinds of block is smallest.
fn write_block(bytes: &[u8], byte_counts: &Counts, is_final: bool, writer: &mut BitWriter) {
    let mut counts = [0; _];
    counts[..END_OF_BLOCK].copy_from_slice(byte_counts);
    counts[END_OF_BLOCK] = 1;
    // Two codes for offsets are never used, but every reader takes them.
    let offsets = std::array::from_fn(|symbol| u8::from(symbol < 2));
    let dynamic = Codes { literals: huffman_lengths(&counts, MAX_LENGTH), offsets };
    let (header, fixed) = (Header::new(&dynamic, huffman_lengths), Codes::fixed());

    let bits_with = |codes: &Codes| -> usize {
        counts
            .iter()
            .zip(codes.literals)
            .map(|(&count, len)| count as usize * usize::from(len))
            .sum()
    };
    let (dynamic_bits, fixed_bits) = (header.bit_len() + bits_with(&dynamic), bits_with(&fixed));
    let stored_bits = 8 * bytes.len() + 40 * bytes.len().div_ceil(u16::MAX.into()).max(1);
    let codes = if stored_bits < fixed_bits.min(dynamic_bits) {
        let mut parts = bytes.chunks(u16::MAX.into());
        while let Some(part) = parts.next() {
            write_stored(part, is_final && parts.len() == 0, writer);
        }
        return;
    } else if fixed_bits <= dynamic_bits {
        writer.write((FIXED | u8::from(is_final)).into(), 3);
        fixed
    } else {
        writer.write((DYNAMIC | u8::from(is_final)).into(), 3);
        header.write(writer);
        dynamic
    };
    let words = codes.words().literals;
    writer.write_words(bytes, words.first_chunk().expect("the bytes come first"));
    writer.write_word(words[END_OF_BLOCK]);
}

fn huffman_lengths<const N: usize>(counts: &[u32; N], limit: u8) -> [u8; N] {
    let mut lengths = [0; N];
    let tree = Lengths::from_counts(counts, limit);
    tree.leaves().iter().for_each(|leaf| lengths[usize::from(leaf.symbol)] = leaf.length);
    lengths
}
