//! The body that the samples, records and values models share: an array of records is split into its
//! channels, each channel becomes the residuals of a predictor, and each byte of those a plane.

mod estimate;
mod layout;
mod residuals;

pub(crate) use estimate::{Sampler, refine};
pub(crate) use layout::{Array, Layout, MAX_ORDER, Predictor};
pub(super) use residuals::{read, write};
