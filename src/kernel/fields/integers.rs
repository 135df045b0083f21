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

/// How integers map to tokens.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tokens {
    /// How many bits after an integer's first one its token tells.
    pub(crate) precision: u8,
    /// The token of 0. Those of negative integers are below it.
    pub(crate) zero: u8,
}

impl Tokens {
    /// The most precise ones of which at most `limit` cover the integers from `least` to `most`.
    pub(crate) fn covering(least: i64, most: i64, limit: i64) -> Self {
        let needs = |precision: u8| {
            let from_zero = |integer: i64| Self { precision, zero: 0 }.split(integer).0;
            (-from_zero(least.min(0)), from_zero(most.max(0)) + 1)
        };
        let fits = |&precision: &u8| needs(precision).0 + needs(precision).1 <= limit;
        let precision = (0..=MAX_PRECISION).rev().find(fits).unwrap_or(0);
        Self { precision, zero: needs(precision).0 as u8 }
    }

    /// The token of `integer`, and how many of its lowest bits that does not tell.
    #[inline(always)]
    pub(crate) fn split(self, integer: i64) -> (i64, u32) {
        let (sign, precision) = (integer >> 63, u32::from(self.precision));
        let extra = ((integer ^ sign) as u64 | 1 << precision).ilog2() - precision;
        let rank = (i64::from(extra) << precision) + ((integer ^ sign) >> extra);
        ((rank ^ sign) + i64::from(self.zero), extra)
    }

    /// The least integer that has `token`, and how many bits are added to that.
    fn meaning(self, token: u8) -> (i64, u32) {
        let signed = i64::from(token) - i64::from(self.zero);
        let (sign, rank) = (signed >> 63, signed ^ signed >> 63);
        let extra = ((rank >> self.precision) - 1).max(0);
        (((rank - (extra << self.precision)) ^ sign).wrapping_shl(extra as u32), extra as u32)
    }
}

impl Kernel {
    /// The least and the greatest of `integers` and 0.
    pub(crate) fn span_of(self, integers: &[i64]) -> (i64, i64) {
        dispatch!(self => integers.iter().fold((0, 0), |(least, most), &one| (one.min(least), one.max(most))))
    }

    /// The tokens and the extra bits of `integers`, which are from `least` to `most`, and within 2^57.
    pub(crate) fn split_integers(
        self,
        tokens: Tokens,
        integers: &[i64],
        (least, most): (i64, i64),
    ) -> [Vec<u8>; 2] {
        let most_extra = tokens.split(least).1.max(tokens.split(most).1) as usize;
        assert!(most_extra <= MAX_EXTRA as usize);
        let mut plane = vec![0; integers.len()];
        let mut bits = vec![0; integers.len() * most_extra / 8 + 8];
        let (pairs, room) = (plane.iter_mut().zip(integers), &mut bits[..]);
        let len = dispatch!(self => {
            if most_extra == 0 {
                pairs.for_each(|(token, &integer)| *token = (integer as u8).wrapping_add(tokens.zero));
                return 0;
            }
            let (mut pending, mut count, mut filled) = (0u64, 0, 0);
            for (token, &integer) in pairs {
                let (own, extra) = tokens.split(integer);
                *token = own as u8;
                (pending, count) = (pending | (integer as u64 & ((1 << extra) - 1)) << count, count + extra);
                room[filled..filled + 8].copy_from_slice(&pending.to_le_bytes());
                (pending, count, filled) = (pending >> (count & 56), count % 8, filled + count as usize / 8);
            }
            filled + usize::from(count > 0)
        });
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
        dispatch!(self => {
            let (least, most) = plane.iter().fold((u8::MAX, 0), |(least, most), &one| (one.min(least), one.max(most)));
            let most_extra = tokens.meaning(least).1.max(tokens.meaning(most).1);
            if most_extra == 0 {
                return Some((plane.iter().map(|&token| i64::from(token) - i64::from(tokens.zero)).collect(), 0));
            } else if most_extra > MAX_EXTRA {
                return None;
            }
            let mut meanings = [(0, 0); 256];
            (least..=most).for_each(|token| meanings[usize::from(token)] = tokens.meaning(token));
            let (mut integers, mut taken, words) = (vec![0; plane.len()], 0, Windows::sized(bits));
            for (integer, &token) in integers.iter_mut().zip(plane) {
                let (first, extra) = meanings[usize::from(token)];
                let word = words.get(taken / 8).map_or_else(|| last_word(bits, taken / 8), |&word| u64::from_le_bytes(word));
                *integer = first + (word >> (taken % 8) & ((1 << extra) - 1)) as i64;
                taken += extra as usize;
            }
            Some((integers, taken))
        })
    }
}

#[cold]
fn last_word(bits: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(padded(bits, at))
}
