//! The fixed words of the text format.

/// The first line is these words, and then the version.
pub const TITLE: [&str; 2] = ["huff", "text"];
/// The only version so far.
pub const VERSION: u32 = 1;

/// The line between the table and the bits.
pub const BITS: &str = "bits";

/// Starts a comment.
pub const COMMENT: char = '#';
