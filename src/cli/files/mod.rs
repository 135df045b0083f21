//! The one place that opens, creates, replaces and removes files.

mod batch;
mod input;
mod output;
mod staged;
mod temporary;

pub use batch::{Batch, Source};
pub use input::{Input, Removal};
pub use output::Output;

use std::path::Path;

use super::escape;

/// A path for a message.
fn shown(path: &Path) -> String {
    escape::for_terminal(&escape::path_text(path))
}
