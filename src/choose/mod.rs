//! Deciding which blocks a window becomes, and with which models. This reads the input, and writes
//! nothing. `plan.rs` tells the whole story, and `thresholds.rs` has the numbers that decide.

pub(crate) mod changes;
mod effort;
mod numbers;
mod plan;
mod programs;
mod promise;
mod repeats;
mod runs;
mod texts;
mod thresholds;

pub(crate) use effort::Effort;
pub(crate) use numbers::Numbers;
pub(crate) use plan::{Chooser, Event, Pending};
pub(crate) use thresholds::BLOCK_OVERHEAD;
