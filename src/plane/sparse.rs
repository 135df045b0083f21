//! Whether to take the commonest byte out of a piece.
//!
//! A Huffman code spends at least a bit on each byte. A bitmap of where the commonest byte is
//! can itself be coded, eight places to a symbol, which gains where that byte is very common or
//! comes in runs.

use super::sample::{Sample, window_starts};
use crate::code::counts::commonest;
use crate::code::entropy::{BIT, Entropy, flag_size};

/// Shorter pieces cannot earn back a second tree.
const MIN_LEN: usize = 512;

const WINDOW: usize = 64;
const WINDOWS: usize = 64;

/// The commonest byte, if it makes up at least one part in `share`.
pub(super) fn candidate(len: usize, sample: &Sample, share: u64) -> Option<u8> {
    let (byte, count) = commonest(&sample.counts);
    (len >= MIN_LEN && u64::from(count) * share >= sample.entropy.total).then_some(byte)
}

/// Whether a sample of the bitmap promises enough gain to pay for the slower decoding.
pub(super) fn looks_worthwhile(bytes: &[u8], common: u8) -> bool {
    let windows = WINDOWS.min(bytes.len() / WINDOW);
    let mut counts = [0; 256];
    for start in window_starts(bytes.len(), WINDOW, windows, 2) {
        for eight in bytes[start..start + WINDOW].as_chunks::<8>().0 {
            counts[usize::from(marks(*eight, common))] += 1;
        }
    }
    let total = (windows * WINDOW) as u32;
    let others: u32 = (0u32..).zip(counts).map(|(marks, count)| marks.count_ones() * count).sum();
    let bitmap = Entropy::of(&counts);
    let len = bytes.len() as u64;
    // The piece is not a run, so it has another byte even if the sample has none.
    let inside_code = flag_size(total - others.max(1), total) * len / u64::from(total);
    // A code for the bitmap takes at least a bit for each of its bytes, and a tree.
    let as_bitmap =
        bitmap.per_byte_of_source().max(BIT) * len / 8 + (8 * bitmap.symbols + 64) * BIT;
    as_bitmap + len * BIT / 10 < inside_code
}

/// A bit for each of eight bytes: 1 if it is not `common`.
fn marks(eight: [u8; 8], common: u8) -> u8 {
    const LOW_SEVEN: u64 = u64::from_le_bytes([0x7f; 8]);
    let differences = u64::from_le_bytes(eight) ^ u64::from_le_bytes([common; 8]);
    let top_bits = (((differences & LOW_SEVEN) + LOW_SEVEN) | differences) & !LOW_SEVEN;
    // The multiplication gathers the top bit of each byte into the top byte.
    (top_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8
}
