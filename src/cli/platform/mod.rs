//! All that differs between operating systems. `unix` and `windows` offer the same items.

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::fs::Metadata;

/// The files whose owners and permissions decide those of a new file.
pub struct Heritage {
    /// The regular file that the data came from.
    pub source: Option<Metadata>,
    /// Whether the new file stands for a named source, and takes its mode and time. Otherwise the
    /// source can only narrow the usual permissions.
    pub is_copy: bool,
    /// The regular file that is being replaced.
    pub replaced: Option<Metadata>,
    /// Whether either has an access control list, which makes its group bits mean something else.
    pub has_acl: bool,
}

/// Which way bytes are to move.
#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}
