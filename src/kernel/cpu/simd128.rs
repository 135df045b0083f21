//! The steps for WebAssembly that is built with `-C target-feature=+simd128`.
#![allow(unsafe_code)]

use std::arch::wasm32::*;
use std::array::from_fn;

use super::shuffle::{self, Shuffle, row_at, row_at_mut};
use super::transpose;
use crate::kernel::steps::{STEP, Step, Steps};
use crate::kernel::{ByteSet, Record};

/// It needs no proof, as an engine without SIMD refuses the whole module.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd128;

/// A larger table takes more instructions in shuffles than it does a byte at a time.
const MOST_SHUFFLED_BITS: usize = 6;

/// The top bit of each byte.
#[inline(always)]
fn mask<const ROWS: usize>(rows: [v128; ROWS]) -> u64 {
    rows.into_iter().rfold(0, |mask, row| mask << 16 | u64::from(u8x16_bitmask(row)))
}

#[inline(always)]
fn zip_rows(width: usize, a: v128, b: v128) -> [v128; 2] {
    match width {
        1 => [
            u8x16_shuffle::<0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23>(a, b),
            u8x16_shuffle::<8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31>(a, b),
        ],
        2 => [
            u16x8_shuffle::<0, 8, 1, 9, 2, 10, 3, 11>(a, b),
            u16x8_shuffle::<4, 12, 5, 13, 6, 14, 7, 15>(a, b),
        ],
        4 => [u32x4_shuffle::<0, 4, 1, 5>(a, b), u32x4_shuffle::<2, 6, 3, 7>(a, b)],
        _ => [u64x2_shuffle::<0, 2>(a, b), u64x2_shuffle::<1, 3>(a, b)],
    }
}

macro_rules! enter {
    ($cpu:ident, $work:ident) => {{
        #[inline(never)]
        fn simd128<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        simd128($work)
    }};
}
pub(crate) use enter;

impl Steps for Simd128 {
    type Vector = [v128; 4];
    type Table = [u8; 256];

    #[inline(always)]
    fn name(self) -> &'static str {
        "simd128"
    }

    #[inline(always)]
    fn load(self, bytes: &Step) -> Self::Vector {
        [0, 16, 32, 48].map(|at| self.load_row(row_at(bytes, at)))
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, out: &mut Step) {
        for (row, out) in vector.into_iter().zip(out.as_chunks_mut().0) {
            self.store_row(row, out);
        }
    }

    #[inline(always)]
    fn at_least(self, vector: Self::Vector, threshold: Self::Vector) -> u64 {
        mask::<4>(from_fn(|row| u8x16_ge(vector[row], threshold[row])))
    }

    #[inline(always)]
    fn equal(self, first: Self::Vector, second: Self::Vector) -> u64 {
        mask::<4>(from_fn(|row| u8x16_eq(first[row], second[row])))
    }

    #[inline(always)]
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16] {
        shuffle::arrange(self, row, indices)
    }

    #[inline(always)]
    fn any_outside(self, vector: Self::Vector, set: &ByteSet) -> bool {
        let [lower, upper] = self.pair(&set.halves[0], &set.halves[1]);
        let bits = self.load_row(&ByteSet::BITS);
        let [a, b, c, d] = vector.map(|row| {
            let places = v128_and(row, u8x16_splat(0x8f));
            let flipped = v128_xor(places, u8x16_splat(0x80));
            let entries = v128_or(self.shuffle(lower, places), self.shuffle(upper, flipped));
            v128_and(entries, self.shuffle(bits, u8x16_shr(row, 4)))
        });
        !u8x16_all_true(u8x16_min(u8x16_min(a, b), u8x16_min(c, d)))
    }

    #[inline(always)]
    fn partition(self, vector: Self::Vector, mask: u64, zeros: &mut Step, ones: &mut Step) {
        shuffle::partition(self, vector, mask, zeros, ones);
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        shuffle::merge(self, mask, [zeros, ones], out, |indices, zeros, ones| {
            v128_or(self.shuffle(ones, indices), self.shuffle(zeros, v128_not(indices)))
        });
    }

    #[inline(always)]
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> Self::Table {
        *entries
    }

    #[inline(always)]
    fn look_up<const BITS: usize>(self, table: &Self::Table, vector: Self::Vector) -> Self::Vector {
        let vector = vector.map(|row| v128_and(row, u8x16_splat(u8::MAX >> (8 - BITS))));
        if BITS > MOST_SHUFFLED_BITS {
            let mut bytes = [0; STEP];
            self.store(vector, &mut bytes);
            return self.load(&bytes.map(|index| table[usize::from(index)]));
        }
        // Each row of the table answers its own 16 indices, and all others with zero.
        vector.map(|indices| {
            (0..1 << BITS).step_by(16).fold(u8x16_splat(0), |found, first| {
                let places = u8x16_sub(indices, u8x16_splat(first as u8));
                v128_or(found, self.shuffle(self.load_row(row_at(table, first)), places))
            })
        })
    }

    #[inline(always)]
    fn pack<const BITS: usize>(self, vector: Self::Vector, out: &mut Step) {
        let compact = self.load_row(&const { shuffle::compact_indices::<BITS>() });
        for (index, row) in vector.into_iter().enumerate() {
            // Join neighbours three times: 2, 4 and then 8 indices in a lane.
            let low_bits = u16x8_splat((1 << BITS) - 1);
            let odd = v128_and(u16x8_shr(row, 8), low_bits);
            let twos = v128_or(v128_and(row, low_bits), u16x8_shl(odd, BITS as u32));
            let fours = i32x4_dot_i16x8(twos, u32x4_splat(1 | 65536 << (2 * BITS)));
            let upper = u64x2_shl(u64x2_shr(fours, 32), 4 * BITS as u32);
            let eights = v128_or(v128_and(fours, u64x2_splat(u32::MAX.into())), upper);
            self.store_row(self.shuffle(eights, compact), row_at_mut(out, 2 * BITS * index));
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> Self::Vector {
        let [even, odd] =
            const { [shuffle::index_lanes::<BITS, 0>(), shuffle::index_lanes::<BITS, 1>()] };
        from_fn(|index| {
            let source = self.load_row(row_at(packed, 2 * BITS * index));
            let [even, odd] = [even, odd].map(|(places, factors)| {
                i16x8_mul(self.shuffle(source, self.load_row(&places)), self.load_row(&factors))
            });
            v128_or(u16x8_shr(even, 8), v128_and(odd, u16x8_splat(0xff00)))
        })
    }

    #[inline(always)]
    fn running_sum<const WIDTH: usize>(self, bytes: &mut [u8], stride: usize) {
        shuffle::running_sum::<Self, WIDTH>(self, bytes, stride);
    }

    #[inline(always)]
    fn to_planes<const WIDTH: usize>(self, words: &[[u8; WIDTH]; 32]) -> [[u8; 32]; WIDTH] {
        transpose::to_planes(self, words)
    }

    #[inline(always)]
    fn to_words<const WIDTH: usize>(self, planes: [&[u8; 32]; WIDTH]) -> [[u8; WIDTH]; 32] {
        transpose::to_words(self, planes)
    }

    #[inline(always)]
    fn deinterleave(self, record: Record, bytes: &[u8], columns: &mut [u8], pitch: usize) -> usize {
        transpose::deinterleave(self, record, bytes, columns, pitch)
    }

    #[inline(always)]
    fn interleave(self, record: Record, columns: &[u8], pitch: usize, out: &mut [u8]) -> usize {
        transpose::interleave(self, record, columns, pitch, out)
    }
}

impl Shuffle for Simd128 {
    type Row = v128;
    type Pair = [v128; 2];

    #[inline(always)]
    fn load_row(self, bytes: &[u8; 16]) -> v128 {
        // SAFETY: the pointer is to 16 bytes, and needs no alignment.
        unsafe { v128_load(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store_row(self, row: v128, out: &mut [u8; 16]) {
        // SAFETY: the pointer is to 16 bytes, and needs no alignment.
        unsafe { v128_store(out.as_mut_ptr().cast(), row) }
    }

    /// It picks zero for every index from 16 up.
    #[inline(always)]
    fn shuffle(self, row: v128, indices: v128) -> v128 {
        u8x16_swizzle(row, indices)
    }

    #[inline(always)]
    fn pair(self, low: &[u8; 16], high: &[u8; 16]) -> Self::Pair {
        [low, high].map(|row| self.load_row(row))
    }

    #[inline(always)]
    fn unpair(self, pair: Self::Pair) -> [[u8; 16]; 2] {
        // SAFETY: both are 32 bytes, and any bits are valid in both.
        unsafe { std::mem::transmute(pair) }
    }

    #[inline(always)]
    fn shuffle_pair(self, pair: Self::Pair, indices: &[u8; 16]) -> Self::Pair {
        pair.map(|row| self.shuffle(row, self.load_row(indices)))
    }

    #[inline(always)]
    fn zip(self, width: usize, a: Self::Pair, b: Self::Pair) -> [Self::Pair; 2] {
        let [low, high] = [0, 1].map(|row| zip_rows(width, a[row], b[row]));
        [[low[0], high[0]], [low[1], high[1]]]
    }

    #[inline(always)]
    fn add<const WIDTH: usize>(self, a: v128, b: v128) -> v128 {
        match WIDTH {
            1 => u8x16_add(a, b),
            2 => u16x8_add(a, b),
            4 => u32x4_add(a, b),
            _ => u64x2_add(a, b),
        }
    }
}
