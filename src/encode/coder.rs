//! Writing the blocks of a window as they are planned.

use std::ops::Range;

use super::bodies::{BLOCK_OVERHEAD, Bodies};
use crate::choose::{Chooser, Effort, Event, Pending};
use crate::footprint::footprint;
use crate::format::SHORT_BLOCK;
use crate::kernel::{Kernel, Prefetch, STEP};
use crate::model::{Encoder, Model};
use crate::plane::{Sparse, Tuning};

/// Under this length, planes are coded as those of a small input: see [`Tuning`].
const SMALL_INPUT: usize = 64 * 1024;

/// What the caller is told while a window is coded.
pub(crate) enum Notice {
    /// This part is about to be coded, so now is the time to pull it into the cache.
    Upcoming(Range<usize>),
    /// Most of the work is done up to this place.
    Reached(usize),
}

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

    /// See [`Chooser::prime`]. The effort must have matches.
    pub(crate) fn prime(&mut self, window: &[u8], len: usize, effort: Effort) {
        self.chooser.prime(window, len, effort);
    }

    /// Replaces the blocks of `bodies` with one or more that hold `pending`, which is not empty. Their
    /// bytes are appended.
    pub(crate) fn encode(
        &mut self,
        pending: Pending,
        effort: Effort,
        bodies: &mut Bodies,
        notify: &mut dyn FnMut(Notice),
    ) {
        bodies.restart();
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
        if effort.is_best() && pending.start == 0 {
            self.encode_best(pending, effort, tuning, bodies, notify);
        } else {
            self.follow_plan(pending, effort, tuning, bodies, notify);
        }
    }

    /// Appends the blocks for `pending`.
    pub(super) fn follow_plan(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
        notify: &mut dyn FnMut(Notice),
    ) {
        let first = bodies.blocks.len();
        let window = pending.window;
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Chunk(range) => {
                let next =
                    if range.end < window.len() { &window[range.end..] } else { pending.upcoming };
                let next = &next[..next.len().min(SHORT_BLOCK)];
                bodies.bytes.reserve(range.len() + 4 * STEP);
                self.encoder.set_prefetch(Prefetch::new(next, bodies.bytes.spare_capacity_mut()));
                notify(Notice::Upcoming(range));
            }
            Event::Reached(place) => notify(Notice::Reached(place)),
            Event::Block(block) => {
                bodies.push_coded(&mut self.encoder, block.recipe(), &window[block.range()], tuning)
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
