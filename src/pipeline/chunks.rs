//! Cutting a stream into chunks.

use std::io::{self, Read};

use crate::Error;

/// Reads an input in chunks of one size, however its bytes arrive.
pub(crate) struct Chunks<R> {
    input: R,
    size: usize,
    ended: bool,
}

impl<R: Read> Chunks<R> {
    /// A buffer starts at this size and grows by this factor, which spares small inputs the cost of a large one.
    const FIRST_SIZE: usize = 16 * 1024;
    const GROWTH: usize = 2;

    pub(crate) fn new(input: R, size: usize) -> Self {
        Self { input, size, ended: false }
    }

    /// Replaces the contents of `chunk`. Only the last is short, and then they are empty.
    pub(crate) fn read(&mut self, chunk: &mut Vec<u8>) -> Result<(), Error> {
        self.read_after(0, chunk)
    }

    /// The same, but the chunk starts with the `filled` bytes that it has.
    pub(crate) fn read_after(
        &mut self,
        mut filled: usize,
        chunk: &mut Vec<u8>,
    ) -> Result<(), Error> {
        while filled < self.size && !self.ended {
            if filled == chunk.len() {
                chunk.resize((filled * Self::GROWTH).max(Self::FIRST_SIZE).min(self.size), 0);
            }
            match self.input.read(&mut chunk[filled..]) {
                Ok(0) => self.ended = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::Read(error)),
            }
        }
        chunk.truncate(filled);
        Ok(())
    }
}
