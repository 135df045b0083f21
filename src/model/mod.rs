//! Models: cheap, reversible ways to split a block into planes that code better apart.
//!
//! `write` makes the planes of a block, and `read` joins them. An array model also has `propose`, which
//! estimates a size from a sample of a [`Span`]. Which model a block gets is decided in `choose`.

mod body;
pub(crate) mod channels;
mod decoder;
pub(crate) mod elements;
mod encoder;
pub(crate) mod fields;
mod kind;
pub(crate) mod matches;
mod period;
mod probe;
mod program;
mod proposal;
mod recipe;
pub(crate) mod records;
pub(crate) mod samples;
mod span;
pub(crate) mod values;

pub(crate) use decoder::Decoder;
pub(crate) use encoder::{Body, Encoder};
pub use kind::{Model, ParseModelError};
pub(crate) use proposal::Proposal;
pub(crate) use recipe::Recipe;
pub(crate) use span::{Search, Span};
