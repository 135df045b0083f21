//! Guessing the size of coded data from its counts, with no tree.
//!
//! All in integers and correctly rounded float operations, so that every CPU makes the same choices and writes the same file.

use super::counts::Counts;

/// Sizes here are in units of one bit divided by this.
pub(crate) const BIT: u64 = 1 << FRACTION_BITS;

const FRACTION_BITS: u32 = 12;
const TABLE_BITS: u32 = 12;

/// The base-2 logarithm of each small number, in units of [`BIT`].
static LOG2: [u16; 1 << TABLE_BITS] = {
    let mut table = [0; 1 << TABLE_BITS];
    let mut number = 1u64;
    while number < table.len() as u64 {
        // Squaring a number doubles its logarithm, which brings out the next binary digit.
        let mut log = number.ilog2();
        let mut mantissa = number << (30 - log);
        let mut digits = 0;
        while digits <= FRACTION_BITS {
            mantissa = (mantissa * mantissa) >> 30;
            let digit = (mantissa >> 31) as u32;
            mantissa >>= digit;
            log = log << 1 | digit;
            digits += 1;
        }
        table[number as usize] = log.div_ceil(2) as u16;
        number += 1;
    }
    table
};

/// The base-2 logarithm of `number`, in units of [`BIT`]. That of 0 is taken as 0.
#[inline]
pub(crate) fn log2(number: u32) -> u64 {
    match LOG2.get(number as usize) {
        Some(&log) => u64::from(log),
        None => {
            let shift = number.ilog2() + 1 - TABLE_BITS;
            u64::from(LOG2[(number >> shift) as usize]) + u64::from(shift) * BIT
        }
    }
}

/// The base-2 logarithm of a positive number to about a thousandth, in a form that vectorises.
#[inline(always)]
pub(crate) fn quick_log2(number: f32) -> f32 {
    const ONE: u32 = 1f32.to_bits();
    let bits = number.to_bits();
    let exponent = (bits as i32 - ONE as i32) >> (f32::MANTISSA_DIGITS - 1);
    let fraction = f32::from_bits(bits & !f32::INFINITY.to_bits() | ONE) - 1.0;
    exponent as f32 + fraction + fraction * (1.0 - fraction) * (0.4228 - 0.1592 * fraction)
}

/// `count * log2(count)`.
#[inline]
fn weighted_log(count: u32) -> u64 {
    u64::from(count) * log2(count)
}

/// What the counts of some bytes say about them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entropy {
    /// How many bytes were counted.
    pub(crate) total: u64,
    /// How many different values they have.
    pub(crate) symbols: u64,
    /// The size of all of them in an ideal code, in units of [`BIT`].
    pub(crate) size: u64,
}

impl Entropy {
    #[inline(always)]
    pub(crate) fn of(counts: &[u32]) -> Self {
        let total: u32 = counts.iter().sum();
        let symbols: u32 = counts.iter().map(|&count| u32::from(count > 0)).sum();
        let log_total = quick_log2(total as f32);
        let mut sums = [0.0; 8];
        let size_of =
            |count: u32| count as i32 as f32 * (log_total - quick_log2(count as i32 as f32));
        let (rows, tail) = counts.as_chunks::<8>();
        for row in rows {
            for (sum, &count) in sums.iter_mut().zip(row) {
                *sum += size_of(count);
            }
        }
        let bits: f32 = sums.into_iter().chain(tail.iter().copied().map(size_of)).sum();
        let size = (bits * BIT as f32) as u64;
        Self { total: total.into(), symbols: symbols.into(), size }
    }

    /// The size of one byte of the data that these counts are a sample of, in units of [`BIT`].
    ///
    /// A sample looks more orderly than its source, by about 3/4 of a bit for each symbol (the
    /// Miller-Madow correction).
    pub(crate) fn per_byte_of_source(self) -> u64 {
        let bias = self.symbols.saturating_sub(1) * BIT * 3 / 4;
        ((self.size + bias) / self.total.max(1)).min(8 * BIT)
    }
}

/// Like [`Entropy::per_byte_of_source`], for a sample of fewer than 65,536 bytes that may have only
/// one or so of each symbol. This is Grassberger's estimator.
pub(crate) fn size_from_few(sample: &[u8]) -> u64 {
    /// Its logarithm of a count of 1 is this far below 0.
    const LONE: u64 = BIT * 183 / 100;
    let mut counts = [0u16; 256];
    sample.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let mut known = 0;
    let mut lone = 0;
    for count in sample.iter().map(|&byte| counts[usize::from(byte)]) {
        known += log2(u32::from(count & !1));
        lone += u64::from(count == 1);
    }
    let size = (weighted_log(sample.len() as u32) + lone * LONE).saturating_sub(known);
    match size / sample.len().max(1) as u64 {
        // It should not choose between two noises.
        size if size > 8 * BIT - BIT / 4 => 8 * BIT,
        size => size,
    }
}

/// The size of the counted bytes in a Huffman code, in units of [`BIT`]. That is their entropy,
/// except that a very common byte still takes a whole bit.
pub(crate) fn huffman_size(counts: &Counts, entropy: Entropy) -> u64 {
    let most = counts.iter().copied().max().unwrap_or(0);
    entropy.size + flag_size(most, entropy.total as u32) - flag_entropy(most, entropy.total as u32)
}

/// What a Huffman code spends on telling its commonest byte, `most` of `total`, from the others.
pub(crate) fn flag_size(most: u32, total: u32) -> u64 {
    // From two fifths up, a byte always gets a code of one bit.
    let one_bit = most < total && u64::from(most) * 5 >= u64::from(total) * 2;
    let entropy = flag_entropy(most, total);
    if one_bit { entropy.max(u64::from(total) * BIT) } else { entropy }
}

fn flag_entropy(most: u32, total: u32) -> u64 {
    weighted_log(total).saturating_sub(weighted_log(most) + weighted_log(total - most))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_close_to_the_real_ones() {
        for count in (1..5000).chain((5000..1 << 20).step_by(997)) {
            let log = weighted_log(count) as f64 / f64::from(count) / BIT as f64;
            assert!((log - f64::from(count).log2()).abs() < 0.001, "{count}");
        }
    }

    #[test]
    fn a_very_common_byte_costs_a_bit() {
        let mut counts = [0; 256];
        (counts[7], counts[9]) = (990, 10);
        let entropy = Entropy::of(&counts);
        assert_eq!(entropy.size / BIT, 80);
        assert!(huffman_size(&counts, entropy).abs_diff(1000 * BIT) < BIT);
    }
}
