//! Deciding which blocks a window becomes, and with which models, in three steps:
//!
//! | Step | In |
//! |---|---|
//! | **Measure** what a model would take, mostly on a sample | `arrays.rs`, `match_estimate.rs`, `programs.rs`, `long_matches.rs` |
//! | **Decide**, from those sizes alone | `rules.rs`, and `fields/verdict.rs` |
//! | **Commit** the bytes to a block | `blocks.rs` |
//!
//! `plan.rs` takes a window through them. For matches and fields, a sample can only rule them out. So
//! they are parsed or coded in full, as a **candidate**, which is then kept or dropped.

mod arrays;
mod blocks;
mod decision;
mod effort;
mod fields;
mod long_matches;
mod match_estimate;
mod pending;
mod plan;
mod programs;
mod ranges;
mod rules;
pub(crate) mod spans;
#[cfg(test)]
mod tests;

pub(crate) use arrays::ArrayModels;
pub(crate) use blocks::Event;
pub(crate) use decision::{Decision, Rule, decision};
pub(crate) use effort::Effort;
pub(crate) use pending::{Mode, Pending};
pub(crate) use plan::{Chooser, asked_for};

/// About what it costs to end a block of matches and start another, with its trees, in bytes.
const CUT_COST: usize = 400;
