//! What a reader keeps of a window: the bytes that are restored, and the blocks that are not yet.

use std::io::BufRead;

use super::block::{Block, Restorer};
use super::reader::FrameReader;
use crate::Error;
use crate::heap::heap_size;

/// The restored blocks of a window so far. It grows a block at a time, as they are restored.
#[derive(Default)]
pub(crate) struct Window {
    /// Never shortened, so that no byte is cleared twice.
    buffer: Vec<u8>,
    len: usize,
}

heap_size!(Window: buffer);

impl Window {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// How many bytes it has held at most, and so still has memory for.
    pub(crate) fn room(&self) -> usize {
        self.buffer.len()
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Makes it hold `earlier`, which it is taken to do if it has as many bytes.
    pub(crate) fn catch_up(&mut self, earlier: &[u8]) {
        if self.len != earlier.len() {
            self.buffer.resize(self.buffer.len().max(earlier.len()), 0);
            self.buffer[..earlier.len()].copy_from_slice(earlier);
            self.len = earlier.len();
        }
    }

    /// Restores `block`, which starts a window or follows the last one here. Returns its bytes.
    pub(crate) fn restore(
        &mut self,
        restorer: &mut Restorer,
        block: Block,
        body: &[u8],
    ) -> Result<&[u8], Error> {
        if !block.continues() {
            self.clear();
        }
        let start = self.len;
        let end = self.len + block.size();
        grow(&mut self.buffer, end)?;
        block.restore(restorer, body, &mut self.buffer[..end])?;
        self.len = end;
        Ok(&self.buffer[start..end])
    }
}

/// Appends zeros until `buffer` has `len` bytes.
pub(crate) fn grow(buffer: &mut Vec<u8>, len: usize) -> Result<(), Error> {
    let more = len.saturating_sub(buffer.len());
    // Doubling is quicker, but under a limit there may be room for less.
    buffer
        .try_reserve(more)
        .or_else(|_| buffer.try_reserve_exact(more))
        .or(Err(Error::OutOfMemory))?;
    buffer.resize(buffer.len() + more, 0);
    Ok(())
}

/// Neighbouring blocks of one window that have been read, but not restored.
#[derive(Default)]
pub(crate) struct Backlog {
    blocks: Vec<Block>,
    /// The first `len` bytes are their bodies.
    bodies: Vec<u8>,
    len: usize,
}

impl Backlog {
    /// These keep it within half of the memory that a long window takes, however tiny its blocks are.
    pub(crate) const MAX_BLOCKS: usize = 64 * 1024;
    const MAX_LEN: usize = 64 << 20;

    pub(crate) fn clear(&mut self) {
        self.blocks.clear();
        self.len = 0;
    }

    pub(crate) fn is_full(&self) -> bool {
        self.blocks.len() >= Self::MAX_BLOCKS || self.len >= Self::MAX_LEN
    }

    /// Adds `block`, which `reader` has just yielded. After [`Error::Read`], it can be called again.
    pub(crate) fn read(
        &mut self,
        block: Block,
        reader: &mut FrameReader<impl BufRead>,
    ) -> Result<(), Error> {
        let end = self.len + block.body_len();
        grow(&mut self.bodies, end)?;
        reader.read_body(&mut self.bodies[self.len..end])?;
        self.blocks.push(block);
        self.len = end;
        Ok(())
    }

    /// Restores the blocks to `window`, up to the first bad one, and forgets them.
    pub(crate) fn restore(
        &mut self,
        restorer: &mut Restorer,
        window: &mut Window,
    ) -> Result<(), Error> {
        let mut bodies = &self.bodies[..];
        let outcome = self.blocks.iter().try_for_each(|&block| {
            let body = bodies.split_off(..block.body_len()).expect("it was read");
            window.restore(restorer, block, body).map(drop)
        });
        self.clear();
        outcome
    }
}
