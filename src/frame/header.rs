//! The header of a frame: the magic number, the version, and in a patch, which reference it needs.

use crate::ReferenceId;
use crate::error::Fault;
use crate::format::{CHECKSUM_LEN, Version};
use crate::kernel::crc32;
use crate::model::Model;
use crate::plane::take;

pub(crate) const MAGIC: [u8; 4] = *b"\x89HUF";

/// The length of the magic number and the version, which is all that most headers have.
pub(crate) const SIGNATURE_LEN: usize = MAGIC.len() + 1;

/// Says that a patch is against a reference. Other values are spare, as for a dictionary.
const OF_REFERENCE: u8 = b'R';

/// For the version bytes from 1 on: how the frame is laid out, and whether it starts with an inflated block.
const VERSIONS: [(Version, bool); 6] = [
    (Version::One, false),
    (Version::Two, false),
    (Version::Three, false),
    (Version::Four, false),
    (Version::Three, true),
    (Version::Four, true),
];

/// All that a frame can start with.
pub(crate) fn signatures() -> impl Iterator<Item = [u8; SIGNATURE_LEN]> {
    (1..=VERSIONS.len() as u8).map(|byte| [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], byte])
}

impl Version {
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
    /// With this, older releases refuse the frame at its start.
    pub(crate) starts_inflated: bool,
}

impl FrameHeader {
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let start = out.len();
        let nth = VERSIONS.iter().position(|&known| known == (self.version, self.starts_inflated));
        out.extend(nth.and_then(|nth| signatures().nth(nth)).expect("no old version is written"));
        if let Some(ReferenceId { size, fingerprint }) = self.reference {
            out.push(OF_REFERENCE);
            out.extend_from_slice(&size.to_le_bytes());
            out.extend_from_slice(&fingerprint.to_le_bytes());
            out.extend_from_slice(&crc32(&out[start..]).to_le_bytes());
        }
    }

    /// Takes one from the front of `input`.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Self, Fault> {
        let whole = *input;
        if take(input, MAGIC.len())? != MAGIC {
            return Err(Fault::Invalid("no frame starts here"));
        }
        let byte = take(input, 1)?[0];
        let nth = byte.checked_sub(1).ok_or(Fault::Invalid("there is no format version 0"))?;
        let newer = Fault::Unknown { what: "format version", value: byte };
        let &(version, starts_inflated) = VERSIONS.get(usize::from(nth)).ok_or(newer)?;
        if version != Version::PATCH {
            return Ok(Self { version, reference: None, starts_inflated });
        } else if take(input, 1)? != [OF_REFERENCE] {
            return Err(Fault::Unknown { what: "a later form of format version", value: byte });
        }
        let size = u64::from_le_bytes(take_array(input)?);
        let fingerprint = u32::from_le_bytes(take_array(input)?);
        let checksum = crc32(&whole[..whole.len() - input.len()]);
        if u32::from_le_bytes(take_array(input)?) != checksum {
            return Err(Fault::Invalid("the checksum of the patch's header does not match"));
        }
        Ok(Self { version, reference: Some(ReferenceId { size, fingerprint }), starts_inflated })
    }

    /// Checks that it agrees with the `model` of the frame's first block, if there is one.
    pub(crate) fn check_first(self, model: Option<u8>) -> Result<(), Fault> {
        let model = model.and_then(|model| Model::from_number(model, self.version).ok());
        let agrees = self.starts_inflated == (model == Some(Model::Inflated));
        if agrees {
            Ok(())
        } else {
            Err(Fault::Invalid("a frame's version does not fit its first block"))
        }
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
