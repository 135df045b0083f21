//! The coded blocks that a chunk of input becomes.

use std::ops::Range;

use super::Model;
use crate::plane;

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
pub(super) const BLOCK_OVERHEAD: usize = 96;

/// One coded block among [`Bodies`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub(crate) model: Model,
    /// How many bytes it restores.
    pub(crate) size: usize,
    /// How many bytes it takes: at most `size + 1`.
    pub(crate) len: usize,
    pub(super) planes: usize,
}

/// The bodies of consecutive blocks.
#[derive(Default)]
pub(crate) struct Bodies {
    pub(crate) blocks: Vec<Body>,
    /// The bodies come last in here, each after `gap` bytes that are the caller's to fill.
    pub(crate) bytes: Vec<u8>,
    pub(crate) gap: usize,
}

impl Bodies {
    /// How many bytes the bodies from block `first` on take, without their gaps.
    pub(super) fn len_from(&self, first: usize) -> usize {
        self.blocks[first..].iter().map(|body| body.len).sum()
    }

    /// Where the gap before block `index` starts.
    pub(crate) fn start_of(&self, index: usize) -> usize {
        self.bytes.len() - self.len_from(index) - self.gap * (self.blocks.len() - index)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Body, &[u8])> {
        self.blocks.iter().scan(self.start_of(0), |end, &body| {
            *end += self.gap + body.len;
            Some((body, &self.bytes[*end - body.len..*end]))
        })
    }

    /// Adds the block whose body `write` appends.
    pub(super) fn push(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Body) -> Body {
        self.bytes.resize(self.bytes.len() + self.gap, 0);
        let body = write(&mut self.bytes);
        self.blocks.push(body);
        body
    }

    /// Adds a short block that holds `bytes` as they are.
    pub(super) fn push_stored(&mut self, bytes: &[u8]) {
        self.push(|out| {
            plane::write_stored(bytes, out);
            Body { model: Model::Plain, size: bytes.len(), len: bytes.len() + 1, planes: 1 }
        });
    }

    pub(super) fn append(&mut self, later: &Self) {
        for (body, bytes) in later.iter() {
            self.push(|out| {
                out.extend_from_slice(bytes);
                body
            });
        }
    }

    pub(super) fn remove(&mut self, blocks: Range<usize>) {
        self.bytes.drain(self.start_of(blocks.start)..self.start_of(blocks.end));
        self.blocks.drain(blocks);
    }
}
