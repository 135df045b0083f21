//! A pattern: how a number is written, such as `-0.000` or `00:00:00`.
//!
//! It is guessed from the value. If 7 was last written `007`, it is predicted to be so again, so padding and
//! decimals cost next to nothing.

use super::fill::Slice;
use super::lines::{END, SHORT};

/// The most digits that a number has. Any before these belong to its pattern.
pub(crate) const MAX_DIGITS: usize = 16;
pub(crate) const NUMBER_LIMIT: u64 = 10u64.pow(MAX_DIGITS as u32);

/// The most patterns that a column has.
pub(crate) const MAX_PATTERNS: usize = 255;

/// A number's digits, highest first, each from 0 to 9.
pub(super) type Digits = [u8; MAX_DIGITS];

const NOTHING: u8 = 0x80;

/// A line whose last zeros stand for digits, made ready for vector code.
#[derive(Clone)]
#[repr(C, align(64))]
pub(crate) struct Pattern {
    /// The start of the line.
    pub(super) bytes: [u8; SHORT],
    /// For each half of the line: which digit each byte shows, and which byte each digit is in.
    pub(super) shown: [[u8; 16]; 2],
    pub(super) sources: [Digits; 2],
    /// A bit for each byte of the line that stands for a digit, and one for each other but its end. A line that
    /// is too long has all of both, and so fits no field.
    pub(super) digit_places: u32,
    pub(super) fixed_places: u32,
    /// Of the line, with its end.
    pub(super) len: usize,
    /// That of the line at the start of a pool.
    pub(super) slice: Slice,
    /// How many digits it shows.
    pub(crate) digits: usize,
    /// How many of the lowest digits there are up to the highest that it shows.
    pub(super) places: usize,
    /// Whether it leaves out the lowest ones.
    pub(super) drops_digits: bool,
    /// All of a line that is too long to show any.
    pub(super) long: Box<[u8]>,
}

impl Pattern {
    /// The pattern `line`, which leaves out the lowest `dropped` digits of its numbers.
    pub(crate) fn new(line: &[u8], dropped: usize) -> Self {
        let mut pattern = Self {
            bytes: [0; SHORT],
            digit_places: u32::MAX,
            fixed_places: u32::MAX,
            shown: [[NOTHING; 16]; 2],
            sources: [[NOTHING; 16]; 2],
            len: line.len(),
            slice: Slice::of_line(0, line.len()),
            digits: 0,
            places: 0,
            drops_digits: dropped > 0,
            long: if line.len() > SHORT { line } else { &[] }.into(),
        };
        if line.len() <= SHORT {
            pattern.bytes[..line.len()].copy_from_slice(line);
            pattern.digit_places = 0;
            let zeros = (0..line.len()).rev().filter(|&at| line[at] == b'0');
            for (at, digit) in zeros.zip((0..MAX_DIGITS.saturating_sub(dropped)).rev()) {
                pattern.digit_places |= 1 << at;
                pattern.shown[at / 16][at % 16] = digit as u8;
                pattern.sources[at / 16][digit] = (at % 16) as u8;
                pattern.digits += 1;
                pattern.places = MAX_DIGITS - digit;
            }
            pattern.fixed_places = u32::MAX >> (SHORT - line.len()) >> 1 & !pattern.digit_places;
        }
        pattern
    }

    /// Appends the line of the pattern that `field` has.
    pub(super) fn append_for(field: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(field);
        out.push(END);
        if field.len() < SHORT {
            let digits = out[start..].iter_mut().rev().filter(|byte| byte.is_ascii_digit());
            digits.take(MAX_DIGITS).for_each(|digit| *digit = b'0');
        }
    }
}
