//! Integers of any size as a plane of tokens, and some bits that are too noisy to code.
//!
//! A token is like a small float: it tells an integer's sign, its length and its first bits.

use super::cells::BATCH;
use crate::kernel::Kernel;
use crate::kernel::memory::{Windows, WindowsMut};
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

/// For each token, the least integer that has it, and how many bits are added to that.
pub(crate) struct Meanings {
    leasts: [i64; 256],
    extras: [u8; 256],
    most_extra: u32,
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
    pub(crate) fn split(self, integer: i64) -> (i64, u64) {
        /// A float whose last bit is worth 1.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let (sign, precision) = (integer >> 63, self.precision % 8);
        let size = (integer ^ sign) as u64;
        // The exponent of a float tells the highest bit, in a way that vectorises. It has room for 52.
        let high = size >> precision;
        let dropped = if high >> 52 == 0 { 0 } else { 12 };
        let float = f64::from_bits(WHOLE.to_bits() | high >> dropped | 1) - WHOLE;
        let extra = ((float.to_bits() >> 52) - 1023 + dropped) % 64;
        let rank = ((extra << precision) + (size >> extra)) as i64;
        ((rank ^ sign) + i64::from(self.zero), extra)
    }

    /// How many bits follow `token`.
    #[inline(always)]
    fn extra(self, token: u8) -> u8 {
        let rank = token.wrapping_sub(self.zero) ^ if token < self.zero { u8::MAX } else { 0 };
        (rank >> (self.precision % 8)).saturating_sub(1)
    }

    /// The least integer that has `token`.
    #[inline(always)]
    fn least(self, token: u8) -> i64 {
        let signed = i64::from(token) - i64::from(self.zero);
        let (sign, extra) = (signed >> 63, i64::from(self.extra(token)));
        (((signed ^ sign) - (extra << self.precision)) ^ sign).wrapping_shl(extra as u32)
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
        let most_extra = tokens.split(bounds.least).1.max(tokens.split(bounds.most).1) as u32;
        assert!(most_extra <= MAX_EXTRA);
        let mut plane = vec![0; integers.len()];
        let out = &mut plane[..];
        if most_extra == 0 {
            dispatch!(self => to_tokens(tokens, integers, out));
            return [plane, Vec::new()];
        }
        let mut bits = vec![0; integers.len() * most_extra as usize / 8 + 8];
        let room = &mut bits[..];
        let len = dispatch!(self => split(tokens, integers, most_extra, out, room));
        bits.truncate(len);
        [plane, bits]
    }

    /// What the tokens of `plane` mean, and how many extra bits they have. Fails on one with too many.
    pub(crate) fn meanings(self, tokens: Tokens, plane: &[u8]) -> Option<(Box<Meanings>, usize)> {
        let (least, most, sum) = dispatch!(self => plane.chunks(256).fold((u8::MAX, 0, 0), #[inline(always)] |(least, most, sum), part| {
            let extras = part.iter().fold(0u16, |sum, &token| sum + u16::from(tokens.extra(token)));
            (part.iter().copied().fold(least, u8::min), part.iter().copied().fold(most, u8::max), sum + usize::from(extras))
        }));
        let most_extra = tokens.extra(least).max(tokens.extra(most)).into();
        let mut meanings = Box::new(Meanings { leasts: [0; 256], extras: [0; 256], most_extra });
        for token in least..=most {
            meanings.leasts[usize::from(token)] = tokens.least(token);
            meanings.extras[usize::from(token)] = tokens.extra(token);
        }
        (most_extra <= MAX_EXTRA).then_some((meanings, sum))
    }

    /// The inverse of `split_integers`. It takes `bits` from the one at `start` on, and returns where it stops.
    pub(crate) fn join_integers(
        self,
        (tokens, meanings): (Tokens, &Meanings),
        plane: &[u8],
        (bits, start): (&[u8], usize),
        integers: &mut [i64],
    ) -> usize {
        if bits.is_empty() {
            let zero = i64::from(tokens.zero);
            dispatch!(self => integers.iter_mut().zip(plane).for_each(|(out, &token)| *out = i64::from(token) - zero));
            return start;
        }
        dispatch!(self => join(meanings, plane, bits, start, integers))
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
fn split(
    tokens: Tokens,
    integers: &[i64],
    most_extra: u32,
    plane: &mut [u8],
    bits: &mut [u8],
) -> usize {
    let mut words = WindowsMut::sized(bits);
    let (mut pending, mut count, mut filled) = (0u64, 0, 0);
    let (mut lows, mut extras) = ([0u64; BATCH], [0u64; BATCH]);
    for (integers, plane) in integers.chunks(BATCH).zip(plane.chunks_mut(BATCH)) {
        let results = plane.iter_mut().zip(lows.iter_mut().zip(&mut extras));
        for (&integer, (token, (low, extra))) in integers.iter().zip(results) {
            let (own, len) = tokens.split(integer);
            (*token, *low, *extra) = (own as u8, integer as u64 & !(u64::MAX << len), len);
        }
        // Neighbours are joined for as long as one word holds them.
        let (mut len, mut most) = (integers.len(), most_extra);
        while 2 * most <= MAX_EXTRA && len.is_multiple_of(32) {
            let (old, old_extras) = (lows, extras);
            (len, most) = (len / 2, 2 * most);
            let pairs = old.as_chunks::<2>().0.iter().zip(old_extras.as_chunks::<2>().0).take(len);
            for ((low, extra), (two, lens)) in lows.iter_mut().zip(&mut extras).zip(pairs) {
                (*low, *extra) = (two[0] | two[1] << (lens[0] % 64), lens[0] + lens[1]);
            }
        }
        for (low, extra) in lows.iter().zip(&extras[..len]) {
            pending |= low << count;
            count += extra;
            *words.at(filled) = pending.to_le_bytes();
            pending >>= count & 56;
            filled += count as usize / 8;
            count %= 8;
        }
    }
    filled + usize::from(count > 0)
}

#[inline(always)]
fn join(
    meanings: &Meanings,
    plane: &[u8],
    bits: &[u8],
    mut taken: usize,
    integers: &mut [i64],
) -> usize {
    let words = Windows::sized(bits);
    let word = |taken: usize| {
        let word = words.get(taken / 8).map(|&word| u64::from_le_bytes(word));
        word.unwrap_or_else(|| last_word(bits, taken / 8)) >> (taken % 8)
    };
    let take = |token: u8, word: &mut u64, taken: &mut usize| {
        let extra = meanings.extras[usize::from(token)];
        let integer =
            meanings.leasts[usize::from(token)] + (*word & !(u64::MAX << (extra % 64))) as i64;
        *word >>= extra % 64;
        *taken += usize::from(extra);
        integer
    };
    // Mostly one word has the bits of four.
    let quick = if 4 * meanings.most_extra <= MAX_EXTRA { plane.len() / 4 * 4 } else { 0 };
    for (four, tokens) in
        integers.as_chunks_mut::<4>().0.iter_mut().zip(plane[..quick].as_chunks::<4>().0)
    {
        let mut word = word(taken);
        (0..4).for_each(|nth| four[nth] = take(tokens[nth], &mut word, &mut taken));
    }
    for (integer, &token) in integers[quick..].iter_mut().zip(&plane[quick..]) {
        *integer = take(token, &mut word(taken), &mut taken);
    }
    taken
}

#[cold]
fn last_word(bits: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(padded(bits, at))
}
