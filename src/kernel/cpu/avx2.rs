//! The steps for x86-64 CPUs with AVX2: Intel since Haswell, AMD since Excavator.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::portable::Portable;
use super::shuffle::{self, NOTHING, Shuffle, bytes, row_at, row_at_mut, row_starts};
use super::transpose;
use crate::kernel::steps::{Step, Steps};
use crate::kernel::{ByteSet, Record};

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT: only `detect` makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let supported = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        supported.then_some(Self(()))
    }

    /// The same 16 bytes in both halves of a register.
    #[inline(always)]
    fn twice(self, row: &[u8; 16]) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_broadcastsi128_si256(self.load_row(row)) }
    }

    /// The top bit of each byte.
    #[inline(always)]
    fn mask(self, low: __m256i, high: __m256i) -> u64 {
        // SAFETY: `self` proves AVX2.
        let (low, high) = unsafe { (_mm256_movemask_epi8(low), _mm256_movemask_epi8(high)) };
        u64::from(low as u32) | u64::from(high as u32) << 32
    }

    /// For each bit of `mask`: how many 1 bits come before it in its row of 16, plus [`NOTHING`] if
    /// it is 0. Tables would take eight loads, and a merge has too many of those already.
    #[inline(always)]
    fn merge_indices(self, mask: u64) -> [__m256i; 2] {
        // Each byte stands for two bits, in the order that the last zip needs.
        let sources = const { bytes!(32, |at| at / 8 % 2 * 4 + at / 16 * 2 + at / 4 % 2) };
        let carries =
            const { bytes!(16, |at| if at % 8 < 4 { NOTHING } else { at as u8 & 8 | 3 }) };
        // Takes a bit back out of a count that includes it, or marks it as 0.
        let finish =
            self.twice(&const { bytes!(16, |at| if at == 0 { NOTHING } else { u8::MAX }) });
        // SAFETY: `self` proves AVX2.
        unsafe {
            let sources = self.pair(row_at(&sources, 0), row_at(&sources, 16));
            let bytes = _mm256_shuffle_epi8(_mm256_set1_epi64x(mask as i64), sources);
            let one = _mm256_set1_epi8(1);
            let even =
                _mm256_min_epu8(_mm256_and_si256(bytes, _mm256_set1_epi32(0x4010_0401)), one);
            let odd =
                _mm256_min_epu8(_mm256_and_si256(bytes, _mm256_set1_epi32(0x4010_0401 << 1)), one);
            // Multiplying by four ones gives the running sums of four bytes.
            let counts = _mm256_mullo_epi32(_mm256_add_epi8(even, odd), one);
            let counts = _mm256_add_epi8(counts, self.shuffle_pair(counts, &carries));
            self.zip(
                1,
                _mm256_add_epi8(_mm256_sub_epi8(counts, odd), _mm256_shuffle_epi8(finish, even)),
                _mm256_add_epi8(counts, _mm256_shuffle_epi8(finish, odd)),
            )
        }
    }

    /// Adds little-endian elements of `WIDTH` bytes.
    #[inline(always)]
    fn add_pairs<const WIDTH: usize>(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match WIDTH {
                1 => _mm256_add_epi8(a, b),
                2 => _mm256_add_epi16(a, b),
                4 => _mm256_add_epi32(a, b),
                _ => _mm256_add_epi64(a, b),
            }
        }
    }

    /// [`Steps::running_sum`] for whole pairs of rows and a stride of `16 >> ROUNDS`.
    #[inline(always)]
    fn sum_pairs<const WIDTH: usize, const ROUNDS: usize>(self, pairs: &mut [[[u8; 16]; 2]]) {
        let lasts = const { bytes!(16, |at| 16 - (16 >> ROUNDS) + at % (16 >> ROUNDS)) };
        let mut carry = self.twice(&[0; 16]);
        for pair in pairs {
            let mut sums = self.pair(&pair[0], &pair[1]);
            for shifts in &shuffle::SHIFTS[4 - ROUNDS..] {
                sums = self.add_pairs::<WIDTH>(sums, self.shuffle_pair(sums, shifts));
            }
            let totals = self.shuffle_pair(sums, &lasts);
            // SAFETY: `self` proves AVX2.
            let (low_total, swapped) = unsafe {
                (
                    _mm256_permute2x128_si256::<8>(totals, totals),
                    _mm256_permute2x128_si256::<1>(totals, totals),
                )
            };
            *pair = self
                .unpair(self.add_pairs::<WIDTH>(self.add_pairs::<WIDTH>(sums, low_total), carry));
            carry = self.add_pairs::<WIDTH>(carry, self.add_pairs::<WIDTH>(totals, swapped));
        }
    }
}

macro_rules! enter {
    ($cpu:ident, $work:ident) => {{
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn avx2<R>(_: $crate::kernel::cpu::avx2::Avx2, work: impl FnOnce() -> R) -> R {
            work()
        }
        #[allow(unsafe_code)]
        // SAFETY: the first argument proves these features.
        let result = unsafe { avx2($cpu, $work) };
        result
    }};
}
pub(crate) use enter;

impl Steps for Avx2 {
    type Vector = [__m256i; 2];
    type Table = [__m256i; 16];

    #[inline(always)]
    fn name(self) -> &'static str {
        "avx2"
    }

    #[inline(always)]
    fn load(self, bytes: &Step) -> Self::Vector {
        // SAFETY: `self` proves AVX2, and each pointer is to 32 bytes.
        unsafe {
            [
                _mm256_loadu_si256(bytes.as_ptr().cast()),
                _mm256_loadu_si256(bytes[32..].as_ptr().cast()),
            ]
        }
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::Vector, out: &mut Step) {
        // SAFETY: `self` proves AVX2, and each pointer is to 32 bytes.
        unsafe {
            _mm256_storeu_si256(out.as_mut_ptr().cast(), low);
            _mm256_storeu_si256(out[32..].as_mut_ptr().cast(), high);
        }
    }

    #[inline(always)]
    fn at_least(self, [low, high]: Self::Vector, threshold: Self::Vector) -> u64 {
        // SAFETY: `self` proves AVX2.
        let larger =
            unsafe { [_mm256_max_epu8(low, threshold[0]), _mm256_max_epu8(high, threshold[1])] };
        self.equal(larger, [low, high])
    }

    #[inline(always)]
    fn equal(self, [low, high]: Self::Vector, second: Self::Vector) -> u64 {
        // SAFETY: `self` proves AVX2.
        unsafe { self.mask(_mm256_cmpeq_epi8(low, second[0]), _mm256_cmpeq_epi8(high, second[1])) }
    }

    #[inline(always)]
    fn within(self, bytes: &[u8; 32], first: u8, last: u8) -> u32 {
        // SAFETY: `self` proves AVX2, and the pointer is to 32 bytes.
        unsafe {
            let ranks = _mm256_sub_epi8(
                _mm256_loadu_si256(bytes.as_ptr().cast()),
                _mm256_set1_epi8(first as i8),
            );
            let capped = _mm256_min_epu8(ranks, _mm256_set1_epi8((last - first) as i8));
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(ranks, capped)) as u32
        }
    }

    #[inline(always)]
    fn equal_halves(self, first: &[u8; 32], second: &[u8; 32]) -> u32 {
        // SAFETY: `self` proves AVX2, and each pointer is to 32 bytes.
        unsafe {
            let first = _mm256_loadu_si256(first.as_ptr().cast());
            let second = _mm256_loadu_si256(second.as_ptr().cast());
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, second)) as u32
        }
    }

    #[inline(always)]
    fn arrange(self, row: &[u8; 16], indices: &[u8; 16]) -> [u8; 16] {
        super::shuffle::arrange(self, row, indices)
    }

    #[inline(always)]
    fn any_outside(self, mut vector: Self::Vector, set: &ByteSet) -> bool {
        for half in &mut vector {
            // SAFETY: `self` proves AVX2.
            *half = unsafe {
                let flipped = _mm256_xor_si256(*half, _mm256_set1_epi8(i8::MIN));
                let entries = _mm256_or_si256(
                    _mm256_shuffle_epi8(self.twice(&set.halves[0]), *half),
                    _mm256_shuffle_epi8(self.twice(&set.halves[1]), flipped),
                );
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(*half), _mm256_set1_epi8(15));
                let bits = _mm256_shuffle_epi8(self.twice(&ByteSet::BITS), high);
                _mm256_cmpeq_epi8(_mm256_and_si256(entries, bits), _mm256_setzero_si256())
            };
        }
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_or_si256(vector[0], vector[1])) != 0 }
    }

    #[inline(always)]
    fn partition(self, [low, high]: Self::Vector, mask: u64, zeros: &mut Step, ones: &mut Step) {
        // SAFETY: `self` proves AVX2.
        let rows = unsafe {
            [
                _mm256_castsi256_si128(low),
                _mm256_extracti128_si256::<1>(low),
                _mm256_castsi256_si128(high),
                _mm256_extracti128_si256::<1>(high),
            ]
        };
        shuffle::partition(self, rows, mask, zeros, ones);
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Step, ones: &Step, out: &mut Step) {
        let mut vector = self.merge_indices(mask);
        let places = self.twice(&const { bytes!(16, |at| NOTHING as usize + at) });
        for (index, half) in vector.iter_mut().enumerate() {
            let (zeros_at, ones_at) = row_starts(mask, 2 * index);
            let (next_zeros_at, next_ones_at) = row_starts(mask, 2 * index + 1);
            let zeros = self.pair(row_at(zeros, zeros_at), row_at(zeros, next_zeros_at));
            let ones = self.pair(row_at(ones, ones_at), row_at(ones, next_ones_at));
            // SAFETY: `self` proves AVX2.
            *half = unsafe {
                let zeros = _mm256_shuffle_epi8(zeros, _mm256_sub_epi8(places, *half));
                _mm256_or_si256(zeros, _mm256_shuffle_epi8(ones, *half))
            };
        }
        self.store(vector, out);
    }

    #[inline(always)]
    fn spread(self, mask: u64, zero: u8, ones: &Step, out: &mut Step) {
        let mut vector = self.merge_indices(mask);
        let [zeros, _] = self.splat(zero);
        for (index, half) in vector.iter_mut().enumerate() {
            let row = |index: usize| row_at(ones, row_starts(mask, index).1);
            let ones = self.pair(row(2 * index), row(2 * index + 1));
            // SAFETY: `self` proves AVX2.
            *half = unsafe { _mm256_blendv_epi8(_mm256_shuffle_epi8(ones, *half), zeros, *half) };
        }
        self.store(vector, out);
    }

    #[inline(always)]
    fn table<const BITS: usize>(self, entries: &[u8; 256]) -> Self::Table {
        let mut rows = [self.twice(row_at(entries, 0)); 16];
        for (index, row) in rows.iter_mut().enumerate().take((1 << BITS) / 16).skip(1) {
            *row = self.twice(row_at(entries, 16 * index));
            if index != 8 {
                let before = self.twice(row_at(entries, 16 * (index - 1)));
                // SAFETY: `self` proves AVX2.
                *row = unsafe { _mm256_xor_si256(*row, before) };
            }
        }
        rows
    }

    #[inline(always)]
    fn look_up<const BITS: usize>(self, rows: &Self::Table, vector: Self::Vector) -> Self::Vector {
        // Row `r` answers every index from `16 * r` up, and a negative one with zero. So `table`
        // stores each row XORed with the one before, but for the first of the upper 128.
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mask = _mm256_set1_epi8(low_bits(BITS.min(7)));
            let mut indices =
                [_mm256_and_si256(vector[0], mask), _mm256_and_si256(vector[1], mask)];
            let [mut lower, mut upper] = [[_mm256_setzero_si256(); 2]; 2];
            for row in 0..(1usize << BITS.min(7)).div_ceil(16) {
                for half in 0..2 {
                    lower[half] = _mm256_xor_si256(
                        lower[half],
                        _mm256_shuffle_epi8(rows[row], indices[half]),
                    );
                    upper[half] = _mm256_xor_si256(
                        upper[half],
                        _mm256_shuffle_epi8(rows[8 + row], indices[half]),
                    );
                    indices[half] = _mm256_sub_epi8(indices[half], _mm256_set1_epi8(16));
                }
            }
            match BITS {
                8 => [
                    _mm256_blendv_epi8(lower[0], upper[0], vector[0]),
                    _mm256_blendv_epi8(lower[1], upper[1], vector[1]),
                ],
                _ => lower,
            }
        }
    }

    #[inline(always)]
    fn pack<const BITS: usize>(self, vector: Self::Vector, out: &mut Step) {
        let compact = self.twice(&const { shuffle::compact_indices::<BITS>() });
        for (index, half) in vector.into_iter().enumerate() {
            // SAFETY: `self` proves AVX2.
            let (low, high) = unsafe {
                // Join neighbours three times: 2, 4 and then 8 indices in a lane.
                let indices = _mm256_and_si256(half, _mm256_set1_epi8(low_bits(BITS)));
                let twos = _mm256_maddubs_epi16(_mm256_set1_epi16(1 | 256 << BITS), indices);
                let fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(1 | 65536 << (2 * BITS)));
                let eights = _mm256_or_si256(
                    _mm256_and_si256(fours, _mm256_set1_epi64x(u32::MAX.into())),
                    _mm256_sllv_epi64(
                        _mm256_srli_epi64::<32>(fours),
                        _mm256_set1_epi64x(4 * BITS as i64),
                    ),
                );
                let packed = _mm256_shuffle_epi8(eights, compact);
                (_mm256_castsi256_si128(packed), _mm256_extracti128_si256::<1>(packed))
            };
            self.store_row(low, row_at_mut(out, 4 * BITS * index));
            self.store_row(high, row_at_mut(out, 4 * BITS * index + 2 * BITS));
        }
    }

    #[inline(always)]
    fn unpack<const BITS: usize>(self, packed: &Step) -> Self::Vector {
        let (even_bytes, even_factors) = const { shuffle::index_lanes::<BITS, 0>() };
        let (odd_bytes, odd_factors) = const { shuffle::index_lanes::<BITS, 1>() };
        let mut vector = self.load(packed);
        for (index, half) in vector.iter_mut().enumerate() {
            let start = 4 * BITS * index;
            let source = self.pair(row_at(packed, start), row_at(packed, start + 2 * BITS));
            // SAFETY: `self` proves AVX2.
            *half = unsafe {
                let even = _mm256_shuffle_epi8(source, self.twice(&even_bytes));
                let odd = _mm256_shuffle_epi8(source, self.twice(&odd_bytes));
                let even = _mm256_mullo_epi16(even, self.twice(&even_factors));
                let odd = _mm256_mullo_epi16(odd, self.twice(&odd_factors));
                let odd = _mm256_and_si256(odd, _mm256_set1_epi16(!0xff));
                _mm256_or_si256(_mm256_srli_epi16::<8>(even), odd)
            };
        }
        vector
    }

    #[inline(always)]
    fn running_sum<const WIDTH: usize>(self, bytes: &mut [u8], stride: usize) {
        let pairs = bytes.as_chunks_mut::<16>().0.as_chunks_mut::<2>().0;
        let done = 32 * pairs.len();
        match stride {
            1 => self.sum_pairs::<WIDTH, 4>(pairs),
            2 => self.sum_pairs::<WIDTH, 3>(pairs),
            4 => self.sum_pairs::<WIDTH, 2>(pairs),
            8 => self.sum_pairs::<WIDTH, 1>(pairs),
            _ => return shuffle::running_sum::<Self, WIDTH>(self, bytes, stride),
        }
        Portable.running_sum::<WIDTH>(&mut bytes[done.saturating_sub(stride)..], stride);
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

/// A byte whose low `bits` bits are set, as the intrinsics take it.
pub(super) const fn low_bits(bits: usize) -> i8 {
    ((1usize << bits) - 1) as i8
}

impl Shuffle for Avx2 {
    type Row = __m128i;
    type Pair = __m256i;

    #[inline(always)]
    fn load_row(self, bytes: &[u8; 16]) -> __m128i {
        // SAFETY: the pointer is to 16 bytes.
        unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store_row(self, row: __m128i, out: &mut [u8; 16]) {
        // SAFETY: the pointer is to 16 bytes.
        unsafe { _mm_storeu_si128(out.as_mut_ptr().cast(), row) }
    }

    #[inline(always)]
    fn shuffle(self, row: __m128i, indices: __m128i) -> __m128i {
        // SAFETY: `self` proves AVX2, which includes SSSE3.
        unsafe { _mm_shuffle_epi8(row, indices) }
    }

    #[inline(always)]
    fn pair(self, low: &[u8; 16], high: &[u8; 16]) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set_m128i(self.load_row(high), self.load_row(low)) }
    }

    #[inline(always)]
    fn unpair(self, pair: __m256i) -> [[u8; 16]; 2] {
        // SAFETY: both are 32 bytes, and any bits are valid in both.
        unsafe { std::mem::transmute(pair) }
    }

    #[inline(always)]
    fn shuffle_pair(self, pair: __m256i, indices: &[u8; 16]) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_shuffle_epi8(pair, self.twice(indices)) }
    }

    #[inline(always)]
    fn zip(self, width: usize, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match width {
                1 => [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)],
                2 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                4 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                _ => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
            }
        }
    }

    #[inline(always)]
    fn add<const WIDTH: usize>(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe {
            match WIDTH {
                1 => _mm_add_epi8(a, b),
                2 => _mm_add_epi16(a, b),
                4 => _mm_add_epi32(a, b),
                _ => _mm_add_epi64(a, b),
            }
        }
    }
}
