//! The window of a recovery, which has zeros for what is lost. A block whose matches miss those
//! still passes its checksum.

use super::block::{Block, Restorer};
use super::buffer::grow;
use crate::Error;
use crate::format::{LONG_BLOCK, MAX_WINDOW};

/// Gaps are only claimed. So together they may take no more memory than this, and than the input so
/// far could well have restored to.
const FREE_GAPS: u64 = 4 * LONG_BLOCK as u64;
const GAP_PER_INPUT_BYTE: u64 = 64;

/// All since the last block that is known to start a window.
#[derive(Default)]
pub(crate) struct History {
    /// It holds only zeros after the first `len` bytes.
    buffer: Vec<u8>,
    len: usize,
    /// How many of those stand for lost bytes.
    gaps: u64,
    /// How many bytes were lost after those.
    lost: u64,
}

impl History {
    /// Counts bytes that were lost before a record that is no block.
    pub(crate) fn lose(&mut self, lost: u64) {
        self.lost = self.lost.saturating_add(lost);
    }

    /// Restores `block`, which comes after `lost` bytes, and returns its bytes. An error changes nothing.
    pub(crate) fn restore(
        &mut self,
        restorer: &mut Restorer,
        block: Block,
        body: &[u8],
        lost: u64,
    ) -> Result<&[u8], Error> {
        let gap = self.lost.saturating_add(lost);
        let gaps = self.gaps.saturating_add(gap);
        let most_gaps = FREE_GAPS.saturating_add(block.offset.saturating_mul(GAP_PER_INPUT_BYTE));
        let is_joined = block.continues() && gaps <= most_gaps && gap < MAX_WINDOW as u64;
        let start = self.len + if is_joined { gap as usize } else { 0 };
        let first = if is_joined { 0 } else { start };
        let end = start + block.size();
        grow(&mut self.buffer, end)?;
        block.restore(restorer, body, &mut self.buffer[first..end])?;
        // Where the starts of windows are lost, they run together.
        let stale =
            if end - first > MAX_WINDOW + MAX_WINDOW / 4 { end - MAX_WINDOW } else { first };
        if stale > 0 {
            self.buffer.truncate(end);
            self.buffer.drain(..stale);
        }
        self.len = end - stale;
        self.lost = 0;
        self.gaps = if is_joined { gaps } else { 0 };
        Ok(&self.buffer[start - stale..self.len])
    }
}
