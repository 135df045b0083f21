//! The two ways of a stream.

/// Which way bytes are to move.
#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}
