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

// Wine shows too little of attributes and access rules, so the tests of these run here.
#[cfg(all(test, not(windows)))]
#[path = "windows"]
mod windows {
    mod attributes;
    mod rules;
}
