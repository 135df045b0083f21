//! What all kinds of piece have in common.

use crate::bits::varint;
use crate::error::Fault;

/// How deep sparse pieces may lie inside one another.
pub(super) const MAX_SPARSE_DEPTH: usize = 3;

/// How a piece holds its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// As they are.
    Stored = 0,
    /// One byte, repeated.
    Run = 1,
    /// A tree, then the code of each byte in turn.
    Serial = 2,
    /// A tree, then the same bits sorted by the tree node that they belong to.
    Ordered = 3,
    /// A plane that marks where the commonest byte is not, and a plane of the other bytes.
    Sparse = 4,
}

/// The start of a piece: one varint, with the kind in its low bits.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) kind: Kind,
    pub(super) len: usize,
}

impl Header {
    const KIND_BITS: u32 = 4;

    /// The last piece of a plane gives its length as 0, which keeps its header to one byte.
    pub(super) fn write(self, is_last: bool, out: &mut Vec<u8>) {
        let len = if is_last { 0 } else { self.len as u64 };
        varint::write(out, len << Self::KIND_BITS | self.kind as u64);
    }

    /// Reads the header of a piece of a plane that still lacks `remaining` bytes.
    pub(super) fn read(input: &mut &[u8], remaining: usize) -> Result<Self, Fault> {
        let number = varint::read(input)?;
        let kind = match (number % (1 << Self::KIND_BITS)) as u8 {
            0 => Kind::Stored,
            1 => Kind::Run,
            2 => Kind::Serial,
            3 => Kind::Ordered,
            4 => Kind::Sparse,
            value => return Err(Fault::Unknown { what: "plane kind", value }),
        };
        match number >> Self::KIND_BITS {
            0 => Ok(Self { kind, len: remaining }),
            len if len < remaining as u64 => Ok(Self { kind, len: len as usize }),
            _ => Err(Fault::Invalid("a piece is too long for its plane")),
        }
    }
}

/// Takes `len` bytes from the front of `input`.
pub(crate) fn take<'a>(input: &mut &'a [u8], len: usize) -> Result<&'a [u8], Fault> {
    input.split_off(..len).ok_or(Fault::SHORT)
}

/// Checks that zeros fill the last of `bytes`, which hold `bits` bits.
pub(crate) fn check_padding(bytes: &[u8], bits: usize) -> Result<(), Fault> {
    match bytes.get(bits / 8) {
        Some(last) if last >> (bits % 8) != 0 => Err(Fault::PADDING),
        _ => Ok(()),
    }
}
