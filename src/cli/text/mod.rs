//! The text format: a code table and bits that a person can read and write. `docs/format.md`
//! describes it.

mod characters;
mod read;
mod syntax;
mod write;

pub use read::read;
pub use write::{Bits, for_each_digits, write};
