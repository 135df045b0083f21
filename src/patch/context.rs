//! The **context** of a block: parts of the reference that its new bytes may copy from, as if they came
//! just before them.
//!
//! What is put into a file is mostly like what is near it. Such matches are too short for runs, and the
//! finders of the match model are made for them.

use std::ops::Range;

use super::{Run, covered};
use crate::choose::Effort;
use crate::format::LONG_BLOCK;

/// The most bytes of a context.
pub(super) const MAX_CONTEXT: usize = LONG_BLOCK;

/// The most bytes of the context of a block of `size`. A reader loads them all, so they must be in proportion.
/// The factor is what [`choose`] has always kept to: 64 bytes around each new byte, and two gaps for 32 of them.
pub(super) fn most_len(size: usize) -> usize {
    MAX_CONTEXT.min(size.saturating_mul(320))
}

/// Fewer new bytes in a row do not pay for naming a part.
const LEAST_NEW: usize = 32;

/// A part reaches so many times as far to each side as the new bytes are long: by default, and above.
const REACH: u64 = 4;
const THOROUGH_REACH: u64 = 16;

/// Parts that are closer together than this are named as one.
const MOST_GAP: u64 = 4096;

/// The context for a block of `len` bytes with these `runs`, in a reference of `size`.
pub(super) fn choose(runs: &[Run], len: usize, size: u64, effort: Effort) -> Vec<Range<u64>> {
    let new_len = (len - covered(runs)) as u64;
    let reach = if effort.favours_speed() { REACH } else { THOROUGH_REACH };
    if effort.method().is_none() {
        return Vec::new();
    } else if size <= (4 * reach * new_len).min(MAX_CONTEXT as u64) {
        return Vec::from_iter((size > 0).then_some(0..size));
    }
    let halved = std::iter::successors(Some(reach), |reach| Some(reach / 2).filter(|&it| it > 0));
    let mut contexts = halved.map(|reach| around_new_bytes(runs, len, size, reach));
    contexts.find(|parts| len_of(parts) <= most_len(len) as u64).unwrap_or_default()
}

pub(super) fn len_of(parts: &[Range<u64>]) -> u64 {
    parts.iter().map(|part| part.end - part.start).sum()
}

/// The parts around the places where runs leave the reference for new bytes, and come back.
fn around_new_bytes(runs: &[Run], len: usize, size: u64, reach: u64) -> Vec<Range<u64>> {
    let mut parts = Vec::new();
    for (nth, run) in runs.iter().enumerate() {
        let before = run.start - runs[..nth].last().map_or(0, |last| last.end);
        let after = runs.get(nth + 1).map_or(len, |next| next.start) - run.end;
        for (new_len, edge) in [(before, run.source().start), (after, run.source().end)] {
            let reach = reach * new_len as u64;
            if new_len >= LEAST_NEW && run.width == 1 {
                parts.push(edge.saturating_sub(reach)..size.min(edge + reach));
            }
        }
    }
    parts.sort_unstable_by_key(|part| part.start);
    parts.dedup_by(|next, last| {
        let is_close = next.start <= last.end + MOST_GAP;
        last.end = if is_close { last.end.max(next.end) } else { last.end };
        is_close
    });
    parts
}
