//! Writing the body of a block by its recipe.

use super::body::BodyWriter;
use super::{Model, Recipe, channels, elements, matches, program, values};
use crate::footprint::footprint;
use crate::kernel::{Kernel, Prefetch};
use crate::plane::{self, Tuning};

/// What a block became.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub(crate) model: Model,
    /// How many bytes it restores.
    pub(crate) size: usize,
    /// How many bytes it takes.
    pub(crate) len: usize,
    /// How many bytes before the block it copies from.
    pub(crate) reach: usize,
    pub(crate) planes: usize,
}

/// Writes bodies, and keeps its work buffers from one to the next.
pub(crate) struct Encoder {
    kernel: Kernel,
    scratch: Vec<u8>,
    values: values::Buffers,
    planes: plane::Encoder,
}

footprint!(Encoder: scratch, values, planes);

impl Encoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            scratch: Vec::new(),
            values: Default::default(),
            planes: plane::Encoder::new(kernel),
        }
    }

    /// Says what to fetch into the cache while the next bodies are written.
    pub(crate) fn set_prefetch(&mut self, prefetch: Prefetch) {
        self.planes.prefetch = prefetch;
    }

    /// Appends the body for `bytes`, however long it is.
    pub(crate) fn write(
        &mut self,
        recipe: &Recipe,
        bytes: &[u8],
        tuning: Tuning,
        out: &mut Vec<u8>,
    ) -> Body {
        let start = out.len();
        let kernel = self.kernel;
        let scratch = &mut self.scratch;
        let body = &mut BodyWriter::new(&mut self.planes, tuning, out);
        match recipe {
            Recipe::Plain => body.plane(bytes),
            Recipe::Elements(layout) => elements::write(kernel, *layout, bytes, scratch, body),
            Recipe::Records(layout) | Recipe::Samples(layout) => {
                channels::write(kernel, layout, bytes, scratch, body)
            }
            Recipe::Values(settings) => self.values.write(kernel, *settings, bytes, scratch, body),
            Recipe::Matches(sequences) => matches::write(kernel, *sequences, scratch, body),
            Recipe::Program(isa, sequences) => {
                program::write(kernel, *isa, *sequences, scratch, body)
            }
            Recipe::Fields(written) => body.out.extend_from_slice(written),
        }
        let is_sparse = recipe.model() == Model::Plain && body.has_sparse;
        Body {
            model: if is_sparse { Model::Sparse } else { recipe.model() },
            size: bytes.len(),
            len: body.out.len() - start,
            reach: recipe.reach(),
            planes: body.planes,
        }
    }
}
