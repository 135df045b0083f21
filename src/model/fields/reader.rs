//! The buffers that a body is read with.

use super::codings::{integers, skeleton};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::kernel::{Batch, COLUMN_SLACK, Kernel, Output, PoolEnd, Slice, held, room};
use crate::model::body::BodyReader;

/// A pool is reserved at once if it is at most so many times as long as its body, as with most logs.
/// Any other grows as it is read, so that a mere claim costs no memory.
const RESERVED_PER_BYTE: usize = 128;

/// Reads the body of a block.
pub(in crate::model) struct Reader<'a> {
    pub(super) kernel: Kernel,
    pub(super) scratch: &'a mut Vec<u8>,
    pub(super) batches: &'a mut Vec<Batch>,
    /// Those that are not in use.
    pub(super) pools: &'a mut Vec<Pool>,
    /// A tile of them.
    pub(super) integers: [i64; integers::TILE],
}

impl<'a> Reader<'a> {
    pub(in crate::model) fn new(
        kernel: Kernel,
        scratch: &'a mut Vec<u8>,
        batches: &'a mut Vec<Batch>,
        pools: &'a mut Vec<Pool>,
    ) -> Self {
        Self { kernel, scratch, batches, pools, integers: [0; _] }
    }

    /// Fills `out`, which is a whole block.
    pub(in crate::model) fn read(
        &mut self,
        body: &mut BodyReader,
        out: Output,
    ) -> Result<(), Fault> {
        skeleton::read(self, body, 0, out)
    }

    /// An empty pool for up to `limit` bytes and about so many `fields`. It goes back to `pools` after use.
    pub(super) fn take_pool(&mut self, limit: usize, fields: usize, body: &BodyReader) -> Pool {
        let mut pool = Pool { len: 0, unclaimed: limit, ..self.pools.pop().unwrap_or_default() };
        pool.slices.clear();
        // Growing would copy them.
        if limit / RESERVED_PER_BYTE <= body.rest.len() {
            pool.slices.reserve_exact(fields);
            pool.bytes.reserve_exact((limit + 2 * COLUMN_SLACK).saturating_sub(pool.bytes.len()));
        }
        pool
    }
}

/// The skeleton and the columns of a text, as far as they have been read.
#[derive(Default)]
pub(in crate::model) struct Pool {
    /// The skeleton, and then the lines of the columns, up to `len`.
    bytes: Vec<u8>,
    pub(super) len: usize,
    /// How many more bytes the columns may say that they have.
    unclaimed: usize,
    /// The fields of one column after the other.
    pub(super) slices: Vec<Slice>,
}

footprint!(Pool: bytes, slices);

impl Pool {
    /// The length of some lines, which comes next in `body`.
    pub(super) fn claim(&mut self, body: &mut BodyReader) -> Result<usize, Fault> {
        body.number(1..=self.unclaimed).inspect(|len| self.unclaimed -= len)
    }

    /// Takes room for `len` bytes that have been claimed.
    pub(super) fn extend(&mut self, len: usize) -> PoolEnd<'_> {
        let start = self.len;
        self.len += len;
        let pool = &mut room(&mut self.bytes, self.len + COLUMN_SLACK)[..self.len];
        PoolEnd { pool, start, slices: &mut self.slices }
    }

    /// Takes room for lines whose length comes next in `body`.
    pub(super) fn extend_as_told(&mut self, body: &mut BodyReader) -> Result<PoolEnd<'_>, Fault> {
        self.claim(body).map(|len| self.extend(len))
    }

    /// All that it holds. It must have been extended.
    pub(super) fn text(&self) -> &[u8] {
        &self.with_slack()[..self.len]
    }

    /// The same, and the bytes after it that a wide copy may touch.
    pub(super) fn with_slack(&self) -> &[u8] {
        held(&self.bytes, self.len + COLUMN_SLACK)
    }
}
