//! The format's basic terms: bits, padding, integers, varints and the CRC-32.

use super::{Rejection, must};

/// A place in some bytes. Every read goes through here, so none can run past the end.
pub struct Input<'a> {
    bytes: &'a [u8],
    /// How many whole bytes have been read.
    offset: usize,
    /// How many bits of the byte at `offset` have been read.
    used_bits: u32,
    at_end: Rejection,
}

impl<'a> Input<'a> {
    /// `at_end` is what it means to run out: a file is then cut short, but a body is damaged.
    pub fn new(bytes: &'a [u8], at_end: Rejection) -> Self {
        Self { bytes, offset: 0, used_bits: 0, at_end }
    }

    /// How many whole bytes have been read.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The bytes that have been read since an earlier offset.
    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.bytes[start..self.offset]
    }

    /// The next byte, which stays unread.
    pub fn peek(&self) -> Result<u8, Rejection> {
        self.bytes.get(self.offset).copied().ok_or(self.at_end)
    }

    /// One bit. Each byte gives its lowest first.
    pub fn bit(&mut self) -> Result<bool, Rejection> {
        let bit = (self.peek()? >> self.used_bits) & 1 == 1;
        self.used_bits += 1;
        if self.used_bits == 8 {
            self.used_bits = 0;
            self.offset += 1;
        }
        Ok(bit)
    }

    /// A field of up to 32 bits, lowest first. At a byte boundary, that is a little-endian integer.
    pub fn field(&mut self, width: usize) -> Result<usize, Rejection> {
        let mut value = 0;
        for place in 0..width {
            value |= usize::from(self.bit()?) << place;
        }
        Ok(value)
    }

    /// The bits up to the next byte boundary, if any.
    pub fn padding(&mut self) -> Result<(), Rejection> {
        while self.used_bits != 0 {
            must(!self.bit()?, "padding is not 0")?;
        }
        Ok(())
    }

    /// Eight bits, which need not start at a byte boundary.
    pub fn byte(&mut self) -> Result<u8, Rejection> {
        Ok(self.field(8)? as u8)
    }

    /// A little-endian `u32`.
    pub fn u32(&mut self) -> Result<u32, Rejection> {
        Ok(self.field(32)? as u32)
    }

    /// `count` bytes as they are. The format has these only at a byte boundary.
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], Rejection> {
        let bytes = self.bytes[self.offset..].get(..count).ok_or(self.at_end)?;
        self.offset += count;
        Ok(bytes)
    }

    /// A number below 2^64 in its shortest form, seven bits to a byte.
    pub fn varint(&mut self) -> Result<u64, Rejection> {
        let mut value = 0;
        let mut shift = 0;
        loop {
            let byte = self.byte()?;
            // Nine bytes hold 63 bits, so a tenth has room for one more and must be the last.
            must(shift < 63 || byte <= 1, "a varint is not below 2^64")?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                must(byte != 0 || shift == 0, "a varint is not in its shortest form")?;
                return Ok(value);
            }
            shift += 7;
        }
    }
}

/// The CRC of gzip and PNG, one bit at a time.
pub fn crc32(bytes: &[u8]) -> u32 {
    let mut crc = u32::MAX;
    for &byte in bytes {
        crc ^= u32::from(byte);
        for _ in 0..8 {
            crc = if crc & 1 == 1 { (crc >> 1) ^ 0xEDB8_8320 } else { crc >> 1 };
        }
    }
    !crc
}
