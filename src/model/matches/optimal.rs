//! The optimal parse: the cheapest path through the matches of a part, at the prices that the
//! parse so far suggests.

use std::ops::Range;

use super::statistics::Statistics;
use super::{LongMatch, steady};
use crate::footprint::footprint;
use crate::kernel::{Breadth, Candidates, Edge, Kernel, Parse, Paths, Prices, STEP, Table};

/// Bytes that are parsed at one set of prices.
const PART: usize = 32 * 1024;

/// The distance between the columns of candidates. A power of two would make them share cache sets.
const PITCH: usize = PART + 3 * STEP;

/// The first part is parsed this often, as its prices start as a guess.
const FIRST_PASSES: usize = 3;

/// What the parse keeps through a window.
#[derive(Default)]
pub(super) struct Optimal {
    /// With the prices that they gave last, and how many bytes have been parsed at those.
    learnt: Option<Box<(Statistics, Prices)>>,
    parsed: usize,
    offsets: Vec<u32>,
    paths: Paths,
    path: Vec<Edge>,
    scratch: Vec<u8>,
}

footprint!(Optimal: offsets, paths, path, scratch);

impl Optimal {
    /// About the most bytes that its buffers take with so many `tables`, for a window of `len`.
    pub(super) fn memory(tables: usize, len: usize) -> usize {
        /// The paths to a place, and the edges that have led there.
        const PER_PLACE: usize = 128;
        PITCH * (tables + 1) * size_of::<u32>() + PER_PLACE * len.min(PART)
    }

    /// Starts on a window.
    pub(super) fn reset(&mut self) {
        self.learnt = None;
        self.parsed = 0;
        self.path.clear();
    }

    /// Adds the matches of `range`, which comes after all earlier ones. The `long_matches` are candidates
    /// besides those of the tables.
    pub(super) fn parse(
        &mut self,
        kernel: Kernel,
        breadth: Breadth,
        tables: &mut [Table],
        long_matches: &[LongMatch],
        range: Range<usize>,
        parse: &mut Parse,
    ) {
        let mut offsets = std::mem::take(&mut self.offsets);
        offsets.resize(PITCH * (tables.len() + 1), 0);
        for start in range.clone().step_by(PART) {
            let range = start..range.end.min(start + PART);
            let (of_tables, of_long_matches) = offsets.split_at_mut(PITCH * tables.len());
            for (table, column) in tables.iter_mut().zip(of_tables.chunks_mut(PITCH)) {
                kernel.find_candidates(table, parse.window(), range.clone(), column);
            }
            let count =
                tables.len() + usize::from(fill(of_long_matches, range.clone(), long_matches));
            // The last match may have run on into this part.
            let rest = start.max(parse.end())..range.end;
            if !rest.is_empty() {
                let columns = offsets.chunks(PITCH).map(|column| &column[rest.start - start..]);
                let candidates = Candidates {
                    window: parse.window(),
                    start: rest.start,
                    end: rest.end,
                    columns: &Vec::from_iter(columns.take(count)),
                    tables,
                };
                self.find_path(kernel, breadth, candidates, parse);
                self.follow_path(kernel, rest.end, parse);
            }
        }
        self.offsets = offsets;
    }

    fn find_path(
        &mut self,
        kernel: Kernel,
        breadth: Breadth,
        candidates: Candidates,
        parse: &Parse,
    ) {
        let range = candidates.start..candidates.end;
        let window = parse.window();
        let is_first = self.learnt.is_none();
        let (statistics, prices) = &mut **self.learnt.get_or_insert_with(|| {
            let statistics = Statistics::guess(&window[range.clone()]);
            Box::new((statistics.clone(), statistics.prices()))
        });
        let offset = parse.repeat() as u32;
        let older = self.path.last().map_or(0, |edge| edge.older);
        self.path.clear();
        self.path.push(Edge { end: parse.end() as u32, offset, older, ..Edge::default() });
        let guess = is_first.then(|| statistics.clone());
        for _ in 0..if is_first { FIRST_PASSES } else { 1 } {
            kernel.find_path(candidates, prices, breadth, &mut self.paths, &mut self.path);
            if steady::is_likely(&self.path) {
                try_steady(kernel, candidates, &mut self.path, &mut self.scratch);
            }
            if let Some(guess) = &guess {
                statistics.clone_from(guess);
            }
            if self.parsed == 0 {
                statistics.fade();
            }
            statistics.add(
                kernel,
                &window[..range.end],
                range.start,
                &self.path,
                &mut self.scratch,
            );
            self.parsed += range.len();
            if is_first || self.parsed >= PART / 2 {
                *prices = statistics.prices();
                self.parsed = 0;
            }
        }
    }

    /// Adds the path to `parse`. A match that was cut short at `end` goes on as far as it can.
    fn follow_path(&self, kernel: Kernel, end: usize, parse: &mut Parse) {
        for edge in &self.path[1..] {
            let offset = edge.offset as usize;
            let cut = edge.end as usize;
            let end =
                if cut == end { kernel.extend_match(parse.window(), end, offset) } else { cut };
            parse.push(edge.start as usize, end, offset);
        }
    }
}

/// Replaces `path` with one that keeps to one offset, if that is smaller.
fn try_steady(kernel: Kernel, candidates: Candidates, path: &mut Vec<Edge>, scratch: &mut Vec<u8>) {
    let window = &candidates.window[..candidates.end];
    let Some(offset) = steady::best_offset(candidates, path[0]) else {
        return;
    };
    let rival = steady::path(kernel, window, candidates.start, path[0], offset);
    let mut size = |path: &[Edge]| {
        let mut statistics = Statistics::NONE;
        statistics.add(kernel, window, candidates.start, path, scratch);
        statistics.size()
    };
    if size(&rival) < size(path) {
        *path = rival;
    }
}

/// Gives each place of `range` the offset of the long match that it lies in. Says whether there is any.
fn fill(column: &mut [u32], range: Range<usize>, long_matches: &[LongMatch]) -> bool {
    let first = long_matches.partition_point(|long| long.range.end <= range.start);
    let count = long_matches[first..].partition_point(|long| long.range.start < range.end);
    column[..range.len()].fill(0);
    for LongMatch { range: part, offset } in &long_matches[first..first + count] {
        let [start, end] = [part.start, part.end].map(|at| at.clamp(range.start, range.end));
        column[start - range.start..end - range.start].fill(*offset as u32);
    }
    count > 0
}
