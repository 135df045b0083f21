//! A shortcut: symbols of much the same count go up the tree together, 2^n of them as one leaf.
//!
//! Huffman's algorithm would pair such symbols with each other anyway, and this leaves it a dozen
//! joins to make. Each bundle also becomes a flat group of the payload, which takes one step to
//! code whatever its size. So bundles are made a little larger than is best for the size.
//!
//! That spares a fifth of the forks, for about 0.3% in size at level 1 and less above. Level 9, gzip
//! output and `--explain` do not bundle.

use std::f32::consts::{LN_2, SQRT_2};
use std::hint::select_unpredictable;

use super::counts::Counts;
use super::entropy::quick_log2;
use super::tree::{Leaf, MAX_SYMBOLS, Symbol, Tree};

/// Symbols are sorted by the top bit of their count and this many more.
const PRECISION: u32 = 2;
const CLASSES: usize = 24 << PRECISION;

/// A bundle has 0 to 7 bits.
const SIZES: usize = 8;

/// How many forks a bundle of so many bits spares a byte, if packing those takes half as long as one.
const FORKS_SPARED: [f32; SIZES] = [0.0, 0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5];

/// What the time of a bundle's own nodes is worth: as much as so many bytes passing a fork.
const BUNDLE_FORKS: f32 = 800.0;

/// No symbol counts as rarer than one in 2 to this power, which keeps codes within their limit.
const RAREST: usize = 14;

/// Commonest first.
#[inline(always)]
fn class_of(count: u32) -> usize {
    // Converting to a float finds the top bit and those after it, exactly, below 2^24.
    const ONE: u32 = 1f32.to_bits();
    let class = ((count as f32).to_bits() - ONE) >> (f32::MANTISSA_DIGITS - 1 - PRECISION);
    (CLASSES - 1).saturating_sub(class as usize)
}

/// The place of each leaf when they are roughly sorted, commonest first.
#[inline(always)]
fn places(leaves: &[Leaf], counts: &Counts) -> [u8; 256] {
    let mut members = [0u8; CLASSES];
    let mut classes = [0u8; 256];
    let mut places = [0u8; 256];
    for ((leaf, class), place) in leaves.iter().zip(&mut classes).zip(&mut places) {
        *class = class_of(counts[usize::from(leaf.symbol as u8)]) as u8;
        let members = &mut members[usize::from(*class)];
        *place = std::mem::replace(members, members.wrapping_add(1));
    }
    let mut start = 0u8;
    for members in &mut members {
        start = start.wrapping_add(std::mem::replace(members, start));
    }
    for (place, &class) in places.iter_mut().zip(&classes[..leaves.len()]) {
        *place += members[usize::from(class)];
    }
    places
}

/// The symbols, commonest first, as running sums.
struct Sorted {
    len: usize,
    /// Of the counts from each place on, and of each times its logarithm.
    weights: [f32; MAX_SYMBOLS],
    logs: [f32; MAX_SYMBOLS],
}

impl Sorted {
    #[inline(always)]
    fn new(counts: &[f32]) -> Self {
        let mut sorted = Self { len: counts.len(), weights: [0.0; _], logs: [0.0; _] };
        for (log, &count) in sorted.logs.iter_mut().zip(counts) {
            *log = count * quick_log2(count);
        }
        let mut weight = 0.0;
        let mut log = 0.0;
        for (place, count) in counts.iter().enumerate().rev() {
            weight += count;
            log += sorted.logs[place];
            sorted.weights[place] = weight;
            sorted.logs[place] = log;
        }
        sorted
    }

    /// The bits of the best bundle at `start`, and how much it should get of `space`, the share of
    /// all codes that is still free. It is the one that wastes the least on each of its bytes.
    #[inline(always)]
    fn best_bundle(&self, start: usize, space: f32, margin: f32, fork_margin: f32) -> (usize, f32) {
        let mut weights = [self.weights[start]; SIZES];
        let mut logs = [self.logs[start]; SIZES];
        for bits in 0..SIZES {
            let end = (start + (1 << bits)).min(256);
            weights[bits] -= self.weights[end];
            logs[bits] -= self.logs[end];
        }
        let mut wastes = [0.0; SIZES];
        let mut shares = [0.0; SIZES];
        let rest = self.weights[start];
        let most = power_below(space * (1.0 - f32::EPSILON));
        for bits in 0..SIZES {
            // One waste is the flat code inside. The other is that a share must be a power of two.
            let inside = (logs[bits] + margin) / weights[bits] - quick_log2(weights[bits]);
            let field = bits as i32 as f32 - FORKS_SPARED[bits] * fork_margin;
            let due = weights[bits] / rest;
            shares[bits] = power_below(space * due * SQRT_2).min(most);
            let given = shares[bits] / space;
            let rounding =
                (due - given) * (due - given) / (2.0 * LN_2 * due * given * (1.0 - given));
            wastes[bits] =
                inside + field + select_unpredictable(weights[bits] < rest, rounding, 0.0);
        }
        let fitting = 0..SIZES.min((self.len - start).ilog2() as usize + 1);
        let bits = fitting
            .fold(0, |best, bits| select_unpredictable(wastes[bits] < wastes[best], bits, best));
        (bits, shares[bits])
    }
}

/// The greatest power of two that is at most `number`.
#[inline(always)]
fn power_below(number: f32) -> f32 {
    f32::from_bits(number.to_bits() & f32::INFINITY.to_bits())
}

/// Sets the length of each of `leaves` to its depth in a tree of bundles, and returns how many
/// have each length, unless one is too long. `len` is the number of bytes that `counts` stand for,
/// and `fork_margin` what the time of passing a fork is worth, as bits.
#[inline(always)]
pub(super) fn set_depths<const LENGTHS: usize>(
    leaves: &mut [Leaf],
    counts: &Counts,
    len: usize,
    fork_margin: f32,
) -> Option<[u16; LENGTHS]> {
    let places = places(leaves, counts);
    let total = counts.iter().sum::<u32>();
    let mut by_place = [0.0; 256];
    for (leaf, &place) in leaves.iter().zip(&places) {
        by_place[usize::from(place)] =
            counts[usize::from(leaf.symbol as u8)].max(total >> RAREST) as f32;
    }
    let sorted = Sorted::new(&by_place[..leaves.len()]);
    let margin = BUNDLE_FORKS * fork_margin * total as f32 / len as f32;
    let mut bundles = [(0u32, 0u8); 256];
    let mut count = 0;
    let mut start = 0;
    let mut space = 1.0;
    while start < leaves.len() {
        let (bits, share) = sorted.best_bundle(start, space, margin, fork_margin);
        let end = start + (1 << bits);
        bundles[count] = ((sorted.weights[start] - sorted.weights[end]) as u32, bits as u8);
        count += 1;
        start = end;
        space -= share;
    }

    let weights = (0..count).map(|index| (index as Symbol, bundles[index].0.into()));
    let mut depths = [0u8; 256 + 128];
    let mut filled = 0;
    let mut per_length = Some([0; LENGTHS]);
    for (depth, &(_, bits)) in Tree::build(weights).depths().zip(&bundles) {
        depths[filled..][..128].fill(depth + bits);
        filled += 1 << bits;
        match per_length.as_mut().and_then(|all| all.get_mut(usize::from(depth + bits))) {
            Some(count) => *count += 1 << bits,
            None => per_length = None,
        }
    }
    for (leaf, &place) in leaves.iter_mut().zip(&places) {
        leaf.length = depths[usize::from(place)];
    }
    per_length
}
