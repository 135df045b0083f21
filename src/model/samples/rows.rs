//! Finding the length of a row: the distance at which elements are as alike as neighbours.

use super::alignment::{bit_length, element};
use super::fit::Trial;
use crate::code::entropy::BIT;
use crate::kernel::STEP;
use crate::model::channels::{Array, Sampler};
use crate::plane::snippet_starts;

/// The longest row, in bytes, and the shortest, in records.
const MAX_ROW: usize = 32 * 1024;
const MIN_ROW: usize = 8;

/// The elements that are compared with all later ones come in groups, which share cache lines.
const GROUPS: usize = 16;
const GROUP: usize = 6;
const APART: usize = 19;

/// Differences count up to this, so that no one edge decides.
const CAP: u8 = 31;

/// How many distances are tried with the real predictor.
const FINALISTS: usize = 2;

/// How many times as many snippets as usual that takes.
const CLOSER: usize = 3;

/// Records in a row, or 0 if no row stands a chance.
pub(super) fn find(sampler: &Sampler, array: Array) -> usize {
    let record_len = array.record.len();
    let reach = MAX_ROW.min(sampler.bytes.len() / 3);
    let places = places(sampler.bytes, array, reach);
    let Some(trial) = Trial::new(sampler, array, 1).filter(|_| !places.is_empty()) else {
        return 0;
    };
    let distances = sampler.kernel.distances(sampler.bytes, &places, CAP, reach);
    let mut finalists = [(u16::MAX, 0); FINALISTS];
    for (row, &distance) in distances.iter().step_by(record_len).enumerate().skip(MIN_ROW) {
        if distance < finalists[FINALISTS - 1].0 {
            // Of neighbours, only the best is kept.
            let near =
                finalists.iter().position(|&(_, other)| row - other <= 2).unwrap_or(FINALISTS - 1);
            finalists[near] = finalists[near].min((distance, row));
            finalists.sort_unstable();
        }
    }
    // Where edges slant, the row that is most alike may be a record off.
    let rows =
        finalists.into_iter().filter(|&(_, row)| row > 0).flat_map(|(_, row)| row - 1..=row + 1);
    let trial = Trial { snippets: trial.snippets_for(CLOSER * trial.snippets), ..trial };
    match rows.map(|row| (Trial { row, ..trial }.best::<3>().1, row)).min() {
        Some((cost, row)) if cost < trial.best::<4>().1 + BIT / 8 => row,
        _ => 0,
    }
}

/// Some places with `reach` bytes after them, in elements that differ from the next. Each is that
/// of the lowest byte which is more signal than noise.
fn places(bytes: &[u8], array: Array, reach: usize) -> Vec<usize> {
    let record = array.record;
    let record_len = array.record.len();
    let len = bytes.len().saturating_sub(reach + 2 * STEP);
    let apart = APART.min(len / (GROUPS * (2 * GROUP + 3) * record_len));
    if apart == 0 {
        return Vec::new();
    }
    let span = (2 * GROUP * apart + 3) * record_len;
    let change = |at: usize| {
        element(record, bytes, at + record_len).wrapping_sub(element(record, bytes, at))
    };
    let mut places = Vec::new();
    for start in snippet_starts(len, span, GROUPS, 6) {
        let elements = (array.record_from(start)..).step_by(apart * record_len).take(2 * GROUP);
        let group: Vec<usize> = elements.filter(|&at| change(at) != 0).take(GROUP).collect();
        let bits = group.iter().map(|&at| bit_length(change(at), record.width)).sum::<usize>()
            / group.len().max(1);
        let byte = record.place(((bits + 1) / 8).min(record.width - 1));
        places.extend(group.into_iter().map(|at| at + byte));
    }
    places
}
