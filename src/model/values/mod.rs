//! The values model, for columns of tables: each element becomes a small index, into a dictionary
//! or onto a scale, and the indices are coded as samples.

mod dictionary;
mod guess;
mod scale;

use dictionary::Dictionary;

use super::body::{BodyReader, BodyWriter};
use super::columns::{self, Array, Layout, Looks};
use super::family::{Family, Proposal, Settings};
use super::span::{Search, Span};
use super::{Model, samples};
use crate::error::Fault;
use crate::kernel::{Kernel, Record, Scale, room};

/// The byte that stands for a dictionary. The scales have the others.
const DICTIONARY: u8 = 0;

#[derive(Clone, Copy, Debug)]
struct Plan {
    /// Of elements of 4 or 8 bytes, whose channels only guide the search.
    array: Array,
    /// If there is none, a dictionary.
    scale: Option<Scale>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { array: Array::simple(4, 1), scale: None }
    }
}

struct Values {
    kernel: Kernel,
    dictionary: Dictionary,
    /// The elements in little-endian order, if they are not in the block.
    swapped: Vec<u8>,
    indices: Vec<u8>,
    steps: scale::Steps,
}

pub(super) fn family(_: Model, kernel: Kernel) -> Box<dyn Family> {
    let (dictionary, swapped, indices, steps) = Default::default();
    Box::new(Values { kernel, dictionary, swapped, indices, steps })
}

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
    let found = samples::search(&mut Looks { kernel, bytes, search, scratch }, array, channels);
    let layout = found.map_or_else(
        || Layout::uniform(Array::simple(array.record.width, 1), 1),
        |(layout, _)| layout,
    );
    columns::write(kernel, &layout, bytes, scratch, body);
}

impl Family for Values {
    fn propose(&mut self, span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal> {
        // Matches find much in decimals too, but do worse on them.
        if span.is_taken() && span.period().is_none_or(|period| period % 4 != 0 || period > 32) {
            return None;
        }
        if span.is_flat() {
            return None;
        }
        guess::propose(self.kernel, span, &mut self.dictionary, scratch)
    }

    fn split(
        &mut self,
        settings: &Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) {
        let (Plan { array, scale }, kernel) = (settings.get(), self.kernel);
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
            columns::write(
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

    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (record, out) = Array::read(body, out)?;
        if record.channels != 1 || record.width < 4 {
            return Err(Fault::SETTINGS);
        }
        let (kernel, indices) = (self.kernel, &mut self.indices);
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

    #[cfg(test)]
    fn some_settings(&self) -> Vec<Settings> {
        let scales = [
            (None, 0, 1),
            (None, u64::MAX, 6),
            (None, 5, 1 << 40),
            (Some(0), 0, 1),
            (Some(2), 3, 18),
            (Some(22), 0, 1),
        ];
        let scales = scales.map(|(places, base, factor)| Some(Scale { places, base, factor }));
        let arrays = [(4, false, 0), (4, true, 3), (8, false, 0), (8, true, 0), (8, false, 5)].map(
            |(width, big_endian, start)| Array {
                record: Record { width, channels: 1 + start, big_endian },
                start,
            },
        );
        let plans = arrays.into_iter().flat_map(|array| {
            scales.into_iter().chain([None]).map(move |scale| Plan { array, scale })
        });
        plans.map(Settings::new).collect()
    }
}
