//! The lanes and delta models, which send byte `i` of every element of an array to plane `i`.
//!
//! Lanes can first rotate each element left by a bit. That moves a float's sign out of the top
//! byte, which then holds exactly the exponent of a bfloat16 or float32. Delta first replaces each
//! element by its difference to the one before in the same channel.

mod layout;

use layout::{Layout, PARAMETERS};

use super::Model;
use super::body::{BodyReader, BodyWriter, pitch};
use super::family::{Family, Proposal, Settings};
use super::span::{Search, Span, counts_of_plane, size_of_byte};
use crate::error::Fault;
use crate::kernel::{Kernel, room};

struct Elements {
    model: Model,
    kernel: Kernel,
}

pub(super) fn family(model: Model, kernel: Kernel) -> Box<dyn Family> {
    Box::new(Elements { model, kernel })
}

impl Elements {
    fn estimate(&self, layout: Layout, sample: &[u8], scratch: &mut Vec<u8>) -> Proposal {
        let (whole, width) = (&sample[layout.element_range(sample.len())], layout.elements.width);
        let count = whole.len() / width;
        let planes = room(scratch, whole.len());
        self.kernel.split(layout.elements, whole, planes, count);
        let sizes = planes
            .chunks(count.max(1))
            .map(|plane| size_of_byte(self.kernel, &counts_of_plane(plane, width)));
        Proposal::new(Settings::new(layout.to_byte()), sizes.sum::<u64>() / width as u64)
    }
}

impl Family for Elements {
    fn propose(&mut self, span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal> {
        if span.search == Search::Quick && span.pattern.is_none() {
            return None;
        }
        let pattern_for = |layout: Layout| match span.search {
            Search::Quick => span.pattern.filter(|pattern| layout.suits(pattern)),
            _ => Some(span.probe().assuming(layout.stride())),
        };
        let layouts = (0..PARAMETERS)
            .map_while(|parameter| Layout::from_byte(self.model, parameter << 4))
            .filter_map(|layout| Some(layout.aligned(pattern_for(layout)?)))
            .flatten();
        Proposal::best_of(layouts.map(|layout| self.estimate(layout, span.sample(), scratch)))
    }

    fn split(
        &mut self,
        settings: &Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) {
        let layout = Layout::from_byte(self.model, settings.get()).expect("it was proposed");
        let whole = layout.element_range(bytes.len());
        body.out.push(layout.to_byte());
        body.out.extend_from_slice(&bytes[..whole.start]);
        body.out.extend_from_slice(&bytes[whole.end..]);
        let count = whole.len() / layout.elements.width;
        let planes = room(scratch, layout.elements.width * pitch(count));
        self.kernel.split(layout.elements, &bytes[whole], planes, pitch(count));
        planes.chunks(pitch(count)).for_each(|plane| body.plane(&plane[..count]));
    }

    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let layout = Layout::from_byte(self.model, body.byte()?).ok_or(Fault::SETTINGS)?;
        let whole = layout.element_range(out.len());
        for edge in [0..whole.start, whole.end..out.len()] {
            out[edge.clone()].copy_from_slice(body.bytes(edge.len())?);
        }
        let count = whole.len() / layout.elements.width;
        let spaces = room(scratch, layout.elements.width * pitch(count)).chunks_mut(pitch(count));
        let mut planes: [&[u8]; 8] = Default::default();
        for (plane, space) in planes.iter_mut().zip(spaces) {
            *plane = body.lend_plane(&mut space[..count])?;
        }
        self.kernel.join(layout.elements, &planes, &mut out[whole]);
        Ok(())
    }

    #[cfg(test)]
    fn some_settings(&self) -> Vec<Settings> {
        (0..=255)
            .filter(|&byte| Layout::from_byte(self.model, byte).is_some())
            .map(Settings::new)
            .collect()
    }
}
