//! Coding a window: `choose` plans its blocks, and `model` writes their bodies. `frame/seal.rs` then
//! checks those.

mod best;
mod bodies;
mod coder;
#[cfg(test)]
mod tests;
mod trials;

pub(crate) use bodies::{BLOCK_OVERHEAD, Bodies, Coded, Gaps, MOST_GROWTH};
pub(crate) use coder::Coder;
