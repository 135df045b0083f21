//! The fields model: what changes from line to line of a text goes to columns, and leaves a skeleton.
//!
//! `split` finds the fields, which stay where they are in the text. `column` chooses how to code each
//! column, and `codings` has a file for each choice, with its writer and its reader. The readers know
//! nothing of tables or logs.

mod codings;
mod column;
mod fit;
mod predictor;
mod reader;
mod sample;
mod split;
mod trial;
mod writer;

pub(super) use reader::{Pool, Reader};
pub(crate) use writer::{Settings, Writer, Written};
