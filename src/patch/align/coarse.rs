//! The coarse search: long runs in which most bytes are equal.
//!
//! A run goes on through differences for as long as its **score** holds up, which gains 1 for each equal
//! byte and loses 1 for any other. Where bytes differ, the table is asked for a better shift. A new run also
//! grows backwards, over new bytes and over earlier runs, so it does no harm to find it late.

use super::pair::Pair;
use super::table::{KEY, LONGEST_COPY, Table};
use crate::kernel::STEP;
use crate::patch::Run;

/// A run ends at its best score once it has fallen this far below that.
const MOST_FALL: i64 = 32;

/// A step with so many differing bytes gains nothing.
const MOST_WRONG: u32 = STEP as u32 / 2;

/// What a run takes to write, as a score.
const RUN_COST: i64 = 8;

/// Another shift takes over if it has more than so many bytes right that the present one has wrong.
const LEAST_LEAD: u32 = 4;

/// Two shifts are compared for this many bytes at most.
const HORIZON: usize = 4096;

/// After new bytes, so many equal ones bring back the shift of one of the last runs.
const RESUMING: usize = 8;
const RECENT_RUNS: usize = 2;

/// Among new bytes, the search passes over one part in so many of those since the last run of this
/// length. Any two files have shorter ones in common.
const PATIENCE: usize = 64;
const TELLING_RUN: usize = 128;

/// Where the last shift still has a quarter of the bytes right, and they are no text, they are likely numbers
/// that have changed a little. Then a better one is unlikely. The search passes over so many times what it has looked at.
const CLOSE_SKIP: usize = 8;

/// Each lead from the table may read a page of the reference, and in numbers chance gives one at every byte.
/// So the search starts with a stock of leads: these, and one for every so many bytes of the block. It earns as
/// many again on its way. The second rate is for a reference that is too long to copy to memory.
const FIRST_LEADS: usize = 4096;
const BYTES_PER_LEAD: [usize; 2] = [256, 1024];

/// The runs of the block, and about how many of their bytes differ. The first is tried with `shift`.
pub(super) fn find(pair: &mut Pair, table: &Table, shift: i64) -> (Vec<Run>, usize) {
    let runs = Vec::new();
    let mut search =
        Search { pair, table, runs, first_shift: shift, related_to: 0, leads: 0, differing: 0 };
    let mut next = search.seek(0);
    while let Some((at, shift)) = next {
        search.start_run(at, shift);
        next = search.follow(at, shift);
    }
    (search.runs, search.differing)
}

struct Search<'a, 'b> {
    pair: &'a mut Pair<'b>,
    table: &'a Table,
    runs: Vec<Run>,
    first_shift: i64,
    /// Where the last telling run ends.
    related_to: usize,
    leads: usize,
    differing: usize,
}

impl Search<'_, '_> {
    /// The place and the shift of the first run from `start` on.
    fn seek(&mut self, start: usize) -> Option<(usize, i64)> {
        let len = self.pair.block.len();
        let mut at = start;
        while at < len {
            let end = len.min(at + self.table.stride.next_multiple_of(STEP - RESUMING));
            let resumed = self.resumed(at, end);
            let looked_at = at..resumed.map_or(end, |(place, _)| place);
            let found = looked_at.into_iter().find_map(|at| Some((at, self.look_up(at)?)));
            if let Some(next) = found.or(resumed) {
                return Some(next);
            }
            let last = self.runs.last().map_or(self.first_shift, |run| run.shift);
            let is_close = !self.pair.block[at..end].is_ascii()
                && self.pair.count_wrong(at..end, last) as usize <= (end - at) * 3 / 4;
            at = end
                + end.saturating_sub(self.related_to) / PATIENCE
                + if is_close { CLOSE_SKIP * (end - at) } else { 0 };
        }
        None
    }

    /// The first place from `start` to `end` at which a recent shift fits again.
    fn resumed(&mut self, start: usize, end: usize) -> Option<(usize, i64)> {
        let recent = self.runs.iter().rev().map(|run| run.shift).chain([self.first_shift]);
        let shifts = recent.take(RECENT_RUNS);
        (start..end).step_by(STEP - RESUMING).find_map(|at| {
            let place = |shift: i64| {
                let equal = self.pair.equal_bytes(at, shift);
                let starts = (1..RESUMING).fold(equal, |starts, next| starts & equal >> next);
                (starts != 0).then(|| (at + starts.trailing_zeros() as usize, shift))
            };
            shifts.clone().filter_map(place).min_by_key(|&(place, _)| place)
        })
    }

    fn has_leads(&self, at: usize) -> bool {
        let bytes_per_lead = BYTES_PER_LEAD[usize::from(self.pair.reference.size() > LONGEST_COPY)];
        self.leads.saturating_sub(FIRST_LEADS) * bytes_per_lead < self.pair.block.len() + at
    }

    /// A shift with which the key at `at` is the same in the reference.
    #[inline]
    fn look_up(&mut self, at: usize) -> Option<i64> {
        if !self.has_leads(at) {
            return None;
        }
        let shift = self.table.shift_at(self.pair.block, at)?;
        self.leads += 1;
        (self.pair.equal_len(at, shift, KEY) == KEY).then_some(shift)
    }

    /// Takes the last run on from `at`. Returns the place and the shift of the next.
    fn follow(&mut self, mut at: usize, shift: i64) -> Option<(usize, i64)> {
        let len = self.pair.block.len();
        let mut end = at;
        let mut fall = 0;
        let mut compared_to = at;
        let mut better = None;
        while at < len && fall <= MOST_FALL {
            // With no lead to follow, single bytes do not matter.
            while !self.has_leads(at)
                && let wrong @ ..MOST_WRONG = self.pair.equal_bytes(at, shift).count_zeros()
                && at + 2 * STEP < len
            {
                at += STEP;
                self.differing += wrong as usize;
            }
            let equal = self.pair.equal_len(at, shift, len);
            at += equal;
            fall = (fall - equal as i64).max(0);
            end = if fall == 0 { at } else { end };
            if at >= compared_to
                && let Some(other) = self.look_up(at)
            {
                compared_to = at + self.pair.equal_len(at, other, HORIZON);
                if self.pair.count_wrong(at..compared_to, shift) > LEAST_LEAD {
                    better = Some((at, other));
                    break;
                }
            }
            at += 1;
            fall += 1;
            self.differing += 1;
        }
        let run = self.runs.last_mut().expect("one was started");
        run.end = end;
        if run.len() >= TELLING_RUN {
            self.related_to = end;
        }
        better.or_else(|| self.seek(end))
    }

    /// Adds a run that has `at`, and starts as far back as pays.
    fn start_run(&mut self, at: usize, shift: i64) {
        let start = self.best_start(at, shift);
        while self.runs.pop_if(|last| last.start >= start).is_some() {}
        match self.runs.last_mut() {
            Some(last) if last.shift == shift && last.end >= start => return,
            Some(last) => last.end = last.end.min(start),
            None => {}
        }
        self.runs.push(Run { start, end: at, shift, width: 1 });
    }

    /// Goes back from `at`, and adds up what `shift` scores more than the runs that are there.
    fn best_start(&mut self, mut at: usize, shift: i64) -> usize {
        let first = (-shift).max(0) as usize;
        let mut runs = &self.runs[..];
        let mut best = (0, at);
        let mut gain = 0;
        let mut overlap = 0;
        while at > first && gain >= best.0 - MOST_FALL && overlap < HORIZON {
            let rival = runs.last().filter(|run| run.end >= at).copied();
            if rival.is_some_and(|run| run.shift == shift) {
                // The two would be one run.
                return if gain + RUN_COST >= best.0 { at } else { best.1 };
            }
            let bound = rival.map_or(runs.last().map_or(0, |run| run.end), |run| run.start);
            let start = bound.max(first).max(at.saturating_sub(STEP));
            let own = self.pair.equal_bytes(start, shift);
            let other = rival.map(|run| self.pair.equal_bytes(start, run.shift));
            let score = |equal: u64, at: usize| 2 * (equal >> (at - start) & 1) as i64 - 1;
            overlap += rival.map_or(0, |_| at - start);
            // Where both have the same bytes right, nothing changes.
            let changes = if other == Some(own) { at..at } else { start..at };
            for place in changes.rev() {
                gain += score(own, place) - other.map_or(0, |other| score(other, place));
                best = best.max((gain, place));
            }
            at = start;
            if rival.is_some_and(|run| run.start == at) {
                runs = &runs[..runs.len() - 1];
                gain += RUN_COST;
                best = best.max((gain, at));
            }
        }
        best.1
    }
}
