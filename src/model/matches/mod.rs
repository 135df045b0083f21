//! The match model (LZ77): a block is literals, and copies of bytes that came before in its window.
//!
//! `parser` turns the block into sequences, and `section` turns those into planes. Which finder
//! parses is a matter of the level alone: the format is the same.

pub(crate) mod brief;
mod estimate;
mod method;
mod optimal;
mod parser;
mod sampler;
mod section;
mod section_end;
mod statistics;
mod steady;

pub(crate) use estimate::{has_few_kinds, with_tree};
pub(crate) use method::Method;
pub(crate) use parser::{LongMatch, Parsed, Parser};
pub(crate) use sampler::MatchSampler;
pub(super) use section::{read, write};
