//! Numbers that lie on a scale, to whole steps and back.
//!
//! The floats here see only a product, a quotient, a sum and a conversion, each rounded on its
//! own, which IEEE 754 makes the same on every CPU.

use crate::kernel::Kernel;
use crate::kernel::steps::STEP;

/// The most places whose power of ten is an exact `f64`.
pub(crate) const MAX_PLACES: u8 = 22;

/// The correction of an element that is too far from its step for one.
pub(crate) const EXCEPTION: u8 = 0x80;

/// Adding this rounds a float to a whole number of 52 bits, and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// Step `i` is the integer `base + factor * i`, or a float with those digits and so many `places`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) places: Option<u8>,
    pub(crate) base: u64,
    pub(crate) factor: u64,
}

impl Scale {
    /// Every integer is its own step.
    pub(crate) const PLAIN: Self = Self { places: None, base: 0, factor: 1 };

    /// The digits of the float of `width` bytes with these bits, if it has no more than `places`,
    /// and so few digits that this is no accident.
    pub(crate) fn decimal_digits(bits: u64, width: usize, places: u8) -> Option<i64> {
        let power = power_of_ten(places);
        let most = if width == 4 { 1 << 22 } else { 1 << 46 };
        let digits = to_digits(bits, width, power);
        // Arithmetic on decimals leaves them a little beside the nearest float.
        let leeway = if digits.unsigned_abs() < most / 8 { 1 } else { 0 };
        (digits.unsigned_abs() < most
            && from_digits(digits as u64, width, power).abs_diff(bits) <= leeway)
            .then_some(digits)
    }

    /// The fewest places for which that gives digits.
    pub(crate) fn places_of(bits: u64, width: usize, most: u8) -> Option<u8> {
        let is_sane = (1e-12..1e14).contains(&to_float(bits, width).abs());
        (0..=most)
            .take_while(|_| is_sane)
            .find(|&places| Self::decimal_digits(bits, width, places).is_some())
    }
}

fn power_of_ten(places: u8) -> f64 {
    static POWERS: [f64; MAX_PLACES as usize + 1] = {
        let mut powers = [1.0; MAX_PLACES as usize + 1];
        let mut places = 1;
        while places < powers.len() {
            powers[places] = 10.0 * powers[places - 1];
            places += 1;
        }
        powers
    };
    POWERS[usize::from(places)]
}

#[inline(always)]
fn to_float(bits: u64, width: usize) -> f64 {
    if width == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

/// Any number, if they do not fit in 52 bits. The bits of a NaN would depend on the CPU.
#[inline(always)]
fn to_digits(bits: u64, width: usize, power: f64) -> i64 {
    let scaled = to_float(bits, width) * power;
    let sum = if scaled.is_nan() { 0.0 } else { scaled + ROUNDER };
    sum.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// Takes the low 52 bits as a signed number.
#[inline(always)]
fn from_digits(digits: u64, width: usize, power: f64) -> u64 {
    let float = (f64::from_bits(digits & ((1 << 52) - 1) ^ ROUNDER.to_bits()) - ROUNDER) / power;
    if width == 4 { (float as f32).to_bits().into() } else { float.to_bits() }
}

/// Calls `$function` with the width, and whether the scale is of decimals.
macro_rules! with_kind {
    ($kernel:expr, $width:expr, $scale:expr, $function:ident $arguments:tt) => {
        match ($width, $scale.places.is_some()) {
            (4, false) => dispatch!($kernel => $function::<4, false> $arguments),
            (4, true) => dispatch!($kernel => $function::<4, true> $arguments),
            (_, false) => dispatch!($kernel => $function::<8, false> $arguments),
            (_, true) => dispatch!($kernel => $function::<8, true> $arguments),
        }
    };
}

impl Kernel {
    /// Finds the step and the correction of each little-endian element of `width` (4 or 8) bytes.
    /// Returns the least and the greatest step of those that are no exception, which fit that width.
    pub(crate) fn to_steps(
        self,
        scale: Scale,
        width: usize,
        elements: &[u8],
        steps: &mut [i64],
        corrections: &mut [u8],
    ) -> Option<(i64, i64)> {
        let (least, most) =
            with_kind!(self, width, scale, to_steps(scale, elements, steps, corrections));
        (least <= most).then_some((least, most))
    }

    /// Writes each step less `least` in `width` (1, 2, 4 or 8) bytes.
    pub(crate) fn to_indices(self, steps: &[i64], least: i64, width: usize, out: &mut [u8]) {
        match width {
            1 => dispatch!(self => to_indices::<1>(steps, least, out)),
            2 => dispatch!(self => to_indices::<2>(steps, least, out)),
            4 => dispatch!(self => to_indices::<4>(steps, least, out)),
            _ => dispatch!(self => to_indices::<8>(steps, least, out)),
        }
    }

    /// The inverse of both, which leaves the exceptions with any value.
    pub(crate) fn to_elements(
        self,
        scale: Scale,
        index_width: usize,
        indices: &[u8],
        corrections: &[u8],
        width: usize,
        out: &mut [u8],
    ) {
        with_kind!(self, width, scale, to_elements(scale, index_width, indices, corrections, out));
    }
}

#[inline(always)]
fn element_at<const WIDTH: usize, const DECIMAL: bool>(scale: Scale, power: f64, step: u64) -> u64 {
    let number = scale.base.wrapping_add(scale.factor.wrapping_mul(step));
    if DECIMAL { from_digits(number, WIDTH, power) } else { number }
}

#[inline(always)]
fn read<const WIDTH: usize>(bytes: [u8; WIDTH]) -> u64 {
    let mut word = [0; 8];
    word[..WIDTH].copy_from_slice(&bytes);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn to_steps<const WIDTH: usize, const DECIMAL: bool>(
    scale: Scale,
    elements: &[u8],
    steps: &mut [i64],
    corrections: &mut [u8],
) -> (i64, i64) {
    let signed = |number: u64| (number << (64 - 8 * WIDTH)) as i64 >> (64 - 8 * WIDTH);
    // To divide a multiple of an odd number by it, multiply by its inverse modulo 2^64. Newton's
    // method doubles the correct bits of that in each round.
    let twos = scale.factor.trailing_zeros();
    let power = power_of_ten(scale.places.unwrap_or(0));
    let odd = scale.factor >> twos;
    let inverse =
        (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))));
    // That makes a huge step of any other number.
    let limit = ((u64::MAX / scale.factor) >> 1).min(u64::MAX >> (65 - 8 * WIDTH)) as i64;
    let mut least = i64::MAX;
    let mut most = i64::MIN;
    for ((&element, step), correction) in
        elements.as_chunks::<WIDTH>().0.iter().zip(steps).zip(corrections)
    {
        let element = read(element);
        let number = if DECIMAL { to_digits(element, WIDTH, power) } else { signed(element) };
        *step = (number.wrapping_sub(scale.base as i64) >> twos).wrapping_mul(inverse as i64);
        let miss =
            signed(element.wrapping_sub(element_at::<WIDTH, DECIMAL>(scale, power, *step as u64)));
        let fits = (-127..=127).contains(&miss) & (-limit..=limit).contains(step);
        *correction = if fits { miss as u8 } else { EXCEPTION };
        least = least.min(if fits { *step } else { i64::MAX });
        most = most.max(if fits { *step } else { i64::MIN });
    }
    (least, most)
}

#[inline(always)]
fn to_indices<const WIDTH: usize>(steps: &[i64], least: i64, out: &mut [u8]) {
    for (index, step) in out.as_chunks_mut::<WIDTH>().0.iter_mut().zip(steps) {
        index.copy_from_slice(&step.wrapping_sub(least).to_le_bytes()[..WIDTH]);
    }
}

#[inline(always)]
fn widen<const WIDTH: usize>(indices: &[u8], steps: &mut [u64]) {
    for (step, &index) in steps.iter_mut().zip(indices.as_chunks::<WIDTH>().0) {
        *step = read(index);
    }
}

#[inline(always)]
fn to_elements<const WIDTH: usize, const DECIMAL: bool>(
    scale: Scale,
    index_width: usize,
    indices: &[u8],
    corrections: &[u8],
    out: &mut [u8],
) {
    const TILE: usize = 8 * STEP;
    let power = power_of_ten(scale.places.unwrap_or(0));
    let mut steps = [0; TILE];
    let tiles = indices.chunks(TILE * index_width).zip(corrections.chunks(TILE));
    for ((indices, corrections), out) in tiles.zip(out.as_chunks_mut::<WIDTH>().0.chunks_mut(TILE))
    {
        match index_width {
            1 => widen::<1>(indices, &mut steps),
            2 => widen::<2>(indices, &mut steps),
            4 => widen::<4>(indices, &mut steps),
            _ => widen::<8>(indices, &mut steps),
        }
        for ((element, &step), &correction) in out.iter_mut().zip(&steps).zip(corrections) {
            let bits = element_at::<WIDTH, DECIMAL>(scale, power, step)
                .wrapping_add(correction as i8 as u64);
            element.copy_from_slice(&bits.to_le_bytes()[..WIDTH]);
        }
    }
}
