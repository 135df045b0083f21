//! The delta models: each element is replaced by its difference to an earlier one, and then split
//! into lanes. The parameter is the number of interleaved channels, less one.

use super::Family;
use super::probe::Pattern;
use crate::kernel::Transform;

/// The earlier element lies at most this many bytes back, so that one vector holds it.
const MAX_STRIDE: usize = 16;

pub(super) const FAMILY: Family = Family { transform, suits };

fn stride(width: usize, parameter: u8) -> usize {
    width * (usize::from(parameter) + 1)
}

fn transform(width: usize, parameter: u8) -> Option<Transform> {
    let stride = stride(width, parameter);
    (stride <= MAX_STRIDE).then_some(Transform::Delta { stride })
}

fn suits(width: usize, parameter: u8, pattern: &Pattern) -> bool {
    pattern.is_smooth && stride(width, parameter) == pattern.stride
}
