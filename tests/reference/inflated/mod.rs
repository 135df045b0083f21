//! Inflated blocks: a text, and what it takes to write the deflate streams that inflate to it.
//!
//! This file reads the streams of the body, and puts the stretches between the gaps.

mod deflate;
mod headers;
mod lengths;
mod predictor;
mod sources;
mod stretch;

use super::input::{Input, crc32};
use super::{Features, Rejection, block, changes, must, note};
use predictor::Deflater;
use stretch::Stretch;

const LONGEST_TEXT: u64 = 1 << 25;
const LONGEST_HISTORY: usize = 32_768;
const SHORT_STREAM: Rejection = Rejection::Damaged("a stream ends too early");

/// The streams that describe the stretches.
struct Streams<'a> {
    spacing: Input<'a>,
    layout: Input<'a>,
    headers: Input<'a>,
    hits: Input<'a>,
    lengths: Input<'a>,
    offsets: Input<'a>,
}

/// Restores a whole body, from its CRC on. Outside of a patch, there is no `reference`.
pub fn read(
    body: &[u8],
    size: usize,
    reference: Option<&[u8]>,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    features.insert("model inflated");
    must(size <= block::LONG_SIZE, "a block is too large")?;
    let input = &mut Input::new(body, Rejection::Damaged("a body ends too early"));
    let crc = input.u32()?;
    let mut room = 2 * size as u64;
    let mut streams: [Vec<u8>; 7] = Default::default();
    for stream in &mut streams {
        *stream = changes::stream(input, &mut room, &[], None, features)?;
    }
    let [ranges, streams @ ..] = &streams;
    must(ranges.is_empty() || reference.is_some(), "a block outside of a patch has sources")?;
    let sources = sources::read(ranges, size, reference.unwrap_or_default(), features)?;

    let mut restore = || {
        let mut room = LONGEST_TEXT.min(256 * size as u64);
        let text = changes::stream(input, &mut room, &[], Some(&sources), features)?;
        must(input.offset() == body.len(), "a body has bytes left over")?;
        let bytes = join(&text, streams, size, features)?;
        must(bytes.len() == size, "an inflated block does not restore to its size")?;
        must(crc32(&bytes) == crc, "an inflated block restores to the wrong CRC").and(Ok(bytes))
    };
    // The body has the right checksum, so with sources the fault is put down to the reference.
    restore().map_err(|rejection| match rejection {
        Rejection::Damaged(_) if !ranges.is_empty() => Rejection::WrongReference,
        _ => rejection,
    })
}

/// Restores the gaps of the text as they are, and its stretches as deflate. The last of those must end within `size`.
pub fn join(
    text: &[u8],
    streams: &[Vec<u8>; 6],
    size: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let [spacing, layout, headers, hits, lengths, offsets] =
        streams.each_ref().map(|stream| Input::new(stream, SHORT_STREAM));
    let mut streams = Streams { spacing, layout, headers, hits, lengths, offsets };
    let mut rest = Input::new(text, Rejection::Damaged("a stretch runs past the text"));
    let (mut out, mut deflater, mut histories) = (Vec::new(), Deflater::FIRST, 0);
    while streams.spacing.peek().is_ok() {
        let (gap, length) = (number(&mut streams.spacing)?, number(&mut streams.spacing)?);
        let layout = &mut streams.layout;
        let byte = layout.byte()?;
        must(byte < 128, "a stretch's byte is not under 128")?;
        let mut number_if = |bit| if is_set(byte, bit) { number(layout) } else { Ok(0) };
        let (hidden, history) = (number_if(3)?, number_if(3)?);
        let (phase, tail, misses) = (usize::from(byte % 8), number_if(4)?, number_if(5)?);
        if is_set(byte, 6) {
            deflater = Deflater::read(layout)?;
        }
        note(features, "hidden bytes", hidden > 0);
        note(features, "history", history > 0);

        must(gap <= size - out.len(), "a gap runs past the block's end")?;
        out.extend(rest.bytes(gap)?);
        rest.bytes(hidden)?;
        must(history <= LONGEST_HISTORY, "a history is too long")?;
        must(history <= rest.offset(), "a history starts before the text")?;
        histories += history;
        must(histories <= text.len(), "the histories are longer than the text")?;
        let start = rest.offset() - history;
        rest.bytes(length)?;
        let stretch = Stretch { text: rest.since(start), history, phase, tail, misses, deflater };
        out.extend(stretch.restore(&mut streams, size - out.len(), features)?);
    }
    out.extend(&text[rest.offset()..]);
    let Streams { layout, headers, hits, lengths, offsets, .. } = streams;
    let is_used_up = [layout, headers, hits, lengths, offsets].iter().all(|s| s.peek().is_err());
    must(is_used_up, "a stream is not used up")?;
    Ok(out)
}

/// A varint. One that is too large for a `usize` breaks every limit, and so does `usize::MAX`.
fn number(input: &mut Input) -> Result<usize, Rejection> {
    Ok(usize::try_from(input.varint()?).unwrap_or(usize::MAX))
}

fn is_set(byte: u8, bit: u32) -> bool {
    (byte >> bit) & 1 == 1
}
