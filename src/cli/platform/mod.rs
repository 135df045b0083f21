//! All that differs between operating systems. `unix` and `windows` offer the same items.

pub use direction::Direction;
pub use limits::MOST_TEMPORARIES;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

mod direction;
mod inherited;
mod limits;

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

// Wine gives every file a further attribute, so the test of these runs here.
#[cfg(all(test, not(windows)))]
#[path = "windows/attributes.rs"]
mod attributes;
