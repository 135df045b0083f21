//! The coded blocks that a window becomes.

use std::ops::Range;

use crate::choose::{Decision, decision};
use crate::footprint::footprint;
use crate::format::SHORT_BLOCK;
use crate::model::{Body, Encoder, Model, Recipe};
use crate::plane::{self, Tuning};

/// More than a block can cost besides its body: its header, its entry in the index, and for the
/// second block of a frame, the index itself. So a cut that gains this much gains in the file.
pub(crate) const BLOCK_OVERHEAD: usize = 96;

/// A header holds what its body saves, so a smaller body can make that longer, and its entry in the index
/// too. This is by how much at most.
pub(crate) const MOST_GROWTH: usize = 16;

/// How to leave room before each body for its marker and header.
#[derive(Clone, Copy)]
pub(crate) struct Gaps {
    /// Where the first block is in its frame: in restored bytes, and in written ones.
    pub(crate) position: u64,
    pub(crate) offset: u64,
    /// The length of the gap before a body that is at this position and offset.
    pub(crate) len_before: fn(Body, u64, u64) -> usize,
}

/// A block that has been coded.
#[derive(Clone)]
pub(crate) struct Coded {
    pub(crate) body: Body,
    pub(crate) decision: Decision,
    /// The CRC of its input, if that was taken on the way.
    pub(crate) crc: Option<u32>,
    /// Where its gap is. The body follows that.
    pub(crate) gap: Range<usize>,
    /// How many bytes the blocks before it restore.
    position: usize,
}

/// The bodies of consecutive blocks.
#[derive(Default)]
pub(crate) struct Bodies {
    pub(crate) blocks: Vec<Coded>,
    /// The bodies come last in here, each after a gap that is the caller's to fill.
    pub(crate) bytes: Vec<u8>,
    /// Without it, the gaps are empty.
    pub(crate) framing: Option<Gaps>,
    /// The next block is taken to be like this one, which mostly spares moving it.
    last: Option<Body>,
}

footprint!(Bodies: blocks, bytes);

impl Bodies {
    /// How many bytes the bodies from block `first` on take, without their gaps.
    pub(crate) fn len_from(&self, first: usize) -> usize {
        self.blocks[first..].iter().map(|block| block.body.len).sum()
    }

    /// Each block, with the bytes of its body.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Coded, &[u8])> {
        self.blocks.iter().map(|block| (block, &self.bytes[block.gap.end..][..block.body.len]))
    }

    /// Adds the block of `size` bytes whose body `write` appends.
    pub(crate) fn push(
        &mut self,
        size: usize,
        decision: Decision,
        write: impl FnOnce(&mut Vec<u8>) -> Body,
    ) -> Body {
        let start = self.bytes.len();
        let position = self.blocks.last().map_or(0, |last| last.position + last.body.size);
        let offset = self.blocks.first().map_or(0, |first| start - first.gap.start);
        let gap_for = |body| {
            self.framing.map_or(0, |first| {
                (first.len_before)(
                    body,
                    first.position + position as u64,
                    first.offset + offset as u64,
                )
            })
        };
        let halved = Body { len: size / 2, ..stored(size) };
        let guess = gap_for(self.last.filter(|last| last.size == size).unwrap_or(halved));
        self.bytes.resize(start + guess, 0);
        let body = write(&mut self.bytes);
        let gap = gap_for(Body { len: body.len.min(size + 1), ..body });
        if gap != guess {
            self.bytes.splice(start..start + guess, std::iter::repeat_n(0, gap));
        }
        self.blocks.push(Coded { body, decision, crc: None, gap: start..start + gap, position });
        self.last = Some(body).filter(|body| body.len <= size + 1);
        body
    }

    /// Adds `bytes` as one block. The format lets no body outgrow its data, so if this one would, they
    /// are stored.
    pub(super) fn push_coded(
        &mut self,
        encoder: &mut Encoder,
        (recipe, decision): (&Recipe, Decision),
        bytes: &[u8],
        tuning: Tuning,
    ) {
        let body =
            self.push(bytes.len(), decision, |out| encoder.write(recipe, bytes, tuning, out));
        if body.len > bytes.len() {
            self.truncate(self.blocks.len() - 1);
            self.push_stored(bytes);
        }
    }

    /// Adds short blocks that hold `bytes` as they are.
    pub(crate) fn push_stored(&mut self, bytes: &[u8]) {
        let decision = decision!(Model::Plain, "coding did not make it smaller, so it is stored");
        for part in bytes.chunks(SHORT_BLOCK) {
            self.push(part.len(), decision, |out| {
                plane::write_stored(part, out);
                stored(part.len())
            });
        }
    }

    pub(crate) fn append(&mut self, later: &Self) {
        self.append_some(later, 0..later.blocks.len());
    }

    /// Appends those blocks of `later` that have these `numbers`.
    pub(crate) fn append_some(&mut self, later: &Self, numbers: Range<usize>) {
        for (block, bytes) in later.iter().take(numbers.end).skip(numbers.start) {
            self.push(block.body.size, block.decision, |out| {
                out.extend_from_slice(bytes);
                block.body
            });
        }
    }

    /// Keeps only the first `count` blocks, if there are more.
    pub(crate) fn truncate(&mut self, count: usize) {
        self.bytes.truncate(self.blocks.get(count).map_or(usize::MAX, |block| block.gap.start));
        self.blocks.truncate(count);
    }
}

fn stored(size: usize) -> Body {
    Body { model: Model::Plain, size, len: size + 1, reach: 0, planes: 1 }
}
