//! A column as text: its fields, each followed by a line feed.

use std::ops::RangeInclusive;

use crate::footprint::footprint;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut};
use crate::kernel::steps::{STEP, Step, Steps, padded};

/// What ends each field of a column. No field holds it.
pub(crate) const END: u8 = b'\n';

/// Most fields are no longer, and one move copies them.
pub(super) const SHORT: usize = 32;

/// A text of whole lines, and where they are.
pub(crate) struct Lines<'a> {
    pub(crate) text: &'a [u8],
    /// Where each line starts, and where the last one ends.
    pub(super) bounds: Vec<u32>,
}

impl<'a> Lines<'a> {
    pub(crate) fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// A line, with its end.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> &'a [u8] {
        self.part(index..index + 1)
    }

    #[inline(always)]
    pub(crate) fn part(&self, lines: std::ops::Range<usize>) -> &'a [u8] {
        &self.text[self.bounds[lines.start] as usize..self.bounds[lines.end] as usize]
    }

    /// The start and the length of each line, with its end.
    #[inline(always)]
    pub(crate) fn places(&self) -> impl ExactSizeIterator<Item = (usize, usize)> {
        self.bounds.windows(2).map(|pair| (pair[0] as usize, (pair[1] - pair[0]) as usize))
    }
}

impl Kernel {
    /// Finds the lines of `text`, of which there are about `expected`.
    pub(crate) fn lines(self, text: &[u8], expected: usize) -> Lines<'_> {
        self.first_lines(text, expected, usize::MAX)
    }

    /// The same, if `text` is as many whole lines as `counts` allows. Many more take no memory.
    pub(crate) fn counted_lines(
        self,
        text: &[u8],
        counts: RangeInclusive<usize>,
    ) -> Option<Lines<'_>> {
        let lines = self.first_lines(text, *counts.start(), *counts.end());
        let is_whole = lines.bounds[lines.count()] as usize == text.len();
        (is_whole && counts.contains(&lines.count())).then_some(lines)
    }

    /// Stops once it has found more than `most`.
    fn first_lines(self, text: &[u8], expected: usize, most: usize) -> Lines<'_> {
        let mut bounds = Places::with_room(expected + 1);
        bounds.push(1, 0);
        let places = &mut bounds;
        dispatch!(self, cpu => find_ends(cpu, text, most, places));
        Lines { text, bounds: bounds.into_vec() }
    }
}

#[inline(always)]
fn find_ends<S: Steps>(cpu: S, text: &[u8], most: usize, places: &mut Places) {
    for at in (0..text.len()).step_by(STEP) {
        places.push(cpu.equal(load(cpu, text, at), cpu.splat(END)), at + 1);
        if places.len - 1 > most {
            break;
        }
    }
}

/// A list of the places that masks mark.
#[derive(Default)]
pub(crate) struct Places {
    slots: Vec<u32>,
    len: usize,
}

footprint!(Places: slots);

impl Places {
    fn with_room(len: usize) -> Self {
        Self { slots: vec![0; len + STEP], len: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds `start` plus the number of each bit of `mask`. Four at a time spares most branches.
    #[inline(always)]
    pub(super) fn push(&mut self, mut mask: u64, start: usize) {
        if self.slots.len() < self.len + STEP {
            self.slots.resize(2 * self.len + STEP, 0);
        }
        let slots = &mut self.slots[self.len..][..STEP];
        self.len += mask.count_ones() as usize;
        for four in slots.as_chunks_mut::<4>().0 {
            for slot in four {
                *slot = start as u32 + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            if mask == 0 {
                break;
            }
        }
    }

    pub(crate) fn as_slice(&self) -> &[u32] {
        &self.slots[..self.len]
    }

    fn into_vec(mut self) -> Vec<u32> {
        self.slots.truncate(self.len);
        self.slots
    }
}

/// The step at `at`, with zeros past the end.
#[inline(always)]
pub(super) fn load<S: Steps>(cpu: S, bytes: &[u8], at: usize) -> S::Vector {
    #[cold]
    fn last(bytes: &[u8], at: usize) -> Step {
        padded(bytes, at)
    }
    match bytes.get(at..at + STEP).and_then(<[u8]>::first_chunk) {
        Some(step) => cpu.load(step),
        None => cpu.load(&last(bytes, at)),
    }
}

/// Which bytes are from `first` to `last`.
#[inline(always)]
pub(super) fn between<S: Steps>(cpu: S, bytes: S::Vector, first: u8, last: u8) -> u64 {
    cpu.at_least(bytes, cpu.splat(first)) & !cpu.at_least(bytes, cpu.splat(last + 1))
}

/// Copies `len` bytes, if both sides have them. It may spoil a step of `out` after them.
#[inline(always)]
pub(super) fn copy(
    bytes: Windows,
    from: usize,
    out: &mut WindowsMut,
    to: usize,
    len: usize,
) -> Option<()> {
    let mut done = 0;
    while let (Some(part), Some(target)) = (bytes.get(from + done), out.get(to + done)) {
        *target = *part;
        done += STEP;
        if done >= len {
            return Some(());
        }
    }
    copy_exactly(bytes.bytes().get(from..)?.get(..len)?, out.bytes(), to)
}

#[cold]
pub(super) fn copy_exactly(bytes: &[u8], out: &mut [u8], to: usize) -> Option<()> {
    out.get_mut(to..to + bytes.len())?.copy_from_slice(bytes);
    Some(())
}
