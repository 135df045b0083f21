//! A block that a reader has come to: restoring it, and checking it.

use super::buffer::grow;
use super::record::{BlockHeader, Entry};
use crate::error::Fault;
use crate::footprint::footprint;
use crate::format::{CHECKSUM_LEN, Version};
use crate::kernel::{crc32, extend_crc32};
use crate::model::{Decoder, Model};
use crate::patch::{self, Failure, Streams};
use crate::pipeline::Spare;
use crate::{Error, Reference, ReferenceId, deflate};

/// A block's checksum, from the CRC of its bytes. It covers the position too, and after the first
/// format the version, so that a block is valid in one place only.
pub(super) fn checksum(bytes_crc: u32, position: u64, entry: Entry, version: Version) -> u32 {
    let mut suffix = [0, 0, 0, 0, 0, 0, 0, 0, entry.model_byte(), version as u8];
    suffix[..8].copy_from_slice(&position.to_le_bytes());
    extend_crc32(bytes_crc, &suffix[..9 + usize::from(version > Version::One)])
}

/// What the body of a block of changes ends with. It covers the block as it is written, and so tells
/// damage to that from a change of the reference.
pub(super) fn checksum_of_changes(
    changes: &[u8],
    header: BlockHeader,
    position: u64,
) -> [u8; CHECKSUM_LEN] {
    let mut suffix = position.to_le_bytes().to_vec();
    header.write(&mut suffix);
    extend_crc32(crc32(changes), &suffix).to_le_bytes()
}

/// The work buffers of one thread that restores.
#[derive(Default)]
pub(crate) struct Buffers {
    pub(super) decoder: Decoder,
    streams: Streams,
}

footprint!(Buffers: decoder, streams);

impl Buffers {
    pub(crate) fn with<'a>(&'a mut self, reference: Option<&'a Reference>) -> Restorer<'a> {
        Restorer { buffers: self, reference, spare: None }
    }
}

/// What blocks are restored with.
pub(crate) struct Restorer<'a> {
    buffers: &'a mut Buffers,
    reference: Option<&'a Reference>,
    spare: Option<&'a Spare<'a>>,
}

impl<'a> Restorer<'a> {
    /// Lets `spare` threads help with slow blocks.
    pub(crate) fn helped_by(self, spare: impl Into<Option<&'a Spare<'a>>>) -> Self {
        Self { spare: spare.into(), ..self }
    }
}

/// A block that a reader has come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
    pub(crate) version: Version,
    /// The one that its frame needs, if that is a patch whose header has been read.
    pub(crate) reference: Option<ReferenceId>,
    /// How many restored bytes come before it in its frame.
    pub(crate) position: u64,
    /// Where it starts in the input, for error messages.
    pub(crate) offset: u64,
}

impl Block {
    pub(crate) fn size(self) -> usize {
        self.header.entry.size
    }

    pub(crate) fn body_len(self) -> usize {
        self.header.entry.body_len
    }

    pub(crate) fn continues(self) -> bool {
        self.header.entry.continues
    }

    /// Fills the end of `window`, which is this block after the earlier ones of its window. On an
    /// error, the block's part is left holding zeros.
    pub(crate) fn restore(
        self,
        restorer: &mut Restorer,
        body: &[u8],
        window: &mut [u8],
    ) -> Result<(), Error> {
        let start = window.len() - self.size();
        let outcome = self.check_reference(restorer.reference).and_then(|()| match self.model() {
            Ok(Model::Changes) => self.restore_changes(restorer, body, &mut window[start..]),
            Ok(Model::Inflated) => self.restore_inflated(restorer, body, &mut window[start..]),
            _ => self.restore_alone(&mut restorer.buffers.decoder, body, window),
        });
        outcome.inspect_err(|_| window[start..].fill(0))
    }

    /// Checks all that can be checked of a block that starts a window, with no reference at hand.
    pub(crate) fn check_alone(self, buffers: &mut Buffers, body: &[u8]) -> Result<(), Error> {
        match self.model() {
            Ok(Model::Changes) => return self.intact_changes(body).map(drop),
            Ok(Model::Inflated) => return self.check_inflated(body),
            _ => {}
        }
        let mut window = Vec::new();
        grow(&mut window, self.size())?;
        self.restore_alone(&mut buffers.decoder, body, &mut window)
    }

    fn model(self) -> Result<Model, Fault> {
        Model::from_number(self.header.entry.model, self.version)
    }

    fn check_reference(self, given: Option<&Reference>) -> Result<(), Error> {
        match (self.reference, given.map(Reference::id)) {
            (Some(_), None) => Err(Error::MissingReference),
            (Some(needed), Some(given)) if needed != given => {
                Err(Error::WrongReference { needed, given })
            }
            _ => Ok(()),
        }
    }

    fn has_checksum_of(self, bytes: &[u8]) -> bool {
        checksum(crc32(bytes), self.position, self.header.entry, self.version)
            == self.header.checksum
    }

    fn restore_alone(
        self,
        decoder: &mut Decoder,
        body: &[u8],
        window: &mut [u8],
    ) -> Result<(), Error> {
        let start = window.len() - self.size();
        let decoded =
            self.model().and_then(|model| decoder.decode(model, self.version, body, window, start));
        let fault = match decoded {
            Ok(()) if self.has_checksum_of(&window[start..]) => return Ok(()),
            Ok(()) => Fault::CHECKSUM,
            // Damage often reads as an unknown value. A later version that means one says so by
            // taking the checksum over the body.
            Err(Fault::Unknown { .. }) if !self.has_checksum_of(body) => Fault::CHECKSUM,
            Err(fault) => fault,
        };
        Err(fault.at(self.offset))
    }

    fn restore_changes(
        self,
        restorer: &mut Restorer,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        let mut changes = self.intact_changes(body)?;
        let reference = restorer.reference.ok_or(Error::MissingReference)?;
        let Buffers { decoder, streams } = restorer.buffers;
        match patch::read(decoder, streams, reference, &mut changes, out) {
            Ok(()) if !changes.is_empty() => Err(Fault::LEFT_OVER.at(self.offset)),
            Ok(()) if self.has_checksum_of(out) => Ok(()),
            // The block is as it was written, and was restored then.
            Ok(()) => Err(Error::ReferenceChanged),
            Err(failure) => Err(self.blame(failure)),
        }
    }

    fn restore_inflated(
        self,
        restorer: &mut Restorer,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.check_inflated(body)?;
        let reference = restorer.reference.ok_or(Error::MissingReference);
        let reference = (self.version == Version::PATCH).then_some(reference).transpose()?;
        // The text takes the place of these in the thread's memory.
        *restorer.buffers = Buffers::default();
        deflate::read(reference, restorer.spare, body, out).map_err(|failure| self.blame(failure))
    }

    /// Its header has the checksum of its body, so that older releases call it newer. The body has that of its bytes.
    fn check_inflated(self, body: &[u8]) -> Result<(), Error> {
        if self.has_checksum_of(body) { Ok(()) } else { Err(Fault::CHECKSUM.at(self.offset)) }
    }

    fn blame(self, failure: Failure) -> Error {
        match failure {
            Failure::Body(fault) => fault.at(self.offset),
            Failure::Other(error) => error,
        }
    }

    /// The body of a block of changes without its own checksum, if that is right.
    fn intact_changes(self, body: &[u8]) -> Result<&[u8], Error> {
        let intact = body.split_last_chunk().filter(|&(changes, &found)| {
            found == checksum_of_changes(changes, self.header, self.position)
        });
        intact.map(|(changes, _)| changes).ok_or(Fault::CHECKSUM.at(self.offset))
    }
}
