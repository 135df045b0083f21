//! The container: frames of checksummed blocks, with an index. `docs/format.md` has the bytes.

mod block;
pub(crate) mod decoder;
pub(crate) mod encoder;
mod index;
mod ledger;
pub(crate) mod positioned;
mod reader;
mod record;
pub(crate) mod recover;
mod salvage;
pub(crate) mod seek;
pub(crate) mod slices;
pub(crate) mod streams;
pub(crate) mod summary;
mod writer;
