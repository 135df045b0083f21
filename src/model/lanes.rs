//! The lanes models: byte `i` of every element goes to plane `i`.
//!
//! With parameter 1 each element is first rotated left by a bit. That moves a float's sign out of
//! the top byte, which then holds exactly the exponent of a bfloat16 or float32.

use super::Family;
use super::probe::Pattern;
use crate::kernel::Transform;

pub(super) const FAMILY: Family = Family { transform, suits };

fn transform(_width: usize, parameter: u8) -> Option<Transform> {
    [Transform::None, Transform::Rotate].get(usize::from(parameter)).copied()
}

fn suits(width: usize, _parameter: u8, pattern: &Pattern) -> bool {
    width == pattern.width()
}
