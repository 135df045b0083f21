//! The highest levels, which code a window in several ways and keep the smallest. Level 9 codes it as
//! the default level does, by its own plan with trials, and with matches or fields alone.

use super::bodies::{BLOCK_OVERHEAD, Bodies, Coded, MOST_GROWTH};
use super::coder::Coder;
use super::trials::Trials;
use crate::choose::{ArrayModels, Effort, Event, Pending, decision};
use crate::format::SHORT_BLOCK;
use crate::model::{Model, Recipe};
use crate::plane::Tuning;

/// Under this length, trees are so much of the size that no estimate tells whether matches pay.
const TINY_INPUT: usize = 2 * 1024;

/// A model gets a try at the whole window if others make one part in this many of its coded bytes.
/// With less, they could gain little, and the try would double the time for an archive.
const DOUBTFUL_SHARE: usize = 8;

/// [`MOST_GROWTH`] for a lone block, which has no entry in the index.
const MOST_GROWTH_ALONE: usize = 4;

/// Matches that take less than one part in so many of their bytes are mostly offsets and lengths.
const REPETITIVE_RATIO: usize = 16;

impl Coder {
    /// Replaces `bodies`, which hold all of `pending`, if the lazy finder does better. It can in very
    /// repetitive text: the optimal parse learns its prices from its own result, and so never tries
    /// literals that would be cheap only if it took them on every line.
    pub(super) fn check_against_lazy_parse(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
    ) {
        let is_repetitive = REPETITIVE_RATIO * bodies.len_from(0) < pending.window.len();
        if is_repetitive && !leaves_much_to_others(bodies, &[Model::Matches]) {
            let lazy = self.code_at_level(Effort::LAZIEST, pending, effort, tuning);
            if lazy.len_from(0) < bodies.len_from(0) {
                bodies.truncate(0);
                bodies.append(&lazy);
            }
        }
    }

    /// Appends the blocks for a window that has none yet.
    pub(super) fn encode_best(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        bodies: &mut Bodies,
        reached: &mut dyn FnMut(usize),
    ) {
        let by_default = self.code_at_level(Effort::DEFAULT.level, pending, effort, tuning);
        let mut found = self.code_with_trials(pending, effort, tuning, reached);
        // After a flush, the chooser goes on from its last plan, which must be the level's own.
        if effort.forced.is_none() && !pending.may_grow() {
            // No estimate sees what the optimal parse makes of four letters, or of a pool of numbers.
            let matches = Effort { forced: Some(Model::Matches), ..effort };
            if leaves_much_to_others(&found, &[Model::Matches, Model::Program])
                && (leaves_much_to_others(&found, &[Model::Fields]) || {
                    // On a table, the optimal parse gains less than a fifth over the lazy one.
                    let lazy = self.code_at_level(Effort::LAZIEST, pending, matches, tuning);
                    lazy.len_from(0) - lazy.len_from(0) / 5 < found.len_from(0)
                })
            {
                found = one_model_for_all(
                    found,
                    self.code_with_trials(pending, matches, tuning, &mut |_| {}),
                );
            }
            // The plan asks a margin of fields, and tries them only on what looks like a table or a log.
            let fields = Effort { forced: Some(Model::Fields), ..effort };
            if leaves_much_to_others(&found, &[Model::Fields])
                && self.code_at_level(Effort::DEFAULT.level, pending, fields, tuning).len_from(0)
                    < by_default.len_from(0)
            {
                found = one_model_for_all(
                    found,
                    self.code_with_trials(pending, fields, tuning, &mut |_| {}),
                );
            }
        }
        let count = found.blocks.len();
        let growth = count * if count == 1 { MOST_GROWTH_ALONE } else { MOST_GROWTH };
        let overhead = BLOCK_OVERHEAD * count.saturating_sub(by_default.blocks.len());
        let is_smaller = found.len_from(0) + growth + overhead <= by_default.len_from(0);
        bodies.append(if is_smaller { &found } else { &by_default });
    }

    /// The blocks that a lower `level` makes.
    fn code_at_level(
        &mut self,
        level: u8,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
    ) -> Bodies {
        let effort = Effort { level, ..effort };
        let tuning = Tuning { best: false, ..tuning };
        let mut bodies = Bodies::default();
        for part in pending.window.chunks(effort.window_len()) {
            self.follow_plan(Pending::whole(part), effort, tuning, &mut bodies, &mut |_| {});
        }
        bodies
    }

    /// Takes the matches and the fields of the plan, and finds the blocks between them by trials.
    fn code_with_trials(
        &mut self,
        pending: Pending,
        effort: Effort,
        tuning: Tuning,
        reached: &mut dyn FnMut(usize),
    ) -> Bodies {
        let arrays = ArrayModels::default();
        let mut trials =
            Trials { kernel: self.kernel, arrays, encoder: &mut self.encoder, effort, tuning };
        let window = pending.window;
        let mut found = Bodies::default();
        let mut done = 0;
        self.chooser.plan(pending, effort, &mut |event| match event {
            Event::Block(range, recipe, decision) => {
                if let Recipe::Matches(_) | Recipe::Program(..) | Recipe::Fields(_) = recipe {
                    trials.append(&window[done..range.start], &mut found);
                    done = range.end;
                    found.push_coded(trials.encoder, (&recipe, decision), &window[range], tuning);
                } else {
                    let whole = (range.end - done) / SHORT_BLOCK * SHORT_BLOCK;
                    trials.append(&window[done..done + whole], &mut found);
                    done += whole;
                }
            }
            Event::Reached(place) => reached(place),
            Event::Chunk(_) => {}
        });
        trials.append(&window[done..], &mut found);
        if window.len() >= TINY_INPUT || effort.forced.is_some() || done == 0 {
            return found;
        }
        let mut without_matches = Bodies::default();
        trials.append(window, &mut without_matches);
        std::cmp::min_by_key(found, without_matches, |bodies| bodies.len_from(0))
    }
}

fn leaves_much_to_others(bodies: &Bodies, models: &[Model]) -> bool {
    let others =
        bodies.blocks.iter().map(|block| block.body).filter(|body| !models.contains(&body.model));
    DOUBTFUL_SHARE * others.map(|body| body.len).sum::<usize>() >= bodies.len_from(0)
}

/// The `planned` blocks, unless the `forced` ones are smaller.
fn one_model_for_all(planned: Bodies, mut forced: Bodies) -> Bodies {
    if planned.len_from(0) <= forced.len_from(0) {
        return planned;
    }
    for Coded { body, decision, .. } in &mut forced.blocks {
        *decision = decision!(body.model, "its window came out smaller with this model alone");
    }
    forced
}
