//! The loops that touch every byte, compiled once for each kind of CPU.
//!
//! A CPU in `cpu` implements [`Steps`](steps::Steps): a few operations on 64 bytes, none of which
//! takes a pointer. The other folders hold the loops over whole buffers, by what they serve. Those are
//! written once, in safe Rust, on top of the steps. So the codec's `unsafe` is in the per-CPU files,
//! where none of it depends on the input, in the bounds checks and cache hints of `memory`, and in the
//! copy loops of `matches::replay` and `fields::fill`.

mod byte_set;
#[macro_use]
pub(crate) mod cpu;
mod crc;
mod fields {
    pub(super) mod cells;
    pub(super) mod digits;
    pub(super) mod distinct;
    pub(super) mod fill;
    pub(super) mod grades;
    pub(super) mod holes;
    pub(super) mod integers;
    pub(super) mod lines;
    pub(super) mod pattern;
    mod prefixes;
    mod rows;
    mod spelling;
    pub(super) mod words;
}
mod huffman {
    pub(super) mod forks;
    mod groups;
}
mod matches {
    pub(super) mod anchors;
    pub(super) mod calls;
    mod cursor;
    pub(super) mod dense;
    pub(super) mod greedy;
    pub(super) mod lazy;
    pub(super) mod paths;
    pub(super) mod prices;
    pub(super) mod replay;
    pub(super) mod sequence;
    pub(super) mod tables;
    pub(super) mod tokens;
}
mod memory;
mod arrays {
    mod columns;
    pub(super) mod elements;
    pub(super) mod scales;
    pub(super) mod word;
}
mod patches;
mod record;
mod scan;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use arrays::elements::{Elements, Transform};
pub(crate) use arrays::scales::{EXCEPTION, MAX_PLACES, Scale};
pub(crate) use byte_set::ByteSet;
pub(crate) use cpu::{Kernel, dispatch};
pub(crate) use crc::{crc32, extend_crc32};
pub(crate) use fields::cells::{Cells, Picked};
pub(crate) use fields::digits::{Parsed, Patterns, Speller};
pub(crate) use fields::distinct::Dictionary;
pub(crate) use fields::fill::{COLUMN_SLACK, Output, PoolEnd, Slice, TILE_HOLES, Tile};
pub(crate) use fields::grades::{Grid, MAX_GRADES};
pub(crate) use fields::holes::{Field, HOLE, MAX_COLUMNS, Skeleton, Stamp};
pub(crate) use fields::integers::{Bounds, MAX_PRECISION, Meanings, Tokens};
pub(crate) use fields::lines::END;
pub(crate) use fields::pattern::{MAX_DIGITS, MAX_PATTERNS, NUMBER_LIMIT, Pattern};
pub(crate) use fields::words::Words;
pub(crate) use huffman::forks::Side;
pub(crate) use matches::anchors::STRIPE;
pub(crate) use matches::calls::{Call, Isa};
pub(crate) use matches::dense::Dense;
pub(crate) use matches::greedy::Greedy;
pub(crate) use matches::lazy::Depth;
pub(crate) use matches::paths::{Breadth, Candidates, Edge, Paths};
pub(crate) use matches::prices::Prices;
pub(crate) use matches::replay::Progress;
pub(crate) use matches::sequence::{
    Checkpoint, HASH_FACTOR, Parse, Sequence, Sequences, Store, common_prefix, extend_back, word_at,
};
pub(crate) use matches::tables::{Key, Table, swap_entry};
pub(crate) use matches::tokens::{Batch, ESCAPES, Escape, LONG, OLDER_CLASS, token};
#[cfg(test)]
use memory::Fetch;
pub(crate) use memory::{Prefetch, Windows, held, room};
pub(crate) use patches::{LEAST_STRETCH, NEARBY};
pub(crate) use record::{MAX_RECORD, Record};
pub(crate) use scan::{FEATURES, FEATURES_SNIPPET, Pairs, ROUGHNESS_SNIPPET};
pub(crate) use steps::STEP;
