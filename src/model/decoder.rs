//! Turning the body of a block back into bytes.

use super::body::BodyReader;
use super::{Model, channels, elements, fields, matches, program, values};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::Version;
use crate::kernel::{Batch, Kernel, Output, Prefetch};
use crate::plane;

/// Restores blocks, and keeps its work buffers from one to the next.
pub(crate) struct Decoder {
    kernel: Kernel,
    scratch: Vec<u8>,
    values: values::Buffers,
    batches: Vec<Batch>,
    pools: Vec<fields::Pool>,
    planes: plane::Decoder,
}

footprint!(Decoder: scratch, values, batches, planes; pools);

impl Default for Decoder {
    fn default() -> Self {
        Self::new(Kernel::chosen())
    }
}

impl Decoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            scratch: Vec::new(),
            values: Default::default(),
            batches: Vec::new(),
            pools: Vec::new(),
            planes: plane::Decoder::new(kernel),
        }
    }

    pub(crate) fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// Fills `window[start..]` from the whole of `body`. What is before that, matches may copy.
    pub(crate) fn decode(
        &mut self,
        model: Model,
        version: Version,
        mut body: &[u8],
        window: &mut [u8],
        start: usize,
    ) -> Result<(), Fault> {
        self.decode_front(model, version, &mut body, window, start)?;
        if body.is_empty() { Ok(()) } else { Err(Fault::LEFT_OVER) }
    }

    /// Whether `body`, which is of fields, restores to `expected`. That takes no room for a copy.
    pub(crate) fn has_fields_of(&mut self, body: &[u8], version: Version, expected: &[u8]) -> bool {
        let Self { kernel, scratch, batches, pools, planes, .. } = self;
        let body = &mut BodyReader { rest: body, version, decoder: planes };
        let out = Output::Compare(expected);
        fields::Reader::new(*kernel, scratch, batches, pools).read(body, out).is_ok()
            && body.rest.is_empty()
    }

    /// As [`decode`](Self::decode), for a body that it takes from the front of `input`.
    pub(crate) fn decode_front(
        &mut self,
        model: Model,
        version: Version,
        input: &mut &[u8],
        window: &mut [u8],
        start: usize,
    ) -> Result<(), Fault> {
        let out = &mut window[start..];
        if out.len() > model.max_block_to_read() {
            return Err(Fault::Invalid("a block is too large for its model"));
        }
        self.planes.prefetch = Prefetch::new(input, out);
        let kernel = self.kernel;
        let scratch = &mut self.scratch;
        let batches = &mut self.batches;
        let body = &mut BodyReader { rest: input, version, decoder: &mut self.planes };
        match model {
            Model::Plain | Model::Sparse => body.plane(out),
            Model::Lanes2 | Model::Lanes4 | Model::Lanes8 => {
                elements::read(kernel, model, body, scratch, out)
            }
            Model::Delta1 | Model::Delta2 | Model::Delta4 | Model::Delta8 => {
                elements::read(kernel, model, body, scratch, out)
            }
            Model::Records | Model::Samples => channels::read(kernel, body, scratch, out),
            Model::Values => self.values.read(kernel, body, scratch, out),
            Model::Matches => matches::read(kernel, body, scratch, batches, window, start),
            Model::Program => program::read(kernel, body, scratch, batches, window, start),
            Model::Fields => fields::Reader::new(kernel, scratch, batches, &mut self.pools)
                .read(body, Output::Write(out)),
            // A block of that model goes to `patch` instead.
            Model::Changes => Err(Fault::Invalid("changes lie inside changes")),
            // A block of that one goes to `deflate`. In a stream, its number is still spare.
            Model::Inflated => Err(Fault::Unknown { what: "model", value: model as u8 }),
        }?;
        *input = &input[input.len() - body.rest.len()..];
        Ok(())
    }
}
