//! The trials of level 9: coding a block in full with each recipe that stands a chance, and cutting it
//! where its parts do better with recipes of their own.

use super::bodies::{BLOCK_OVERHEAD, Bodies, Coded};
use crate::choose::{ArrayModels, Effort, asked_for, decision, spans};
use crate::code::entropy::BIT;
use crate::format::SHORT_BLOCK;
use crate::kernel::Kernel;
use crate::model::{Encoder, Model, Recipe, Search, Span};
use crate::plane::Tuning;

/// How far apart the snippets are that look for a change in the data.
const SPACING: usize = 2 * 1024;

/// With no such change, a block is still halved down to this length.
const MIN_HALF: usize = 48 * 1024;

/// What a plane must save, in bytes, for the time that its tree takes to read.
const PLANE_MARGIN: usize = 64;

/// Level 9 codes a block with no more array models than this.
const MAX_TRIALS: usize = 5;

/// Bytes that take less than this are of few kinds.
const FEW_KINDS: u64 = 3 * BIT;

fn cost(bodies: &Bodies, tuning: Tuning) -> usize {
    let margin = if tuning.is_small_input { 0 } else { PLANE_MARGIN };
    bodies
        .blocks
        .iter()
        .map(|Coded { body, .. }| body.len + BLOCK_OVERHEAD + margin * body.planes)
        .sum()
}

/// What the trials work with.
pub(super) struct Trials<'a> {
    pub(super) kernel: Kernel,
    pub(super) arrays: ArrayModels,
    pub(super) encoder: &'a mut Encoder,
    pub(super) effort: Effort,
    pub(super) tuning: Tuning,
}

impl Trials<'_> {
    /// Appends the smallest blocks without matches that it finds for `bytes`.
    pub(super) fn append(&mut self, bytes: &[u8], bodies: &mut Bodies) {
        bytes.chunks(SHORT_BLOCK).for_each(|part| bodies.append(&self.best_blocks(part)));
    }

    /// The recipes that stand a chance on `bytes`, after a full search.
    fn recipes_to_try(&mut self, bytes: &[u8]) -> Vec<Recipe<'static>> {
        let effort = self.effort;
        let span = Span::new(self.kernel, bytes, 0..bytes.len(), Search::Full);
        let mut ranked = self.arrays.offers_alone(&span, effort);
        ranked.sort_by_key(|offer| offer.size);
        let plain = if effort.forced.is_some() { u64::MAX } else { span.plain_size() };
        let least = ranked.first().map_or(0, |offer| offer.size.min(plain));
        // An estimate can be an eighth off. That of one plane misses its cuts and sparse pieces too.
        let close =
            ranked.into_iter().take(MAX_TRIALS).filter(|offer| offer.size <= least + least / 8);
        let mut recipes: Vec<Recipe> = close.map(|offer| offer.settings).collect();
        if recipes.is_empty() || plain <= least + least / 2 {
            recipes.insert(0, effort.forced.map_or(Recipe::Plain, Recipe::basic));
        }
        // Where bytes are of few kinds, as in DNA, a dictionary of their groups is short, and has finer codes.
        if plain < FEW_KINDS && recipes.iter().all(|recipe| recipe.model() != Model::Values) {
            recipes.push(Recipe::basic(Model::Values));
        }
        recipes
    }

    /// One block, with the recipe that makes it smallest.
    fn smallest_trial(&mut self, bytes: &[u8]) -> Bodies {
        let Self { effort, tuning, .. } = *self;
        let recipes = self.recipes_to_try(bytes);
        let mut trials = Vec::from_iter(recipes.iter().map(|recipe| {
            let decision = decision!(recipe.model(), "it came out smallest of the likely models");
            let mut bodies = Bodies::default();
            let decision = effort.forced.map_or(decision, asked_for);
            bodies.push_coded(self.encoder, (recipe, decision), bytes, tuning);
            bodies
        }));
        trials.sort_by_key(|bodies| cost(bodies, tuning));
        let bodies = trials.iter().map(|bodies| bodies.blocks[0].body);
        let sizes = bodies.map(|body| (body.model, body.len as u64 * 8 * BIT / body.size as u64));
        trials[0].blocks[0].decision = trials[0].blocks[0].decision.comparing(sizes);
        trials.swap_remove(0)
    }

    fn best_blocks(&mut self, bytes: &[u8]) -> Bodies {
        let Self { effort, tuning, .. } = *self;
        let whole = self.smallest_trial(bytes);
        // One plane changes its tree where that pays, so it need not be cut into blocks.
        let is_plain = whole.blocks[0].body.model <= Model::Sparse;
        if is_plain && effort.forced.is_some() {
            return whole;
        }
        let parts = spans::parts(self.kernel, bytes, 0..bytes.len(), SPACING);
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
        let mut parts = self.best_blocks(&bytes[..cut]);
        parts.append(&self.best_blocks(&bytes[cut..]));
        if cost(&parts, tuning) < cost(&whole, tuning) { parts } else { whole }
    }
}
