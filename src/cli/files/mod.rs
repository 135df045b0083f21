//! The one place that opens, creates, replaces and removes files.

mod batch;
mod folders;
mod input;
mod output;
mod sink;
mod staged;
mod suffix;
mod survey;
mod target;
mod temporary;

pub use batch::Batch;
pub use input::{Input, Removal};
pub use output::Output;
pub use survey::{Source, Survey};
