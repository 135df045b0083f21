//! Finding the length of a record: the distance at which bytes come back most often.

use std::cmp::Reverse;

use crate::kernel::{Kernel, MAX_RECORD, STEP};
use crate::plane::snippet_starts;

/// A period must show in each of some groups of snippets.
const GROUPS: usize = 2;
const SNIPPETS: usize = 4;
const SNIPPET: usize = 93;
const REACH: usize = MAX_RECORD + 1;

/// Two bytes score this minus their difference, and at least 0.
const SAME: u8 = 8;

/// By how many deviations a period must stand out.
const DEVIATIONS: i64 = 6;

/// The period of `bytes`, if one stands out. It is 1 if most bytes are the same.
pub(super) fn find(kernel: Kernel, bytes: &[u8]) -> Option<usize> {
    const MOST: u16 = (SNIPPETS * SNIPPET) as u16 * SAME as u16;
    // Each place is compared with the bytes after it.
    let len =
        bytes.len().checked_sub(REACH + STEP).filter(|&len| len >= GROUPS * SNIPPETS * SNIPPET)?;
    let mut likeness = [MOST; REACH];
    for group in 0..GROUPS {
        let starts = snippet_starts(len, SNIPPET, GROUPS * SNIPPETS, 7).skip(group).step_by(GROUPS);
        let mut places = Vec::with_capacity(SNIPPETS * SNIPPET);
        starts.for_each(|start| places.extend(start..start + SNIPPET));
        for (likeness, distance) in
            likeness.iter_mut().zip(kernel.distances(bytes, &places, SAME, REACH))
        {
            *likeness = (MOST - distance).min(*likeness);
        }
    }
    let usual =
        likeness[1..].iter().map(|&likeness| i64::from(likeness)).sum::<i64>() / MAX_RECORD as i64;
    // The square of how far all the multiples of a period together stand above the usual.
    let score = |period: usize| {
        let mut excess = 0;
        let mut count = 0;
        while let Some(&likeness) = likeness.get((count + 1) * period) {
            excess = excess + i64::from(likeness) - usual;
            count += 1;
        }
        (excess.max(0).pow(2) / count as i64, Reverse(period))
    };
    let (score, Reverse(period)) = (2..REACH).map(score).max()?;
    let stands_out = |square: i64, usual: i64| {
        square > DEVIATIONS.pow(2) * (usual + i64::from(SAME)) * i64::from(SAME) / 2
    };
    if !stands_out(score, usual) {
        return (usual > i64::from(MOST / 2)).then_some(1);
    }
    // That may be the width of an element, in records whose channels are only a little alike.
    let record_len = (period..REACH).step_by(period).min_by_key(|&lag| Reverse(likeness[lag]))?;
    let [own, best] = [period, record_len].map(|lag| i64::from(likeness[lag]));
    Some(if period <= size_of::<u64>() && stands_out((best - own).pow(2), best) {
        record_len
    } else {
        period
    })
}
