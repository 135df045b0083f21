//! The file whose list is judged, and the verdicts that all systems share.

use std::fs::File;
use std::path::Path;

/// The list takes nothing from the mode.
pub const NO_CEILING: u32 = 0o777;
/// The list cannot be judged.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub const OWNER_ONLY: u32 = 0o700;

/// The file whose list is asked for.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Open(&'a File),
    At(&'a Path),
}
