//! The records model: a plane for each byte of a record, as it is or less the record before.

use super::Model;
use super::body::{BodyReader, BodyWriter};
use super::columns::{self, Array, Layout, Looks, Predictor};
use super::family::{Family, Proposal, Settings};
use super::span::{Search, Span};
use crate::error::Fault;
use crate::kernel::Kernel;

/// The estimate for longer records is slow, and in strings such a period is mostly chance.
const LONG: usize = 48;

struct Records(Kernel);

pub(super) fn family(_: Model, kernel: Kernel) -> Box<dyn Family> {
    Box::new(Records(kernel))
}

impl Family for Records {
    fn propose(&mut self, span: &Span, scratch: &mut Vec<u8>) -> Option<Proposal> {
        // Lanes and samples do as well on the widths of single numbers.
        let len = span
            .period()
            .filter(|len| span.search != Search::Quick || ![1, 2, 4, 8].contains(len))?;
        if len > LONG && span.is_taken() {
            return None;
        }
        let mut looks = Looks::at(self.0, span, scratch);
        let mut layout = Layout::uniform(Array::simple(1, len), 1);
        let size = columns::refine(&mut looks, &mut layout, &[|_| Predictor::NONE])?;
        Some(Proposal::new(Settings::new(layout), size))
    }

    fn split(
        &mut self,
        settings: &Settings,
        bytes: &[u8],
        scratch: &mut Vec<u8>,
        body: &mut BodyWriter,
    ) {
        columns::write(self.0, &settings.get(), bytes, scratch, body);
    }

    fn join(
        &mut self,
        body: &mut BodyReader,
        scratch: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        columns::read(self.0, body, scratch, out)
    }

    #[cfg(test)]
    fn some_settings(&self) -> Vec<Settings> {
        let layouts =
            [3, 7, 16, 34, 255].map(|len| Layout::uniform(Array::simple(1, len), len % 2));
        layouts.map(Settings::new).into()
    }
}
