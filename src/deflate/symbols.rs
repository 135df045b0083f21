//! Deflate's tokens, and the symbols and extra bits that they are written as (RFC 1951, 3.2.5).

use std::hint::select_unpredictable;

use crate::bits::{BitWriter, Word};
use crate::code::canonical;
use crate::kernel::{Kernel, dispatch};

/// How far back a match can reach.
pub(super) const HISTORY: usize = 32 * 1024;

pub(super) const MIN_MATCH: usize = 3;
pub(super) const MAX_MATCH: usize = 258;

/// The three bits that start a block are this one, and one of the three kinds.
pub(crate) const FINAL: u8 = 1;
pub(crate) const STORED: u8 = 0;
pub(crate) const FIXED: u8 = 2;
pub(crate) const DYNAMIC: u8 = 4;

/// The first code has the bytes, this symbol, and then the lengths of matches. The second has their offsets.
pub(crate) const END_OF_BLOCK: usize = 256;
pub(super) const FIRST_LENGTH: usize = END_OF_BLOCK + 1;
pub(super) const LITERAL_SYMBOLS: usize = 286;
pub(super) const OFFSET_SYMBOLS: usize = 30;

/// The fixed codes have two more symbols each, which are never used.
const UNUSED: usize = 2;

/// A literal or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Token {
    len: u16,
    offset: u16,
}

impl Token {
    pub(super) const LITERAL: Self = Self { len: 1, offset: 0 };

    pub(super) fn copy(len: usize, offset: usize) -> Self {
        Self { len: len as u16, offset: offset as u16 }
    }

    pub(super) fn len(self) -> usize {
        self.len.into()
    }

    pub(super) fn offset(self) -> usize {
        self.offset.into()
    }

    pub(super) fn is_match(self) -> bool {
        self.offset != 0
    }
}

/// Lengths have four symbols for each number of extra bits, and offsets two. These are the logarithms of that.
pub(super) const LENGTH_STEPS: usize = 2;
pub(super) const OFFSET_STEPS: usize = 1;

/// How many extra bits the `nth` symbol for lengths or for offsets has, and its least value, counted from 0.
#[inline(always)]
pub(super) fn extra_and_base(nth: usize, steps: usize) -> (usize, usize) {
    let extra = (nth >> steps).saturating_sub(1);
    (extra, (nth - (extra << steps)) << extra)
}

/// The inverse: which symbol `value` has, and its extra bits.
#[inline(always)]
const fn nth_and_bits(value: usize, steps: usize) -> (usize, usize) {
    let extra = (value | 1 << steps).ilog2() as usize - steps;
    ((extra << steps) + (value >> extra), value & ((1 << extra) - 1))
}

/// Those of each length. The table is long enough that no index needs a check.
static LENGTHS: [[u8; 2]; 512] = {
    let (mut table, mut len) = ([[0; 2]; _], MIN_MATCH);
    while len < MAX_MATCH {
        let (nth, bits) = nth_and_bits(len - MIN_MATCH, LENGTH_STEPS);
        table[len] = [nth as u8, bits as u8];
        len += 1;
    }
    table[MAX_MATCH][0] = (LITERAL_SYMBOLS - 1 - FIRST_LENGTH) as u8;
    table
};

/// A token as it is written. A literal has an unused symbol for its offset, so that writing needs no branch.
#[derive(Clone, Copy, Default)]
pub(super) struct Symbols {
    first: u16,
    length_bits: u8,
    offset: u8,
    offset_bits: u16,
}

impl Symbols {
    /// Replaces `out` with `tokens`, which stand for the start of `text`. Returns how often their block uses each symbol.
    pub(super) fn of(tokens: &[Token], text: &[u8], out: &mut Vec<Self>) -> PerSymbol<u32> {
        let mut counts = PerSymbol::<u32>::default();
        out.resize(tokens.len(), Self::default());
        let slots = &mut out[..];
        dispatch!(Kernel::chosen() => {
            let mut at = 0;
            for (&token, out) in tokens.iter().zip(slots) {
                *out = Self::new(token, text[at]);
                at += token.len();
            }
        });
        for symbols in out {
            counts.literals[usize::from(symbols.first)] += 1;
            counts.offsets[usize::from(symbols.offset)] += 1;
        }
        counts.literals[END_OF_BLOCK] = 1;
        counts.offsets[OFFSET_SYMBOLS] = 0;
        counts
    }

    /// For a `token` whose text starts with `byte`.
    #[inline(always)]
    fn new(token: Token, byte: u8) -> Self {
        let [first, length_bits] = LENGTHS[token.len() % LENGTHS.len()];
        let (offset, offset_bits) = nth_and_bits(token.offset().saturating_sub(1), OFFSET_STEPS);
        Self {
            first: select_unpredictable(
                token.is_match(),
                FIRST_LENGTH as u16 + u16::from(first),
                byte.into(),
            ),
            length_bits,
            offset: select_unpredictable(token.is_match(), offset, OFFSET_SYMBOLS) as u8,
            offset_bits: offset_bits as u16,
        }
    }
}

/// Something for each symbol of a block's two codes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PerSymbol<T> {
    pub(crate) literals: [T; LITERAL_SYMBOLS + UNUSED],
    pub(crate) offsets: [T; OFFSET_SYMBOLS + UNUSED],
}

impl<T: Copy + Default> Default for PerSymbol<T> {
    fn default() -> Self {
        Self { literals: [T::default(); _], offsets: [T::default(); _] }
    }
}

/// The length of each symbol's code, or 0 if it has none.
pub(crate) type Codes = PerSymbol<u8>;

impl Codes {
    /// Those that section 3.2.6 fixes.
    pub(crate) fn fixed() -> Self {
        let length = |symbol: usize| match symbol {
            144..256 => 9,
            256..280 => 7,
            _ => 8,
        };
        Self { literals: std::array::from_fn(length), offsets: [5; _] }
    }

    pub(crate) fn words(&self) -> PerSymbol<Word> {
        PerSymbol {
            literals: canonical::words_of(&self.literals),
            offsets: canonical::words_of(&self.offsets),
        }
    }

    /// Whether each symbol that is counted has a code.
    pub(super) fn cover(&self, counts: &PerSymbol<u32>) -> bool {
        let lengths = self.literals.iter().chain(&self.offsets);
        lengths
            .zip(counts.literals.iter().chain(&counts.offsets))
            .all(|(&len, &n)| len > 0 || n == 0)
    }

    /// Writes `tokens`, and the end of their block if it `ends`.
    pub(super) fn write(&self, tokens: &[Symbols], ends: bool, writer: &mut BitWriter) {
        let words = self.words();
        // Each symbol's bits, how many those are, and how many with the extra ones.
        let with_extra = |word: Word, extra: usize| (word.bits, word.len, word.len + extra as u8);
        let mut literals = words.literals.map(|word| with_extra(word, 0));
        for (nth, (.., len)) in literals[FIRST_LENGTH..LITERAL_SYMBOLS - 1].iter_mut().enumerate() {
            *len += extra_and_base(nth, LENGTH_STEPS).0 as u8;
        }
        let offsets: [_; OFFSET_SYMBOLS + 1] = std::array::from_fn(|symbol| match symbol {
            OFFSET_SYMBOLS => (0, 0, 0),
            _ => with_extra(words.offsets[symbol], extra_and_base(symbol, OFFSET_STEPS).0),
        });
        let fields = tokens.iter().map(|token| {
            let (first, first_len, first_total) = literals[usize::from(token.first)];
            let (second, second_len, second_total) = offsets[usize::from(token.offset)];
            let first = u64::from(first) | u64::from(token.length_bits) << first_len;
            let second = u64::from(second) | u64::from(token.offset_bits) << second_len;
            [(first | second << first_total, u32::from(first_total + second_total))]
        });
        let sink = &mut *writer;
        dispatch!(Kernel::chosen() => sink.write_fields(fields));
        if ends {
            writer.write_word(words.literals[END_OF_BLOCK]);
        }
    }
}

/// Writes a stored block. It has at most 65,535 `bytes`.
pub(crate) fn write_stored(bytes: &[u8], is_final: bool, writer: &mut BitWriter) {
    let len = bytes.len() as u16;
    writer.write((STORED | u8::from(is_final)).into(), 3);
    writer.write_aligned([len.to_le_bytes(), (!len).to_le_bytes()].as_flattened());
    writer.write_aligned(bytes);
}
