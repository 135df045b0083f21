//! The container: frames of checksummed blocks, with an index. `docs/format.md` has the bytes.

pub(crate) mod backlog;
pub(crate) mod block;
pub(crate) mod buffer;
pub(crate) mod chains;
pub(crate) mod header;
pub(crate) mod history;
pub(crate) mod index;
pub(crate) mod index_builder;
pub(crate) mod maker;
pub(crate) mod reader;
pub(crate) mod record;
pub(crate) mod salvage;
pub(crate) mod seal;
pub(crate) mod window;
pub(crate) mod writer;
