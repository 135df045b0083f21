//! The small fixed parts of a frame, as bytes.

use super::header::take_array;
use crate::bits::varint;
use crate::error::Fault;
use crate::format::{CHECKSUM_LEN, LONG_BLOCK, MAX_WINDOW, Version};
use crate::model::Model;
use crate::plane::take;

/// What an empty frame has in place of its first block: a size of 0.
pub(crate) const NO_BLOCK: u8 = 0;

/// The most bytes that a [`Marker`] takes.
pub(crate) const MAX_MARKER: usize = 1 + 2 * varint::MAX_LEN;

/// The fewest and the most bytes that a [`BlockHeader`] takes.
pub(crate) const MIN_BLOCK_HEADER: usize = 1 + 1 + 1 + CHECKSUM_LEN;
pub(crate) const MAX_BLOCK_HEADER: usize = 4 + 4 + 1 + CHECKSUM_LEN;

/// The first byte of a [`Marker`]: what follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Block,
    Index,
    End,
}

impl Tag {
    /// Each version has its own, so that a release that is recovering a newer frame finds nothing
    /// to take for its own.
    const BYTES: [[u8; 3]; 4] = [*b"BIE", *b"bie", *b"KXZ", *b"kxz"];

    fn to_byte(self, version: Version) -> u8 {
        Self::BYTES[version as usize - 1][self as usize]
    }

    pub(crate) fn from_byte(byte: u8) -> Option<(Self, Version)> {
        let at = Self::BYTES.as_flattened().iter().position(|&known| known == byte)?;
        Some(([Self::Block, Self::Index, Self::End][at % 3], Version::ALL[at / 3]))
    }
}

/// A place in a frame, counted from its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    /// In restored bytes.
    pub(crate) position: u64,
    /// In bytes of the frame.
    pub(crate) offset: u64,
}

impl Place {
    /// Where the first block is.
    pub(crate) fn first(version: Version) -> Self {
        Self { position: 0, offset: version.header_len() as u64 }
    }

    /// Whether no block comes before it.
    pub(crate) fn is_first(self) -> bool {
        self.position == 0
    }

    /// How many bytes a marker takes here.
    pub(crate) fn marker_len(self) -> usize {
        1 + varint::len(self.position) + varint::len(self.offset)
    }

    pub(crate) fn write(self, out: &mut Vec<u8>) {
        varint::write(out, self.position);
        varint::write(out, self.offset);
    }

    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let place = Self { position: varint::read(input)?, offset: varint::read(input)? };
        // This leaves room to add to them without a thought for overflow.
        if place.position.max(place.offset) >> 63 != 0 {
            return Err(Fault::Invalid("a position is too large"));
        }
        Ok(place)
    }
}

/// The start of everything in a frame after its first block. As it says where it belongs, it
/// shows a moved, dropped or repeated block, and lets a reader find its way again after damage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Marker {
    pub(crate) tag: Tag,
    pub(crate) version: Version,
    pub(crate) place: Place,
}

impl Marker {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        out.push(self.tag.to_byte(self.version));
        self.place.write(out);
    }

    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let (tag, version) = Tag::from_byte(take(input, 1)?[0]).ok_or(Fault::NO_RECORD)?;
        Ok(Self { tag, version, place: Place::read(input)? })
    }
}

/// What both the header of a block and the index say about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    /// How many bytes it restores.
    pub(crate) size: usize,
    /// How many bytes its body takes.
    pub(crate) body_len: usize,
    pub(crate) model: u8,
    /// Whether it is in the same window as the block before it.
    pub(crate) continues: bool,
}

impl Entry {
    /// The bit of the model's byte that says so.
    const CONTINUES: u8 = 128;

    pub(crate) fn model_byte(self) -> u8 {
        self.model | (u8::from(self.continues) * Self::CONTINUES)
    }

    /// The length of the window that ends with this block, from that of the one that ends before it.
    pub(crate) fn window_len(self, before: usize) -> Result<usize, Fault> {
        match (self.continues, before) {
            (false, _) => Ok(self.size),
            (true, 0) => Err(Fault::Invalid("a block continues a window that has not begun")),
            _ if before + self.size > MAX_WINDOW => {
                Err(Fault::Invalid("a window is longer than 1 GiB"))
            }
            _ => Ok(before + self.size),
        }
    }

    /// The body is written as what it saves on a stored one, which is one byte longer than the
    /// data. So incompressible data pays least, and no body can be much larger than its data.
    fn saving(self) -> u64 {
        (self.size + 1).wrapping_sub(self.body_len) as u64
    }

    pub(crate) fn write(self, out: &mut Vec<u8>) {
        varint::write(out, self.size as u64);
        varint::write(out, self.saving());
        out.push(self.model_byte());
    }

    pub(crate) fn read(input: &mut &[u8], version: Version) -> Result<Self, Fault> {
        let size = varint::read(input)?;
        let saving = varint::read(input)?;
        if size > version.max_block() as u64 || saving >= size {
            return Err(Fault::BLOCK_SIZES);
        }
        let byte = take(input, 1)?[0];
        let continues = version.has_windows() && byte >= Self::CONTINUES;
        let model = if continues { byte - Self::CONTINUES } else { byte };
        let may_be_longer = || {
            Model::from_number(model, version)
                .is_ok_and(|model| size <= model.max_block_to_read() as u64)
        };
        if size > LONG_BLOCK as u64 && !may_be_longer() {
            return Err(Fault::BLOCK_SIZES);
        }
        Ok(Self { size: size as usize, body_len: (size + 1 - saving) as usize, model, continues })
    }

    /// How many bytes the block takes after its marker.
    pub(crate) fn block_len(self) -> usize {
        varint::len(self.size as u64)
            + varint::len(self.saving())
            + 1
            + CHECKSUM_LEN
            + self.body_len
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockHeader {
    pub(crate) entry: Entry,
    pub(crate) checksum: u32,
}

impl BlockHeader {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        self.entry.write(out);
        out.extend_from_slice(&self.checksum.to_le_bytes());
    }

    pub(crate) fn read(input: &mut &[u8], version: Version) -> Result<Self, Fault> {
        let entry = Entry::read(input, version)?;
        Ok(Self { entry, checksum: u32::from_le_bytes(take_array(input)?) })
    }
}
