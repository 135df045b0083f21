//! The header of a body of channels.

use std::ops::Range;

use crate::bits::varint;
use crate::error::Fault;
use crate::format::SHORT_BLOCK;
use crate::kernel::{MAX_RECORD, Record};
use crate::model::body::BodyReader;

pub(crate) const MAX_ORDER: usize = 4;

const BIG_ENDIAN: u8 = 128;
const LESS_PREVIOUS: u8 = 8;
const LESS_ABOVE: u8 = 16;

/// What is taken from the elements of one channel, to leave their residuals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Predictor {
    /// The element of the channel before, in the same record.
    pub(crate) less_previous: bool,
    /// The element a row earlier.
    pub(crate) less_above: bool,
    /// How many times to take differences between neighbours.
    pub(crate) order: usize,
}

impl Predictor {
    /// Leaves the elements as they are.
    pub(crate) const NONE: Self = Self::of_order(0);

    pub(crate) const fn of_order(order: usize) -> Self {
        Self { less_previous: false, less_above: false, order }
    }
}

/// Where the records of an array are in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Array {
    pub(crate) record: Record,
    /// How many bytes come before the first whole record.
    pub(crate) start: usize,
}

impl Array {
    /// Little-endian elements from the first byte on.
    pub(crate) fn simple(width: usize, channels: usize) -> Self {
        Self { record: Record { width, channels, big_endian: false }, start: 0 }
    }

    /// Where the whole records lie in a block of `len` bytes.
    pub(crate) fn whole(self, len: usize) -> Range<usize> {
        let start = len.min(self.start);
        start..len - (len - start) % self.record.len()
    }

    /// Where the first record from byte `at` on starts.
    pub(crate) fn record_from(self, at: usize) -> usize {
        self.start + at.saturating_sub(self.start).next_multiple_of(self.record.len())
    }

    /// Writes this, and the bytes of the block around its records. Returns the records.
    pub(crate) fn write<'a>(self, bytes: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
        let Record { width, channels, big_endian } = self.record;
        let whole = self.whole(bytes.len());
        out.extend([
            width as u8 | (u8::from(big_endian) * BIG_ENDIAN),
            channels as u8,
            self.start as u8,
        ]);
        out.extend_from_slice(&bytes[..whole.start]);
        out.extend_from_slice(&bytes[whole.end..]);
        &bytes[whole]
    }

    /// The inverse of `write`. Returns the part of `out` that the records are to fill.
    pub(in crate::model) fn read<'a>(
        body: &mut BodyReader,
        out: &'a mut [u8],
    ) -> Result<(Record, &'a mut [u8]), Fault> {
        let kind = body.byte()?;
        let channels = body.byte()?.into();
        let start = body.byte()?.into();
        let record = Record {
            width: (kind & !BIG_ENDIAN).into(),
            channels,
            big_endian: kind & BIG_ENDIAN != 0,
        };
        if !matches!(record.width, 1..=4 | 8) || record.len() > MAX_RECORD || start >= record.len()
        {
            return Err(Fault::SETTINGS);
        }
        let whole = Self { record, start }.whole(out.len());
        for edge in [0..whole.start, whole.end..out.len()] {
            out[edge.clone()].copy_from_slice(body.bytes(edge.len())?);
        }
        Ok((record, &mut out[whole]))
    }
}

/// All that says how a block becomes planes of residuals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) array: Array,
    /// Records in a row, or 0 if there are no rows.
    pub(crate) row: usize,
    /// One for each channel.
    pub(crate) predictors: Vec<Predictor>,
}

impl Default for Layout {
    fn default() -> Self {
        Self::uniform(Array::simple(1, 1), 0)
    }
}

impl Layout {
    /// With differences of this order in every channel, and nothing else.
    pub(crate) fn uniform(array: Array, order: usize) -> Self {
        Self { array, row: 0, predictors: vec![Predictor::of_order(order); array.record.channels] }
    }

    /// Like [`Array::write`].
    pub(super) fn write<'a>(&self, bytes: &'a [u8], out: &mut Vec<u8>) -> &'a [u8] {
        let records = self.array.write(bytes, out);
        varint::write(out, self.row as u64);
        out.extend(self.predictors.iter().map(|predictor| {
            predictor.order as u8
                | (u8::from(predictor.less_previous) * LESS_PREVIOUS)
                | (u8::from(predictor.less_above) * LESS_ABOVE)
        }));
        records
    }

    /// Like [`Array::read`]. The layout is that of the part returned.
    pub(super) fn read<'a>(
        body: &mut BodyReader,
        out: &'a mut [u8],
    ) -> Result<(Self, &'a mut [u8]), Fault> {
        let (record, out) = Array::read(body, out)?;
        let row = varint::read(&mut body.rest)?;
        if row > SHORT_BLOCK as u64 {
            return Err(Fault::SETTINGS);
        }
        let predictor = |(channel, &byte): (usize, &u8)| {
            let less_previous = byte & LESS_PREVIOUS != 0;
            let less_above = byte & LESS_ABOVE != 0;
            let order = usize::from(byte & !(LESS_PREVIOUS | LESS_ABOVE));
            let is_valid =
                order <= MAX_ORDER && (channel > 0 || !less_previous) && (row > 0 || !less_above);
            is_valid
                .then_some(Predictor { less_previous, less_above, order })
                .ok_or(Fault::SETTINGS)
        };
        let predictors = body
            .bytes(record.channels)?
            .iter()
            .enumerate()
            .map(predictor)
            .collect::<Result<_, _>>()?;
        Ok((Self { array: Array { record, start: 0 }, row: row as usize, predictors }, out))
    }
}
