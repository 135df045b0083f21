//! The body that the samples, records and values models share: an array of records becomes a column
//! for each channel, each column the residuals of a predictor, and each byte of those a plane.

mod estimate;
mod layout;
mod residuals;

pub(crate) use estimate::{Sampler, refine};
pub(crate) use layout::{Array, Layout, MAX_ORDER, Predictor};
pub(super) use residuals::{read, write};
