//! Whether to take the commonest byte out of a piece.
//!
//! A Huffman code spends at least a bit on each byte. A bitmap of where the commonest byte is
//! can itself be coded, eight places to a symbol, which gains where that byte is very common or
//! comes in runs.

use super::sample::{Sample, entropy, snippet_starts};
use crate::code::counts::{commonest, count};
use crate::code::entropy::{BIT, flag_size};
use crate::kernel::{Kernel, STEP};

/// Shorter pieces cannot earn back a second tree: most, and those that are nearly a run.
const MIN_LEN: usize = 512;
const MIN_LEN_OF_RUN: usize = 80;

const SNIPPET: usize = STEP;
const SNIPPETS: usize = 64;

/// The commonest byte, if it makes up at least one part in `share`.
pub(super) fn candidate(len: usize, sample: &Sample, share: u64) -> Option<u8> {
    let (byte, count) = commonest(&sample.counts);
    let is_long = len >= MIN_LEN || len >= MIN_LEN_OF_RUN && is_nearly_a_run(sample, byte);
    (is_long && u64::from(count) * share >= sample.entropy.total).then_some(byte)
}

/// Whether all but a few bytes are `common`.
pub(super) fn is_nearly_a_run(sample: &Sample, common: u8) -> bool {
    32 * u64::from(sample.counts[usize::from(common)]) >= 31 * sample.entropy.total
}

/// Whether a sample of the bitmap shows enough gain to pay for the slower decoding, which
/// costs `margin` on each byte.
pub(super) fn looks_worthwhile(kernel: Kernel, bytes: &[u8], common: u8, margin: u64) -> bool {
    if bytes.len() < MIN_LEN {
        return true;
    }
    let snippets = SNIPPETS.min(bytes.len() / SNIPPET);
    let mut bitmaps = [[0; 8]; SNIPPETS];
    let starts = snippet_starts(bytes.len(), SNIPPET, snippets, 2);
    let others = kernel.flag_uncommon(bytes, starts, common, &mut bitmaps);
    let total = (snippets * SNIPPET) as u32;
    let bitmap = entropy(kernel, &count(bitmaps[..snippets].as_flattened()));
    let len = bytes.len() as u64;
    // The piece is not a run, so it has another byte even if the sample has none.
    let inside_code = flag_size(total - others.max(1), total) * len / u64::from(total);
    // A code for the bitmap takes at least a bit for each of its bytes, and a tree.
    let as_bitmap =
        bitmap.per_byte_of_source().max(BIT) * len / 8 + (8 * bitmap.symbols + 64) * BIT;
    as_bitmap + len * margin < inside_code
}
