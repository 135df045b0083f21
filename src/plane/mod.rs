//! The one coder: a plane of bytes to trees and payloads, and back.
//!
//! A plane is written as one or more pieces. Each has a kind, and if it is coded, its own tree.

mod decode;
mod encode;
mod ordered;
mod piece;
mod sample;
pub(crate) mod segments;
mod serial;
mod shape;
mod sparse;
#[cfg(test)]
mod tests;

pub(crate) use decode::Decoder;
pub(crate) use encode::{Encoder, Sparse, Tuning, write_stored};
pub(crate) use piece::{check_padding, take};
pub(crate) use sample::{entropy, snippet_starts};
