//! The body of a values block.

use super::dictionary::{self, Dictionary};
use super::scale;
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::SHORT_BLOCK;
use crate::kernel::{Kernel, Record, Scale, room};
use crate::model::body::{BodyReader, BodyWriter};
use crate::model::channels::{self, Array, Layout, Sampler};
use crate::model::{Search, samples};

/// The byte that stands for a dictionary. The scales have the others.
const DICTIONARY: u8 = 0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Of elements of 4 or 8 bytes, whose channels only guide the search.
    pub(crate) array: Array,
    /// If there is none, a dictionary.
    pub(crate) scale: Option<Scale>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { array: Array::simple(4, 1), scale: None }
    }
}

/// The work buffers.
#[derive(Default)]
pub(in crate::model) struct Buffers {
    dictionary: Dictionary,
    /// The elements in little-endian order, if they are not in the block.
    swapped: Vec<u8>,
    indices: Vec<u8>,
    steps: scale::Steps,
}

footprint!(Buffers: dictionary, swapped, indices, steps);

/// Writes `bytes`, which are elements as `array` says, with the best predictors that it finds.
fn write_samples(
    kernel: Kernel,
    array: Array,
    bytes: &[u8],
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    let search = if body.is_best() { Search::Full } else { Search::Forced };
    let channels = &[1, array.record.channels][..array.record.channels.min(2)];
    let snippets = search.snippets(if body.is_small_input() { bytes.len() } else { SHORT_BLOCK });
    let found =
        samples::search(&mut Sampler { kernel, bytes, search, snippets, scratch }, array, channels);
    let layout = found.map_or_else(
        || Layout::uniform(Array::simple(array.record.width, 1), 1),
        |(layout, _)| layout,
    );
    channels::write(kernel, &layout, bytes, scratch, body);
}

impl Buffers {
    pub(in crate::model) fn write(
        &mut self,
        kernel: Kernel,
        Settings { array, scale }: Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) {
        let record = Record { channels: 1, ..array.record };
        let mut elements = Array { record, ..array }.write(bytes, body.out);
        if record.big_endian {
            let swapped = room(&mut self.swapped, elements.len());
            kernel.deinterleave(record, elements, swapped, elements.len().max(1));
            elements = swapped;
        }
        let indices = &mut self.indices;
        let of_width = |width: usize| Array::simple(width, array.record.channels);
        if scale.is_none()
            && let Some((entries, width)) = self.dictionary.build(record.width, elements, indices)
        {
            body.out.push(DICTIONARY);
            crate::bits::varint::write(body.out, (entries.len() / record.width) as u64);
            channels::write(
                kernel,
                &Layout::uniform(Array::simple(record.width, 1), 1),
                &entries,
                scratch,
                body,
            );
            return write_samples(kernel, of_width(width), indices, scratch, body);
        }
        let width = self.steps.write(
            kernel,
            scale.unwrap_or(Scale::PLAIN),
            record.width,
            elements,
            indices,
            scratch,
            body,
        );
        write_samples(kernel, of_width(width), indices, scratch, body);
    }

    pub(in crate::model) fn read(
        &mut self,
        kernel: Kernel,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (record, out) = Array::read(body, out)?;
        if record.channels != 1 || record.width < 4 {
            return Err(Fault::SETTINGS);
        }
        let indices = &mut self.indices;
        let (elements, target) = match record.big_endian {
            true => (room(&mut self.swapped, out.len()), Some(out)),
            false => (out, None),
        };
        match body.byte()? {
            DICTIONARY => dictionary::read(kernel, record.width, body, indices, scratch, elements)?,
            kind => {
                self.steps.read(kernel, kind, record.width, body, indices, scratch, elements)?
            }
        }
        if let Some(out) = target {
            kernel.interleave(record, elements, elements.len().max(1), out);
        }
        Ok(())
    }
}
