//! The public ways in, each of which feeds the frames of `frame` from another kind of input.

pub(crate) mod append;
pub(crate) mod decoder;
pub(crate) mod encoder;
pub(crate) mod fed;
pub(crate) mod owners;
pub(crate) mod positioned;
pub(crate) mod recover;
pub(crate) mod seek;
pub(crate) mod slices;
pub(crate) mod streams;
pub(crate) mod summary;
mod windows;
