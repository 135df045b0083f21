//! Writing the blocks of a window as they are planned.

use super::bodies::{BLOCK_OVERHEAD, Bodies};
use crate::choose::{Chooser, Effort, Event, Mode, Pending};
use crate::footprint::footprint;
use crate::format::SHORT_BLOCK;
use crate::kernel::{Kernel, Prefetch, STEP, crc32};
use crate::model::{Encoder, Model};
use crate::plane::{Sparse, Tuning};

/// Under this length, planes are coded as those of a small input: see [`Tuning`].
const SMALL_INPUT: usize = 64 * 1024;

/// Codes windows, and keeps its work buffers from one to the next.
pub(crate) struct Coder {
    pub(super) kernel: Kernel,
    pub(super) chooser: Chooser,
    pub(super) encoder: Encoder,
}

footprint!(Coder: chooser, encoder);

impl Coder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self { kernel, chooser: Chooser::new(kernel), encoder: Encoder::new(kernel) }
    }

    /// Replaces the blocks of `bodies` with one or more that hold `pending`, which is not empty. Their
    /// bytes are appended. `reached` is told up to which place most of the work is done.
    pub(crate) fn encode(
        &mut self,
        pending: Pending,
        effort: Effort,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        bodies.blocks.clear();
        let tuning = Tuning {
            best: effort.is_best(),
            is_small_input: pending.bytes().len() < SMALL_INPUT,
            is_hasty: effort.level == 1,
            sparse: match effort.forced {
                Some(Model::Plain) => Sparse::Never,
                Some(Model::Sparse) => Sparse::Always,
                _ => Sparse::WhereSmaller,
            },
        };
        // After a flush, a second plan would undo what the chooser knows of the bytes before that.
        if effort.is_best() && pending.start() == 0 {
            self.encode_best(pending, effort, tuning, bodies, reached);
        } else {
            self.follow_plan(pending, effort, tuning, bodies, reached);
            if effort.level > Effort::LAZIEST && pending.mode == Mode::Whole {
                self.check_against_lazy_parse(pending, effort, tuning, bodies);
            }
        }
    }

    /// Appends the blocks for `pending`.
    pub(super) fn follow_plan(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        let first = bodies.blocks.len();
        let window = pending.window;
        let mut summed = None;
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Chunk(range) => {
                let next =
                    if range.end < window.len() { &window[range.end..] } else { pending.upcoming };
                let next = &next[..next.len().min(SHORT_BLOCK)];
                bodies.bytes.reserve(range.len() + 4 * STEP);
                self.encoder.set_prefetch(Prefetch::new(next, bodies.bytes.spare_capacity_mut()));
                // A CRC runs at the speed of memory, so it goes first and pulls the bytes into the cache.
                summed = Some((range.clone(), crc32(&window[range])));
            }
            Event::Reached(place) => reached(place),
            Event::Block(range, recipe, decision) => {
                let bytes = &window[range.clone()];
                bodies.push_coded(&mut self.encoder, (&recipe, decision), bytes, tuning);
                let block = bodies.blocks.last_mut().expect("one has been added");
                block.crc = summed.take().filter(|(known, _)| *known == range).map(|(_, crc)| crc);
            }
        });
        // A file may grow by only 0.02%, which leaves no room for the headers of further blocks. So if
        // the cuts have not paid for those, the bytes are stored.
        let len = pending.bytes().len();
        let cuts = (bodies.blocks.len() - first).saturating_sub(len.div_ceil(SHORT_BLOCK));
        if cuts > 0 && bodies.len_from(first) + cuts * BLOCK_OVERHEAD > len {
            bodies.truncate(first);
            bodies.push_stored(pending.bytes());
        }
    }
}
