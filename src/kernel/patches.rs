//! Comparing new bytes with old ones, and the residuals of numbers that are predicted by old ones.

use super::Kernel;
use super::arrays::word::Word;
use super::steps::{STEP, Steps, first_bits, padded};

impl Kernel {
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
