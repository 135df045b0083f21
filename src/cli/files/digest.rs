//! What is kept of a stream of bytes, to tell whether another is the same.

use std::io::{self, Write};

/// The length and the CRC-32 of all that was added or written.
#[derive(Clone, Default)]
pub struct Digest {
    len: u64,
    crc: crc32fast::Hasher,
}

impl Digest {
    /// Takes in the next bytes.
    pub fn add(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.crc.update(bytes);
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.crc.clone().finalize() == other.crc.clone().finalize()
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
