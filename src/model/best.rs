//! The slow search: coding a block in full with each recipe that stands a chance, and cutting it
//! where its parts do better with recipes of their own.

use super::bodies::{BLOCK_OVERHEAD, Bodies, Body};
use super::choose::{Choice, short_ranges};
use super::coder::Encoder;
use super::family::Recipe;
use super::span::{Search, Span};
use super::{Effort, Model, SHORT_BLOCK, changes};
use crate::plane::Plan;

/// How far apart the windows are that look for a change in the data.
const SPACING: usize = 2 * 1024;

/// With no such change, a block is still halved down to this length.
const MIN_HALF: usize = 48 * 1024;

/// What a plane must save, in bytes, for the time that its tree takes to read.
const PLANE_TOLL: usize = 64;

fn cost(bodies: &Bodies, plan: Plan) -> usize {
    let toll = if plan.is_small_input { 0 } else { PLANE_TOLL };
    bodies.blocks.iter().map(|body: &Body| body.len + BLOCK_OVERHEAD + toll * body.planes).sum()
}

impl Encoder {
    /// Replaces `bodies`, which hold `chunk`, if a longer search finds smaller ones.
    pub(super) fn improve(
        &mut self,
        chunk: &[u8],
        effort: Effort,
        plan: Plan,
        bodies: &mut Bodies,
    ) {
        let mut found = Bodies::default();
        let mut choices = Vec::new();
        short_ranges(chunk.len()).for_each(|range| self.choose(chunk, range, effort, &mut choices));
        for run in choices.chunk_by(|first, second| first.long == second.long) {
            let bytes = &chunk[Choice::range_of(run)];
            let (mut long, mut short) = (Bodies::default(), Bodies::default());
            let len = run[0].long.and_then(|model| {
                self.try_block(bytes, &Recipe::basic(model), effort, plan, &mut long)
            });
            let estimate: usize = run.iter().map(|choice| choice.estimate).sum();
            if len.is_none_or(|len| 3 * len > 2 * estimate) {
                for part in bytes.chunks(SHORT_BLOCK) {
                    short.append(&self.best_short_blocks(part, effort, plan));
                }
            }
            let is_long = len.is_some_and(|len| short.blocks.is_empty() || len < short.bytes.len());
            found.append(if is_long { &long } else { &short });
        }
        // A smaller body can take a longer number to describe, in its header and in the index.
        let more_blocks = found.blocks.len().saturating_sub(bodies.blocks.len());
        let each = if found.blocks.len() == 1 { 4 } else { 16 };
        if found.bytes.len() + each * found.blocks.len() + BLOCK_OVERHEAD * more_blocks
            <= bodies.len_from(0)
        {
            bodies.remove(0..bodies.blocks.len());
            bodies.append(&found);
        }
    }

    fn best_short_blocks(&mut self, bytes: &[u8], effort: Effort, plan: Plan) -> Bodies {
        let coded = self.candidates(bytes, effort).into_iter().map(|recipe| {
            let mut bodies = Bodies::default();
            self.block(bytes, &recipe, effort, plan, &mut bodies);
            bodies
        });
        let whole =
            coded.min_by_key(|bodies| cost(bodies, plan)).expect("there is always a recipe");
        // One plane has cuts of its own.
        let is_plain = whole.blocks[0].model <= Model::Sparse;
        if is_plain && effort.forced.is_some() {
            return whole;
        }
        let parts = changes::parts(self.kernel, bytes, 0..bytes.len(), SPACING);
        let middle = (bytes.len() / 2).next_multiple_of(8);
        let halving = (!is_plain && middle >= MIN_HALF).then_some(middle);
        let Some(cut) = parts[1..]
            .iter()
            .map(|part| part.start)
            .min_by_key(|cut| cut.abs_diff(middle))
            .or(halving)
        else {
            return whole;
        };
        let mut parts = self.best_short_blocks(&bytes[..cut], effort, plan);
        parts.append(&self.best_short_blocks(&bytes[cut..], effort, plan));
        if cost(&parts, plan) < cost(&whole, plan) { parts } else { whole }
    }

    /// The recipes that stand a chance.
    fn candidates(&mut self, bytes: &[u8], effort: Effort) -> Vec<Recipe> {
        let short_models = || effort.models().filter(|model| !model.is_long());
        let span = Span::new(self.kernel, bytes, 0..bytes.len(), Search::Full);
        let mut ranked: Vec<_> =
            short_models().filter_map(|model| self.propose(model, &span)).collect();
        ranked.sort_by_key(|(_, proposal)| proposal.size);
        let plain = if effort.forced.is_some() { u64::MAX } else { span.plain_size() };
        let least = ranked.first().map_or(0, |(_, proposal)| proposal.size.min(plain));
        let close =
            ranked.into_iter().take(5).filter(|(_, proposal)| proposal.size <= least + least / 8);
        let mut recipes: Vec<Recipe> = close.map(Recipe::from).collect();
        if recipes.is_empty() || plain <= least + least / 2 {
            recipes.insert(0, short_models().next().map_or(Recipe::PLAIN, Recipe::basic));
        }
        recipes
    }
}
