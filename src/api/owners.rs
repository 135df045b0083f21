//! The owners of all tables and work buffers, and the two that each thread keeps for the plain functions.
//!
//! Their methods stand beside the plain functions of the same names.

use std::cell::Cell;
use std::fmt;
use std::thread::LocalKey;

use crate::Reference;
use crate::footprint::{Footprint, footprint};
use crate::frame::block::{Buffers, Restorer};
use crate::frame::maker::BlockMaker;
use crate::pipeline::Workers;

/// Compresses any number of inputs, and keeps its tables and work buffers from one to the next.
///
/// That spares the time to make them anew. It holds up to [`Options::work_memory`](crate::Options::work_memory)
/// of its calls, until it is dropped. What it did before never changes a byte of the output.
///
/// ```
/// let options = huff::Options::default();
/// let mut compressor = huff::Compressor::new();
/// let mut decompressor = huff::Decompressor::new();
/// for message in [&b"one fish"[..], b"two fish"] {
///     let mut packed = Vec::new();
///     compressor.compress_into(message, &mut packed, &options);
///     assert_eq!(decompressor.decompress(&packed, &options)?, message);
/// }
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Default)]
pub struct Compressor {
    makers: Workers<BlockMaker>,
}

footprint!(Compressor: makers);

impl Compressor {
    /// One that holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lends `work` the tables of each thread. A panic drops them, as they may be half updated.
    pub(super) fn with_makers<R>(&mut self, work: impl FnOnce(&mut Workers<BlockMaker>) -> R) -> R {
        let mut makers = std::mem::take(&mut self.makers);
        let result = work(&mut makers);
        self.makers = makers;
        result
    }
}

/// Restores any number of inputs, and keeps its work buffers from one to the next.
///
/// They go when it is dropped. An error leaves it fit for further use. [`Compressor`] has an example.
#[derive(Default)]
pub struct Decompressor {
    pub(super) buffers: Workers<Buffers>,
}

footprint!(Decompressor: buffers);

impl Decompressor {
    /// One that holds no memory yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// For the calling thread.
    pub(super) fn restorer<'a>(&'a mut self, reference: Option<&'a Reference>) -> Restorer<'a> {
        self.buffers.first().with(reference)
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compressor").finish_non_exhaustive()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decompressor").finish_non_exhaustive()
    }
}

/// After a plain function, a thread keeps its compressor or decompressor only if that holds no more
/// than this. It is enough for messages and arrays, where making one anew would count the most.
const MOST_KEPT: usize = 4 << 20;

thread_local! {
    static COMPRESSOR: Cell<Compressor> = Cell::default();
    static DECOMPRESSOR: Cell<Decompressor> = Cell::default();
}

/// Runs `work` with this thread's compressor.
pub(super) fn with_compressor<R>(work: impl FnOnce(&mut Compressor) -> R) -> R {
    with_kept(&COMPRESSOR, work)
}

/// Runs `work` with this thread's decompressor.
pub(super) fn with_decompressor<R>(work: impl FnOnce(&mut Decompressor) -> R) -> R {
    with_kept(&DECOMPRESSOR, work)
}

fn with_kept<T: Default + Footprint, R>(
    kept: &'static LocalKey<Cell<T>>,
    work: impl FnOnce(&mut T) -> R,
) -> R {
    // A thread that is shutting down keeps nothing.
    let mut owner = kept.try_with(Cell::take).unwrap_or_default();
    let result = work(&mut owner);
    if owner.footprint() <= MOST_KEPT {
        _ = kept.try_with(|kept| kept.set(owner));
    }
    result
}
