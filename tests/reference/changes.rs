//! Patches: the reference that a header names, and the blocks of changes to it.

use super::input::{Input, crc32};
use super::{Features, Rejection, VERSION_4, block, must, note};

const LARGEST_SIZE: usize = 8_388_608;
const LONGEST_CONTEXT: usize = 4_194_304;

/// The CRC-32 of the whole reference, or of sixteen samples.
pub fn fingerprint(reference: &[u8]) -> u32 {
    if reference.len() <= 65_536 {
        return crc32(reference);
    }
    let rest = reference.len() as u64 - 65_536;
    let sample = |i: u64| &reference[(4096 * i + rest * i / 15) as usize..][..4096];
    crc32(&Vec::from_iter((0..16).map(sample)).concat())
}

/// Restores a body of changes, without the checksum at its end.
pub fn read(
    body: &[u8],
    size: usize,
    reference: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let input = &mut Input::new(body, Rejection::Damaged("a body ends too early"));
    let streams = streams(input, size, reference, features)?;
    must(input.offset() == body.len(), "a body has bytes left over")?;
    restore(&streams, size, reference, features)
}

/// Reads the eight streams of a body.
fn streams(
    input: &mut Input,
    size: usize,
    reference: &[u8],
    features: &mut Features,
) -> Result<Vec<Vec<u8>>, Rejection> {
    must(size <= LARGEST_SIZE, "a block is too large")?;
    let mut room = 2 * size as u64;
    let mut streams = Vec::new();
    for _ in 0..7 {
        streams.push(stream(input, &mut room, &[], None, features)?);
    }
    let context = context(&streams[0], reference)?;
    must(context.len() <= 320 * size, "a context is too long for its block")?;
    note(features, "context", !context.is_empty());
    streams.push(stream(input, &mut room, &context, None, features)?);
    Ok(streams)
}

/// Joins the runs and the new bytes.
fn restore(
    streams: &[Vec<u8>],
    size: usize,
    reference: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let short = Rejection::Damaged("a stream ends too early");
    let mut inputs = Vec::from_iter(streams.iter().map(|stream| Input::new(stream, short)));
    let [_, counts, lengths, jumps, gaps, digits, residuals, new] = &mut inputs[..] else {
        unreachable!()
    };
    let mut digits = Digits { gaps, digits, zeros: None };
    let (mut out, mut last, mut older) = (Vec::new(), 0u64, 0u64);
    while counts.peek().is_ok() {
        let count = counts.varint()?;
        must(count <= (size - out.len()) as u64, "new bytes run past the block's end")?;
        out.extend(new.bytes(count as usize)?);
        let number = lengths.varint()?;
        let (len, width) = (number / 4, 1 << (number % 4));
        must(len > 0 && len % width == 0, "a run is empty, or no whole numbers")?;
        must(len <= (size - out.len()) as u64, "a run goes past the block's end")?;
        let jump = jumps.varint()?;
        note(features, "older shift", jump == 0);
        let shift = if jump == 0 { older } else { last.wrapping_add(signed(jump - 1)) };
        if shift != last {
            (older, last) = (last, shift);
        }
        let source = part(reference, shift.wrapping_add(out.len() as u64), len)?;
        features.insert(["run of bytes", "run of 2", "run of 4", "run of 8"][number as usize % 4]);
        let mut carry = 0;
        for old in source.chunks(width as usize) {
            if width == 1 {
                let sum = i32::from(old[0]) + i32::from(digits.next()? as i8) + carry;
                out.push(sum.rem_euclid(256) as u8);
                carry = sum.div_euclid(256);
                note(features, "carry", carry != 0);
            } else {
                let residual = signed(little_endian(residuals.bytes(old.len())?));
                out.extend(&little_endian(old).wrapping_add(residual).to_le_bytes()[..old.len()]);
            }
        }
    }
    out.extend(new.bytes(size - out.len())?);
    must(inputs[1..].iter().all(|input| input.peek().is_err()), "a stream is not used up")?;
    Ok(out)
}

/// Reads a stream, and takes its length from `room`. Only the text of an inflated block has
/// `sources`, and so may have parts that are changes to those.
pub fn stream(
    input: &mut Input,
    room: &mut u64,
    context: &[u8],
    sources: Option<&[u8]>,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let len = input.varint()?;
    must(len <= *room, "the streams are too long")?;
    *room -= len;
    let mut window = context.to_vec();
    while let left @ 1.. = context.len() + len as usize - window.len() {
        let byte = input.byte()?;
        let size = if byte >= 128 { input.varint()? } else { left as u64 };
        must(byte < 128 || (1..left as u64).contains(&size), "the size of a part is out of range")?;
        note(features, "several parts", byte >= 128);
        let (model, size) = (byte % 128, size as usize);
        let part = if model == block::CHANGES {
            let sources = sources.ok_or(Rejection::Damaged("changes lie inside changes"))?;
            features.insert("changes in a text");
            restore(&streams(input, size, sources, features)?, size, sources, features)?
        } else {
            block::read_body(input, model, size, &VERSION_4, &window, features)?
        };
        window.extend(part);
    }
    Ok(window.split_off(context.len()))
}

fn context(stream: &[u8], reference: &[u8]) -> Result<Vec<u8>, Rejection> {
    let mut input = Input::new(stream, Rejection::Damaged("a stream ends too early"));
    let (mut context, mut end) = (Vec::new(), 0u64);
    while input.peek().is_ok() {
        let (start, len) = (end.saturating_add(input.varint()?), input.varint()?);
        context.extend(part(reference, start, len)?);
        must(context.len() <= LONGEST_CONTEXT, "a context is too long")?;
        end = start + len;
    }
    Ok(context)
}

/// The `len` bytes of the reference from `start` on, which must lie in it.
pub fn part(reference: &[u8], start: u64, len: u64) -> Result<&[u8], Rejection> {
    let is_inside = start.checked_add(len).is_some_and(|end| end <= reference.len() as u64);
    must(is_inside, "a block uses bytes past the end of the reference")?;
    Ok(&reference[start as usize..][..len as usize])
}

/// The digit of each byte of the runs of bytes in turn.
struct Digits<'a, 'b> {
    gaps: &'a mut Input<'b>,
    digits: &'a mut Input<'b>,
    /// What is left of the gap before a cluster. `None` between a cluster and the next gap.
    zeros: Option<u64>,
}

impl Digits<'_, '_> {
    fn next(&mut self) -> Result<u8, Rejection> {
        if self.digits.peek().is_err() {
            return Ok(0);
        }
        let zeros = self.zeros.map_or_else(|| self.gaps.varint(), Ok)?;
        let digit = if zeros > 0 { 0 } else { self.digits.byte()? };
        self.zeros = (zeros > 0 || digit != 0).then(|| zeros.saturating_sub(1));
        Ok(digit)
    }
}

/// An even number stands for its half, and an odd one for the complement of that.
pub fn signed(number: u64) -> u64 {
    if number.is_multiple_of(2) { number >> 1 } else { !(number >> 1) }
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}
