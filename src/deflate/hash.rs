//! The hashes that deflaters sort places by. Places that share one by chance use up a search, so they must be exact.

use crate::kernel::{Kernel, dispatch};

/// More than any hash has values.
pub(super) const BUCKETS: usize = 1 << 17;

/// The number of a hash up to this is that of its bits, and it is zlib's. The others follow.
pub(super) const WIDEST_OF_ZLIB: usize = 16;
pub(super) const CHROMIUM: usize = 17;
pub(super) const ZLIB_NG: usize = 18;
pub(super) const GO: usize = 19;
pub(super) const LIBDEFLATE: usize = 20;

#[derive(Clone, Copy)]
pub(super) enum Hash {
    /// Of three bytes.
    Shifted { shift: u32, mask: u32 },
    /// Of four.
    Multiplied { is_big_endian: bool, factor: u32, addend: u32, shift: u32, mask: u32 },
}

impl Hash {
    pub(super) fn new(number: usize) -> Self {
        let (is_big_endian, factor, addend, shift, bits) = match number {
            CHROMIUM => (false, 66_521, 66_521, 16, 15),
            ZLIB_NG => (false, 0x9e37_79b1, 0, 16, 16),
            GO => (true, 0x1e35_a7bd, 0, 15, 17),
            LIBDEFLATE => (false, 0x1e35_a7bd, 0, 16, 16),
            bits => return Self::Shifted { shift: bits.div_ceil(3) as u32, mask: (1 << bits) - 1 },
        };
        Self::Multiplied { is_big_endian, factor, addend, shift, mask: (1 << bits) - 1 }
    }

    /// How many bytes it takes.
    pub(super) fn key_len(self) -> usize {
        if matches!(self, Self::Shifted { .. }) { 3 } else { 4 }
    }

    /// How many values it has.
    pub(super) fn values(self) -> usize {
        match self {
            Self::Shifted { mask, .. } | Self::Multiplied { mask, .. } => mask as usize + 1,
        }
    }

    /// Fills `out` with that of each place of `text`, which has three more bytes.
    pub(super) fn of_each(self, text: &[u8], out: &mut [u32]) {
        dispatch!(Kernel::chosen() => {
            let len = out.len();
            let [first, second, third, fourth] = [0, 1, 2, 3].map(|nth| &text[nth..][..len]);
            for at in 0..len {
                out[at] = self.of_key([first[at], second[at], third[at], fourth[at]]);
            }
        })
    }

    /// For a place that starts with `word`.
    #[inline(always)]
    pub(super) fn of(self, word: u64) -> usize {
        self.of_key((word as u32).to_le_bytes()) as usize % BUCKETS
    }

    #[inline(always)]
    fn of_key(self, key: [u8; 4]) -> u32 {
        match self {
            Self::Shifted { shift, mask } => {
                let [first, second, third, _] = key.map(u32::from);
                ((first << shift ^ second) << shift ^ third) & mask
            }
            Self::Multiplied { is_big_endian, factor, addend, shift, mask } => {
                let key =
                    if is_big_endian { u32::from_be_bytes(key) } else { u32::from_le_bytes(key) };
                key.wrapping_mul(factor).wrapping_add(addend) >> shift & mask
            }
        }
    }
}
