//! Seeing through deflate, as in zip, gzip and PDF files: coding what a stream holds, its **text**, and giving back
//! the very same bits.
//!
//! The idea is that of Dirk Steinke's preflate. A predictor plays the program that wrote the stream, and only where
//! the stream differs from it is anything stored. So any valid stream comes back, and a poor guess costs only size.
//!
//! | Files | Do |
//! |---|---|
//! | `symbols.rs`, `header.rs`, `lookup.rs`, `inflate.rs` | read and write deflate's bits; `gzip.rs` shares the writing |
//! | `deflater.rs`, `hash.rs`, `chains.rs`, `sorted.rs`, `search.rs`, `predict.rs`, `trees.rs` | predict tokens and codes; the format fixes what they say |
//! | `body.rs`, `corrections.rs`, `sources.rs`, `replay.rs` | lay a block out, and restore it |
//! | `find.rs`, `relay.rs`, `open.rs`, `draft.rs` | find streams, and decide which to open |
//! | `guess.rs`, `correct.rs`, `catalog.rs` | choose a block's deflaters, stretches and sources |

mod body;
mod catalog;
mod chains;
mod correct;
mod corrections;
mod deflater;
mod draft;
mod find;
mod guess;
mod hash;
pub(crate) mod header;
mod inflate;
mod lookup;
mod open;
mod predict;
mod relay;
mod replay;
mod search;
mod sorted;
mod sources;
pub(crate) mod symbols;
mod trees;

pub(crate) use body::read;
pub(crate) use open::Opener;
pub(crate) use relay::{Baton, Relay};

use std::sync::OnceLock;

use crate::choose::Effort;
use crate::format::{BLOCK_OF_CHANGES, LONG_BLOCK, limit};
use crate::patch::{self, Reference};

/// What is kept with a reference.
#[derive(Default)]
struct Known {
    marks: sources::Marks,
    /// Only a writer makes one.
    catalog: OnceLock<catalog::Catalog>,
}

/// The text of a block has at most so many bytes, and so many times the block's own.
const MOST_TEXT: usize = limit(32 << 20);
const MOST_RATIO: usize = 256;

fn most_text(size: usize) -> usize {
    MOST_TEXT.min(size.saturating_mul(MOST_RATIO))
}

/// The most text that a writer puts in a block: a window of its level, but no short one, as each block stands alone.
fn text_len(effort: Effort) -> usize {
    effort.window_len().clamp(BLOCK_OF_CHANGES, MOST_TEXT)
}

/// The fewest bytes of a long stream that make a block.
pub(crate) fn least_block(effort: Effort) -> usize {
    text_len(effort) / MOST_RATIO
}

/// What a thread takes for the text and the sources of a block in a patch. Outside of one, it takes less than for the
/// worst block of fields.
pub(crate) const MEMORY_TO_RESTORE_PATCH: u64 =
    (MOST_TEXT + 2 * sources::MOST_SOURCES + 2 * LONG_BLOCK) as u64 + sources::MARKS_MEMORY;

/// The most memory that a thread takes to open the streams of a `window`, which it holds with its blocks.
pub(crate) fn memory_to_open(effort: Effort, window: u64, is_patch: bool) -> u64 {
    /// The search's tables, and the buffers of the inflater.
    const FIXED: u64 = 4 << 20;
    let most = text_len(effort);
    let text = window.saturating_mul(MOST_RATIO as u64).min(most as u64);
    let to_code = Effort { window_bits: Some(most.ilog2() as u8), ..effort }.memory(text);
    let sources = (open::SOURCES_PER_TEXT as u64 * text).min(sources::MOST_SOURCES as u64);
    let of_patch = patch::memory_to_make(text) + 2 * sources + patch::memory_of_tables(sources);
    // The window, a copy of it, and its blocks before and after. Then the text and its tokens, in vectors that double.
    5 * window + 4 * text + to_code + FIXED + if is_patch { of_patch } else { 0 }
}

/// The most memory that is kept for `reference`, which all threads share.
pub(crate) fn memory_of_catalog(reference: &Reference) -> u64 {
    catalog::memory(reference.size()) + sources::MARKS_MEMORY.min(reference.size())
}
