//! The **streams** of a block of changes: strings of bytes, each coded by the other models as if it were a
//! window of its own.

use crate::bits::varint;
use crate::choose::{Effort, Mode, Pending};
use crate::encode::{Bodies, Coded, Coder};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::{CHECKSUM_LEN, Version};
use crate::model::{Decoder, Model};
use crate::plane::take;

/// The streams of one block, as they are before they are coded. They keep their memory.
#[derive(Default)]
pub(crate) struct Streams {
    /// For each part of the context: how far after the last it starts, and its length.
    pub(super) context: Vec<u8>,
    /// For each run: how many new bytes come before it, its length with its width, and its shift.
    pub(super) counts: Vec<u8>,
    pub(super) lengths: Vec<u8>,
    pub(super) jumps: Vec<u8>,
    /// The differences of the runs of bytes.
    pub(super) gaps: Vec<u8>,
    pub(super) digits: Vec<u8>,
    /// Those of the runs of numbers.
    pub(super) residuals: Vec<u8>,
    /// The context, and then the new bytes, which alone are the stream.
    pub(super) new: Vec<u8>,
}

footprint!(Streams: context, counts, lengths, jumps, gaps, digits, residuals, new);

impl Streams {
    /// All but the new bytes, which come last, in the order in which they are written.
    pub(super) fn of_runs(&mut self) -> [&mut Vec<u8>; 7] {
        let Self { context, counts, lengths, jumps, gaps, digits, residuals, .. } = self;
        [context, counts, lengths, jumps, gaps, digits, residuals]
    }
}

/// The most bytes that the streams of a block of `size` have together, which bounds a reader's memory.
pub(super) const fn most_len(size: usize) -> usize {
    2 * size
}

/// Appends the stream that is `window` from `start` on. Its matches may copy from before that.
pub(crate) fn write(
    coder: &mut Coder,
    window: &[u8],
    start: usize,
    effort: Effort,
    parts: &mut Bodies,
    out: &mut Vec<u8>,
) {
    parts.bytes.clear();
    parts.blocks.clear();
    if start < window.len() {
        let pending = Pending { mode: Mode::Primed(start), ..Pending::whole(window) };
        coder.encode(pending, effort, parts, &mut |_| {});
    }
    write_parts(parts, out);
}

/// Appends the stream that has these `parts`.
pub(crate) fn write_parts(parts: &Bodies, out: &mut Vec<u8>) {
    let mut left: usize = parts.blocks.iter().map(|part| part.body.size).sum();
    varint::write(out, left as u64);
    for (Coded { body, .. }, bytes) in parts.iter() {
        left -= body.size;
        out.push(body.model as u8 | if left > 0 { HAS_SIZE } else { 0 });
        if left > 0 {
            varint::write(out, body.size as u64);
        }
        // Only a block of changes needs a checksum of its own.
        let spare = if body.model == Model::Changes { CHECKSUM_LEN } else { 0 };
        out.extend_from_slice(&bytes[..bytes.len() - spare]);
    }
}

/// The bit of a part's first byte that says that it is not the last, and so has its size.
const HAS_SIZE: u8 = 128;

/// The version that parts are read by.
pub(crate) const VERSION: Version = Version::PATCH;

/// Appends the next stream of `body` to the first `start` bytes of `window`, and takes its length off `room`.
pub(super) fn read(
    decoder: &mut Decoder,
    body: &mut &[u8],
    room: &mut usize,
    window: &mut Vec<u8>,
    start: usize,
) -> Result<(), Fault> {
    window.resize(start + read_len(body, room)?, 0);
    read_parts(body, window, start, |model, body, window, start| {
        decoder.decode_front(model, VERSION, body, window, start)
    })
}

/// Takes the length of the next stream from `body`, and off the `room` that is left.
pub(crate) fn read_len(body: &mut &[u8], room: &mut usize) -> Result<usize, Fault> {
    varint::read_up_to(body, *room).inspect(|len| *room -= len)
}

/// Fills `window` from `start` on. `read_part` takes a part's body, and fills the end of a window.
pub(crate) fn read_parts<E: From<Fault>>(
    body: &mut &[u8],
    window: &mut [u8],
    mut start: usize,
    mut read_part: impl FnMut(Model, &mut &[u8], &mut [u8], usize) -> Result<(), E>,
) -> Result<(), E> {
    while let left @ 1.. = window.len() - start {
        let byte = take(body, 1)?[0];
        let size = if byte >= HAS_SIZE { varint::read_up_to(body, left - 1)? } else { left };
        let model = Model::from_number(byte % HAS_SIZE, VERSION)?;
        if size == 0 {
            return Err(Fault::SETTINGS.into());
        }
        read_part(model, body, &mut window[..start + size], start)?;
        start += size;
    }
    Ok(())
}
