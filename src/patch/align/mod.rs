//! Finding the runs of a block: its parts that line up with parts of the reference.
//!
//! `coarse.rs` finds long ones in which most bytes are equal. `numbers.rs` then looks among the rest for arrays
//! whose numbers have all changed a little. If much is left, `fine.rs` looks for short runs. All get their leads
//! from `table.rs`, and compare through `pair.rs`.
//!
//! The fine search is not always run, as short runs take a cache miss or two each, and chance gives them in any
//! data. Higher levels code both ways, and keep the smaller.

mod coarse;
mod fine;
mod numbers;
mod pair;
mod table;

pub(super) use pair::Pages;
pub(super) use table::Tables;

use super::{Reference, Run, covered};
use crate::choose::Effort;
use crate::kernel::Kernel;

/// Among new bytes, a shorter run takes more than its bytes would as new ones: if it is near the last, and if not.
const LEAST_RUNS: [usize; 2] = [24, 48];

/// A run or a differing byte takes about as much as so many new bytes.
const FLAW: usize = 8;

/// Up to the default level, the fine table is worth building only if a block has a new byte for every so many
/// bytes of the reference, or has this many.
const FINE_SHARE: u64 = 32;
const MANY_NEW: u64 = 4 << 20;

/// And its runs are worth coding only if they save a bit for every so many of those bytes.
const LEAST_SAVING: u64 = 8;

/// Two ways to line a block up. Each has its runs in order.
pub(super) struct Found {
    pub(super) coarse: Vec<Run>,
    /// Only if it may be the better one, with about how many bytes it saves.
    pub(super) fine: Option<(Vec<Run>, usize)>,
}

/// `position` is where `block` is in the new data.
pub(super) fn find_runs(
    kernel: Kernel,
    block: &[u8],
    position: u64,
    reference: &Reference,
    effort: Effort,
    pages: &mut Pages,
) -> Found {
    let pair = &mut pair::Pair::new(kernel, block, reference, pages);
    // Until something better turns up, the two are taken to be laid out alike.
    let shift = position as i64;
    let tables = reference.tables();
    let (runs, differing) = coarse::find(pair, tables.coarse(reference), shift);
    let coarse = numbers::add_arrays(pair, runs, shift);
    let in_arrays: usize = coarse.iter().filter(|run| run.width > 1).map(|run| run.len()).sum();
    let flaws = coarse.len() + differing.saturating_sub(in_arrays);
    let left = (block.len() - covered(&coarse) + FLAW * flaws) as u64;
    let coarse = without_short_runs(coarse, LEAST_RUNS);
    let is_worthwhile =
        !effort.favours_speed() || left >= MANY_NEW.min(reference.size() / FINE_SHARE);
    let fine = is_worthwhile.then(|| {
        fine::refine(pair, &[tables.fine(reference), tables.coarse(reference)], &coarse, shift)
    });
    let least_saved = if effort.favours_speed() { left / LEAST_SAVING } else { 0 };
    let fine = fine.filter(|&(_, saved)| saved > least_saved);
    let least = [1, fine::LEAST_FAR_RUN];
    Found {
        coarse,
        fine: fine.map(|(runs, saved)| (without_short_runs(runs, least), saved as usize / 8)),
    }
}

pub(super) fn without_short_runs(
    mut runs: Vec<Run>,
    [least_near, least_far]: [usize; 2],
) -> Vec<Run> {
    let mut shift = runs.first().map_or(0, |first| first.shift);
    runs.retain(|run| {
        let is_kept = run.len() >= if run.is_near(shift) { least_near } else { least_far };
        shift = if is_kept { run.shift } else { shift };
        is_kept
    });
    runs
}
