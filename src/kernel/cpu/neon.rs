//! The steps for 64-bit ARM.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::shuffle::{self, Shuffle, bytes, row_at, row_at_mut};
use super::transpose;
use crate::kernel::steps::{Step, Steps};
use crate::kernel::{ByteSet, Record};

/// Proof that the CPU has NEON: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    #[inline(always)]
    fn zip_rows(self, width: usize, a: uint8x16_t, b: uint8x16_t) -> [uint8x16_t; 2] {
        macro_rules! zip {
            ($to:ident, $first:ident, $second:ident, $from:ident) => {
                [$from($first($to(a), $to(b))), $from($second($to(a), $to(b)))]
            };
        }
        // SAFETY: `self` proves NEON.
        unsafe {
            match width {
                1 => [vzip1q_u8(a, b), vzip2q_u8(a, b)],
                2 => zip!(vreinterpretq_u16_u8, vzip1q_u16, vzip2q_u16, vreinterpretq_u8_u16),
                4 => zip!(vreinterpretq_u32_u8, vzip1q_u32, vzip2q_u32, vreinterpretq_u8_u32),
                _ => zip!(vreinterpretq_u64_u8, vzip1q_u64, vzip2q_u64, vreinterpretq_u8_u64),
            }
        }
    }

    /// One bit for each byte, all of whose bits are alike.
    #[inline(always)]
    fn mask(self, [a, b, c, d]: [uint8x16_t; 4]) -> u64 {
        let bits = self.load_row(&ByteSet::BITS);
        // SAFETY: `self` proves NEON.
        unsafe {
            let low = vpaddq_u8(vandq_u8(a, bits), vandq_u8(b, bits));
            let high = vpaddq_u8(vandq_u8(c, bits), vandq_u8(d, bits));
            let sums = vpaddq_u8(low, high);
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)))
        }
    }
}

macro_rules! enter {
    ($cpu:ident, $work:ident) => {{
        #[inline(never)]
        fn neon<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        neon($work)
    }};
}
pub(crate) use enter;

impl Steps for Neon {
    type Vector = [uint8x16_t; 4];
    type Table = [uint8x16x4_t; 4];

    #[inline(always)]
    fn name(self) -> &'static str {
        "neon"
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
        // SAFETY: `self` proves NEON.
        self.mask(std::array::from_fn(|row| unsafe { vcgeq_u8(vector[row], threshold[row]) }))
    }

    #[inline(always)]
    fn equal(self, first: Self::Vector, second: Self::Vector) -> u64 {
        // SAFETY: `self` proves NEON.
        self.mask(std::array::from_fn(|row| unsafe { vceqq_u8(first[row], second[row]) }))
    }

    #[inline(always)]
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16] {
        super::shuffle::arrange(self, row, indices)
    }

    #[inline(always)]
    fn any_outside(self, mut vector: Self::Vector, set: &ByteSet) -> bool {
        let halves = uint8x16x2_t(self.load_row(&set.halves[0]), self.load_row(&set.halves[1]));
        let bits = self.load_row(&ByteSet::BITS);
        for row in &mut vector {
            // SAFETY: `self` proves NEON.
            *row = unsafe {
                let entries = vqtbl2q_u8(halves, vsliq_n_u8::<4>(*row, vshrq_n_u8::<7>(*row)));
                vtstq_u8(entries, vqtbl1q_u8(bits, vshrq_n_u8::<4>(*row)))
            };
        }
        self.mask(vector) != u64::MAX
    }

    #[inline(always)]
    fn partition(self, vector: Self::Vector, mask: u64, zeros: &mut Step, ones: &mut Step) {
        shuffle::partition(self, vector, mask, zeros, ones);
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        // SAFETY: `self` proves NEON.
        shuffle::merge(self, mask, [zeros, ones], out, |indices, zeros, ones| unsafe {
            vqtbx1q_u8(vqtbl1q_u8(ones, indices), zeros, vmvnq_u8(indices))
        });
    }

    #[inline(always)]
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> Self::Table {
        std::array::from_fn(|quarter| {
            let [a, b, c, d] = self.load(&entries.as_chunks().0[quarter]);
            uint8x16x4_t(a, b, c, d)
        })
    }

    #[inline(always)]
    fn look_up<const BITS: usize>(
        self,
        table: &Self::Table,
        mut vector: Self::Vector,
    ) -> Self::Vector {
        for row in &mut vector {
            // SAFETY: `self` proves NEON.
            unsafe {
                let mut indices = vandq_u8(*row, vdupq_n_u8(u8::MAX >> (8 - BITS)));
                *row = match BITS {
                    ..=4 => vqtbl1q_u8(table[0].0, indices),
                    5 => vqtbl2q_u8(uint8x16x2_t(table[0].0, table[0].1), indices),
                    _ => vqtbl4q_u8(table[0], indices),
                };
                for &quarter in &table[1..(1usize << BITS).div_ceil(64)] {
                    indices = vsubq_u8(indices, vdupq_n_u8(64));
                    *row = vqtbx4q_u8(*row, quarter, indices);
                }
            }
        }
        vector
    }

    #[inline(always)]
    fn pack<const BITS: usize>(self, vector: Self::Vector, out: &mut Step) {
        let compact = self.load_row(&const { shuffle::compact_indices::<BITS>() });
        for (index, row) in vector.into_iter().enumerate() {
            // SAFETY: `self` proves NEON.
            let eights = unsafe {
                // Join neighbours three times: in lanes of 16, 32 and then 64 bits, the upper half
                // slides down to meet the lower.
                let mut lanes = vreinterpretq_u64_u8(vandq_u8(row, vdupq_n_u8((1 << BITS) - 1)));
                for (indices, lower) in
                    [(1, 0x00ff_00ff_00ff_00ff), (2, 0xffff_0000_ffff), (4, 0xffff_ffff)]
                {
                    let lower = vdupq_n_u64(lower);
                    let slide = vdupq_n_s64(indices * (BITS as i64 - 8));
                    lanes = vorrq_u64(
                        vandq_u64(lanes, lower),
                        vshlq_u64(vbicq_u64(lanes, lower), slide),
                    );
                }
                vreinterpretq_u8_u64(lanes)
            };
            self.store_row(self.shuffle(eights, compact), row_at_mut(out, 2 * BITS * index));
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> Self::Vector {
        // An index lies in at most two bytes: shift the first down and the second up.
        let first = self.load_row(&const { bytes!(16, |at| at * BITS / 8) });
        let second = self.load_row(&const { bytes!(16, |at| at * BITS / 8 + 1) });
        let down = self.load_row(&const { bytes!(16, |at| (at * BITS % 8).wrapping_neg()) });
        let up = self.load_row(&const { bytes!(16, |at| 8 - at * BITS % 8) });
        std::array::from_fn(|index| {
            let source = self.load_row(row_at(packed, 2 * BITS * index));
            // SAFETY: `self` proves NEON.
            unsafe {
                vorrq_u8(
                    vshlq_u8(self.shuffle(source, first), vreinterpretq_s8_u8(down)),
                    vshlq_u8(self.shuffle(source, second), vreinterpretq_s8_u8(up)),
                )
            }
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

impl Shuffle for Neon {
    type Row = uint8x16_t;
    type Pair = [uint8x16_t; 2];

    #[inline(always)]
    fn load_row(self, bytes: &[u8; 16]) -> uint8x16_t {
        // SAFETY: `self` proves NEON, and the pointer is to 16 bytes.
        unsafe { vld1q_u8(bytes.as_ptr()) }
    }

    #[inline(always)]
    fn store_row(self, row: uint8x16_t, out: &mut [u8; 16]) {
        // SAFETY: `self` proves NEON, and the pointer is to 16 bytes.
        unsafe { vst1q_u8(out.as_mut_ptr(), row) }
    }

    #[inline(always)]
    fn shuffle(self, row: uint8x16_t, indices: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        unsafe { vqtbl1q_u8(row, indices) }
    }

    #[inline(always)]
    fn pair(self, low: &[u8; 16], high: &[u8; 16]) -> Self::Pair {
        [low, high].map(|row| self.load_row(row))
    }

    #[inline(always)]
    fn unpair(self, pair: Self::Pair) -> [[u8; 16]; 2] {
        let mut rows = [[0; 16]; 2];
        pair.into_iter().zip(&mut rows).for_each(|(row, out)| self.store_row(row, out));
        rows
    }

    #[inline(always)]
    fn shuffle_pair(self, pair: Self::Pair, indices: &[u8; 16]) -> Self::Pair {
        pair.map(|row| self.shuffle(row, self.load_row(indices)))
    }

    #[inline(always)]
    fn zip(self, width: usize, a: Self::Pair, b: Self::Pair) -> [Self::Pair; 2] {
        let [low, high] = [0, 1].map(|row| self.zip_rows(width, a[row], b[row]));
        [[low[0], high[0]], [low[1], high[1]]]
    }

    #[inline(always)]
    fn add<const WIDTH: usize>(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        unsafe {
            match WIDTH {
                1 => vaddq_u8(a, b),
                2 => vreinterpretq_u8_u16(vaddq_u16(
                    vreinterpretq_u16_u8(a),
                    vreinterpretq_u16_u8(b),
                )),
                4 => vreinterpretq_u8_u32(vaddq_u32(
                    vreinterpretq_u32_u8(a),
                    vreinterpretq_u32_u8(b),
                )),
                _ => vreinterpretq_u8_u64(vaddq_u64(
                    vreinterpretq_u64_u8(a),
                    vreinterpretq_u64_u8(b),
                )),
            }
        }
    }
}
