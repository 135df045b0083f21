//! Taking an input a window at a time: reading it, cutting it, and sharing it among threads.

mod chunks;
mod cuts;
mod spare;
mod threads;

pub(crate) use chunks::Chunks;
pub(crate) use cuts::Cuts;
pub(crate) use spare::Spare;
pub(crate) use threads::{Job, Pipeline, Workers};
