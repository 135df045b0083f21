//! The slow search: coding a block in full with each layout that stands a chance, and cutting it
//! in two where its parts prefer different ones.

use super::Model;
use super::coder::{Bodies, Body, Encoder};
use super::layout::Layout;
use super::probe::Probe;
use crate::plane::Plan;

/// The model can change at multiples of this.
const CELL: usize = 16 * 1024;

/// Windows in the sample that ranks the layouts.
const WINDOWS: usize = 96;

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
const BLOCK_OVERHEAD: usize = 96;

/// What a plane must save, in bytes, for the time that its tree takes to read.
const PLANE_TOLL: usize = 384;

fn cost(bodies: &Bodies, plan: Plan) -> usize {
    let toll = if plan.is_small_input { 0 } else { PLANE_TOLL };
    bodies
        .blocks
        .iter()
        .map(|body: &Body| body.len + BLOCK_OVERHEAD + toll * body.model.spec().width)
        .sum()
}

impl Encoder {
    /// Replaces `bodies`, which hold `bytes`, if a longer search finds smaller ones.
    pub(super) fn improve(
        &mut self,
        bytes: &[u8],
        forced: Option<Model>,
        plan: Plan,
        bodies: &mut Bodies,
    ) {
        let is_allowed =
            |&model: &Model| forced.map_or(model != Model::Sparse, |only| only == model);
        let mut ranked = self.chooser.rank(bytes, Model::all().filter(is_allowed), WINDOWS);
        ranked.sort_by_key(|&(size, _)| size);
        let least = ranked.first().map_or(0, |&(size, _)| size);
        let close = ranked.iter().take(3).filter(|&&(size, _)| size <= least + least / 8);
        let mut layouts: Vec<Layout> = close.map(|&(_, layout)| layout).collect();
        let mut favourites = Vec::new();
        if forced.is_none() {
            layouts.push(Layout::PLAIN);
            for cell in bytes.chunks(CELL) {
                favourites.push(self.chooser.choose(cell, Probe::new(self.kernel, cell).pattern()));
            }
        }
        let found = self.search(bytes, &layouts, &favourites, plan);
        // A smaller body can take a longer number to describe, in its header and in the index.
        let overhead =
            if found.blocks.len() == 1 { 4 } else { BLOCK_OVERHEAD * found.blocks.len() };
        if found.bytes.len() + overhead <= bodies.bytes.len() {
            *bodies = found;
        }
    }

    /// The cheapest bodies for `bytes`, from `layouts` and the `favourites` of its cells.
    fn search(
        &mut self,
        bytes: &[u8],
        layouts: &[Layout],
        favourites: &[Layout],
        plan: Plan,
    ) -> Bodies {
        let votes = |layout: &Layout| favourites.iter().filter(|&other| other == layout).count();
        let popular = favourites.iter().filter(|layout| 4 * votes(layout) >= favourites.len());
        let mut candidates: Vec<Layout> = layouts.iter().chain(popular).copied().collect();
        candidates.sort();
        candidates.dedup();
        let coded = candidates.into_iter().map(|layout| {
            let mut bodies = Bodies::default();
            self.block(bytes, layout, plan, &mut bodies);
            (layout, bodies)
        });
        let (layout, whole) =
            coded.min_by_key(|(_, bodies)| cost(bodies, plan)).expect("there is always a layout");

        // Cut at the change of favourite that is nearest to the middle.
        let changes = (1..favourites.len()).filter(|&at| favourites[at - 1] != favourites[at]);
        let Some(cut) = changes.min_by_key(|&at| (2 * at).abs_diff(favourites.len())) else {
            return whole;
        };
        let mut parts = self.search(&bytes[..cut * CELL], &[layout], &favourites[..cut], plan);
        parts.append(&self.search(&bytes[cut * CELL..], &[layout], &favourites[cut..], plan));
        if cost(&parts, plan) < cost(&whole, plan) { parts } else { whole }
    }
}
