//! The header of a frame: the magic number, the version, and in a patch, which reference it needs.

use crate::ReferenceId;
use crate::error::Fault;
use crate::format::{CHECKSUM_LEN, Version};
use crate::plane::take;

pub(crate) const MAGIC: [u8; 4] = *b"\x89HUF";

/// The length of the magic number and the version, which is all that most headers have.
pub(crate) const SIGNATURE_LEN: usize = MAGIC.len() + 1;

/// Says that a patch is against a reference. Other values are spare, as for a dictionary.
const OF_REFERENCE: u8 = b'R';

impl Version {
    pub(crate) fn from_byte(byte: u8) -> Result<Self, Fault> {
        match Self::ALL.into_iter().find(|&version| version as u8 == byte) {
            Some(version) => Ok(version),
            None if byte == 0 => Err(Fault::Invalid("there is no format version 0")),
            None => Err(Fault::Unknown { what: "format version", value: byte }),
        }
    }

    pub(crate) fn signature(self) -> [u8; SIGNATURE_LEN] {
        [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], self as u8]
    }

    pub(crate) fn header_len(self) -> usize {
        let of_reference = 1 + size_of::<u64>() + size_of::<u32>() + CHECKSUM_LEN;
        SIGNATURE_LEN + if self == Self::PATCH { of_reference } else { 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrameHeader {
    pub(crate) version: Version,
    /// A patch has one.
    pub(crate) reference: Option<ReferenceId>,
}

impl FrameHeader {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(&self.version.signature());
        if let Some(ReferenceId { size, fingerprint }) = self.reference {
            out.push(OF_REFERENCE);
            out.extend_from_slice(&size.to_le_bytes());
            out.extend_from_slice(&fingerprint.to_le_bytes());
            out.extend_from_slice(&crc32fast::hash(&out[start..]).to_le_bytes());
        }
    }

    /// Takes one from the front of `input`.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let whole = *input;
        if take(input, MAGIC.len())? != MAGIC {
            return Err(Fault::Invalid("no frame starts here"));
        }
        let version = Version::from_byte(take(input, 1)?[0])?;
        if version != Version::PATCH {
            return Ok(Self { version, reference: None });
        } else if take(input, 1)? != [OF_REFERENCE] {
            return Err(Fault::Unknown {
                what: "a later form of format version",
                value: version as u8,
            });
        }
        let size = u64::from_le_bytes(take_array(input)?);
        let fingerprint = u32::from_le_bytes(take_array(input)?);
        let checksum = crc32fast::hash(&whole[..whole.len() - input.len()]);
        if u32::from_le_bytes(take_array(input)?) != checksum {
            return Err(Fault::Invalid("the checksum of the patch's header does not match"));
        }
        Ok(Self { version, reference: Some(ReferenceId { size, fingerprint }) })
    }
}

impl ReferenceId {
    /// That of the reference which a patch needs, from the first 22 bytes of the patch. `None` if `start` is
    /// too short, is damaged, or does not start a patch.
    pub fn needed_by(mut start: &[u8]) -> Option<Self> {
        FrameHeader::read(&mut start).ok()?.reference
    }
}

/// Takes `N` bytes from the front of `input`.
pub(super) fn take_array<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], Fault> {
    let (&bytes, rest) = input.split_first_chunk().ok_or(Fault::SHORT)?;
    *input = rest;
    Ok(bytes)
}
