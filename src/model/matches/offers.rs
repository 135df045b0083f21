//! The matches that each position has to offer the optimal parse.

use std::ops::Range;

use super::candidates::{Candidates, KEYS};
use crate::kernel::common_prefix;

/// Longer matches are offered in parts.
pub(super) const LONGEST: usize = u8::MAX as usize;

/// A length and an offset. The greater of two is the longer, or else the nearer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Match(u32);

impl Match {
    fn new(len: usize, offset: u32) -> Self {
        Self((len as u32) << 24 | offset.wrapping_neg() & 0xff_ffff)
    }

    pub(super) fn len(self) -> usize {
        self.0 as usize >> 24
    }

    pub(super) fn offset(self) -> u32 {
        self.0.wrapping_neg() & 0xff_ffff
    }
}

/// Where the longest match comes, after those of the keys.
const BEST: usize = KEYS.len();

/// For each position of a stretch: the match of each key, and then the longest that is known.
#[derive(Default)]
pub(super) struct Matches(Vec<[Match; BEST + 1]>);

/// The length of the match at `at`, which goes no further than `end`.
pub(super) fn match_len(window: &[u8], at: usize, end: usize, offset: u32) -> usize {
    let source = at.checked_sub(offset as usize);
    source.map_or(0, |source| common_prefix(&window[at..end.min(at + LONGEST)], &window[source..]))
}

impl Matches {
    pub(super) fn at(&self, index: usize) -> [Match; BEST + 1] {
        self.0[index]
    }

    /// Replaces the matches with those of `range`, which comes after all earlier ones.
    pub(super) fn find(&mut self, window: &[u8], range: Range<usize>, candidates: &mut Candidates) {
        candidates.look_up(window, range.clone());
        self.0.clear();
        let mut before = [Match::default(); BEST + 1];
        for (at, offsets) in range.clone().zip(candidates.offsets()) {
            let mut here = [Match::default(); BEST + 1];
            let (mut longest, mut last) = (Match::default(), Match::default());
            let measure = |offset: u32, before: Match| match before.len() {
                // Mostly, a match goes on from the position before.
                len @ 1..LONGEST if before.offset() == offset => Match::new(len - 1, offset),
                LONGEST if before.offset() == offset => Match::new(
                    LONGEST - 1
                        + match_len(window, at + LONGEST - 1, range.end.min(at + LONGEST), offset),
                    offset,
                ),
                _ => Match::new(match_len(window, at, range.end, offset), offset),
            };
            for key in 0..BEST {
                if offsets[key] != last.offset() && offsets[key] != 0 {
                    last = measure(offsets[key], before[key]);
                    longest = longest.max(last);
                }
                here[key] = last;
            }
            here[BEST] = if before[BEST].len() > 1 {
                longest.max(measure(before[BEST].offset(), before[BEST]))
            } else {
                longest
            };
            self.0.push(here);
            before = here;
        }
        // A long match may only be found some way in, where it parts from the nearer ones.
        for index in (1..self.0.len()).rev() {
            let (at, later) = (range.start + index - 1, self.0[index][BEST]);
            let source = at.checked_sub(later.offset() as usize);
            if later.len() > 0 && source.is_some_and(|source| window[source] == window[at]) {
                let longest = &mut self.0[index - 1][BEST];
                *longest = Match::new(LONGEST.min(later.len() + 1), later.offset()).max(*longest);
            }
        }
    }
}
