//! The rival of the cheapest path in text whose lines or records are all alike: a path that keeps
//! to one offset.
//!
//! There, many offsets give matches of the same length, so the search keeps the one that it has. But
//! they leave different literals. Among numbered lines, the line before leaves every last digit, and
//! that 10,000 before leaves one digit over and over. Prices cannot see this, as they are learnt from
//! the literals of the path that was taken.

use crate::code::entropy::{BIT, Entropy};
use crate::kernel::{Candidates, Edge, Kernel};
use crate::plane::snippet_starts;

/// So many offsets are tried, from the candidates of so many places.
const MOST_OFFSETS: usize = 16;
const PLACES: usize = 64;

/// An offset is judged on so many runs of so many bytes.
const RUNS: usize = 8;
const RUN: usize = 128;

/// A shorter match takes more than its literals.
const SHORTEST: usize = 3;

/// Whether `path` is long and mostly keeps its offset already.
pub(super) fn is_likely(path: &[Edge]) -> bool {
    const LEAST_EDGES: usize = 64;
    let repeats = path.windows(2).filter(|edges| edges[0].offset == edges[1].offset).count();
    path.len() >= LEAST_EDGES && 2 * repeats > path.len()
}

/// The offset that leaves the fewest literals, among that of `first` and some of the `candidates`.
pub(super) fn best_offset(candidates: Candidates, first: Edge) -> Option<usize> {
    let Candidates { window, start, end, columns, .. } = candidates;
    let range = start..end;
    let mut offsets = Vec::new();
    let candidates = columns.iter().rev().flat_map(|column| &column[..PLACES.min(range.len())]);
    for offset in [&first.offset].into_iter().chain(candidates).map(|&offset| offset as usize) {
        if (1..=range.start).contains(&offset) && !offsets.contains(&offset) {
            offsets.push(offset);
        }
    }
    offsets.into_iter().take(MOST_OFFSETS).min_by_key(|&offset| {
        let mut counts = [0; 256];
        for start in snippet_starts(range.len(), RUN, RUNS, 0).map(|start| range.start + start) {
            for at in start..range.end.min(start + RUN) {
                counts[usize::from(window[at])] += u32::from(window[at] != window[at - offset]);
            }
        }
        let literals = Entropy::of(&counts);
        literals.size + literals.total * BIT
    })
}

/// The path from `first` through `window[start..]` that takes every match at `offset`.
pub(super) fn path(
    kernel: Kernel,
    window: &[u8],
    start: usize,
    first: Edge,
    offset: usize,
) -> Vec<Edge> {
    let mut path = vec![first];
    let mut at = start;
    let older = if first.offset == offset as u32 { first.older } else { first.offset };
    while at < window.len() {
        let end = kernel.extend_match(window, at, offset);
        if end - at >= SHORTEST {
            let [start, end, offset] = [at, end, offset].map(|number| number as u32);
            path.push(Edge { start, end, offset, older, before: 0 });
        }
        at = end + 1;
    }
    path
}
