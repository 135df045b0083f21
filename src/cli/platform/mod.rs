//! All that differs between operating systems. `unix` and `windows` offer the same items.

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

/// The files whose owners and permissions decide those of a new file.
pub struct Heritage {
    /// Of the file or device that the data came from.
    pub source: Option<Access>,
    /// Whether the new file stands for a named, regular source, and takes its owner and mode.
    /// Otherwise the source can only narrow the usual permissions.
    pub is_copy: bool,
    /// Of the regular file that is being replaced.
    pub replaced: Option<Access>,
    /// The time of modification that a copy takes.
    pub modified: Option<std::time::SystemTime>,
}

/// Which way bytes are to move.
#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}
