//! The text format: a code table and bits that a person can read and write. `docs/format.md`
//! describes it.

mod characters;
mod read;
mod write;

pub use read::read;
pub use write::{Bits, for_each_digits, write};

/// The first line is these words, and then the version.
const TITLE: [&str; 2] = ["huff", "text"];
const VERSION: u32 = 1;

/// The line between the table and the bits.
const BITS: &str = "bits";

const COMMENT: char = '#';
