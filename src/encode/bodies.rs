//! The coded blocks that a window becomes.

use crate::format::SHORT_BLOCK;
use crate::model::{Body, Encoder, Model, Recipe};
use crate::plane::{self, Plan};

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
    fn push(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Body) -> Body {
        self.bytes.resize(self.bytes.len() + self.gap, 0);
        let body = write(&mut self.bytes);
        self.blocks.push(body);
        body
    }

    /// Adds `bytes` as one block. The format lets no body outgrow its data, so if this one would, they
    /// are stored.
    pub(super) fn push_coded(
        &mut self,
        encoder: &mut Encoder,
        recipe: &Recipe,
        bytes: &[u8],
        plan: Plan,
    ) {
        if self.push(|out| encoder.write(recipe, bytes, plan, out)).len > bytes.len() {
            self.truncate(self.blocks.len() - 1);
            self.push_stored(bytes);
        }
    }

    /// Adds short blocks that hold `bytes` as they are.
    pub(super) fn push_stored(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(SHORT_BLOCK) {
            self.push(|out| {
                plane::write_stored(part, out);
                let size = part.len();
                Body { model: Model::Plain, size, len: size + 1, reach: 0, planes: 1 }
            });
        }
    }

    pub(super) fn append(&mut self, later: &Self) {
        for (body, bytes) in later.iter() {
            self.push(|out| {
                out.extend_from_slice(bytes);
                body
            });
        }
    }

    /// Keeps only the first `count` blocks.
    pub(super) fn truncate(&mut self, count: usize) {
        self.bytes.truncate(self.start_of(count));
        self.blocks.truncate(count);
    }
}
