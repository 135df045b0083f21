//! The AVX-512 intrinsics that huff uses, in plain Rust, so that CI can test that kernel on a CPU
//! without them, which qemu cannot emulate. The library's tests use
//! this in place of `std::arch` when built with `--cfg huff_avx512_model`.
#![allow(non_camel_case_types)]

use std::arch::x86_64::__m128i;
use std::array::from_fn;

pub type __m512i = [u8; 64];

fn mask(test: impl Fn(usize) -> bool) -> u64 {
    (0..64).map(|at| u64::from(test(at)) << at).sum()
}

fn is_set(mask: u64, at: usize) -> bool {
    mask >> at & 1 == 1
}

/// Lane `index` of `width` bytes, with zeros above it.
fn lane(vector: __m512i, width: usize, index: usize) -> u64 {
    vector[index * width..][..width].iter().rfold(0, |lane, &byte| lane << 8 | u64::from(byte))
}

fn from_lanes(width: usize, lane: impl Fn(usize) -> u64) -> __m512i {
    from_fn(|at| (lane(at / width) >> (at % width * 8)) as u8)
}

pub unsafe fn _mm512_loadu_si512(from: *const __m512i) -> __m512i {
    // SAFETY: the caller owes what the real intrinsic asks.
    unsafe { *from }
}

pub unsafe fn _mm512_storeu_si512(to: *mut __m512i, vector: __m512i) {
    // SAFETY: the caller owes what the real intrinsic asks.
    unsafe { *to = vector }
}

pub fn _mm512_broadcast_i32x4(row: __m128i) -> __m512i {
    // SAFETY: both are 16 bytes, and any bits are valid in both.
    let row: [u8; 16] = unsafe { std::mem::transmute(row) };
    from_fn(|at| row[at % 16])
}

pub fn _mm512_set1_epi8(value: i8) -> __m512i {
    [value as u8; 64]
}

pub fn _mm512_set1_epi16(value: i16) -> __m512i {
    from_lanes(2, |_| value as u64)
}

pub fn _mm512_set1_epi32(value: i32) -> __m512i {
    from_lanes(4, |_| value as u64)
}

pub fn _mm512_set1_epi64(value: i64) -> __m512i {
    from_lanes(8, |_| value as u64)
}

pub fn _mm512_and_si512(a: __m512i, b: __m512i) -> __m512i {
    from_fn(|at| a[at] & b[at])
}

pub fn _mm512_or_si512(a: __m512i, b: __m512i) -> __m512i {
    from_fn(|at| a[at] | b[at])
}

pub fn _mm512_xor_si512(a: __m512i, b: __m512i) -> __m512i {
    from_fn(|at| a[at] ^ b[at])
}

pub fn _mm512_cmpge_epu8_mask(a: __m512i, b: __m512i) -> u64 {
    mask(|at| a[at] >= b[at])
}

pub fn _mm512_cmpeq_epi8_mask(a: __m512i, b: __m512i) -> u64 {
    mask(|at| a[at] == b[at])
}

pub fn _mm512_test_epi8_mask(a: __m512i, b: __m512i) -> u64 {
    mask(|at| a[at] & b[at] != 0)
}

pub fn _mm512_testn_epi8_mask(a: __m512i, b: __m512i) -> u64 {
    !_mm512_test_epi8_mask(a, b)
}

pub fn _mm512_movepi8_mask(a: __m512i) -> u64 {
    mask(|at| a[at] >= 128)
}

pub fn _mm512_mask_blend_epi8(mask: u64, a: __m512i, b: __m512i) -> __m512i {
    from_fn(|at| if is_set(mask, at) { b[at] } else { a[at] })
}

pub fn _mm512_shuffle_epi8(a: __m512i, indices: __m512i) -> __m512i {
    from_fn(
        |at| if indices[at] >= 128 { 0 } else { a[at / 16 * 16 + usize::from(indices[at] % 16)] },
    )
}

pub fn _mm512_permutexvar_epi8(indices: __m512i, a: __m512i) -> __m512i {
    indices.map(|index| a[usize::from(index % 64)])
}

fn add(width: usize, a: __m512i, b: __m512i) -> __m512i {
    from_lanes(width, |index| lane(a, width, index).wrapping_add(lane(b, width, index)))
}

pub fn _mm512_add_epi8(a: __m512i, b: __m512i) -> __m512i {
    add(1, a, b)
}

pub fn _mm512_add_epi16(a: __m512i, b: __m512i) -> __m512i {
    add(2, a, b)
}

pub fn _mm512_add_epi32(a: __m512i, b: __m512i) -> __m512i {
    add(4, a, b)
}

pub fn _mm512_add_epi64(a: __m512i, b: __m512i) -> __m512i {
    add(8, a, b)
}

pub fn _mm512_permutex2var_epi8(a: __m512i, indices: __m512i, b: __m512i) -> __m512i {
    indices.map(|index| [a, b].as_flattened()[usize::from(index % 128)])
}

pub fn _mm512_mask_compress_epi8(rest: __m512i, mask: u64, a: __m512i) -> __m512i {
    let mut kept = (0..64).filter(|&at| is_set(mask, at));
    from_fn(|at| kept.next().map_or(rest[at], |from| a[from]))
}

pub fn _mm512_mask_expand_epi8(rest: __m512i, mask: u64, a: __m512i) -> __m512i {
    from_fn(|at| {
        if is_set(mask, at) { a[(mask & ((1 << at) - 1)).count_ones() as usize] } else { rest[at] }
    })
}

pub fn _mm512_srli_epi16<const BITS: u32>(a: __m512i) -> __m512i {
    from_lanes(2, |index| lane(a, 2, index) >> BITS)
}

pub fn _mm512_srlv_epi64(a: __m512i, counts: __m512i) -> __m512i {
    from_lanes(8, |index| lane(a, 8, index).unbounded_shr(lane(counts, 8, index).min(64) as u32))
}

pub fn _mm512_multishift_epi64_epi8(shifts: __m512i, a: __m512i) -> __m512i {
    from_fn(|at| lane(a, 8, at / 8).rotate_right(shifts[at].into()) as u8)
}

pub fn _mm512_maddubs_epi16(unsigned: __m512i, signed: __m512i) -> __m512i {
    let product = |at: usize| i16::from(unsigned[at]) * i16::from(signed[at] as i8);
    from_lanes(2, |index| product(2 * index).saturating_add(product(2 * index + 1)) as u64)
}

pub fn _mm512_madd_epi16(a: __m512i, b: __m512i) -> __m512i {
    let product =
        |index: usize| i64::from(lane(a, 2, index) as i16) * i64::from(lane(b, 2, index) as i16);
    from_lanes(4, |index| (product(2 * index) + product(2 * index + 1)) as u64)
}
