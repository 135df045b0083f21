//! The plain and sparse models: the block is its one plane.

use super::Model;
use super::body::{BodyReader, BodyWriter};
use super::family::{Family, Proposal, Settings};
use super::span::Span;
use crate::error::Fault;
use crate::kernel::Kernel;

struct Plain;

pub(super) fn family(_: Model, _: Kernel) -> Box<dyn Family> {
    Box::new(Plain)
}

impl Family for Plain {
    /// It needs no proposal, as it is what every other one has to beat.
    fn propose(&mut self, _: &Span, _: &mut Vec<u8>) -> Option<Proposal> {
        None
    }

    fn split(&mut self, _: &Settings, bytes: &[u8], _: &mut Vec<u8>, body: &mut BodyWriter) {
        body.plane(bytes);
    }

    fn join(
        &mut self,
        body: &mut BodyReader,
        _: &mut Vec<u8>,
        out: &mut [u8],
    ) -> Result<(), Fault> {
        body.plane(out)
    }
}
