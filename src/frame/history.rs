//! The window of a recovery, which has zeros for what is lost. A block whose matches miss those
//! still passes its checksum.

use super::block::Block;
use super::window::grow;
use crate::Error;
use crate::format::{LONG_BLOCK, MAX_WINDOW};

/// A gap is only claimed, so it may take no more memory than this and as much as came before it.
const MAX_GAP: u64 = 4 * LONG_BLOCK as u64;

/// All since the last block that is known to start a window.
#[derive(Default)]
pub(crate) struct History {
    /// It holds only zeros after the first `len` bytes.
    buffer: Vec<u8>,
    len: usize,
    /// How many bytes were lost after those.
    lost: u64,
}

impl History {
    /// Counts bytes that were lost before a record that is no block.
    pub(crate) fn lose(&mut self, lost: u64) {
        self.lost = self.lost.saturating_add(lost);
    }

    /// Restores `block`, which comes after `lost` bytes, and returns its bytes. An error changes nothing.
    pub(crate) fn restore(&mut self, block: Block, body: &[u8], lost: u64) -> Result<&[u8], Error> {
        let gap = self.lost.saturating_add(lost);
        let is_joined = block.continues() && gap <= MAX_GAP + self.len as u64;
        let start = self.len + if is_joined { gap as usize } else { 0 };
        let (first, end) = (if is_joined { 0 } else { start }, start + block.size());
        grow(&mut self.buffer, end)?;
        block.restore(body, &mut self.buffer[first..end])?;
        // Where the starts of windows are lost, they run together.
        let stale =
            if end - first > MAX_WINDOW + MAX_WINDOW / 4 { end - MAX_WINDOW } else { first };
        if stale > 0 {
            self.buffer.truncate(end);
            self.buffer.drain(..stale);
        }
        (self.len, self.lost) = (end - stale, 0);
        Ok(&self.buffer[start - stale..self.len])
    }
}
