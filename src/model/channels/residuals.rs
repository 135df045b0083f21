//! Records to planes of residuals, and back.

use super::layout::{Layout, Predictor};
use crate::error::Fault;
use crate::kernel::{Elements, Kernel, Record, Transform, room};
use crate::model::body::{BodyReader, BodyWriter, pitch};

/// The sizes of the work buffers for some records.
#[derive(Clone, Copy)]
struct Sizes {
    /// Records, and so bytes in a plane.
    count: usize,
    word: usize,
    plane_pitch: usize,
    column_pitch: usize,
}

impl Sizes {
    /// With room for all the columns, and for the planes of one.
    fn new(record: Record, len: usize, scratch: &mut Vec<u8>) -> (Self, &mut [u8], &mut [u8]) {
        let count = len / record.len();
        let word = record.word();
        let sizes =
            Self { count, word, plane_pitch: pitch(count), column_pitch: pitch(count * word) };
        let columns_len = record.channels * sizes.column_pitch;
        let (columns, planes) =
            room(scratch, columns_len + word * sizes.plane_pitch).split_at_mut(columns_len);
        (sizes, columns, planes)
    }

    /// The differences that `predictor` takes within its own column, as lags in bytes, and the
    /// transform that splits it into planes, which takes the last of them.
    fn steps(self, predictor: Predictor, row: usize) -> (impl Iterator<Item = usize>, Elements) {
        let transform = match predictor {
            Predictor::NONE => Transform::None,
            Predictor { order: 0, .. } => Transform::Zigzag,
            _ => Transform::Delta { stride: self.word },
        };
        let lags = std::iter::repeat_n(self.word, predictor.order.saturating_sub(1));
        (
            lags.chain(predictor.less_above.then_some(row * self.word)),
            Elements::words(self.word, transform),
        )
    }
}

/// Calls `emit` with each channel's number and each of its planes. `bytes` are whole records.
pub(super) fn residuals(
    kernel: Kernel,
    layout: &Layout,
    bytes: &[u8],
    scratch: &mut Vec<u8>,
    mut emit: impl FnMut(usize, &[u8]),
) {
    let record = layout.array.record;
    let (sizes, columns, planes) = Sizes::new(record, bytes.len(), scratch);
    let Sizes { count, word, plane_pitch, column_pitch } = sizes;
    kernel.deinterleave(record, bytes, columns, column_pitch);
    for channel in
        (0..record.channels).rev().filter(|&channel| layout.predictors[channel].less_previous)
    {
        let start = channel * column_pitch;
        kernel.subtract_earlier(word, &mut columns[..start + count * word], start, column_pitch);
    }
    for (channel, column) in columns.chunks_mut(column_pitch).enumerate() {
        let column = &mut column[..count * word];
        let (lags, elements) = sizes.steps(layout.predictors[channel], layout.row);
        lags.for_each(|lag| kernel.subtract_earlier(word, column, lag, lag));
        kernel.split(elements, column, planes, plane_pitch);
        planes
            .chunks(plane_pitch)
            .skip(word - record.width)
            .for_each(|plane| emit(channel, &plane[..count]));
    }
}

/// Writes the body for `bytes`.
pub(in crate::model) fn write(
    kernel: Kernel,
    layout: &Layout,
    bytes: &[u8],
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    let records = layout.write(bytes, body.out);
    residuals(kernel, layout, records, scratch, |_, plane| body.plane(plane));
}

/// Fills `out` from a body.
pub(in crate::model) fn read(
    kernel: Kernel,
    body: &mut BodyReader,
    scratch: &mut Vec<u8>,
    out: &mut [u8],
) -> Result<(), Fault> {
    let (layout, out) = Layout::read(body, out)?;
    let record = layout.array.record;
    let (sizes, columns, spaces) = Sizes::new(record, out.len(), scratch);
    let Sizes { count, word, plane_pitch, column_pitch } = sizes;
    // The top plane of the words that hold 3 bytes.
    let (spaces, zeros) = spaces.split_at_mut(record.width * plane_pitch);
    zeros.fill(0);
    // A lone column of little-endian words is the records already.
    let is_direct = record.channels == 1 && record.width == word && !record.big_endian;
    let (columns, out) = if is_direct { (out, None) } else { (columns, Some(out)) };
    for (start, &predictor) in (0..).step_by(column_pitch).zip(&layout.predictors) {
        let mut planes = [&*zeros; 8];
        for (plane, space) in planes.iter_mut().zip(spaces.chunks_mut(plane_pitch)) {
            *plane = body.lend_plane(&mut space[..count])?;
        }
        let columns = &mut columns[..start + count * word];
        let (lags, elements) = sizes.steps(predictor, layout.row);
        kernel.join(elements, &planes, &mut columns[start..]);
        lags.for_each(|lag| kernel.add_earlier(word, &mut columns[start..], lag, lag));
        if predictor.less_previous {
            kernel.add_earlier(word, columns, start, column_pitch);
        }
    }
    if let Some(out) = out {
        kernel.interleave(record, columns, column_pitch, out);
    }
    Ok(())
}
