//! Comparing new bytes with old ones, and the residuals of numbers that are predicted by old ones.

use super::Kernel;
use super::arrays::word::Word;
use super::steps::{STEP, Steps, first_bits, padded};

/// The fewest equal bytes in a row that make a **stretch**.
pub(crate) const LEAST_STRETCH: usize = 4;

/// A stretch is sought in old bytes up to so far before and after those that line up with the new ones.
pub(crate) const NEARBY: usize = STEP;

impl Kernel {
    /// Finds where `new` and `old` agree again, for the fewest bytes passed over and the longest stretch.
    /// `old` starts [`NEARBY`] bytes earlier. Returns the stretch's start in `new`, and how much later it is in `old`.
    pub(crate) fn nearest_stretch(
        self,
        new: &[u8; STEP],
        old: &[u8; STEP + 2 * NEARBY],
    ) -> Option<(usize, i64)> {
        dispatch!(self, cpu => nearest_stretch(cpu, new, old))
    }

    /// A bit for each of the first step of bytes that both have, and that is the same in both.
    pub(crate) fn equal_bytes(self, new: &[u8], old: &[u8]) -> u64 {
        dispatch!(self, cpu => equal_bytes(cpu, new, old))
    }

    /// Replaces each of the `old` numbers with what the `new` one is more, zigzagged. They are
    /// little-endian, and have a `width` of 2, 4 or 8.
    pub(crate) fn make_residuals(self, width: usize, new: &[u8], old: &mut [u8]) {
        dispatch!(self => in_width::<false>(width, new, old));
    }

    /// The inverse: turns the `old` numbers into the new ones.
    pub(crate) fn add_residuals(self, width: usize, residuals: &[u8], old: &mut [u8]) {
        dispatch!(self => in_width::<true>(width, residuals, old));
    }
}

#[inline(always)]
fn equal_bytes<S: Steps>(cpu: S, new: &[u8], old: &[u8]) -> u64 {
    if let (Some(new), Some(old)) = (new.first_chunk(), old.first_chunk()) {
        return cpu.equal(cpu.load(new), cpu.load(old));
    }
    let equal = cpu.equal(cpu.load(&padded::<STEP>(new, 0)), cpu.load(&padded(old, 0)));
    equal & first_bits(new.len().min(old.len()))
}

#[inline(always)]
fn nearest_stretch<S: Steps>(
    cpu: S,
    new: &[u8; STEP],
    old: &[u8; STEP + 2 * NEARBY],
) -> Option<(usize, i64)> {
    /// A longer stretch scores no more, so that the search can end early.
    const LONGEST: i64 = 20;
    let new = cpu.load(new);
    let (mut best, mut best_score) = (None, i64::MIN);
    for distance in 0..=NEARBY as i64 {
        if 2 * LONGEST - distance <= best_score {
            break;
        }
        for later in [-distance, distance] {
            let old = old[(NEARBY as i64 + later) as usize..].first_chunk().expect("it is nearby");
            let equal = cpu.equal(new, cpu.load(old));
            let starts = (1..LEAST_STRETCH).fold(equal, |starts, next| starts & equal >> next);
            if starts != 0 {
                let start = i64::from(starts.trailing_zeros());
                let len = i64::from((equal >> start).trailing_ones()).min(LONGEST);
                let score = 2 * len - start - (start + later).abs();
                if score > best_score {
                    (best, best_score) = (Some((start as usize, later)), score);
                }
            }
        }
    }
    best
}

#[inline(always)]
fn in_width<const ADDS: bool>(width: usize, other: &[u8], old: &mut [u8]) {
    match width {
        2 => combine::<u16, 2, ADDS>(other, old),
        4 => combine::<u32, 4, ADDS>(other, old),
        _ => combine::<u64, 8, ADDS>(other, old),
    }
}

#[inline(always)]
fn combine<W: Word<WIDTH>, const WIDTH: usize, const ADDS: bool>(other: &[u8], old: &mut [u8]) {
    for (bytes, &other) in old.as_chunks_mut().0.iter_mut().zip(other.as_chunks().0) {
        let old = W::read::<false>(*bytes);
        let other = W::read::<false>(other);
        let result = if ADDS { old.plus(other.unzigzag()) } else { other.minus(old).zigzag() };
        *bytes = result.write::<false>();
    }
}
