//! The one place that opens, creates, replaces and removes files.

mod batch;
mod input;
mod output;
mod staged;

pub use batch::{Batch, Source};
pub use input::{Input, Removal};
pub use output::Output;

use std::path::Path;

use super::escape;

/// A path for a message.
fn shown(path: &Path) -> String {
    escape::for_terminal(&escape::path_text(path))
}

/// The folder that holds `path`.
fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
