//! The lanes and delta models, which send byte `i` of every element of an array to plane `i`.
//!
//! Lanes can first rotate each element left by a bit. That moves a float's sign out of the top
//! byte, which then holds exactly the exponent of a bfloat16 or float32. Delta first replaces each
//! element by its difference to the one before in the same channel.

mod layout;

pub(crate) use layout::Layout;
use layout::PARAMETERS;

use super::body::{BodyReader, BodyWriter, pitch};
use super::span::{counts_of_plane, size_of_byte};
use super::{Model, Proposal, Search, Span};
use crate::error::Fault;
use crate::kernel::{Kernel, room};

pub(crate) fn propose(
    model: Model,
    span: &Span,
    scratch: &mut Vec<u8>,
) -> Option<Proposal<Layout>> {
    if span.search == Search::Quick && span.regularity.is_none() {
        return None;
    }
    let regularity_for = |layout: Layout| match span.search {
        Search::Quick => span.regularity.filter(|regularity| layout.suits(regularity)),
        _ => Some(span.probe().assuming(layout.stride())),
    };
    let layouts = (0..PARAMETERS)
        .map_while(|parameter| Layout::from_byte(model, parameter << 4))
        .filter_map(|layout| Some(layout.aligned(regularity_for(layout)?)))
        .flatten();
    Proposal::best_of(layouts.map(|layout| estimate(span.kernel, layout, span.sample(), scratch)))
}

fn estimate(
    kernel: Kernel,
    layout: Layout,
    sample: &[u8],
    scratch: &mut Vec<u8>,
) -> Proposal<Layout> {
    let whole = &sample[layout.element_range(sample.len())];
    let width = layout.elements.width;
    let count = whole.len() / width;
    let planes = room(scratch, whole.len());
    kernel.split(layout.elements, whole, planes, count);
    let sizes = planes
        .chunks(count.max(1))
        .map(|plane| size_of_byte(kernel, &counts_of_plane(plane, width)));
    Proposal { settings: layout, size: sizes.sum::<u64>() / width as u64 }
}

pub(super) fn write(
    kernel: Kernel,
    layout: Layout,
    bytes: &[u8],
    scratch: &mut Vec<u8>,
    body: &mut BodyWriter,
) {
    let whole = layout.element_range(bytes.len());
    body.out.push(layout.to_byte());
    body.out.extend_from_slice(&bytes[..whole.start]);
    body.out.extend_from_slice(&bytes[whole.end..]);
    let count = whole.len() / layout.elements.width;
    let planes = room(scratch, layout.elements.width * pitch(count));
    kernel.split(layout.elements, &bytes[whole], planes, pitch(count));
    planes.chunks(pitch(count)).for_each(|plane| body.plane(&plane[..count]));
}

pub(super) fn read(
    kernel: Kernel,
    model: Model,
    body: &mut BodyReader,
    scratch: &mut Vec<u8>,
    out: &mut [u8],
) -> Result<(), Fault> {
    let layout = Layout::from_byte(model, body.byte()?).ok_or(Fault::SETTINGS)?;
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
    kernel.join(layout.elements, &planes, &mut out[whole]);
    Ok(())
}
