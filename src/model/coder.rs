//! Turning input into the bodies of blocks, and a body back into bytes.

use super::Model;
use super::choose::{self, Chooser};
use super::layout::Layout;
use super::probe::Probe;
use crate::error::Fault;
use crate::kernel::{Kernel, Prefetch, STEP, room};
use crate::plane::{self, Plan, Sparse, take};

/// Under this length, choosing a model would take longer than coding the bytes.
const MIN_CHOICE: usize = 8 * 1024;

/// From this length, each half of the input may get a model of its own.
const MIN_HALVING: usize = 128 * 1024;

/// Under this length, `best` cares for nothing but size.
const SMALL_INPUT: usize = 64 * 1024;

/// One coded block among [`Bodies`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub(crate) model: Model,
    /// How many bytes it restores.
    pub(crate) size: usize,
    /// How many bytes it takes: at most `size + 1`.
    pub(crate) len: usize,
}

/// The bodies of consecutive blocks.
#[derive(Default)]
pub(crate) struct Bodies {
    pub(crate) blocks: Vec<Body>,
    pub(crate) bytes: Vec<u8>,
}

impl Bodies {
    pub(super) fn append(&mut self, later: &Self) {
        self.blocks.extend_from_slice(&later.blocks);
        self.bytes.extend_from_slice(&later.bytes);
    }
}

/// The distance between planes of `count` bytes in a buffer. It is never a large power of two,
/// which would make them compete for the same cache sets.
fn pitch(count: usize) -> usize {
    count.next_multiple_of(2 * STEP) + 5 * STEP
}

/// Codes blocks, and keeps its work buffers from one to the next.
pub(crate) struct Encoder {
    pub(super) kernel: Kernel,
    pub(super) chooser: Chooser,
    plane_encoder: plane::Encoder,
    planes: Vec<u8>,
}

impl Encoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let plane_encoder = plane::Encoder::new(kernel);
        Self { kernel, chooser: Chooser::new(kernel), plane_encoder, planes: Vec::new() }
    }

    /// Replaces `bodies` with one or more blocks that hold `bytes`, which is not empty.
    pub(crate) fn encode(
        &mut self,
        bytes: &[u8],
        forced: Option<Model>,
        best: bool,
        bodies: &mut Bodies,
    ) {
        bodies.blocks.clear();
        bodies.bytes.clear();
        bodies.bytes.reserve(bytes.len() + 4 * STEP);
        let sparse = match forced {
            Some(Model::Plain) => Sparse::Never,
            Some(Model::Sparse) => Sparse::Always,
            _ => Sparse::WhereSmaller,
        };
        let plan = Plan { best: false, is_small_input: bytes.len() < SMALL_INPUT, sparse };
        let (first, second) = self.choose(bytes, forced);
        if first == second {
            self.block(bytes, first, plan, bodies);
        } else {
            let (front, back) = halves(bytes);
            self.block(front, first, plan, bodies);
            self.block(back, second, plan, bodies);
        }
        if best {
            self.improve(bytes, forced, Plan { best, ..plan }, bodies);
        }
    }

    /// The layouts for the two halves of `bytes`. If they are the same, it is one for the whole.
    fn choose(&mut self, bytes: &[u8], forced: Option<Model>) -> (Layout, Layout) {
        let layout = match forced {
            Some(model) if model.spec().family.is_none() => Layout::basic(model),
            Some(model) => self.chooser.rank(bytes, [model].into_iter(), choose::WINDOWS)[0].1,
            None if bytes.len() < MIN_CHOICE => Layout::PLAIN,
            None if bytes.len() < MIN_HALVING => {
                self.chooser.choose(bytes, Probe::new(self.kernel, bytes).pattern())
            }
            None => {
                let (front, back) = halves(bytes);
                let [first, second] =
                    [front, back].map(|half| Probe::new(self.kernel, half).pattern());
                match first.zip(second).and_then(|(first, second)| first.shared_with(second)) {
                    None => {
                        return (
                            self.chooser.choose(front, first),
                            self.chooser.choose(back, second),
                        );
                    }
                    shared => self.chooser.choose(bytes, shared),
                }
            }
        };
        (layout, layout)
    }

    /// Appends one block. Stores it if the layout would make it larger.
    pub(super) fn block(&mut self, bytes: &[u8], layout: Layout, plan: Plan, bodies: &mut Bodies) {
        let out = &mut bodies.bytes;
        let start = out.len();
        let mut model = self.body(bytes, layout, plan, out);
        if out.len() - start > bytes.len() {
            out.truncate(start);
            plane::write_stored(bytes, out);
            model = Model::Plain;
        }
        bodies.blocks.push(Body { model, size: bytes.len(), len: out.len() - start });
    }

    /// Appends the body of a block, and returns the model to list it under.
    pub(super) fn body(
        &mut self,
        bytes: &[u8],
        layout: Layout,
        plan: Plan,
        out: &mut Vec<u8>,
    ) -> Model {
        let Some(elements) = layout.elements() else {
            let is_sparse = self.plane_encoder.encode(bytes, plan, out);
            return if is_sparse { Model::Sparse } else { layout.model };
        };
        let whole = layout.element_range(bytes.len());
        out.push(layout.to_byte());
        out.extend_from_slice(&bytes[..whole.start]);
        out.extend_from_slice(&bytes[whole.end..]);
        let count = whole.len() / elements.width;
        let planes = room(&mut self.planes, elements.width * pitch(count));
        self.kernel.split(elements, &bytes[whole], planes, pitch(count));
        for plane in planes.chunks(pitch(count)) {
            self.plane_encoder.encode(&plane[..count], plan, out);
        }
        layout.model
    }
}

/// Cuts at a multiple of every element width, so that a layout means the same in both halves.
fn halves(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at((bytes.len() / 2).next_multiple_of(8))
}

/// Restores blocks, and keeps its work buffers from one to the next.
pub(crate) struct Decoder {
    kernel: Kernel,
    plane_decoder: plane::Decoder,
    planes: Vec<u8>,
}

impl Decoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self { kernel, plane_decoder: plane::Decoder::new(kernel), planes: Vec::new() }
    }

    /// Fills `out` from the whole of `body`.
    pub(crate) fn decode(
        &mut self,
        model: Model,
        mut body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        self.plane_decoder.prefetch = Prefetch::new(body, out);
        match model.spec().family {
            None => self.plane_decoder.decode(&mut body, out)?,
            Some(_) => self.decode_elements(model, &mut body, out)?,
        }
        if body.is_empty() {
            Ok(())
        } else {
            Err(Fault::Invalid("its contents end before it does"))
        }
    }

    fn decode_elements(
        &mut self,
        model: Model,
        body: &mut &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        let (layout, elements) = Layout::from_byte(model, take(body, 1)?[0])?;
        let whole = layout.element_range(out.len());
        for edge in [0..whole.start, whole.end..out.len()] {
            out[edge.clone()].copy_from_slice(take(body, edge.len())?);
        }
        let count = whole.len() / elements.width;
        let spaces = room(&mut self.planes, elements.width * pitch(count)).chunks_mut(pitch(count));
        let mut planes: [&[u8]; 8] = Default::default();
        for (plane, space) in planes.iter_mut().zip(spaces) {
            *plane = self.plane_decoder.decode_or_lend(body, &mut space[..count])?;
        }
        self.kernel.join(elements, &planes, &mut out[whole]);
        Ok(())
    }
}
