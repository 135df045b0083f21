//! Lines, which is how the format holds a column of strings, and the small moves that all loops here share.

use std::ops::RangeInclusive;

use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::{STEP, Step, Steps, padded};

/// What ends each field of a column. No field holds it.
pub(crate) const END: u8 = b'\n';

/// Most fields are no longer, and one move copies them.
pub(super) const SHORT: usize = 32;

impl Kernel {
    /// Where each line of `text` starts and the last ends, if it is as many whole lines as `counts`
    /// allows. Many more take no memory.
    pub(crate) fn line_bounds(
        self,
        text: &[u8],
        counts: RangeInclusive<usize>,
    ) -> Option<Vec<u32>> {
        let (mut bounds, most) = (Vec::with_capacity(counts.start() + STEP), *counts.end());
        bounds.push(0);
        let places = &mut bounds;
        dispatch!(self, cpu => for at in (0..text.len()).step_by(STEP) {
            push_places::<4>(cpu.equal(load(cpu, text, at), cpu.splat(END)), at + 1, places);
            if places.len() - 1 > most {
                break;
            }
        });
        let count = bounds.len() - 1;
        (bounds[count] as usize == text.len() && counts.contains(&count)).then_some(bounds)
    }
}

/// Adds `start` plus the number of each bit of `mask`. `N` at a time spares most branches.
#[inline(always)]
pub(super) fn push_places<const N: usize>(mut mask: u64, start: usize, places: &mut Vec<u32>) {
    let len = places.len() + mask.count_ones() as usize;
    loop {
        places.extend((0..N).map(|_| {
            let place = start as u32 + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
            place
        }));
        if mask == 0 {
            break places.truncate(len);
        }
    }
}

/// Appends the `len` bytes of `text` from `start` on, mostly by whole steps.
#[inline(always)]
pub(super) fn append(text: &[u8], start: usize, len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    match Windows::new(text).get(start) {
        Some(step) if len <= STEP => out.extend_from_slice(step),
        _ => out.extend_from_slice(&text[start..start + len]),
    }
    out.truncate(end);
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

#[cold]
pub(super) fn copy_exactly(bytes: &[u8], out: &mut [u8], to: usize) -> Option<()> {
    out.get_mut(to..to + bytes.len())?.copy_from_slice(bytes);
    Some(())
}
