//! Access control lists, as far as they bear on who may read. huff never copies one.
//!
//! Each system offers the same three functions:
//! - `ceiling` gives the mode bits that hold for everyone in their class, whatever the list of a
//!   file says. Where that cannot be told, they are the owner's alone.
//! - `default_mode` gives the mode that a folder's list allows new files, in place of the umask.
//! - `remove` takes from a new file the list that its folder gave it.

mod subject;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(not(any(target_os = "linux", target_os = "macos")), path = "other.rs")]
mod system;

pub use subject::Subject;
pub use system::{ceiling, default_mode, remove};
