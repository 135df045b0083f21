//! Checksummed blocks: making them from input, and restoring them.

use std::cell::RefCell;
use std::ops::Range;
use std::thread::LocalKey;

use super::record::{BlockHeader, Entry};
use crate::error::Fault;
use crate::kernel::Kernel;
use crate::model::{self, Bodies, Model, Version};
use crate::{Error, Options};

// Each thread keeps its work buffers, so that a call on a small message allocates little.
thread_local! {
    static ENCODER: RefCell<model::Encoder> = RefCell::new(model::Encoder::new(Kernel::chosen()));
    static DECODER: RefCell<model::Decoder> = RefCell::new(model::Decoder::new(Kernel::chosen()));
}

/// Runs `work` with this thread's coder, or with a new one while the thread is shutting down.
fn with_coder<C, R>(
    kept: &'static LocalKey<RefCell<C>>,
    new: fn(Kernel) -> C,
    mut work: impl FnMut(&mut C) -> R,
) -> R {
    kept.try_with(|coder| work(&mut coder.borrow_mut()))
        .unwrap_or_else(|_| work(&mut new(Kernel::chosen())))
}

/// A block's checksum, from the CRC of its bytes. It covers the position too, and after the first
/// format the version, so that a block is valid in one place only.
fn checksum(bytes_crc: u32, position: u64, model: u8, version: Version) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(bytes_crc);
    let mut suffix = [0, 0, 0, 0, 0, 0, 0, 0, model, version as u8];
    suffix[..8].copy_from_slice(&position.to_le_bytes());
    hasher.update(&suffix[..9 + usize::from(version > Version::One)]);
    hasher.finalize()
}

/// The one or more blocks that a chunk of input became.
#[derive(Default)]
pub(crate) struct Packed {
    pub(super) headers: Vec<BlockHeader>,
    pub(super) bodies: Bodies,
    /// The CRCs of parts of the chunk.
    crcs: Vec<(Range<usize>, u32)>,
}

impl Packed {
    /// Replaces the blocks with those of `chunk`, which starts at `position` in its frame.
    pub(crate) fn pack(&mut self, chunk: &[u8], position: u64, options: &Options) {
        self.bodies.bytes.clear();
        self.pack_after(chunk, &[], position, options);
    }

    /// The same, but what is in the buffer of the bodies stays in front of them. `upcoming`
    /// is the input that this thread will pack next, if it is in memory.
    pub(super) fn pack_after(
        &mut self,
        chunk: &[u8],
        upcoming: &[u8],
        position: u64,
        options: &Options,
    ) {
        self.crcs.clear();
        let mut crc_of = |range: Range<usize>| {
            let known = self.crcs.iter().find(|(known, _)| *known == range).map(|&(_, crc)| crc);
            known.unwrap_or_else(|| {
                let crc = crc32fast::hash(&chunk[range.clone()]);
                self.crcs.push((range, crc));
                crc
            })
        };
        // A CRC runs at the speed of memory, so it goes first and pulls a block into the cache.
        with_coder(&ENCODER, model::Encoder::new, |encoder| {
            encoder.encode(chunk, upcoming, options.effort, &mut self.bodies, &mut |range| {
                _ = crc_of(range)
            });
        });
        self.headers.clear();
        let mut start = 0;
        for body in &self.bodies.blocks {
            let entry = Entry { size: body.size, body_len: body.len, model: body.model as u8 };
            let crc = crc_of(start..start + body.size);
            let checksum =
                checksum(crc, position + start as u64, entry.model, options.effort.version());
            self.headers.push(BlockHeader { entry, checksum });
            start += body.size;
        }
    }
}

/// A block that a reader has come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
    pub(crate) version: Version,
    /// How many restored bytes come before it in its frame.
    pub(crate) position: u64,
    /// Where it starts in the input, for error messages.
    pub(crate) offset: u64,
}

impl Block {
    pub(crate) fn size(self) -> usize {
        self.header.entry.size
    }

    pub(crate) fn body_len(self) -> usize {
        self.header.entry.body_len
    }

    /// Fills `out`, which has the block's size. On an error it is left holding zeros.
    pub(crate) fn restore(self, body: &[u8], out: &mut [u8]) -> Result<(), Error> {
        let model = self.header.entry.model;
        let matches = |bytes: &[u8]| {
            checksum(crc32fast::hash(bytes), self.position, model, self.version)
                == self.header.checksum
        };
        let decoded = Model::from_number(model, self.version).and_then(|model| {
            with_coder(&DECODER, model::Decoder::new, |decoder| decoder.decode(model, body, out))
        });
        let fault = match decoded {
            Ok(()) if matches(out) => return Ok(()),
            Ok(()) => Fault::Invalid("the block's checksum does not match"),
            // Damage often reads as an unknown value. A later version that means one says so by
            // taking the checksum over the body.
            Err(Fault::Unknown { .. }) if !matches(body) => {
                Fault::Invalid("the block's checksum does not match")
            }
            Err(fault) => fault,
        };
        out.fill(0);
        Err(fault.at(self.offset))
    }

    /// Replaces the contents of `out` with the restored block, or on an error with nothing.
    pub(crate) fn restore_to_vec(self, body: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        out.resize(self.size(), 0);
        self.restore(body, out).inspect_err(|_| out.clear())
    }
}
