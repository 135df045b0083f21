//! The blocks of a window that a reader has taken, and restores only when their bytes are needed.

use std::io::BufRead;

use super::block::{Block, Restorer};
use super::buffer::grow;
use super::reader::FrameReader;
use super::window::Window;
use crate::Error;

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
