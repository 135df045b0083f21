//! Turning input into the bodies of blocks, and a body back into bytes.

use std::ops::Range;

use super::bodies::{BLOCK_OVERHEAD, Bodies, Body};
use super::body::{BodyReader, BodyWriter};
use super::choose::{Choice, short_ranges};
use super::family::{Family, Recipe};
use super::{Effort, Model, SHORT_BLOCK};
use crate::error::Fault;
use crate::kernel::{Kernel, Prefetch, STEP};
use crate::plane::{self, Plan, Sparse};

/// Under this length, the best level cares for nothing but size.
const SMALL_INPUT: usize = 64 * 1024;

/// A long block that comes within one part in this many of the estimate for short ones is checked
/// against them.
const CLOSE: usize = 8;

fn families(kernel: Kernel) -> Vec<Box<dyn Family>> {
    Model::all().map(|model| (model.spec().family)(model, kernel)).collect()
}

/// Codes blocks, and keeps its work buffers from one to the next.
pub(crate) struct Encoder {
    pub(super) kernel: Kernel,
    pub(super) families: Vec<Box<dyn Family>>,
    pub(super) scratch: Vec<u8>,
    plane_encoder: plane::Encoder,
}

impl Encoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        let plane_encoder = plane::Encoder::new(kernel);
        Self { kernel, families: families(kernel), scratch: Vec::new(), plane_encoder }
    }

    /// Replaces the blocks of `bodies` with one or more that hold `chunk`, which is not empty. Their
    /// bytes are appended. Tells `announce` which part it is about to code, as that is the time to
    /// pull it into the cache. `upcoming` is the input after `chunk`, if it is at hand.
    pub(crate) fn encode(
        &mut self,
        chunk: &[u8],
        upcoming: &[u8],
        effort: Effort,
        bodies: &mut Bodies,
        announce: &mut dyn FnMut(Range<usize>),
    ) {
        bodies.blocks.clear();
        let sparse = match effort.forced {
            Some(Model::Plain) => Sparse::Never,
            Some(Model::Sparse) => Sparse::Always,
            _ => Sparse::WhereSmaller,
        };
        let plan = Plan {
            best: false,
            is_small_input: chunk.len() < SMALL_INPUT,
            is_hasty: effort.level == 1,
            sparse,
        };
        let usual = if effort.is_best() { effort.usual() } else { effort };
        for (start, part) in (0..).step_by(usual.chunk_len()).zip(chunk.chunks(usual.chunk_len())) {
            let announce =
                &mut |range: Range<usize>| announce(start + range.start..start + range.end);
            let after = if start + part.len() < chunk.len() {
                &chunk[start + part.len()..]
            } else {
                upcoming
            };
            self.encode_quickly([part, after], usual, plan, bodies, announce);
        }
        if effort.is_best() {
            self.improve(chunk, effort, Plan { best: true, ..plan }, bodies);
        }
    }

    /// Appends the blocks for `chunk`. Until a long block turns up, each short one is coded as soon
    /// as it is chosen, while it is in the cache.
    fn encode_quickly(
        &mut self,
        [chunk, upcoming]: [&[u8]; 2],
        effort: Effort,
        plan: Plan,
        bodies: &mut Bodies,
        announce: &mut dyn FnMut(Range<usize>),
    ) {
        let mut take = |range: Range<usize>| {
            announce(range.clone());
            &chunk[range]
        };
        let (first, mut choices, mut coded) = (bodies.blocks.len(), Vec::new(), 0);
        for range in short_ranges(chunk.len()) {
            if coded == choices.len() {
                take(range.clone());
            }
            self.choose(chunk, range.clone(), effort, &mut choices);
            if choices.iter().all(|choice| choice.long.is_none()) {
                let next = if range.end < chunk.len() { &chunk[range.end..] } else { upcoming };
                bodies.bytes.reserve(range.len() + 4 * STEP);
                self.plane_encoder.prefetch = Prefetch::new(
                    &next[..next.len().min(SHORT_BLOCK)],
                    bodies.bytes.spare_capacity_mut(),
                );
                self.run(&mut take, &choices[coded..], effort, plan, bodies);
                coded = choices.len();
            }
        }
        // A long block may reach back over some that are coded already.
        let kept = choices[..coded].iter().take_while(|choice| choice.long.is_none()).count();
        bodies.remove(first + kept..bodies.blocks.len());
        for run in choices[kept..].chunk_by(|first, second| first.long == second.long) {
            self.run(&mut take, run, effort, plan, bodies);
        }
        // The bound on the size of a file has no room for cuts that do not pay for themselves.
        let cuts = (bodies.blocks.len() - first).saturating_sub(chunk.len().div_ceil(SHORT_BLOCK));
        if cuts > 0 && bodies.len_from(first) + cuts * BLOCK_OVERHEAD > chunk.len() {
            bodies.remove(first..bodies.blocks.len());
            short_ranges(chunk.len()).for_each(|range| bodies.push_stored(take(range)));
        }
    }

    /// Appends the blocks for neighbours that have the same long recipe, or none.
    fn run<'a>(
        &mut self,
        take: &mut impl FnMut(Range<usize>) -> &'a [u8],
        run: &[Choice],
        effort: Effort,
        plan: Plan,
        bodies: &mut Bodies,
    ) {
        let first = bodies.blocks.len();
        let long = run[0].long.and_then(|model| {
            self.try_block(take(Choice::range_of(run)), &Recipe::basic(model), effort, plan, bodies)
        });
        let estimate: usize = run.iter().map(|choice| choice.estimate).sum();
        if long.is_some_and(|len| len + len / CLOSE < estimate) {
            return;
        }
        for choice in run {
            self.block(take(choice.range.clone()), &choice.recipe, effort, plan, bodies);
        }
        match long {
            Some(len) if len < bodies.len_from(first + 1) => {
                bodies.remove(first + 1..bodies.blocks.len())
            }
            Some(_) => bodies.remove(first..first + 1),
            None => {}
        }
    }

    /// Appends one short block. Stores it if the recipe would make it larger.
    pub(super) fn block(
        &mut self,
        bytes: &[u8],
        recipe: &Recipe,
        effort: Effort,
        plan: Plan,
        bodies: &mut Bodies,
    ) {
        if self.try_block(bytes, recipe, effort, plan, bodies).is_none() {
            bodies.push_stored(bytes);
        }
    }

    /// Appends one block and returns the length of its body, unless that is more than it may be.
    pub(super) fn try_block(
        &mut self,
        bytes: &[u8],
        recipe: &Recipe,
        effort: Effort,
        plan: Plan,
        bodies: &mut Bodies,
    ) -> Option<usize> {
        let body = bodies.push(|out| self.body(bytes, recipe, effort, plan, out));
        if body.len > body.size {
            bodies.remove(bodies.blocks.len() - 1..bodies.blocks.len());
            return None;
        }
        Some(body.len)
    }

    /// Appends the body of a block, however long it is.
    pub(super) fn body(
        &mut self,
        bytes: &[u8],
        recipe: &Recipe,
        effort: Effort,
        plan: Plan,
        out: &mut Vec<u8>,
    ) -> Body {
        let start = out.len();
        let mut writer = BodyWriter::new(&mut self.plane_encoder, effort.level, plan, out);
        self.families[recipe.model as usize].split(
            &recipe.settings,
            bytes,
            &mut self.scratch,
            &mut writer,
        );
        let is_sparse = recipe.model == Model::Plain && writer.has_sparse;
        let model = if is_sparse { Model::Sparse } else { recipe.model };
        Body { model, size: bytes.len(), planes: writer.planes, len: out.len() - start }
    }
}

/// Restores blocks, and keeps its work buffers from one to the next.
pub(crate) struct Decoder {
    families: Vec<Box<dyn Family>>,
    scratch: Vec<u8>,
    plane_decoder: plane::Decoder,
}

impl Decoder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self {
            families: families(kernel),
            scratch: Vec::new(),
            plane_decoder: plane::Decoder::new(kernel),
        }
    }

    /// Fills `out` from the whole of `body`.
    pub(crate) fn decode(
        &mut self,
        model: Model,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Fault> {
        if out.len() > model.spec().max_block {
            return Err(Fault::Invalid("a block is too large for its model"));
        }
        self.plane_decoder.prefetch = Prefetch::new(body, out);
        let mut body = BodyReader { rest: body, decoder: &mut self.plane_decoder };
        self.families[model as usize].join(&mut body, &mut self.scratch, out)?;
        match body.rest {
            [] => Ok(()),
            _ => Err(Fault::Invalid("its contents end before it does")),
        }
    }
}
