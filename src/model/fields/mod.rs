//! The fields model: what changes from line to line of a text goes to columns, and leaves a skeleton.
//!
//! `split` finds the fields. A column is a text too, with a line for each field. `column` chooses how
//! to code it, and `codings` has a file for each choice, with its writer and its reader. The readers
//! know nothing of tables or logs.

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
