//! Level 9, which codes a window twice: as the default level does, and with trials. The smaller stays.

use super::bodies::{BLOCK_OVERHEAD, Bodies};
use super::coder::{Coder, Notice};
use super::trials::Trials;
use crate::choose::{ArrayModels, Effort, Event, Pending};
use crate::format::SHORT_BLOCK;
use crate::model::{Model, Recipe};
use crate::plane::Tuning;

/// Under this length, trees are so much of the size that no estimate tells whether matches pay.
const TINY_INPUT: usize = 2 * 1024;

/// A header holds what its body saves, so a smaller body can make that longer, and its entry in the index
/// too. This is by how much at most, and the same for a lone block, which has no entry.
const MOST_GROWTH: usize = 16;
const MOST_GROWTH_ALONE: usize = 4;

impl Coder {
    /// Appends the blocks for a window that has none yet.
    pub(super) fn encode_best(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
        notify: &mut dyn FnMut(Notice),
    ) {
        let default = effort.at_default_level();
        let quick = Tuning { best: false, ..tuning };
        for part in pending.window.chunks(default.window_len()) {
            self.follow_plan(Pending::whole(part), default, quick, bodies, &mut |_| {});
        }
        let found = self.code_with_trials(pending, effort, tuning, notify);
        let count = found.blocks.len();
        let growth = count * if count == 1 { MOST_GROWTH_ALONE } else { MOST_GROWTH };
        let overhead = BLOCK_OVERHEAD * count.saturating_sub(bodies.blocks.len());
        if found.bytes.len() + growth + overhead <= bodies.len_from(0) {
            bodies.truncate(0);
            bodies.append(&found);
        }
    }

    /// Takes the matches and the fields of the plan, and finds the blocks between them by trials.
    fn code_with_trials(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        notify: &mut dyn FnMut(Notice),
    ) -> Bodies {
        let arrays = ArrayModels::default();
        let mut trials =
            Trials { kernel: self.kernel, arrays, encoder: &mut self.encoder, effort, tuning };
        let window = pending.window;
        let mut found = Bodies::default();
        let mut done = 0;
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Block(block) => {
                let range = block.range();
                if let Recipe::Matches(_) | Recipe::Program(..) | Recipe::Fields(_) = block.recipe()
                {
                    trials.append(&window[done..range.start], &mut found);
                    done = range.end;
                    found.push_coded(trials.encoder, block.recipe(), &window[range], tuning);
                } else {
                    let whole = (range.end - done) / SHORT_BLOCK * SHORT_BLOCK;
                    trials.append(&window[done..done + whole], &mut found);
                    done += whole;
                }
            }
            Event::Reached(place) => notify(Notice::Reached(place)),
            Event::Chunk(_) => {}
        });
        trials.append(&window[done..], &mut found);
        if window.len() >= TINY_INPUT || effort.forced.is_some() {
            return found;
        }
        // Try it without matches if the plan had them, and with them if it had none.
        let mut other = Bodies::default();
        if done > 0 {
            trials.append(window, &mut other);
        } else {
            let matches = Effort { forced: Some(Model::Matches), ..effort };
            other = self.code_with_trials(pending, matches, tuning, &mut |_| {});
        }
        std::cmp::min_by_key(found, other, |bodies| bodies.bytes.len())
    }
}
