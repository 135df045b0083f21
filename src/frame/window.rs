//! What a reader keeps of a window: the bytes that later blocks may copy from.

use super::block::{Block, Restorer};
use super::buffer::grow;
use crate::Error;
use crate::footprint::footprint;

/// The restored blocks of a window so far. It grows a block at a time, as they are restored.
#[derive(Default)]
pub(crate) struct Window {
    /// Never shortened, so that no byte is cleared twice.
    buffer: Vec<u8>,
    len: usize,
}

footprint!(Window: buffer);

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
