//! The slow search: coding a block in full with each layout that stands a chance, and cutting it
//! in two where its parts prefer different ones.

use super::Model;
use super::coder::{Bodies, Encoder};
use super::layout::Layout;
use super::probe::Probe;

/// The model can change at multiples of this.
const CELL: usize = 16 * 1024;

/// Windows in the sample that ranks the layouts.
const WINDOWS: usize = 96;

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
const BLOCK_OVERHEAD: usize = 96;

impl Bodies {
    fn cost(&self) -> usize {
        self.bytes.len() + BLOCK_OVERHEAD * self.blocks.len()
    }
}

impl Encoder {
    /// Replaces `bodies`, which hold `bytes`, if a longer search finds smaller ones.
    pub(super) fn improve(&mut self, bytes: &[u8], forced: Option<Model>, bodies: &mut Bodies) {
        let models = Model::all()
            .filter(|&model| forced.map_or(model != Model::Sparse, |only| only == model));
        let mut ranked = self.chooser.rank(bytes, models, WINDOWS);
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
        let found = self.search(bytes, &layouts, &favourites, forced);
        // A smaller body can take a longer number to describe, in its header and in the index.
        let most_cost = if found.blocks.len() == 1 { found.bytes.len() + 4 } else { found.cost() };
        if most_cost <= bodies.bytes.len() {
            *bodies = found;
        }
    }

    /// The smallest bodies for `bytes`, from `layouts` and the `favourites` of its cells.
    fn search(
        &mut self,
        bytes: &[u8],
        layouts: &[Layout],
        favourites: &[Layout],
        forced: Option<Model>,
    ) -> Bodies {
        let mut tried = Vec::new();
        let mut best: Option<(Layout, Bodies)> = None;
        let share = |layout: &Layout| favourites.iter().filter(|&other| other == layout).count();
        let popular = favourites.iter().filter(|layout| 4 * share(layout) >= favourites.len());
        for &layout in layouts.iter().chain(popular) {
            if !tried.contains(&layout) {
                tried.push(layout);
                let mut bodies = Bodies::default();
                self.block(bytes, layout, self.plan(bytes, true, forced), &mut bodies);
                if best.as_ref().is_none_or(|(_, best)| bodies.cost() < best.cost()) {
                    best = Some((layout, bodies));
                }
            }
        }
        let (layout, whole) = best.expect("there is always a layout to try");
        if favourites.len() < 2 || favourites.iter().all(|&favourite| favourite == layout) {
            return whole;
        }
        // Cut at the change of favourite that is nearest to the middle.
        let changes = (1..favourites.len()).filter(|&at| favourites[at - 1] != favourites[at]);
        let Some(cut) = changes.min_by_key(|&at| (2 * at).abs_diff(favourites.len())) else {
            return whole;
        };
        let mut halves = self.search(&bytes[..cut * CELL], &[layout], &favourites[..cut], forced);
        halves.append(&self.search(&bytes[cut * CELL..], &[layout], &favourites[cut..], forced));
        if halves.cost() < whole.cost() { halves } else { whole }
    }
}
