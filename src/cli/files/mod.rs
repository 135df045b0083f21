//! The one place that opens, creates, replaces and removes files.

mod batch;
mod digest;
mod folders;
mod history;
mod input;
mod output;
mod reference;
mod sink;
mod spent;
mod staged;
mod suffix;
mod survey;
mod target;
mod temporary;
mod walk;

pub use batch::{Batch, Timing};
pub use digest::Digest;
pub use history::{History, Purpose};
pub use input::Input;
pub use output::{Closed, Output};
pub use reference::ReferenceFile;
pub use spent::{Removal, Spent};
pub use survey::{Entry, Source, Survey};
