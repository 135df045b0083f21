//! The decimal digits of a batch of numbers, and the classes that those put them in.
//!
//! Most numbers are short. So a batch gets only as many digits as it needs: 4, 8 or 16 for each.

use super::cells::BATCH;
use super::pattern::{MAX_DIGITS, NUMBER_LIMIT, Pattern};
use crate::kernel::steps::Steps;

pub(super) const HALF_LIMIT: u64 = 10u64.pow(MAX_DIGITS as u32 / 2);
const QUARTER_LIMIT: u64 = 10u64.pow(MAX_DIGITS as u32 / 4);

/// The class of a number is its sign, its count of digits, and where patterns drop digits, its count of
/// trailing zeros. It mostly has the pattern that the last one of its class had.
pub(super) const CLASSES: usize = (2 * (MAX_DIGITS + 1) * (MAX_DIGITS + 1)).next_power_of_two();

/// The digits of a batch, without the signs.
pub(super) struct Spelled {
    /// After [`MAX_DIGITS`] of slack, `width` digits for each number, highest first.
    digits: [u8; MAX_DIGITS * (1 + BATCH)],
    pub(super) width: usize,
    /// The greatest number that a pattern can show.
    shown: u64,
    /// Groups of eight digits and of four, on their way to single ones.
    eights: [u32; 2 * BATCH],
    fours: [[u8; 2]; 4 * BATCH],
}

impl Spelled {
    #[inline(always)]
    pub(super) fn new(patterns: &[Pattern]) -> Self {
        let places = patterns.iter().map(|pattern| pattern.places).max().unwrap_or(0);
        let shown = 10u64.pow(places as u32) - 1;
        Self { digits: [0; _], width: MAX_DIGITS, shown, eights: [0; _], fours: [[0; 2]; _] }
    }

    /// Takes a batch at most. Fails if a number has too many digits.
    #[inline(always)]
    pub(super) fn spell(&mut self, numbers: &[i64]) -> Option<()> {
        let sizes = numbers.iter().map(|number| number.unsigned_abs());
        // This is under twice the greatest, and quicker to find.
        let bound = sizes.clone().fold(0, |all, size| all | size);
        let exceeds = |limit: u64| {
            self.shown >= limit || bound >= limit && sizes.clone().any(|size| size >= limit)
        };
        if !exceeds(QUARTER_LIMIT) {
            self.width = 4;
            self.fours
                .iter_mut()
                .zip(sizes)
                .for_each(|(four, size)| *four = (size as u16).to_le_bytes());
        } else {
            if !exceeds(HALF_LIMIT) {
                self.width = 8;
                self.eights.iter_mut().zip(sizes).for_each(|(eight, size)| *eight = size as u32);
            } else if !exceeds(NUMBER_LIMIT) {
                self.width = 16;
                for (eights, size) in self.eights.as_chunks_mut().0.iter_mut().zip(sizes) {
                    *eights = [(size / HALF_LIMIT) as u32, (size % HALF_LIMIT) as u32];
                }
            } else {
                return None;
            }
            let fours = self.fours.as_flattened_mut().as_chunks_mut().0;
            for (fours, &eight) in fours.iter_mut().zip(&self.eights[..BATCH * self.width / 8]) {
                *fours = ((eight / 10_000) | (eight % 10_000) << 16).to_le_bytes();
            }
        }
        let digits = self.digits[MAX_DIGITS..].as_chunks_mut().0;
        for (digits, &four) in digits.iter_mut().zip(&self.fours[..BATCH * self.width / 4]) {
            // Each half of this word has two digits, so one product divides both by ten.
            let four = u32::from(u16::from_le_bytes(four));
            let hundreds = (four * 5243) >> 19;
            let twos = hundreds | (four - 100 * hundreds) << 16;
            let tens = (twos * 103) >> 10 & 0x000f_000f;
            *digits = (tens | (twos - 10 * tens) << 8).to_le_bytes();
        }
        Some(())
    }

    /// Those of each number start `width` bytes further on. Digits that no pattern shows may be anything.
    #[inline(always)]
    pub(super) fn all(&self) -> &[u8] {
        &self.digits[self.width..]
    }

    /// The class of each of the `numbers` that it has spelled.
    #[inline(always)]
    pub(super) fn classes<S: Steps>(
        &self,
        cpu: S,
        numbers: &[i64],
        drops_digits: bool,
    ) -> [u16; BATCH] {
        // A bit for each digit that is not 0.
        let mut bits = [0u8; 2 * BATCH];
        let digits = self.digits[MAX_DIGITS..][..BATCH * self.width].as_chunks().0;
        for (bits, digits) in bits.as_chunks_mut().0.iter_mut().zip(digits) {
            *bits = (!cpu.within(digits, 0, 0)).to_le_bytes();
        }
        // The same for each number, as if it had all sixteen.
        let mut masks = [0u16; BATCH];
        match self.width {
            4 => masks.as_chunks_mut().0.iter_mut().zip(&bits).for_each(|(masks, &two)| {
                *masks = [u16::from(two) << 12, u16::from(two >> 4) << 12];
            }),
            8 => masks.iter_mut().zip(&bits).for_each(|(mask, &bits)| *mask = u16::from(bits) << 8),
            _ => masks
                .iter_mut()
                .zip(bits.as_chunks().0)
                .for_each(|(mask, &bits)| *mask = u16::from_le_bytes(bits)),
        }
        // The exponent of a float tells the highest bit, in a way that vectorises.
        let bit_len = |mask: u16| (f32::from(mask).to_bits() >> 23).saturating_sub(126) as u16;
        let mut classes = [0; BATCH];
        let kept = if drops_digits { u16::MAX } else { 0 };
        for (class, mask) in classes.iter_mut().zip(masks) {
            *class = 2
                * (bit_len(mask & kept) * (MAX_DIGITS as u16 + 1)
                    + bit_len(mask & mask.wrapping_neg()));
        }
        classes
            .iter_mut()
            .zip(numbers)
            .for_each(|(class, &number)| *class += u16::from(number < 0));
        classes
    }
}
