//! A shortcut for large alphabets: symbols of nearly the same count go up the tree together.
//!
//! Huffman's algorithm would pair such symbols with each other anyway. Handing it 2^n of them as
//! one leaf leaves it a fraction of the joins to make, and costs about a thousandth of a bit for
//! each byte.

use super::tree::{Leaf, MAX_SYMBOLS, Symbol, Tree};

/// Counts that agree in their top bit and this many more are "nearly the same".
const PRECISION: u32 = 2;
const CLASSES: usize = (u32::BITS as usize) << PRECISION;

/// No bundle outweighs one part in this many, as heavy leaves make a coarse code.
const HEAVIEST_SHARE: u32 = 32;

fn class_of(count: u32) -> usize {
    // Converting to a float finds the top bit and those after it, exactly, below 2^24.
    const ONE: u32 = 1f32.to_bits();
    (((count as f32).to_bits() - ONE) >> (f32::MANTISSA_DIGITS - 1 - PRECISION)) as usize % CLASSES
}

/// Sets the length of each of `leaves` to its depth in a tree of bundles.
pub(super) fn set_depths(leaves: &mut [Leaf], counts: &[u32]) {
    // Each class's number of members and the sum of their counts, and each leaf's place in a class.
    let mut classes = [(0u32, 0u32); CLASSES];
    let mut places = [(0u8, 0u8); MAX_SYMBOLS];
    let (mut total, mut used) = (0, 0u128);
    for (leaf, place) in leaves.iter().zip(&mut places) {
        let count = counts[usize::from(leaf.symbol)];
        let class = class_of(count);
        let (members, sum) = &mut classes[class];
        *place = (class as u8, *members as u8);
        (*members, *sum, total) = (*members + 1, *sum + count, total + count);
        used |= 1 << class;
    }

    // The weight and the number of bits of each bundle, and where each class starts among them.
    let mut bundles: Vec<(u64, u8)> = Vec::with_capacity(leaves.len());
    let (mut starts, mut start) = ([0u16; CLASSES], 0);
    while used != 0 {
        let class = used.trailing_zeros() as usize;
        used &= used - 1;
        let (mut members, sum) = classes[class];
        starts[class] = start;
        start += members as u16;
        // In sixteenths, to keep some of the mean's fraction.
        let mean = 16 * u64::from(sum) / u64::from(members);
        let most_bits = (u64::from(total / HEAVIEST_SHARE) * 16 / mean).max(1).ilog2();
        while members > 0 {
            let bits = members.ilog2().min(most_bits);
            bundles.push((mean << bits, bits as u8));
            members -= 1 << bits;
        }
    }

    let weights = bundles.iter().enumerate().map(|(index, &(weight, _))| (index as Symbol, weight));
    let (mut depths, mut filled) = ([0u8; MAX_SYMBOLS], 0);
    for (depth, &(_, bits)) in Tree::build(weights).depths().zip(&bundles) {
        depths[filled..][..1 << bits].fill(depth + bits);
        filled += 1 << bits;
    }
    for (leaf, (class, place)) in leaves.iter_mut().zip(places) {
        leaf.length = depths[usize::from(starts[usize::from(class)]) + usize::from(place)];
    }
}
