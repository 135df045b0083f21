//! Integers of any size as a plane of tokens, and some bits that are too noisy to code.
//!
//! A token is like a small float: it tells an integer's sign, its length and its first bits.

use crate::kernel::Kernel;
use crate::kernel::memory::Windows;
use crate::kernel::steps::padded;

/// With this precision, a token is any byte as it is.
pub(crate) const MAX_PRECISION: u8 = 7;

/// The most bits that follow a token, so that one load has them all.
const MAX_EXTRA: u32 = 56;

/// The least and the greatest of some integers and 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    least: i64,
    most: i64,
}

/// How integers map to tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tokens {
    /// How many bits after an integer's first one its token tells.
    pub(crate) precision: u8,
    /// The token of 0. Those of negative integers are below it.
    pub(crate) zero: u8,
}

impl Tokens {
    /// The most precise ones of which at most `limit` cover the integers within `bounds`.
    pub(crate) fn covering(bounds: Bounds, limit: i64) -> Self {
        let needs = |precision: u8| {
            let from_zero = |integer: i64| Self { precision, zero: 0 }.split(integer).0;
            (-from_zero(bounds.least), from_zero(bounds.most) + 1)
        };
        let fits = |&precision: &u8| needs(precision).0 + needs(precision).1 <= limit;
        let precision = (0..=MAX_PRECISION).rev().find(fits).unwrap_or(0);
        Self { precision, zero: needs(precision).0 as u8 }
    }

    /// The token of `integer`, and how many of its lowest bits that does not tell.
    #[inline(always)]
    pub(crate) fn split(self, integer: i64) -> (i64, u32) {
        let sign = integer >> 63;
        let precision = u32::from(self.precision);
        let extra = ((integer ^ sign) as u64 | 1 << precision).ilog2() - precision;
        let rank = (i64::from(extra) << precision) + ((integer ^ sign) >> extra);
        ((rank ^ sign) + i64::from(self.zero), extra)
    }

    /// The least integer that has `token`, and how many bits are added to that.
    fn meaning(self, token: u8) -> (i64, u32) {
        let signed = i64::from(token) - i64::from(self.zero);
        let sign = signed >> 63;
        let rank = signed ^ signed >> 63;
        let extra = ((rank >> self.precision) - 1).max(0);
        (((rank - (extra << self.precision)) ^ sign).wrapping_shl(extra as u32), extra as u32)
    }
}

impl Kernel {
    pub(crate) fn bounds_of(self, integers: &[i64]) -> Bounds {
        dispatch!(self => bounds_of(integers))
    }

    /// The tokens and the extra bits of `integers`, whose `bounds` are within 2^57.
    pub(crate) fn split_integers(
        self,
        tokens: Tokens,
        integers: &[i64],
        bounds: Bounds,
    ) -> [Vec<u8>; 2] {
        let most_extra = tokens.split(bounds.least).1.max(tokens.split(bounds.most).1) as usize;
        assert!(most_extra <= MAX_EXTRA as usize);
        let mut plane = vec![0; integers.len()];
        let out = &mut plane[..];
        if most_extra == 0 {
            dispatch!(self => to_tokens(tokens, integers, out));
            return [plane, Vec::new()];
        }
        let mut bits = vec![0; integers.len() * most_extra / 8 + 8];
        let room = &mut bits[..];
        let len = dispatch!(self => split(tokens, integers, out, room));
        bits.truncate(len);
        [plane, bits]
    }

    /// The inverse. Returns the integers and how many bits they took, which may be more than there
    /// are. Fails on a token with too many.
    pub(crate) fn join_integers(
        self,
        tokens: Tokens,
        plane: &[u8],
        bits: &[u8],
    ) -> Option<(Vec<i64>, usize)> {
        dispatch!(self => join(tokens, plane, bits))
    }
}

#[inline(always)]
fn bounds_of(integers: &[i64]) -> Bounds {
    let (least, most) =
        integers.iter().fold((0, 0), |(least, most), &one| (one.min(least), one.max(most)));
    Bounds { least, most }
}

/// For integers that have no extra bits.
#[inline(always)]
fn to_tokens(tokens: Tokens, integers: &[i64], plane: &mut [u8]) {
    for (token, &integer) in plane.iter_mut().zip(integers) {
        *token = (integer as u8).wrapping_add(tokens.zero);
    }
}

/// Returns how many bytes of `bits` it has filled.
#[inline(always)]
fn split(tokens: Tokens, integers: &[i64], plane: &mut [u8], bits: &mut [u8]) -> usize {
    let mut pending = 0u64;
    let mut count = 0;
    let mut filled = 0;
    for (token, &integer) in plane.iter_mut().zip(integers) {
        let (own, extra) = tokens.split(integer);
        *token = own as u8;
        pending |= (integer as u64 & ((1 << extra) - 1)) << count;
        count += extra;
        bits[filled..filled + 8].copy_from_slice(&pending.to_le_bytes());
        pending >>= count & 56;
        filled += count as usize / 8;
        count %= 8;
    }
    filled + usize::from(count > 0)
}

#[inline(always)]
fn join(tokens: Tokens, plane: &[u8], bits: &[u8]) -> Option<(Vec<i64>, usize)> {
    let (least, most) =
        plane.iter().fold((u8::MAX, 0), |(least, most), &one| (one.min(least), one.max(most)));
    let most_extra = tokens.meaning(least).1.max(tokens.meaning(most).1);
    if most_extra == 0 {
        let integers = plane.iter().map(|&token| i64::from(token) - i64::from(tokens.zero));
        return Some((integers.collect(), 0));
    } else if most_extra > MAX_EXTRA {
        return None;
    }
    let mut meanings = [(0, 0); 256];
    (least..=most).for_each(|token| meanings[usize::from(token)] = tokens.meaning(token));
    let words = Windows::sized(bits);
    let mut integers = vec![0; plane.len()];
    let mut taken = 0;
    for (integer, &token) in integers.iter_mut().zip(plane) {
        let (first, extra) = meanings[usize::from(token)];
        let word = words
            .get(taken / 8)
            .map_or_else(|| last_word(bits, taken / 8), |&word| u64::from_le_bytes(word));
        *integer = first + (word >> (taken % 8) & ((1 << extra) - 1)) as i64;
        taken += extra as usize;
    }
    Some((integers, taken))
}

#[cold]
fn last_word(bits: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(padded(bits, at))
}
