//! The slow search: coding a block in full with each recipe that stands a chance, and cutting it
//! in two where its parts prefer different ones.

use super::bodies::{Bodies, Body};
use super::choose::Choice;
use super::coder::Encoder;
use super::family::Recipe;
use super::probe::Probe;
use super::span::{Search, Span};
use super::{Effort, SHORT_BLOCK};
use crate::plane::Plan;

/// The model can change at multiples of this.
const CELL: usize = 16 * 1024;

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
const BLOCK_OVERHEAD: usize = 96;

/// What a plane must save, in bytes, for the time that its tree takes to read.
const PLANE_TOLL: usize = 384;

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
        let choices = self.choose(chunk, effort);
        for run in choices.chunk_by(|first, second| first.long == second.long) {
            let bytes = &chunk[Choice::range_of(run)];
            let (mut long, mut short) = (Bodies::default(), Bodies::default());
            let len = run[0]
                .long
                .and_then(|recipe| self.try_block(bytes, recipe, effort, plan, &mut long));
            let estimate: usize = run.iter().map(|choice| choice.estimate).sum();
            if len.is_none_or(|len| 2 * len > estimate) {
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
        let short_models = || effort.models().filter(|model| !model.is_long());
        let span = Span::new(self.kernel, bytes, 0..bytes.len(), Search::Full, None);
        let mut ranked: Vec<_> =
            short_models().filter_map(|model| self.propose(model, &span)).collect();
        ranked.sort_by_key(|(_, proposal)| proposal.size);
        let plain = if effort.forced.is_some() { u64::MAX } else { span.plain_size() };
        let least = ranked.first().map_or(0, |(_, proposal)| proposal.size.min(plain));
        let close =
            ranked.iter().take(3).filter(|(_, proposal)| proposal.size <= least + least / 8);
        let mut recipes: Vec<Recipe> = close.map(|&(recipe, _)| recipe).collect();
        let mut favourites = Vec::new();
        if effort.forced.is_none() || recipes.is_empty() {
            recipes.push(short_models().next().map_or(Recipe::PLAIN, Recipe::basic));
        }
        for cell in bytes.chunks(CELL).filter(|_| effort.forced.is_none()) {
            let pattern = Probe::new(self.kernel, cell).pattern();
            let span = Span::new(self.kernel, cell, 0..cell.len(), Search::Quick, pattern);
            let best = self.best_proposal(short_models(), &span, None);
            favourites.push(best.map_or(Recipe::PLAIN, |(recipe, _)| recipe));
        }
        self.search(bytes, &recipes, &favourites, effort, plan)
    }

    /// The cheapest bodies for `bytes`, from `recipes` and the `favourites` of its cells.
    fn search(
        &mut self,
        bytes: &[u8],
        recipes: &[Recipe],
        favourites: &[Recipe],
        effort: Effort,
        plan: Plan,
    ) -> Bodies {
        let votes = |recipe: &Recipe| favourites.iter().filter(|&other| other == recipe).count();
        let popular = favourites.iter().filter(|recipe| 4 * votes(recipe) >= favourites.len());
        let mut candidates: Vec<Recipe> = recipes.iter().chain(popular).copied().collect();
        candidates.sort();
        candidates.dedup();
        let coded = candidates.into_iter().map(|recipe| {
            let mut bodies = Bodies::default();
            self.block(bytes, recipe, effort, plan, &mut bodies);
            (recipe, bodies)
        });
        let (recipe, whole) =
            coded.min_by_key(|(_, bodies)| cost(bodies, plan)).expect("there is always a recipe");

        // Cut at the change of favourite that is nearest to the middle.
        let changes = (1..favourites.len()).filter(|&at| favourites[at - 1] != favourites[at]);
        let Some(cut) = changes.min_by_key(|&at| (2 * at).abs_diff(favourites.len())) else {
            return whole;
        };
        let mut parts =
            self.search(&bytes[..cut * CELL], &[recipe], &favourites[..cut], effort, plan);
        parts.append(&self.search(
            &bytes[cut * CELL..],
            &[recipe],
            &favourites[cut..],
            effort,
            plan,
        ));
        if cost(&parts, plan) < cost(&whole, plan) { parts } else { whole }
    }
}
