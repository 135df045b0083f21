//! The records model: a plane for each byte of a record, as it is or less the record before. Its
//! body is that of `channels`.

use super::channels::{self, Array, Layout, Predictor, Sampler};
use super::{Proposal, Search, Span};

pub(crate) fn propose(span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal<Layout>> {
    // Lanes and samples do as well on the widths of single numbers.
    let len =
        span.period().filter(|len| span.search != Search::Quick || ![1, 2, 4, 8].contains(len))?;
    let mut layout = Layout::uniform(Array::simple(1, len), 1);
    let size =
        channels::refine(&mut Sampler::at(span, scratch), &mut layout, &[|_| Predictor::NONE])?;
    Some(Proposal { settings: layout, size })
}
