//! Growing a buffer to a length that a file claims, with an error where memory is short.

use crate::Error;

/// Appends zeros until `buffer` has `len` bytes.
pub(crate) fn grow(buffer: &mut Vec<u8>, len: usize) -> Result<(), Error> {
    let more = len.saturating_sub(buffer.len());
    // Doubling is quicker, but under a limit there may be room for less.
    buffer
        .try_reserve(more)
        .or_else(|_| buffer.try_reserve_exact(more))
        .or(Err(Error::OutOfMemory))?;
    buffer.resize(buffer.len() + more, 0);
    Ok(())
}
