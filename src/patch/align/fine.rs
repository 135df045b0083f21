//! The fine search: short runs, where the coarse search has left much unexplained.
//!
//! Rows in another order, a new column, new line ends or a number that changes in each record leave no long
//! stretch of bytes as it was. So at every difference this search looks for the next equal stretch: near the present
//! shift, as `diff` does, and anywhere through the tables. That is slow, and chance gives such stretches
//! too. So it goes a **part** at a time, and passes over more and more parts while they gain nothing.

use std::ops::Range;

use super::pair::Pair;
use super::table::Table;
use crate::code::counts::count;
use crate::code::entropy::{BIT, Entropy};
use crate::kernel::{LEAST_STRETCH, STEP};
use crate::patch::Run;

const PART: usize = 2048;

/// After each part that gains nothing, twice as many are passed over, up to this.
const MOST_PASSED: usize = 64;

/// About how many bits a run takes, if it jumps as the last one did, if it stays near, and if not. Then
/// those of a byte that differs in it.
const LENGTH_BITS: u64 = 6;
const NEAR_RUN_BITS: u64 = 12;
const FAR_RUN_BITS: u64 = 36;
const DIFFERENCE_BITS: u64 = 8;

/// Fewer bits than this in a part leave nothing to gain.
const LEAST_BITS: u64 = 4 * FAR_RUN_BITS;

/// A far run pays from this length, or if so many bytes of a step are equal.
pub(super) const LEAST_FAR_RUN: usize = 12;
const LEAST_EQUAL: u32 = 40;

/// A far shift takes over if it has more than so many bytes right that the near one has wrong.
const LEAST_LEAD: u32 = 4;

/// A near stretch of this length is taken to be right. With no stretch, the search goes on by as much.
const LONG_STRETCH: usize = 32;

/// So many places are looked up together.
const BATCH: usize = 8;

/// A run goes on over so many differing bytes in a row.
const MOST_DIFFERING: usize = 8;

/// `coarse`, with other runs in the parts where those seem to take less, and about how many bits that saves.
pub(super) fn refine(
    pair: &mut Pair,
    tables: &[&Table],
    coarse: &[Run],
    shift: i64,
) -> (Vec<Run>, u64) {
    let len = pair.block.len();
    let mut search =
        Search { pair, tables, runs: Vec::new(), shift, usual_len: LONG_STRETCH, array_end: 0 };
    let (mut at, mut passed, mut saved) = (0, 0, 0);
    let mut arrays = coarse.iter().filter(|run| run.width > 1).peekable();
    while at < len {
        // Arrays stay as they are.
        search.array_end =
            arrays.next_if(|array| array.end <= at).map_or(search.array_end, |array| array.end);
        let limit = arrays
            .peek()
            .map_or(len, |array| if array.start > at { array.start } else { array.end });
        let is_array = arrays.peek().is_some_and(|array| array.start <= at);
        let mut end = if is_array { limit } else { limit.min(at + PART) };
        let follows_gain = passed == 0 && saved > 0;
        if !is_array && (follows_gain || bits(search.pair, coarse, at..end, BIT) >= LEAST_BITS) {
            let byte_bits = Entropy::of(&count(&search.pair.block[at..end])).per_byte_of_source();
            let part = at..search.follow(at..end).min(limit);
            search.cut_at(part.end);
            let [old, new] =
                [coarse, &search.runs].map(|runs| bits(search.pair, runs, part.clone(), byte_bits));
            // Other models do much better than a count of bytes suggests.
            let alone = byte_bits * part.len() as u64 / BIT;
            if 8 * new < (7 * old).min(5 * alone) {
                (at, passed, saved) = (part.end, 0, saved + old - new);
                continue;
            }
            search.cut_at(at);
            end = limit.min(part.end + passed * PART);
            passed = (2 * passed).clamp(1, MOST_PASSED);
        }
        within(coarse, at..end).for_each(|run| search.push(run, 0));
        at = end;
    }
    (search.runs, saved)
}

/// What of `runs` lies in `part`.
fn within(runs: &[Run], part: Range<usize>) -> impl Iterator<Item = Run> {
    let runs = &runs[runs.partition_point(|run| run.end <= part.start)..];
    runs.iter().take_while(move |run| run.start < part.end).map(move |&run| Run {
        start: run.start.max(part.start),
        end: run.end.min(part.end),
        ..run
    })
}

/// About what `part` takes with `runs`, if a new byte takes `byte_bits`, in units of [`BIT`].
fn bits(pair: &mut Pair, runs: &[Run], part: Range<usize>, byte_bits: u64) -> u64 {
    let (mut sum, mut new, mut last, mut jump) = (0, part.len(), None, 0);
    for run in within(runs, part) {
        let last = last.replace(run.shift).unwrap_or(run.shift);
        sum += match std::mem::replace(&mut jump, run.shift - last) == jump {
            true => LENGTH_BITS,
            false if run.is_near(last) => NEAR_RUN_BITS,
            false => FAR_RUN_BITS,
        };
        sum += DIFFERENCE_BITS * u64::from(pair.count_wrong(run.start..run.end, run.shift));
        new -= run.len();
    }
    sum + new as u64 * byte_bits / BIT
}

struct Search<'a, 'b> {
    pair: &'a mut Pair<'b>,
    tables: &'a [&'a Table],
    runs: Vec<Run>,
    /// That of the last run.
    shift: i64,
    /// Of the last few stretches. One that is about as long is likely a whole row, and ends the look-ups.
    usual_len: usize,
    /// Where the last array ends. No run grows back into that.
    array_end: usize,
}

impl Search<'_, '_> {
    /// Adds the runs that start in `part`. Returns where it has come to, which is at or past the end of that.
    fn follow(&mut self, part: Range<usize>) -> usize {
        let mut at = part.start;
        while at < part.end {
            // If the reference fails or changes, a stretch may be gone as soon as it is found.
            match self.next_stretch(at).filter(|stretch| stretch.end > at.max(stretch.start)) {
                Some(stretch) => {
                    self.usual_len = (7 * self.usual_len + stretch.len().min(4 * STEP)) / 8;
                    let start = self.border_with(stretch);
                    self.cut_at(start);
                    self.push(Run { start, ..stretch }, MOST_DIFFERING);
                    at = stretch.end;
                }
                None => at += LONG_STRETCH,
            }
        }
        at
    }

    /// The best equal stretch that starts by `at`, or soon after.
    fn next_stretch(&mut self, at: usize) -> Option<Run> {
        if let Some(again) = self.after_the_last_edit_again(at) {
            return Some(again);
        }
        let near = self.pair.nearest_stretch(at, self.shift);
        let near = near.map(|(start, shift)| self.stretch_from(start, shift));
        let near_shift = near.map_or(self.shift, |near| near.shift);
        // A key that tells anything new has a byte that the near stretch lacks.
        let end = match near {
            Some(near) if near.len() >= LONG_STRETCH => near.start,
            Some(near) => near.start + LEAST_STRETCH,
            None => at + LONG_STRETCH,
        };
        let enough = LEAST_FAR_RUN.max(self.usual_len * 3 / 4);
        let mut best: Option<Run> = None;
        for start in (at..end).step_by(BATCH) {
            let was_found = best.is_some();
            for table in self.tables {
                // With the look-ups made beforehand, their cache misses overlap.
                let shifts = table.shifts_at::<BATCH>(self.pair.block, start);
                for (place, shift) in (start..end).zip(shifts) {
                    if let Some(shift) = shift.filter(|&it| it != near_shift)
                        && best.is_none_or(|best| best.shift != shift)
                        && let Some(far) = self.far_stretch(place, shift, near_shift)
                    {
                        if far.len() >= enough {
                            return Some(far);
                        }
                        best = best.filter(|best| best.len() >= far.len()).or(Some(far));
                    }
                }
            }
            if was_found {
                break;
            }
        }
        best.or(near)
    }

    /// The stretch that follows if the last edit, a short one, is made again at `at`, as with new line ends.
    fn after_the_last_edit_again(&mut self, at: usize) -> Option<Run> {
        let [before, last] = *self.runs.last_chunk()?;
        let jump = last.shift - before.shift;
        // What was put in, and the byte after it.
        let edit = &self.pair.block[before.end..=last.start];
        let is_short = jump != 0 && edit.len().max(jump.unsigned_abs() as usize) <= MOST_DIFFERING;
        (is_short && self.pair.block[at..].starts_with(edit))
            .then(|| self.stretch_from(at + edit.len() - 1, last.shift + jump))
            .filter(|stretch| stretch.len() > 0)
    }

    fn stretch_from(&mut self, start: usize, shift: i64) -> Run {
        Run { start, end: start + self.pair.equal_len(start, shift, PART), shift, width: 1 }
    }

    /// The equal stretch around `at`, if it is worth leaving the shift `near` for.
    fn far_stretch(&mut self, at: usize, shift: i64, near: i64) -> Option<Run> {
        let equal = self.pair.equal_bytes(at, shift);
        if (equal.trailing_ones() as usize) < LEAST_STRETCH {
            return None;
        }
        let end = at + self.pair.equal_len(at, shift, PART);
        let start = self.pair.equal_start(at, shift, self.array_end.max(at.saturating_sub(PART)));
        let leads = if end - start >= LEAST_FAR_RUN {
            self.pair.count_wrong(start..end, near) > LEAST_LEAD
        } else {
            let least =
                LEAST_EQUAL.max(self.pair.equal_bytes(at, near).count_ones() + STEP as u32 / 4);
            equal.count_ones() >= least
        };
        leads.then_some(Run { start, end, shift, width: 1 })
    }

    /// Where `next` takes over. If it overlaps the last run, that gets a round length, as those take fewer bits.
    fn border_with(&self, next: Run) -> usize {
        match self
            .runs
            .last()
            .filter(|last| last.start + LEAST_FAR_RUN <= next.start && next.start < last.end)
        {
            Some(last) => {
                let most = last.end.min(next.end - next.len() / 2) - last.start;
                let unit = 1 << (most ^ (next.start - last.start - 1)).ilog2();
                last.start + most / unit * unit
            }
            None => next.start,
        }
    }

    /// Takes back what the runs have from `at` on.
    fn cut_at(&mut self, at: usize) {
        while self.runs.pop_if(|last| last.start >= at).is_some() {}
        if let Some(last) = self.runs.last_mut() {
            last.end = last.end.min(at);
        }
    }

    /// Adds `run`, or lets the last run go on to its end, over at most `most_gap` bytes.
    fn push(&mut self, run: Run, most_gap: usize) {
        self.shift = run.shift;
        match self.runs.last_mut() {
            Some(last)
                if (last.shift, last.width) == (run.shift, run.width)
                    && run.start <= last.end + most_gap =>
            {
                last.end = run.end;
            }
            _ => self.runs.push(run),
        }
    }
}
