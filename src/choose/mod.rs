//! Deciding which blocks a window becomes, and with which models. `plan.rs` tells the whole story.
//!
//! Most sizes here are estimates from a sample. For matches and fields, a sample can only rule them
//! out. So they are
//! parsed or coded in full, as a **candidate**, which is then kept or dropped. A constant that decides
//! stands beside the rule that uses it.
//!
//! | File | Answers |
//! |---|---|
//! | `effort.rs` | What does this level allow? |
//! | `ranges.rs` | How long may a block be? |
//! | `fields/` | Does a table or a log start here, and do fields beat matches on it? |
//! | `long_matches.rs` | Which parts are copies of far earlier ones? |
//! | `spans.rs` | Where does the data change kind? |
//! | `programs.rs` | Is it machine code? |
//! | `arrays.rs`, `match_estimate.rs` | What would the array models take, and what matches? |
//! | `contest.rs` | Which of those gets the span? |

mod arrays;
mod contest;
mod effort;
mod fields;
mod long_matches;
mod match_estimate;
mod plan;
mod programs;
mod ranges;
pub(crate) mod spans;

pub(crate) use arrays::ArrayModels;
pub(crate) use effort::Effort;
pub(crate) use plan::{Chooser, Event, Pending};
