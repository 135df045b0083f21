//! The samples model, for signals, images and grids: each channel is predicted from its own past,
//! from the channel before it, and from the row above.
//!
//! The search goes step by step, each on a few hundred elements: the width, byte order and
//! alignment; the number of channels; the length of a row; and then each channel's predictor.
//!
//! Subtracting the channel before serves stereo and RGB alike, wherever the first record starts.

mod alignment;
mod fit;
mod rows;
mod search;

pub(super) use alignment::{alignments, element};
pub(super) use search::search;
pub(crate) use search::{Found, propose};
