//! A block that a reader has come to: restoring it, and checking it.

use super::record::{BlockHeader, Entry};
use crate::Error;
use crate::error::Fault;
use crate::format::Version;
use crate::model::{Decoder, Model};

/// A block's checksum, from the CRC of its bytes. It covers the position too, and after the first
/// format the version, so that a block is valid in one place only.
pub(super) fn checksum(bytes_crc: u32, position: u64, entry: Entry, version: Version) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(bytes_crc);
    let mut suffix = [0, 0, 0, 0, 0, 0, 0, 0, entry.model_byte(), version as u8];
    suffix[..8].copy_from_slice(&position.to_le_bytes());
    hasher.update(&suffix[..9 + usize::from(version > Version::One)]);
    hasher.finalize()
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

    pub(crate) fn continues(self) -> bool {
        self.header.entry.continues
    }

    /// Fills the end of `window`, which is this block after the earlier ones of its window. On an
    /// error, the block's part is left holding zeros.
    pub(crate) fn restore(
        self,
        decoder: &mut Decoder,
        body: &[u8],
        window: &mut [u8],
    ) -> Result<(), Error> {
        let entry = self.header.entry;
        let start = window.len() - self.size();
        let matches = |bytes: &[u8]| {
            checksum(crc32fast::hash(bytes), self.position, entry, self.version)
                == self.header.checksum
        };
        let decoded = Model::from_number(entry.model, self.version)
            .and_then(|model| decoder.decode(model, self.version, body, window, start));
        let out = &mut window[start..];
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
}
