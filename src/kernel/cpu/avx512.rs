//! The steps for x86-64 CPUs with AVX-512 VBMI2: Intel since Ice Lake, AMD since Zen 4.
//!
//! Here a step is one register, and a partition or a merge is two instructions.
#![allow(unsafe_code)]
#![cfg_attr(all(test, huff_avx512_model), allow(unused_unsafe))]

#[cfg(all(test, huff_avx512_model))]
#[path = "../../../tests/common/avx512_model.rs"]
mod intrinsics;
#[cfg(not(all(test, huff_avx512_model)))]
use std::arch::x86_64 as intrinsics;

use intrinsics::*;

use super::avx2::{Avx2, low_bits};
use super::portable::Portable;
use super::shuffle::{Shuffle, bytes};
use super::transpose;
use crate::kernel::steps::{STEP, Step, Steps};
use crate::kernel::{ByteSet, Record};

/// Whether this is a test build in which plain Rust stands in for the instructions.
const IS_MODELLED: bool = cfg!(all(test, huff_avx512_model));

/// Proof that the CPU has all that [`Avx2`] proves, and AVX-512 F, BW, DQ, VL, VBMI, VBMI2 and
/// VPOPCNTDQ: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let supported = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("avx512vpopcntdq");
        Avx2::detect().filter(|_| supported || IS_MODELLED).map(Self)
    }

    /// Adds little-endian elements of `WIDTH` bytes.
    #[inline(always)]
    fn add<const WIDTH: usize>(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            match WIDTH {
                1 => _mm512_add_epi8(a, b),
                2 => _mm512_add_epi16(a, b),
                4 => _mm512_add_epi32(a, b),
                _ => _mm512_add_epi64(a, b),
            }
        }
    }

    /// [`Steps::running_sum`] for whole steps and a stride of `64 >> ROUNDS`. Each round doubles the
    /// number of elements in a sliding sum, until it reaches back to the finished step before.
    #[inline(always)]
    fn sum_steps<const WIDTH: usize, const ROUNDS: usize>(self, steps: &mut [Step]) {
        let places = self.load(&const { bytes!(64, |at| at) });
        let mut before = [self.splat(0); ROUNDS];
        let mut finished = self.splat(0);
        for step in steps {
            let mut sums = self.load(step);
            for (round, before) in before.iter_mut().enumerate() {
                let back = STEP >> ROUNDS << round;
                let sources = self.add::<1>(places, self.splat((STEP - back) as u8));
                // SAFETY: `self` proves AVX-512 VBMI.
                let earlier = unsafe { _mm512_permutex2var_epi8(*before, sources, sums) };
                *before = sums;
                sums = self.add::<WIDTH>(sums, earlier);
            }
            finished = self.add::<WIDTH>(finished, sums);
            self.store(finished, step);
        }
    }

    /// The same 16 bytes in each quarter of a register.
    #[inline(always)]
    fn four_times(self, row: &[u8; 16]) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_broadcast_i32x4(self.0.load_row(row)) }
    }
}

macro_rules! enter {
    ($cpu:ident, $work:ident) => {{
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[cfg_attr(
            not(all(test, huff_avx512_model)),
            target_feature(
                enable = "avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq"
            )
        )]
        fn avx512<R>(_: $crate::kernel::cpu::avx512::Avx512, work: impl FnOnce() -> R) -> R {
            work()
        }
        #[allow(unsafe_code)]
        // SAFETY: the first argument proves these features.
        let result = unsafe { avx512($cpu, $work) };
        result
    }};
}
pub(crate) use enter;

impl Steps for Avx512 {
    type Vector = __m512i;
    type Table = [__m512i; 4];

    #[inline(always)]
    fn name(self) -> &'static str {
        "avx512"
    }

    #[inline(always)]
    fn load(self, bytes: &Step) -> __m512i {
        // SAFETY: `self` proves AVX-512, and the pointer is to 64 bytes.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, out: &mut Step) {
        // SAFETY: `self` proves AVX-512, and the pointer is to 64 bytes.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn at_least(self, vector: __m512i, threshold: __m512i) -> u64 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_cmpge_epu8_mask(vector, threshold) }
    }

    #[inline(always)]
    fn equal(self, first: __m512i, second: __m512i) -> u64 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(first, second) }
    }

    #[inline(always)]
    fn within(self, bytes: &[u8; 32], first: u8, last: u8) -> u32 {
        self.0.within(bytes, first, last)
    }

    #[inline(always)]
    fn equal_halves(self, first: &[u8; 32], second: &[u8; 32]) -> u32 {
        self.0.equal_halves(first, second)
    }

    #[inline(always)]
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16] {
        self.0.arrange(row, indices)
    }

    #[inline(always)]
    fn any_outside(self, vector: __m512i, set: &ByteSet) -> bool {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let flipped = _mm512_xor_si512(vector, _mm512_set1_epi8(i8::MIN));
            let entries = _mm512_or_si512(
                _mm512_shuffle_epi8(self.four_times(&set.halves[0]), vector),
                _mm512_shuffle_epi8(self.four_times(&set.halves[1]), flipped),
            );
            let high = _mm512_srli_epi16::<4>(vector);
            let bits = _mm512_permutexvar_epi8(high, self.four_times(&ByteSet::BITS));
            _mm512_testn_epi8_mask(entries, bits) != 0
        }
    }

    #[inline(always)]
    fn partition(self, vector: __m512i, mask: u64, zeros: &mut Step, ones: &mut Step) {
        // SAFETY: `self` proves AVX-512 VBMI2.
        unsafe {
            // The forms that zero the rest wait for their destination's old value on Zen 4.
            self.store(_mm512_mask_compress_epi8(vector, !mask, vector), zeros);
            self.store(_mm512_mask_compress_epi8(vector, mask, vector), ones);
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        let zeros = self.load(zeros);
        let ones = self.load(ones);
        // SAFETY: `self` proves AVX-512 VBMI2.
        unsafe {
            let spread = _mm512_mask_expand_epi8(zeros, !mask, zeros);
            self.store(_mm512_mask_expand_epi8(spread, mask, ones), out);
        }
    }

    #[inline(always)]
    fn spread(self, mask: u64, zero: u8, ones: &Step, out: &mut Step) {
        let zeros = self.splat(zero);
        let ones = self.load(ones);
        // SAFETY: `self` proves AVX-512 VBMI2.
        self.store(unsafe { _mm512_mask_expand_epi8(zeros, mask, ones) }, out);
    }

    #[inline(always)]
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> Self::Table {
        let quarters = entries.as_chunks().0;
        let mut table = [
            self.load(&quarters[0]),
            self.load(&quarters[1]),
            self.load(&quarters[2]),
            self.load(&quarters[3]),
        ];
        // A look-up reads six index bits, so a shorter table is repeated.
        let repeat = self.load(&const { bytes!(64, |at| at % (1 << BITS)) });
        // SAFETY: `self` proves AVX-512 VBMI.
        table[0] = unsafe { _mm512_permutexvar_epi8(repeat, table[0]) };
        table
    }

    #[inline(always)]
    fn look_up<const BITS: usize>(self, table: &Self::Table, vector: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe {
            match BITS {
                ..=6 => _mm512_permutexvar_epi8(vector, table[0]),
                7 => _mm512_permutex2var_epi8(table[0], vector, table[1]),
                _ => _mm512_mask_blend_epi8(
                    _mm512_movepi8_mask(vector),
                    _mm512_permutex2var_epi8(table[0], vector, table[1]),
                    _mm512_permutex2var_epi8(table[2], vector, table[3]),
                ),
            }
        }
    }

    #[inline(always)]
    fn pack<const BITS: usize>(self, vector: __m512i, out: &mut Step) {
        let compact = self.load(&const { bytes!(64, |at| at / BITS % 8 * 8 + at % BITS) });
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe {
            if BITS == 1 {
                let mask = _mm512_test_epi8_mask(vector, _mm512_set1_epi8(1));
                out[..8].copy_from_slice(&mask.to_le_bytes());
                return;
            }
            // Join neighbours three times: 2, 4 and then 8 indices in a lane.
            let indices = _mm512_and_si512(vector, _mm512_set1_epi8(low_bits(BITS)));
            let twos = _mm512_maddubs_epi16(_mm512_set1_epi16(1 | 256 << BITS), indices);
            let fours = _mm512_madd_epi16(twos, _mm512_set1_epi32(1 | 65536 << (2 * BITS)));
            let eights = _mm512_or_si512(
                _mm512_and_si512(fours, _mm512_set1_epi64((1 << (4 * BITS)) - 1)),
                _mm512_srlv_epi64(
                    _mm512_and_si512(fours, _mm512_set1_epi64(-1 << 32)),
                    _mm512_set1_epi64(32 - 4 * BITS as i64),
                ),
            );
            self.store(_mm512_permutexvar_epi8(compact, eights), out);
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> __m512i {
        let spread = self.load(&const { bytes!(64, |at| at / 8 * BITS + at % 8) });
        let shifts = self.load(&const { bytes!(64, |at| at % 8 * BITS) });
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe {
            _mm512_multishift_epi64_epi8(shifts, _mm512_permutexvar_epi8(spread, self.load(packed)))
        }
    }

    #[inline(always)]
    fn running_sum<const WIDTH: usize>(self, bytes: &mut [u8], stride: usize) {
        if !stride.is_power_of_two() {
            return self.0.running_sum::<WIDTH>(bytes, stride);
        }
        let steps = bytes.as_chunks_mut::<STEP>().0;
        let done = STEP * steps.len();
        match stride {
            1 => self.sum_steps::<WIDTH, 6>(steps),
            2 => self.sum_steps::<WIDTH, 5>(steps),
            4 => self.sum_steps::<WIDTH, 4>(steps),
            8 => self.sum_steps::<WIDTH, 3>(steps),
            _ => self.sum_steps::<WIDTH, 2>(steps),
        }
        Portable.running_sum::<WIDTH>(&mut bytes[done.saturating_sub(stride)..], stride);
    }

    #[inline(always)]
    fn to_planes<const WIDTH: usize>(self, words: &[[u8; WIDTH]; 32]) -> [[u8; 32]; WIDTH] {
        transpose::to_planes(self.0, words)
    }

    #[inline(always)]
    fn to_words<const WIDTH: usize>(self, planes: [&[u8; 32]; WIDTH]) -> [[u8; WIDTH]; 32] {
        transpose::to_words(self.0, planes)
    }

    #[inline(always)]
    fn deinterleave(self, record: Record, bytes: &[u8], columns: &mut [u8], pitch: usize) -> usize {
        transpose::deinterleave(self.0, record, bytes, columns, pitch)
    }

    #[inline(always)]
    fn interleave(self, record: Record, columns: &[u8], pitch: usize, out: &mut [u8]) -> usize {
        transpose::interleave(self.0, record, columns, pitch, out)
    }
}
