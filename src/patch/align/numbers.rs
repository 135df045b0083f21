//! Finding runs of numbers that have all changed a little, as the weights of a model do when it is tuned.
//!
//! Their low bytes differ, so no key of bytes finds them. But their signs stay, and so do their high
//! bytes, by which a run is then followed, a **tile** at a time.

use super::pair::Pair;
use super::table::{SIGN_PITCH, SIGN_SPAN, with_sign};
use crate::kernel::{MAX_RECORD, STEP};
use crate::patch::Run;

const TILE: usize = 1024;

/// The bytes of a tile are counted in so many lanes, a multiple of any width.
const LANES: usize = 8;

/// In a tile of numbers, the high byte of one is equal so much more often than the low byte of the next.
/// Half as much keeps a run going.
const LEAST_CONTRAST: i32 = (TILE / LANES / 4) as i32;

/// The right shift has so many more equal bytes in a tile than that to the neighbouring numbers.
const LEAST_LEAD: i32 = (TILE / 16) as i32;

/// Shorter arrays are left to the runs of bytes, unless they line up as the last one did.
const LEAST_RUN: usize = 4 * TILE;

/// Signs are looked up only after so many bytes that no run explains, as their table takes a pass over
/// the reference. The wait doubles with each failure, up to the second number.
const WAITS: [usize; 2] = [16 * TILE, 512 * TILE];

/// `runs`, with arrays in place of those that only scratch them. The first is tried with `shift`.
pub(super) fn add_arrays(pair: &mut Pair, runs: Vec<Run>, mut shift: i64) -> Vec<Run> {
    let mut arrays: Vec<Run> = Vec::new();
    let mut at = 0;
    let mut wait = WAITS[0];
    let mut waited = 0;
    while at + TILE <= pair.block.len() {
        let last = last_run_from(&runs, at);
        if let Some(run) = last.filter(|run| run.end >= at + TILE) {
            at = run.end;
            waited = 0;
            continue;
        }
        let mut shifts = [shift].into_iter().chain(last.map(|run| run.shift));
        let mut found = shifts.find_map(|shift| array_at(pair, at, shift));
        if found.is_none() && waited >= wait {
            found = look_up(pair, at);
            waited = 0;
            wait = WAITS[1].min(2 * wait);
        }
        let goes_on = |array: Run| arrays.last().is_some_and(|last| last.shift == array.shift);
        let found = found.filter(|&array| goes_on(array) || beats_own_records(pair, array));
        let least = arrays.last().map_or(0, |array| array.end);
        let least_len = |array: Run| if goes_on(array) { TILE / 2 } else { LEAST_RUN };
        match found.map(|array| grown(pair, array, least, &runs)) {
            Some(array) if array.len() >= least_len(array) && array.end > at => {
                arrays.push(array);
                at = array.end;
                shift = array.shift;
                wait = WAITS[0];
                waited = 0;
            }
            _ => {
                // Only every few tiles need a look, as a run grows backwards.
                let next = runs[runs.partition_point(|run| run.start <= at)..].first();
                at = next.map_or(usize::MAX, |run| run.start).clamp(at + TILE / 4, at + LEAST_RUN);
                waited += LEAST_RUN;
            }
        }
    }
    overlaid(runs, arrays)
}

/// The last of `runs` that starts by `at`.
fn last_run_from(runs: &[Run], at: usize) -> Option<Run> {
    runs[..runs.partition_point(|run| run.start <= at)].last().copied()
}

/// How many bytes of each lane of the tile at `at` are equal.
fn count_equal(pair: &mut Pair, at: usize, shift: i64) -> [i32; LANES] {
    // A lane is the same bit of all eight bytes of a mask. Those are counted side by side.
    let mut counts = [0; LANES];
    for at in (at..at + TILE).step_by(STEP) {
        let equal = pair.equal_bytes(at, shift);
        for (lane, count) in counts.iter_mut().enumerate() {
            *count += equal >> lane & u64::from_le_bytes([1; 8]);
        }
    }
    counts.map(|count: u64| (count.wrapping_mul(u64::from_le_bytes([1; 8])) >> 56) as i32)
}

/// For each lane of the tile at `at`, how much more often the lane before it is equal. `None` unless
/// `shift` clearly does better than one that is a few numbers off.
fn contrasts(pair: &mut Pair, at: usize, shift: i64) -> Option<[i32; LANES]> {
    let is_inside = at + TILE <= pair.block.len() && pair.has_source(at..at + TILE, shift);
    let counts = is_inside.then(|| count_equal(pair, at, shift))?;
    let by_chance: i32 = count_equal(pair, at, shift + LANES as i64).iter().sum();
    (counts.iter().sum::<i32>() >= by_chance + LEAST_LEAD)
        .then(|| std::array::from_fn(|lane| counts[(lane + LANES - 1) % LANES] - counts[lane]))
}

/// An empty run at the first number from `at` on, if the tile there is numbers that line up by `shift`.
fn array_at(pair: &mut Pair, at: usize, shift: i64) -> Option<Run> {
    let contrasts = contrasts(pair, at, shift)?;
    let (lane, &most) = contrasts.iter().enumerate().max_by_key(|&(_, contrast)| contrast)?;
    let width = width_from(lane, contrasts)?;
    let start = at + lane % width;
    (most >= LEAST_CONTRAST).then_some(Run { start, end: start, shift, width })
}

/// Whether the first two tiles of `array` are more like the reference than like themselves some bytes on. Any
/// two records have their zeros in the same places, and that is no sign that they belong together.
fn beats_own_records(pair: &mut Pair, array: Run) -> bool {
    let starts = [array.start, array.start + TILE].into_iter();
    let len = pair.block.len();
    starts.filter(|at| at + TILE <= len).all(|at| {
        let wrong = pair.count_wrong(at..at + TILE, array.shift) + LEAST_LEAD as u32 / 2;
        (2..=MAX_RECORD).step_by(2).all(|lag| pair.count_unlike_later(at..at + TILE, lag) >= wrong)
    })
}

/// How far after `lane`, where a number starts, the next one does.
fn width_from(lane: usize, contrasts: [i32; LANES]) -> Option<usize> {
    [2, 4, 8].into_iter().find(|width| 2 * contrasts[(lane + width) % LANES] > contrasts[lane])
}

/// An array whose signs are in the table, from as many places as it takes for each lane to be there twice.
fn look_up(pair: &mut Pair, start: usize) -> Option<Run> {
    let (block, reference) = (pair.block, pair.reference);
    // Text has no signs.
    if block[start..][..TILE].is_ascii() {
        return None;
    }
    let table = reference.tables().of_signs(reference);
    let mut keys = [0; SIGN_PITCH];
    let bytes = block[start..].iter().take(SIGN_SPAN + 2 * SIGN_PITCH * table.stride);
    bytes.enumerate().find_map(|(nth, byte)| {
        let key = &mut keys[nth % SIGN_PITCH];
        *key = with_sign(*key, byte);
        let at = start + (nth + 1).checked_sub(SIGN_SPAN)?;
        // Signs that are nearly all the same tell nothing.
        let shift = table.shift_for(*key, at).filter(|_| (8..=32).contains(&key.count_ones()))?;
        array_at(pair, at, shift)
    })
}

/// `array` with all the tiles on both sides that fit it, from `least` on.
fn grown(pair: &mut Pair, mut array: Run, least: usize, runs: &[Run]) -> Run {
    let Run { shift, width, .. } = array;
    let mut fits = |at: usize| {
        let is_taken = |run: Run| run.end >= at + TILE && run.shift != shift;
        !last_run_from(runs, at).is_some_and(is_taken)
            && contrasts(pair, at, shift).is_some_and(|lanes| {
                2 * lanes[0] >= LEAST_CONTRAST && width_from(0, lanes) == Some(width)
            })
    };
    while fits(array.end) {
        array.end += TILE;
    }
    while array.start >= least + TILE && fits(array.start - TILE) {
        array.start -= TILE;
    }
    // The true edges are where runs of bytes take over, as between the changed rows of a matrix.
    let is_alike = |run: &Run| run.shift == shift && run.len() >= TILE / 2;
    let before = last_run_from(runs, array.start.saturating_sub(TILE / 4)).filter(is_alike);
    let after = last_run_from(runs, array.end + TILE).filter(is_alike);
    let snapped = |edge: usize, other: Option<usize>| {
        let other = other.filter(|other| other.abs_diff(edge) <= TILE).unwrap_or(edge);
        other + (edge + TILE - other) % width
    };
    let start = snapped(array.start, before.map(|run| run.end).filter(|&end| end >= least));
    let end = snapped(array.end, after.map(|run| run.start));
    if start < end { Run { start, end, ..array } } else { array }
}

/// `arrays`, and what they leave of `runs`.
fn overlaid(runs: Vec<Run>, arrays: Vec<Run>) -> Vec<Run> {
    let mut all = arrays.clone();
    for mut run in runs {
        let first = arrays.partition_point(|array| array.end <= run.start);
        let last = arrays.partition_point(|array| array.start < run.end);
        for array in &arrays[first..last] {
            all.push(Run { end: array.start, ..run });
            run.start = array.end;
        }
        all.push(run);
    }
    all.retain(|run| run.start < run.end);
    all.sort_unstable_by_key(|run| run.start);
    all
}
