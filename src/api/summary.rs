//! What compressed data holds, found without restoring it.

use std::collections::BTreeMap;
use std::io::{BufReader, Read, Seek};

use super::owners::with_decompressor;
use crate::format::Version;
use crate::frame::block::Block;
use crate::frame::index::Index;
use crate::frame::reader::FrameReader;
use crate::{Error, Model, Options, ReferenceId};

/// The sizes, blocks and models of compressed data.
///
/// Making one checks the index, but not the blocks that it lists. To check those too, restore the
/// data to [`std::io::sink`].
///
/// ```
/// let packed = huff::compress(&[7; 1000]);
/// let summary = huff::Summary::from_index(std::io::Cursor::new(&packed))?;
/// assert_eq!((summary.original_size, summary.blocks), (1000, 1));
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of bytes that it restores to.
    pub original_size: u64,
    /// The number of bytes that it takes, with any zero padding.
    pub compressed_size: u64,
    /// The number of frames.
    pub frames: u64,
    /// The number of blocks in all frames.
    pub blocks: u64,
    /// The number of blocks that use each model.
    pub models: BTreeMap<Model, u64>,
    /// If it is a patch, what that needs to be restored. Of several frames, the first patch counts.
    pub reference: Option<ReferenceId>,
}

impl Summary {
    /// Reads the index of the data from the current position of `input` to its end, which is quick
    /// at any size.
    ///
    /// # Errors
    ///
    /// Any [`Error`] about the input.
    pub fn from_index(input: impl Read + Seek) -> Result<Self, Error> {
        let mut index = Index::read(input)?;
        let Index { original_size, compressed_size, frames, reference, .. } = index;
        let mut summary =
            Self { original_size, compressed_size, frames, reference, ..Self::default() };
        for group in std::mem::take(&mut index.groups) {
            // A frame's only block has no index to vouch for it, so its own checksum must.
            for location in group.locations().take_while(|_| !group.is_indexed()) {
                let (block, body) = index.block(location)?;
                check(block, body)?;
            }
            group
                .entries
                .iter()
                .try_for_each(|entry| summary.add_block(entry.model, group.frame.version))?;
        }
        Ok(summary)
    }

    /// Reads through all of `input`, for where it cannot seek.
    ///
    /// # Errors
    ///
    /// Any [`Error`] about the input.
    pub fn from_stream(input: impl Read) -> Result<Self, Error> {
        let mut reader = FrameReader::new(BufReader::new(input), &Options::default());
        let mut summary = Self::default();
        let mut body = Vec::new();
        while let Some(block) = reader.next_block()? {
            reader.read_body_to_vec(block, &mut body)?;
            let model = block.header.entry.model;
            // A first block may have no index, and an unknown model may be mere damage.
            if block.position == 0 || Model::from_number(model, block.version).is_err() {
                check(block, &body)?;
            }
            summary.add_block(model, block.version)?;
        }
        let original_size = reader.restored();
        let compressed_size = reader.offset();
        Ok(Self {
            original_size,
            compressed_size,
            frames: reader.frames(),
            reference: reader.first_reference,
            ..summary
        })
    }

    fn add_block(&mut self, model: u8, version: Version) -> Result<(), Error> {
        let model = Model::from_number(model, version)
            .or(Err(Error::Newer { what: "model", value: model }))?;
        self.blocks += 1;
        *self.models.entry(model).or_default() += 1;
        Ok(())
    }
}

fn check(block: Block, body: &[u8]) -> Result<(), Error> {
    with_decompressor(|decompressor| block.check_alone(decompressor.buffers.first(), body))
}
