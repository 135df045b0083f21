//! Elements as steps on a scale, with a correction for each that lies beside it.

use crate::bits::varint;
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::{EXCEPTION, Elements, Kernel, MAX_PLACES, Scale, Transform, room};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::channels;

/// The byte that stands for integers. Decimals have this plus 1 plus their places.
const INTEGERS: u8 = 1;

/// The work buffers.
#[derive(Default)]
pub(super) struct Steps {
    steps: Vec<i64>,
    corrections: Vec<u8>,
    exceptions: Vec<u8>,
}

footprint!(Steps: steps, corrections, exceptions);

/// The places of the exceptions.
fn exceptions(corrections: &[u8]) -> impl Iterator<Item = usize> {
    let parts = (0..).step_by(32).zip(corrections.chunks(32));
    let marked =
        parts.filter(|(_, part)| part.iter().fold(false, |any, &byte| any | (byte == EXCEPTION)));
    marked.flat_map(|(start, part)| {
        (start..).zip(part).filter(|&(_, &byte)| byte == EXCEPTION).map(|(at, _)| at)
    })
}

impl Steps {
    /// Writes all about little-endian `elements` but their indices, which go to `indices`. Returns
    /// the width of those.
    #[expect(clippy::too_many_arguments, reason = "three are work buffers")]
    pub(super) fn write(
        &mut self,
        kernel: Kernel,
        scale: Scale,
        width: usize,
        elements: &[u8],
        indices: &mut Vec<u8>,
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) -> usize {
        let count = elements.len() / width;
        self.steps.resize(count, 0);
        self.corrections.resize(count, 0);
        self.exceptions.clear();
        let (least, most) = kernel
            .to_steps(scale, width, elements, &mut self.steps, &mut self.corrections)
            .unwrap_or_default();
        for at in exceptions(&self.corrections) {
            // It repeats the step before, which costs the least.
            self.steps[at] = at.checked_sub(1).map_or(least, |before| self.steps[before]);
            self.exceptions.extend_from_slice(&elements[at * width..][..width]);
        }
        let index_width = [1, 2, 4]
            .into_iter()
            .find(|bytes| most.abs_diff(least) >> (8 * bytes) == 0)
            .unwrap_or(8);
        indices.resize(count * index_width, 0);
        kernel.to_indices(&self.steps, least, index_width, indices);

        body.out.extend([
            scale.places.map_or(INTEGERS, |places| INTEGERS + 1 + places),
            index_width as u8,
        ]);
        varint::write(body.out, scale.base.wrapping_add(scale.factor.wrapping_mul(least as u64)));
        varint::write(body.out, scale.factor);
        body.plane(&self.corrections);
        let planes = room(scratch, self.exceptions.len());
        let len = self.exceptions.len() / width;
        kernel.split(Elements::words(width, Transform::None), &self.exceptions, planes, len);
        planes.chunks(len.max(1)).for_each(|plane| body.plane(plane));
        index_width
    }

    /// Fills `out` with little-endian elements of `width` bytes. `kind` is the byte just read.
    #[expect(clippy::too_many_arguments, reason = "two are work buffers")]
    pub(super) fn read(
        &mut self,
        kernel: Kernel,
        kind: u8,
        width: usize,
        body: &mut BodyReader,
        indices: &mut Vec<u8>,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let places = kind.checked_sub(INTEGERS + 1);
        let index_width = usize::from(body.byte()?);
        if places > Some(MAX_PLACES) || !index_width.is_power_of_two() || index_width > width {
            return Err(Fault::SETTINGS);
        }
        let scale = Scale {
            places,
            base: varint::read(&mut body.rest)?,
            factor: varint::read(&mut body.rest)?,
        };
        let count = out.len() / width;
        let corrections = room(&mut self.corrections, count);
        body.plane(corrections)?;
        let len = exceptions(corrections).count();
        let mut planes: [&[u8]; 8] = Default::default();
        for (plane, space) in
            planes.iter_mut().zip(room(scratch, len * width).chunks_mut(len.max(1)))
        {
            *plane = body.lend_plane(space)?;
        }
        let raw = room(&mut self.exceptions, len * width);
        kernel.join(Elements::words(width, Transform::None), &planes, raw);
        let indices = room(indices, count * index_width);
        channels::read(kernel, body, scratch, indices)?;
        kernel.to_elements(scale, index_width, indices, corrections, width, out);
        for (at, element) in exceptions(corrections).zip(raw.chunks(width)) {
            out[at * width..][..width].copy_from_slice(element);
        }
        Ok(())
    }
}
