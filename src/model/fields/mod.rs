//! The fields model: what changes from line to line of a text goes to columns, and leaves a skeleton.
//!
//! `split` finds the fields. A column is a text too, with a line for each field. It is coded as
//! `numbers`, by a `dictionary`, or as `strings`, which may be split once more. `reader` knows those
//! ways, and nothing of tables or logs.

mod column;
mod dictionary;
mod even;
mod fit;
mod graded;
mod integers;
mod numbers;
mod predictor;
mod prefixes;
mod reader;
mod sample;
mod split;
mod strings;
mod way;
mod writer;

pub(super) use reader::{Pool, Reader};
pub(crate) use writer::{Settings, Writer, Written};
