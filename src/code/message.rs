//! Step 4, for a table that is shared: tables and messages as bytes. `docs/format.md` has both.

use bitvec::field::BitField;

use super::table::{Branch, MAX_CODE_BITS};
use super::{Code, CodeError, CodeTable};
use crate::bits::{BitReader, BitWriter, varint};

impl CodeTable {
    /// The table as its tree in pre-order: about ten bits for each code.
    pub fn to_bytes(&self) -> Vec<u8> {
        let has_gaps = self.forks.iter().flatten().any(|branch| matches!(branch, Branch::Nowhere));
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        writer.write(has_gaps.into(), 1);
        self.write_fork(0, has_gaps, &mut writer);
        writer.finish();
        bytes
    }

    fn write_fork(&self, fork: u16, has_gaps: bool, writer: &mut BitWriter) {
        for branch in self.forks[usize::from(fork)] {
            writer.write(u32::from(!matches!(branch, Branch::Fork(_))), 1);
            match branch {
                Branch::Fork(next) => self.write_fork(next, has_gaps, writer),
                Branch::Nowhere => writer.write(1, 1),
                Branch::Byte(byte) => {
                    writer.write(0, has_gaps.into());
                    writer.write(byte.into(), 8);
                }
            }
        }
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    ///
    /// # Errors
    ///
    /// [`CodeError::Malformed`] unless `bytes` is exactly one table.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CodeError> {
        let mut table = Self::default();
        let mut reader = BitReader::new(bytes);
        let has_gaps = reader.read(1) == 1;
        table.read_fork(&mut Code::default(), has_gaps, &mut reader)?;
        expect_end(reader).map(|()| table)
    }

    fn read_fork(
        &mut self,
        path: &mut Code,
        has_gaps: bool,
        reader: &mut BitReader,
    ) -> Result<(), CodeError> {
        // This also ends a table that is cut short, as the zeros past its end read as forks.
        if path.0.len() == MAX_CODE_BITS {
            return Err(CodeError::Malformed);
        }
        for bit in [false, true] {
            path.0.push(bit);
            if reader.read(1) == 0 {
                self.read_fork(path, has_gaps, reader)?;
            } else if reader.read(has_gaps.into()) == 0 {
                self.insert(reader.read(8) as u8, path.clone()).or(Err(CodeError::Malformed))?;
            }
            path.0.pop();
        }
        Ok(())
    }

    /// The length of `message`, in one byte if it is under 128, and then the code of each byte.
    /// There is no table in the result, and no checksum.
    ///
    /// # Errors
    ///
    /// [`CodeError::MissingByte`] for the first byte that has no code.
    pub fn encode(&self, message: &[u8]) -> Result<Vec<u8>, CodeError> {
        let mut bytes = Vec::new();
        varint::write(&mut bytes, message.len() as u64);
        let mut writer = BitWriter::new(&mut bytes);
        for &byte in message {
            for part in self.code(byte).ok_or(CodeError::MissingByte(byte))?.0.chunks(32) {
                writer.write(part.load_le(), part.len() as u32);
            }
        }
        writer.finish();
        Ok(bytes)
    }

    /// The inverse of [`encode`](Self::encode).
    ///
    /// # Errors
    ///
    /// [`CodeError::UnknownCode`] or [`CodeError::Malformed`] unless `encoded` is exactly one
    /// message in this table's code.
    pub fn decode(&self, mut encoded: &[u8]) -> Result<Vec<u8>, CodeError> {
        let len = varint::read(&mut encoded).or(Err(CodeError::Malformed))?;
        // Each byte takes at least one bit.
        if len.div_ceil(8) > encoded.len() as u64 {
            return Err(CodeError::Malformed);
        }
        let mut message = Vec::with_capacity(len as usize);
        let mut reader = BitReader::new(encoded);
        let mut walker = self.walker();
        while message.len() < len as usize {
            message.extend(walker.step(reader.read(1) == 1)?);
        }
        expect_end(reader).map(|()| message)
    }
}

fn expect_end(reader: BitReader) -> Result<(), CodeError> {
    match reader.finish() {
        Ok([]) => Ok(()),
        _ => Err(CodeError::Malformed),
    }
}
