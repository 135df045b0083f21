//! Writing gzip (RFC 1952) whose DEFLATE data (RFC 1951) has Huffman codes and no matches.

use std::io::{Read, Write};

use crc32fast::Hasher;

use crate::bits::{BitWriter, Word};
use crate::code::canonical;
use crate::code::counts::Counts;
use crate::code::lengths::{Lengths, MAX_LENGTH};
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

const STORED: u32 = 0;
const FIXED: u32 = 1;
const DYNAMIC: u32 = 2;

const END_OF_BLOCK: usize = 256;
const LITERALS: usize = END_OF_BLOCK + 1;

/// The symbols that stand for code lengths, in the order in which their own lengths are written.
const LENGTH_SYMBOLS: [usize; 19] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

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
    let mut counts = [1; LITERALS];
    counts[..END_OF_BLOCK].copy_from_slice(byte_counts);
    let lengths = Lengths::from_counts(&counts, MAX_LENGTH);
    let dynamic: [Word; LITERALS] = canonical::words(&lengths);
    let header = DynamicHeader::new(&dynamic);

    let dynamic_bits = header.bit_len() + lengths.cost(&counts);
    let fixed_bits = 8 * bytes.len() + byte_counts[144..].iter().sum::<u32>() as usize + 7;
    let stored_bits = 8 * bytes.len() + 40 * bytes.len().div_ceil(u16::MAX.into()).max(1);
    let words = if stored_bits < fixed_bits.min(dynamic_bits) {
        let mut parts = bytes.chunks(u16::MAX.into());
        while let Some(part) = parts.next() {
            write_stored(part, is_final && parts.len() == 0, writer);
        }
        return;
    } else if fixed_bits <= dynamic_bits {
        writer.write(u32::from(is_final) | FIXED << 1, 3);
        std::array::from_fn(fixed_word)
    } else {
        writer.write(u32::from(is_final) | DYNAMIC << 1, 3);
        header.write(writer);
        dynamic
    };
    writer.write_words(bytes, words.first_chunk().expect("the bytes come first"));
    writer.write_word(words[END_OF_BLOCK]);
}

fn write_stored(bytes: &[u8], is_final: bool, writer: &mut BitWriter) {
    let len = bytes.len() as u16;
    writer.write(u32::from(is_final) | STORED << 1, 3);
    writer.write_aligned([len.to_le_bytes(), (!len).to_le_bytes()].as_flattened());
    writer.write_aligned(bytes);
}

/// The code that section 3.2.6 of RFC 1951 fixes.
fn fixed_word(symbol: usize) -> Word {
    let (code, len) = match symbol as u16 {
        byte @ 0..144 => (0b0011_0000 + byte, 8),
        byte @ 144..256 => (0b1_1001_0000 + byte - 144, 9),
        _ => (0, 7),
    };
    Word { bits: code.reverse_bits() >> (16 - len), len }
}

/// A code length, or a run of them, as one of the 19 symbols and its extra bits.
struct Token {
    symbol: usize,
    extra: Word,
}

/// The code lengths of a block, run-length coded and then Huffman-coded.
struct DynamicHeader {
    tokens: Vec<Token>,
    words: [Word; LENGTH_SYMBOLS.len()],
    /// How many of [`LENGTH_SYMBOLS`] have their length written.
    listed: usize,
}

impl DynamicHeader {
    fn new(literals: &[Word; LITERALS]) -> Self {
        // Two distance codes of one bit follow. They are never used, but every reader takes them.
        let mut lengths = [1; LITERALS + 2];
        lengths.iter_mut().zip(literals).for_each(|(length, word)| *length = word.len);
        let mut tokens = Vec::with_capacity(lengths.len());
        for run in lengths.chunk_by(|a, b| a == b) {
            let mut done = 0;
            while done < run.len() {
                let (symbol, extra_len, least, most) = match (run[0], run.len() - done) {
                    (0, 11..) => (18, 7, 11, 138),
                    (0, 3..) => (17, 3, 3, 10),
                    (1.., 3..) if done > 0 => (16, 2, 3, 6),
                    (length, _) => (length.into(), 0, 1, 1),
                };
                let covered = most.min(run.len() - done);
                tokens.push(Token {
                    symbol,
                    extra: Word { bits: (covered - least) as u16, len: extra_len },
                });
                done += covered;
            }
        }
        let mut counts = [0; LENGTH_SYMBOLS.len()];
        tokens.iter().for_each(|token| counts[token.symbol] += 1);
        let words: [Word; LENGTH_SYMBOLS.len()] =
            canonical::words(&Lengths::from_counts(&counts, 7));
        let last_used = LENGTH_SYMBOLS.iter().rposition(|&symbol| words[symbol].len > 0);
        Self { tokens, words, listed: last_used.map_or(4, |last| (last + 1).max(4)) }
    }

    fn bit_len(&self) -> usize {
        let bits = |token: &Token| usize::from(self.words[token.symbol].len + token.extra.len);
        14 + 3 * self.listed + self.tokens.iter().map(bits).sum::<usize>()
    }

    fn write(&self, writer: &mut BitWriter) {
        // The numbers of literal, distance and length codes, each less the least that it can be.
        writer.write(LITERALS as u32 - 257, 5);
        writer.write(2 - 1, 5);
        writer.write(self.listed as u32 - 4, 4);
        for &symbol in &LENGTH_SYMBOLS[..self.listed] {
            writer.write(self.words[symbol].len.into(), 3);
        }
        for token in &self.tokens {
            writer.write_word(self.words[token.symbol]);
            writer.write_word(token.extra);
        }
    }
}
