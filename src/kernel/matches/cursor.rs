//! What the greedy and the lazy finder share: measuring a match, and taking it.
//!
//! A finder mostly waits, for cache misses and for branches that it could not predict. So one vector
//! comparison measures a match both ways, and another finds any match at the repeat offset in the
//! next 32 bytes.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::sequence::{Parse, common_prefix};
use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Step, Steps, rarely};

/// Further on than any window goes.
const NOWHERE: usize = 1 << 31;

/// A comparison starts this many bytes before the position that was looked up.
pub(super) const BEHIND: usize = 24;

/// No match is shorter.
const MIN_LEN: usize = 4;

/// How much later than another match one at the repeat offset may start, and still be preferred.
pub(super) const REPEAT_LEEWAY: usize = 2;

/// The same if it also reaches as far. These literals cost about as much as a new offset does, with
/// the sequence that would have to go back to the old one.
const LASTING_REPEAT_LEEWAY: usize = 5;

impl Kernel {
    /// Where a match at `offset` that has come as far as `end` ends.
    pub(crate) fn extend_match(self, window: &[u8], end: usize, offset: usize) -> usize {
        dispatch!(self, cpu => extend(cpu, Windows::new(window), end, offset))
    }
}

/// A match, as far as one comparison shows it.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) offset: usize,
    /// Where the comparison ended.
    seen: usize,
}

impl Match {
    /// The match through `at` from a place with `gap` bytes between, which may be any number.
    #[inline(always)]
    pub(super) fn through<S: Steps>(cpu: S, window: Windows, at: usize, gap: usize) -> Self {
        let Some(earlier) = window.get((at - BEHIND - 1).wrapping_sub(gap)) else {
            return Self::nothing(at);
        };
        let same = cpu.equal(cpu.load(window.at(at - BEHIND)), cpu.load(earlier));
        let behind = (same << (STEP - BEHIND)).leading_ones() as usize;
        let ahead = (same >> BEHIND).trailing_ones() as usize;
        Self { start: at - behind, end: at + ahead, offset: gap + 1, seen: at + STEP - BEHIND }
    }

    #[inline(always)]
    fn nothing(at: usize) -> Self {
        rarely();
        Self { start: at, end: at, offset: 1, seen: NOWHERE }
    }

    /// The first match at `offset` that starts within half a step of `at`, where `bytes` are. If
    /// there is none, one that starts nowhere near.
    #[inline(always)]
    pub(super) fn repeating<S: Steps>(
        cpu: S,
        window: Windows,
        bytes: &Step,
        at: usize,
        offset: usize,
    ) -> Self {
        let same = cpu.equal(cpu.load(bytes), cpu.load(window.at(at - offset)));
        let pairs = same & same >> 1;
        let skip = (pairs & pairs >> (MIN_LEN - 2)).trailing_zeros() as usize;
        let start = if skip < STEP / 2 { at + skip } else { NOWHERE };
        Self {
            start,
            end: start + same.wrapping_shr(skip as u32).trailing_ones() as usize,
            offset,
            seen: at + STEP,
        }
    }

    /// The same as far as it goes on.
    #[inline(always)]
    pub(super) fn extended<S: Steps>(self, cpu: S, window: Windows) -> Self {
        if self.end != self.seen {
            return self;
        }
        Self { end: extend(cpu, window, self.end, self.offset), seen: NOWHERE, ..self }
    }

    /// About the bits that it saves from `least` on, less two for each byte later that it starts.
    #[inline(always)]
    pub(super) fn gain(self, least: usize, is_repeat: bool) -> i64 {
        let start = self.start.max(least) as i64;
        let offset_bits = if is_repeat { 0 } else { (self.offset | 1).ilog2() + 1 };
        4 * (self.end as i64 - start) - i64::from(offset_bits) - 2 * start
    }

    /// Whether this match at the repeat offset is worth a few literals more than `other`, which was
    /// looked up at `at`. So it is where a line differs from an earlier one in a number or a word.
    #[inline(always)]
    pub(super) fn outlasts(self, other: Self, at: usize) -> bool {
        (self.start <= at + LASTING_REPEAT_LEEWAY) & (self.end >= other.end)
    }

    /// `first` or `second`, with no branch.
    #[inline(always)]
    pub(super) fn either(is_first: bool, first: Self, second: Self) -> Self {
        Self {
            start: select(is_first, first.start, second.start),
            end: select(is_first, first.end, second.end),
            offset: select(is_first, first.offset, second.offset),
            seen: select(is_first, first.seen, second.seen),
        }
    }
}

/// Where a finder is.
pub(super) struct Cursor {
    /// Where the search goes on: mostly where the last match ends.
    pub(super) at: usize,
    pub(super) last_start: usize,
    pub(super) repeat: usize,
}

impl Cursor {
    /// With the places in `range` that have a step after them.
    #[inline(always)]
    pub(super) fn new<'a>(range: Range<usize>, parse: &Parse<'a>) -> (Self, Windows<'a>) {
        let window = parse.window();
        let at = range.start.max(parse.end()).max(BEHIND + 2);
        let places = Windows::new(&window[..window.len().min(range.end + STEP - 1)]);
        (Self { at, last_start: 0, repeat: parse.repeat() }, places)
    }

    /// Adds `found`, which was looked up at `at`, at its full length.
    #[inline(always)]
    pub(super) fn take<S: Steps>(
        &mut self,
        cpu: S,
        window: Windows,
        found: Match,
        at: usize,
        parse: &mut Parse,
    ) {
        let Match { start, mut end, offset, seen } = found;
        if end == seen {
            end = extend(cpu, window, end, offset);
        }
        if end < start.max(self.at) + MIN_LEN {
            // The tags agreed by chance.
            self.at = at + 1;
            return;
        }
        if start < self.last_start + Parse::LEAST_REST || start + STEP == seen && start < self.at {
            parse.push_grown(start, end, offset);
        } else {
            parse.push(start.max(parse.end()), end, offset);
        }
        *self = Self { at: end, last_start: start.max(self.at), repeat: offset };
    }
}

/// Where a match that has come as far as `end` ends.
#[inline(always)]
pub(super) fn extend<S: Steps>(cpu: S, window: Windows, mut end: usize, offset: usize) -> usize {
    while let Some(here) = window.get(end) {
        let same = cpu.equal(cpu.load(here), cpu.load(window.at(end - offset)));
        if same != u64::MAX {
            return end + same.trailing_ones() as usize;
        }
        end += STEP;
    }
    end + common_prefix(&window.bytes()[end..], &window.bytes()[end - offset..])
}

/// How many places to skip after `missed` bytes without a match. It starts again from none now and
/// then, so that text after a long run of noise is not skipped too.
#[inline(always)]
pub(super) fn hurry<const PATIENCE: usize>(missed: usize) -> usize {
    missed / PATIENCE % 128
}
