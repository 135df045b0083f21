//! Read-only passes that tell the encoder about its input.

use super::memory::Windows;
use super::steps::{STEP, Steps, each};
use super::{ByteSet, Kernel};

/// Bytes in each snippet that [`Kernel::roughness`] compares.
pub(crate) const ROUGHNESS_SNIPPET: usize = 128;

type Snippet = [u8; ROUGHNESS_SNIPPET];

/// How many counts [`Kernel::features`] gives, and of how many bytes.
pub(crate) const FEATURES: usize = 16;
pub(crate) const FEATURES_SNIPPET: usize = 2 * STEP + 8;

/// Up to 16 pairs of bytes, whose sums must differ in their low four bits.
pub(crate) struct Pairs([[u8; 256]; 2]);

impl Pairs {
    pub(crate) const fn new(mut pairs: &[[u8; 2]]) -> Self {
        // A slot holds the pair whose sum leads to it, or else one whose sum does not.
        let mut slots = [[0u8; 256]; 2];
        slots[0][0] = 1;
        while let [[first, second], rest @ ..] = pairs {
            let slot = (first.wrapping_add(*second) % 16) as usize;
            assert!((slots[0][slot].wrapping_add(slots[1][slot]) % 16) as usize != slot);
            (slots[0][slot], slots[1][slot], pairs) = (*first, *second, rest);
        }
        Self(slots)
    }
}

impl Kernel {
    /// The first place in `bytes` that has one of `pairs`.
    pub(crate) fn find_pair(self, bytes: &[u8], pairs: &Pairs) -> Option<usize> {
        dispatch!(self, cpu => find_pair(cpu, bytes, pairs))
    }

    /// Calls `found` once for each value in `bytes` that `known` lacks.
    pub(crate) fn find_missing(self, bytes: &[u8], known: ByteSet, found: &mut dyn FnMut(u8)) {
        dispatch!(self, cpu => find_missing(cpu, bytes, known, found));
    }

    /// The last place in `bytes` at which the first, the last and two other bytes of `key` are found.
    pub(crate) fn find_last(self, bytes: &[u8], key: [u8; 6]) -> Option<usize> {
        dispatch!(self, cpu => find_last(cpu, bytes, key))
    }

    /// For the step at each of `starts`, writes a bit for each byte: 1 if it is not `common`.
    /// Returns the number of ones.
    pub(crate) fn flag_uncommon(
        self,
        bytes: &[u8],
        starts: impl Iterator<Item = usize>,
        common: u8,
        bitmaps: &mut [[u8; 8]],
    ) -> u32 {
        dispatch!(self, cpu => flag_uncommon(cpu, bytes, starts, common, bitmaps))
    }

    /// For each lag below `lags`: how far the byte at each of `places` is from the one that much
    /// later, up to `cap`, summed. `lags` and a step more must follow each place.
    pub(crate) fn distances(
        self,
        bytes: &[u8],
        places: &[usize],
        cap: u8,
        lags: usize,
    ) -> Vec<u16> {
        let mut sums = vec![0; lags.next_multiple_of(STEP)];
        let steps = sums.as_chunks_mut().0;
        dispatch!(self => distances(bytes, places, cap, steps));
        sums.truncate(lags);
        sums
    }

    /// Counts from 0 to 128 that tell kinds of data apart: of zeros, of high bytes, and of bytes
    /// that are like an earlier one, by its distance and by their place modulo 8.
    pub(crate) fn features(self, snippet: &[u8; FEATURES_SNIPPET]) -> [u8; FEATURES] {
        dispatch!(self, cpu => features(cpu, snippet))
    }

    /// About how many bits it takes to write the differences within each pair of snippets, summed
    /// for each position modulo 8. Takes at most 8 pairs.
    ///
    /// The top bit of each byte is ignored: in a float it is the sign, which is noise.
    pub(crate) fn roughness(self, pairs: &[(&Snippet, &Snippet)]) -> [u32; 8] {
        dispatch!(self => roughness(pairs))
    }
}

#[inline(always)]
fn find_missing<S: Steps>(cpu: S, bytes: &[u8], mut known: ByteSet, found: &mut dyn FnMut(u8)) {
    let (mut steps, tail) = bytes.as_chunks::<STEP>();
    loop {
        let mut clean = 0;
        while clean < steps.len() && !cpu.any_outside(cpu.load(&steps[clean]), &known) {
            clean += 1;
        }
        let suspects = steps.get(clean).map_or(tail, |step| step);
        for &byte in suspects {
            if !known.contains[usize::from(byte)] {
                known.insert(byte);
                found(byte);
            }
        }
        match steps.get(clean + 1..) {
            Some(rest) => steps = rest,
            None => return,
        }
    }
}

#[inline(always)]
fn find_pair<S: Steps>(cpu: S, bytes: &[u8], pairs: &Pairs) -> Option<usize> {
    let (of_first, of_second) = (cpu.table::<4>(&pairs.0[0]), cpu.table::<4>(&pairs.0[1]));
    let (mut at, steps) = (0, Windows::<{ STEP + 1 }>::sized(bytes));
    while let Some(step) = steps.get(at) {
        let sums = cpu.load(&each(|at| step[at].wrapping_add(step[at + 1])));
        let found = cpu.equal(cpu.look_up::<4>(&of_first, sums), cpu.load(&each(|at| step[at])))
            & cpu.equal(cpu.look_up::<4>(&of_second, sums), cpu.load(&each(|at| step[at + 1])));
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize);
        }
        at += STEP;
    }
    let is_pair = |two: &[u8]| {
        let slot = usize::from(two[0].wrapping_add(two[1]) % 16);
        two == [pairs.0[0][slot], pairs.0[1][slot]]
    };
    bytes[at..].windows(2).position(is_pair).map(|later| at + later)
}

#[inline(always)]
fn find_last<S: Steps>(cpu: S, bytes: &[u8], key: [u8; 6]) -> Option<usize> {
    let steps = Windows::new(bytes);
    let mut at = bytes.len().checked_sub(key.len() - 1)?;
    loop {
        at = at.checked_sub(STEP)?;
        let mut found = u64::MAX;
        for index in [0, 2, 3, 5] {
            found &= cpu.equal(cpu.load(steps.at(at + index)), cpu.splat(key[index]));
        }
        if found != 0 {
            return Some(at + found.ilog2() as usize);
        }
    }
}

#[inline(always)]
fn flag_uncommon<S: Steps>(
    cpu: S,
    bytes: &[u8],
    starts: impl Iterator<Item = usize>,
    common: u8,
    bitmaps: &mut [[u8; 8]],
) -> u32 {
    let mut ones = 0;
    for (start, bitmaps) in starts.zip(bitmaps) {
        let mask = !cpu.equal(cpu.load(Windows::new(bytes).at(start)), cpu.splat(common));
        *bitmaps = mask.to_le_bytes();
        ones += mask.count_ones();
    }
    ones
}

#[inline(always)]
fn distances(bytes: &[u8], places: &[usize], cap: u8, sums: &mut [[u16; STEP]]) {
    let steps = Windows::new(bytes);
    for batch in places.chunks(usize::from(u8::MAX / cap)) {
        for (lag, sums) in (0..).step_by(STEP).zip(&mut *sums) {
            let mut small = [0u8; STEP];
            for &place in batch {
                let own = bytes[place];
                for (sum, &byte) in small.iter_mut().zip(steps.at(place + lag)) {
                    *sum = sum.wrapping_add((byte.wrapping_sub(own) as i8).unsigned_abs().min(cap));
                }
            }
            for (sum, small) in sums.iter_mut().zip(small) {
                *sum = sum.wrapping_add(small.into());
            }
        }
    }
}

#[inline(always)]
fn features<S: Steps>(cpu: S, snippet: &[u8; FEATURES_SNIPPET]) -> [u8; FEATURES] {
    const EVERY_EIGHTH: u64 = u64::MAX / 255;
    let mut counts = [0; FEATURES];
    for start in [8, 8 + STEP] {
        let step = |back: usize| Windows::new(snippet).at(start - back);
        let mut alike = [0; 6];
        for (mask, back) in alike.iter_mut().zip([8, 1, 2, 3, 4, 6]) {
            let mut unlike = *step(0);
            unlike.iter_mut().zip(step(back)).for_each(|(byte, earlier)| *byte ^= earlier);
            *mask = !cpu.at_least(cpu.load(&unlike), cpu.splat(16));
        }
        let bytes = cpu.load(step(0));
        for (count, least) in counts[..3].iter_mut().zip([1, 32, 128]) {
            *count += cpu.at_least(bytes, cpu.splat(least)).count_ones() as u8;
        }
        for (count, mask) in counts[3..8].iter_mut().zip(&alike[1..]) {
            *count += mask.count_ones() as u8;
        }
        for (place, count) in counts[8..].iter_mut().enumerate() {
            *count += 4 * (alike[0] >> place & EVERY_EIGHTH).count_ones() as u8;
        }
    }
    counts
}

#[inline(always)]
fn roughness(pairs: &[(&Snippet, &Snippet)]) -> [u32; 8] {
    // A byte costs at most 6, so a `u8` holds the sum over 8 pairs.
    let mut sums = [0u8; ROUGHNESS_SNIPPET];
    for (first, second) in pairs {
        for ((sum, &a), &b) in sums.iter_mut().zip(*first).zip(*second) {
            let distance = (a.wrapping_sub(b) & 127).min(b.wrapping_sub(a) & 127) as i8;
            for limit in [0, 1, 3, 7, 15, 31] {
                *sum = sum.wrapping_add(u8::from(distance > limit));
            }
        }
    }
    let mut phases = [0u16; 8];
    for row in sums.as_chunks::<8>().0 {
        for (phase, &sum) in phases.iter_mut().zip(row) {
            *phase += u16::from(sum);
        }
    }
    phases.map(u32::from)
}
