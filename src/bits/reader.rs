//! Reading bits from a byte slice.

use crate::error::Fault;

/// Reads bits from a slice. Past its end it reads zeros, and [`finish`](Self::finish) reports
/// that, so that loops need no check of their own.
#[derive(Clone)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> BitReader<'a> {
    /// How many bits of a [`peek`](Self::peek) are valid.
    pub(crate) const PEEK_BITS: u32 = 57;

    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// How many bits have been consumed.
    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// The next bits, first bit lowest, without consuming them.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(eight) => u64::from_le_bytes(*eight),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }

    #[inline]
    pub(crate) fn skip(&mut self, len: u32) {
        self.position += len as usize;
    }

    /// Reads `len` (at most 32) bits, lowest first.
    #[inline]
    pub(crate) fn read(&mut self, len: u32) -> u32 {
        let value = self.peek() & ((1 << len) - 1);
        self.skip(len);
        value as u32
    }

    /// Checks that the bits read were there and that zeros pad their last byte. Returns the bytes
    /// that follow.
    pub(crate) fn finish(mut self) -> Result<&'a [u8], Fault> {
        if self.read((self.position.wrapping_neg() % 8) as u32) != 0 {
            return Err(Fault::PADDING);
        }
        self.bytes.get(self.position / 8..).ok_or(Fault::SHORT)
    }
}
