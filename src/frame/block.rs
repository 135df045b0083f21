//! Checksummed blocks: making them from input, and restoring them.

use std::cell::RefCell;
use std::thread::LocalKey;

use super::record::{BlockHeader, Entry};
use crate::error::Fault;
use crate::kernel::Kernel;
use crate::model::{self, Bodies, Model};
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

/// A block's checksum, from the CRC of its `bytes`. It covers the position too, so that a block is
/// valid in one place only.
fn checksum(bytes_crc: u32, position: u64, model: u8) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(bytes_crc);
    let mut suffix = [model; 9];
    suffix[..8].copy_from_slice(&position.to_le_bytes());
    hasher.update(&suffix);
    hasher.finalize()
}

/// The one or more blocks that a chunk of input became.
#[derive(Default)]
pub(crate) struct Packed {
    headers: Vec<BlockHeader>,
    bodies: Bodies,
}

impl Packed {
    /// Replaces the blocks with those of `chunk`, which starts at `position` in its frame.
    pub(crate) fn pack(&mut self, mut chunk: &[u8], mut position: u64, options: &Options) {
        // Going first, this pass pulls the chunk into the cache for the scattered samples.
        let whole_crc = crc32fast::hash(chunk);
        with_coder(&ENCODER, model::Encoder::new, |encoder| {
            encoder.encode(chunk, options.model, options.best, &mut self.bodies);
        });
        self.headers.clear();
        for body in &self.bodies.blocks {
            let entry = Entry { size: body.size, body_len: body.len, model: body.model as u8 };
            let is_whole = self.bodies.blocks.len() == 1;
            let crc = if is_whole { whole_crc } else { crc32fast::hash(&chunk[..body.size]) };
            let checksum = checksum(crc, position, entry.model);
            self.headers.push(BlockHeader { entry, checksum });
            chunk = &chunk[body.size..];
            position += body.size as u64;
        }
    }

    /// Each block's header and body.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (BlockHeader, &[u8])> {
        let mut rest = &self.bodies.bytes[..];
        self.headers.iter().map(move |&header| {
            let body;
            (body, rest) = rest.split_at(header.entry.body_len);
            (header, body)
        })
    }
}

/// A block that a reader has come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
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
            checksum(crc32fast::hash(bytes), self.position, model) == self.header.checksum
        };
        let decoded = Model::from_number(model).and_then(|model| {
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
