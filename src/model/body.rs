//! The body of a block as a model sees it: a few bytes as they are, and any number of planes.

use std::ops::RangeInclusive;

use crate::bits::varint;
use crate::code::counts::count;
use crate::code::entropy::{BIT, Entropy};
use crate::error::Fault;
use crate::format::Version;
use crate::kernel::STEP;
use crate::plane::{self, Tuning, take};

/// The distance between planes of `count` bytes in a buffer. It is never a large power of two,
/// which would make them compete for the same cache sets.
pub(super) fn pitch(count: usize) -> usize {
    count.next_multiple_of(2 * STEP) + 5 * STEP
}

/// Appends to a body.
pub(super) struct BodyWriter<'a> {
    pub(super) out: &'a mut Vec<u8>,
    tuning: Tuning,
    encoder: &'a mut plane::Encoder,
    /// How many planes have been written, and whether any had a sparse piece.
    pub(super) planes: usize,
    pub(super) has_sparse: bool,
}

impl<'a> BodyWriter<'a> {
    pub(super) fn new(
        encoder: &'a mut plane::Encoder,
        tuning: Tuning,
        out: &'a mut Vec<u8>,
    ) -> Self {
        Self { out, tuning, encoder, planes: 0, has_sparse: false }
    }

    /// Whether this is level 9, where only size counts.
    pub(super) fn is_best(&self) -> bool {
        self.tuning.best
    }

    pub(super) fn is_small_input(&self) -> bool {
        self.tuning.is_small_input
    }

    pub(super) fn plane(&mut self, bytes: &[u8]) {
        self.has_sparse |= self.encoder.encode(bytes, self.tuning, self.out);
        self.planes += 1;
    }

    /// The same for a plane that is mostly noise. Unless size is all, a snippet decides.
    pub(super) fn noisy_plane(&mut self, bytes: &[u8]) {
        const SNIPPET: usize = 768;
        let snippet =
            &bytes[(bytes.len() / 2).saturating_sub(SNIPPET)..][..SNIPPET.min(bytes.len())];
        if self.tuning.best
            || bytes.is_empty()
            || Entropy::of(&count(snippet)).per_byte_of_source() < 15 * BIT / 2
        {
            self.plane(bytes);
        } else {
            plane::write_stored(bytes, self.out);
        }
    }
}

/// Takes from the front of a body.
pub(crate) struct BodyReader<'a> {
    pub(super) rest: &'a [u8],
    pub(super) version: Version,
    pub(super) decoder: &'a mut plane::Decoder,
}

impl<'a> BodyReader<'a> {
    pub(super) fn bytes(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        take(&mut self.rest, len)
    }

    pub(super) fn byte(&mut self) -> Result<u8, Fault> {
        Ok(self.bytes(1)?[0])
    }

    /// A varint, which must be within `range`.
    pub(super) fn number(&mut self, range: RangeInclusive<usize>) -> Result<usize, Fault> {
        let number = usize::try_from(varint::read(&mut self.rest)?).ok();
        number.filter(|number| range.contains(number)).ok_or(Fault::SETTINGS)
    }

    /// Fills `out` from a plane.
    pub(super) fn plane(&mut self, out: &mut [u8]) -> Result<(), Fault> {
        self.decoder.decode(&mut self.rest, out)
    }

    /// A plane as long as `space`: in there, or if it is stored, where it lies.
    pub(super) fn lend_plane<'b>(&mut self, space: &'b mut [u8]) -> Result<&'b [u8], Fault>
    where
        'a: 'b,
    {
        self.decoder.decode_or_lend(&mut self.rest, space)
    }
}
