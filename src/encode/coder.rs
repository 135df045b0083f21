//! Writing the blocks of a window as they are planned.

use std::ops::Range;

use super::Bodies;
use super::trials::Trials;
use crate::choose::{BLOCK_OVERHEAD, Chooser, Effort, Event, Numbers, Pending};
use crate::format::SHORT_BLOCK;
use crate::heap::heap_size;
use crate::kernel::{Kernel, Prefetch, STEP};
use crate::model::{Encoder, Model, Recipe};
use crate::plane::{Sparse, Tuning};

/// Under this length, the best level cares for nothing but size.
const SMALL_INPUT: usize = 64 * 1024;

/// Under this length, trees are so much of the size that no estimate tells whether matches pay.
const TINY_INPUT: usize = 2 * 1024;

/// The most that a smaller body can add to its header and its entry in the index, whose numbers
/// grow. A lone block has no entry.
const LONGER_NUMBERS: usize = 16;
const LONGER_NUMBER: usize = 4;

/// What the caller is told while a window is coded.
pub(crate) enum Notice {
    /// This part is about to be coded, so now is the time to pull it into the cache.
    Upcoming(Range<usize>),
    /// Most of the work is done up to this place.
    Reached(usize),
}

/// Codes windows, and keeps its work buffers from one to the next.
pub(crate) struct Coder {
    kernel: Kernel,
    chooser: Chooser,
    encoder: Encoder,
}

heap_size!(Coder: chooser, encoder);

impl Coder {
    pub(crate) fn new(kernel: Kernel) -> Self {
        Self { kernel, chooser: Chooser::new(kernel), encoder: Encoder::new(kernel) }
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
        let sparse = match effort.forced {
            Some(Model::Plain) => Sparse::Never,
            Some(Model::Sparse) => Sparse::Always,
            _ => Sparse::WhereSmaller,
        };
        let (is_small_input, is_hasty) = (pending.bytes().len() < SMALL_INPUT, effort.level == 1);
        let tuning = Tuning { best: false, is_small_input, is_hasty, sparse };
        if !effort.is_best() {
            return self.follow_plan(pending, effort, tuning, bodies, notify);
        } else if pending.start > 0 {
            // A second plan would undo what the chooser knows of the bytes before the last flush.
            return self.follow_plan(
                pending,
                effort,
                Tuning { best: true, ..tuning },
                bodies,
                notify,
            );
        }
        // The best level starts from what the default makes, so that it is never larger.
        for part in pending.window.chunks(effort.usual().window_len()) {
            self.follow_plan(Pending::whole(part), effort.usual(), tuning, bodies, &mut |_| {});
        }
        let found = self.try_everything(pending, effort, Tuning { best: true, ..tuning }, notify);
        let more_blocks = found.blocks.len().saturating_sub(bodies.blocks.len());
        let each = if found.blocks.len() == 1 { LONGER_NUMBER } else { LONGER_NUMBERS };
        if found.bytes.len() + each * found.blocks.len() + BLOCK_OVERHEAD * more_blocks
            <= bodies.len_from(0)
        {
            bodies.truncate(0);
            bodies.append(&found);
        }
    }

    /// Appends the blocks for `pending`.
    fn follow_plan(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
        notify: &mut dyn FnMut(Notice),
    ) {
        let (first, window, len) = (bodies.blocks.len(), pending.window, pending.bytes().len());
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Stretch(range) => {
                let next =
                    if range.end < window.len() { &window[range.end..] } else { pending.upcoming };
                bodies.bytes.reserve(range.len() + 4 * STEP);
                let (next, spare) =
                    (&next[..next.len().min(SHORT_BLOCK)], bodies.bytes.spare_capacity_mut());
                self.encoder.set_prefetch(Prefetch::new(next, spare));
                notify(Notice::Upcoming(range));
            }
            Event::Reached(place) => notify(Notice::Reached(place)),
            Event::Block(range, recipe) => {
                bodies.push_coded(&mut self.encoder, recipe, &window[range], tuning)
            }
        });
        // The bound on the size of a file has no room for cuts that do not pay for themselves.
        let cuts = (bodies.blocks.len() - first).saturating_sub(len.div_ceil(SHORT_BLOCK));
        if cuts > 0 && bodies.len_from(first) + cuts * BLOCK_OVERHEAD > len {
            bodies.truncate(first);
            bodies.push_stored(pending.bytes());
        }
    }

    /// Takes the matches of the plan, and finds the blocks between them by trials.
    fn try_everything(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        notify: &mut dyn FnMut(Notice),
    ) -> Bodies {
        let (kernel, numbers, encoder) = (self.kernel, Numbers::default(), &mut self.encoder);
        let mut trials = Trials { kernel, numbers, encoder, effort, tuning };
        let (mut found, mut done) = (Bodies::default(), 0);
        let window = pending.window;
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Block(
                range,
                recipe @ (Recipe::Matches(_) | Recipe::Program(..) | Recipe::Fields(_)),
            ) => {
                trials.append(&window[done..range.start], &mut found);
                done = range.end;
                found.push_coded(trials.encoder, recipe, &window[range], tuning);
            }
            Event::Block(range, _) => {
                let whole = (range.end - done) / SHORT_BLOCK * SHORT_BLOCK;
                trials.append(&window[done..done + whole], &mut found);
                done += whole;
            }
            Event::Reached(place) => notify(Notice::Reached(place)),
            Event::Stretch(_) => {}
        });
        trials.append(&window[done..], &mut found);
        if window.len() < TINY_INPUT && effort.forced.is_none() {
            let mut other = Bodies::default();
            if done > 0 {
                trials.append(window, &mut other);
            } else {
                other = self.try_everything(
                    pending,
                    Effort { forced: Some(Model::Matches), ..effort },
                    tuning,
                    &mut |_| {},
                );
            }
            found = std::cmp::min_by_key(found, other, |bodies| bodies.bytes.len());
        }
        found
    }
}
