//! The **corrections** of a block: all that it takes to turn its text back into the streams that it came from.

use super::deflater::Deflater;
use super::header;
use super::predict::{Guess, Predictor};
use super::symbols::{Codes, DYNAMIC, FINAL, FIXED, HISTORY, MAX_MATCH, MIN_MATCH, STORED, Token};
use crate::bits::{BitReader, varint};
use crate::error::Fault;
use crate::plane::take;

/// Six strings of bytes: vectors to write them, and slices to read them.
#[derive(Clone, Default)]
pub(super) struct Corrections<T> {
    /// For each stretch: its gap and its length.
    pub(super) spacing: T,
    /// The rest about each stretch, and its portions.
    pub(super) layout: T,
    /// The headers that are not as predicted.
    pub(super) headers: T,
    pub(super) misses: Misses<T>,
}

/// The tokens that are not as predicted.
#[derive(Clone, Default)]
pub(super) struct Misses<T> {
    /// For each: how many tokens since the last one were right, and what it is.
    hits: T,
    lengths: T,
    /// Only those that are not the nearest for their length.
    offsets: T,
}

impl<T> Corrections<T> {
    pub(super) fn strings(&mut self) -> [&mut T; 6] {
        let Misses { hits, lengths, offsets } = &mut self.misses;
        [&mut self.spacing, &mut self.layout, &mut self.headers, hits, lengths, offsets]
    }
}

/// A **stretch**: consecutive portions of a stream, which need nothing but the text to be written again.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    /// How many bytes of the text come before it that are restored as they are, and then how many that are not
    /// restored at all.
    pub(super) gap: usize,
    pub(super) hidden: usize,
    /// How much of the text before it its matches may copy, and how much text it has.
    pub(super) history: usize,
    pub(super) len: usize,
    /// How many bits into a byte it starts. Unless that is 0, the byte has been restored already.
    pub(super) phase: u8,
    /// The bits that follow it in its last byte.
    pub(super) tail: u8,
    pub(super) deflater: Deflater,
    pub(super) misses: usize,
}

/// A stretch starts with a byte: its phase, and above that these bits for which of its fields are written.
const HAS_HISTORY: u8 = 8;
const HAS_TAIL: u8 = 16;
const HAS_MISSES: u8 = 32;
const HAS_DEFLATER: u8 = 64;

impl Stretch {
    /// `last` is the deflater of the stretch before.
    pub(super) fn write(self, last: Deflater, out: &mut Corrections<Vec<u8>>) {
        [self.gap, self.len].iter().for_each(|&it| varint::write(&mut out.spacing, it as u64));
        let layout = &mut out.layout;
        let start = layout.len();
        layout.push(self.phase);
        for (flag, numbers) in [
            (HAS_HISTORY, &[self.hidden, self.history][..]),
            (HAS_TAIL, &[self.tail.into()]),
            (HAS_MISSES, &[self.misses]),
        ] {
            if numbers.iter().any(|&number| number > 0) {
                layout[start] |= flag;
                numbers.iter().for_each(|&number| varint::write(layout, number as u64));
            }
        }
        if self.deflater != last {
            layout[start] |= HAS_DEFLATER;
            self.deflater.write(layout);
        }
    }

    /// Its gap, its hidden bytes and its own must be within the `left` of the text.
    pub(super) fn read(
        input: &mut Corrections<&[u8]>,
        last: Deflater,
        left: usize,
    ) -> Result<Self, Fault> {
        let gap = varint::read_up_to(&mut input.spacing, left)?;
        let len = varint::read_up_to(&mut input.spacing, left - gap)?;
        let layout = &mut input.layout;
        let flags = varint::read_up_to(layout, usize::from(2 * HAS_DEFLATER - 1))? as u8;
        let mut number = |flag: u8, most: usize| {
            if flags & flag == 0 { Ok(0) } else { varint::read_up_to(layout, most) }
        };
        Ok(Self {
            gap,
            len,
            phase: flags % 8,
            hidden: number(HAS_HISTORY, left - gap - len)?,
            history: number(HAS_HISTORY, HISTORY)?,
            tail: number(HAS_TAIL, u8::MAX.into())? as u8,
            misses: number(HAS_MISSES, len)?,
            deflater: if flags & HAS_DEFLATER == 0 { last } else { Deflater::read(layout)? },
        })
    }
}

/// What is written of a portion.
pub(super) struct Outline<'a> {
    /// The three bits that start its block.
    pub(super) kind: u8,
    pub(super) has_start: bool,
    pub(super) has_end: bool,
    /// Its tokens, or if it is stored, its bytes. The last portion of a stretch has all that are left.
    pub(super) count: Option<usize>,
    /// Its header, padded, unless that is as predicted.
    pub(super) header: Option<&'a [u8]>,
}

/// A portion starts with a byte: its kind, and above that these bits.
const HAS_HEADER: u8 = 8;
const LACKS_START: u8 = 16;
const LACKS_END: u8 = 32;
const HAS_COUNT: u8 = 64;

impl<'a> Outline<'a> {
    pub(super) fn is_stored(&self) -> bool {
        self.kind & !FINAL == STORED
    }

    pub(super) fn write(&self, out: &mut Corrections<Vec<u8>>) {
        let flags = [
            (HAS_HEADER, self.header.is_some()),
            (LACKS_START, !self.has_start),
            (LACKS_END, !self.has_end),
            (HAS_COUNT, self.count.is_some()),
        ];
        out.layout.push(
            flags.iter().fold(self.kind, |byte, &(bit, is_set)| byte | (bit * u8::from(is_set))),
        );
        self.count.inspect(|&count| varint::write(&mut out.layout, count as u64));
        out.headers.extend_from_slice(self.header.unwrap_or_default());
    }

    /// With the codes of its header, and the number of bits in that.
    pub(super) fn read(
        input: &mut Corrections<&'a [u8]>,
    ) -> Result<(Self, Option<(Codes, usize)>), Fault> {
        let flags = varint::read_up_to(&mut input.layout, usize::from(2 * HAS_COUNT - 1))? as u8;
        let allowed = match (flags % 8) & !FINAL {
            STORED => 0,
            DYNAMIC => LACKS_START | LACKS_END | HAS_HEADER,
            FIXED => LACKS_START | LACKS_END,
            _ => return Err(Fault::SETTINGS),
        };
        if flags & (LACKS_START | LACKS_END | HAS_HEADER) & !allowed != 0 {
            return Err(Fault::SETTINGS);
        }
        let count =
            (flags & HAS_COUNT != 0).then(|| varint::read_up_to(&mut input.layout, 1 << 30));
        let (mut header, mut codes) = (None, None);
        if flags & HAS_HEADER != 0 {
            let mut reader = BitReader::new(input.headers);
            codes = Some((header::read(&mut reader).ok_or(Fault::SETTINGS)?, reader.position()));
            let len = input.headers.len() - reader.finish()?.len();
            header = input.headers.split_off(..len);
        }
        let (has_start, has_end) = (flags & LACKS_START == 0, flags & LACKS_END == 0);
        Ok((Self { kind: flags % 8, has_start, has_end, count: count.transpose()?, header }, codes))
    }
}

/// A miss's length is this for a literal. Any other is 1 more than twice its zigzagged change from the guess,
/// and 1 more again if its offset is written.
const LITERAL: u64 = 0;

impl Misses<Vec<u8>> {
    pub(super) fn len(&self) -> usize {
        self.hits.len() + self.lengths.len() + self.offsets.len()
    }

    pub(super) fn append(&mut self, later: &Self) {
        self.hits.extend_from_slice(&later.hits);
        self.lengths.extend_from_slice(&later.lengths);
        self.offsets.extend_from_slice(&later.offsets);
    }

    /// Adds the `real` token, which comes after so many `hits`, and moves past it.
    pub(super) fn write(
        &mut self,
        hits: u64,
        real: Token,
        guess: Guess,
        predictor: &mut Predictor,
    ) {
        varint::write(&mut self.hits, hits);
        if real.is_match() {
            let has_offset = predictor.nearest(real.len()) != real.offset();
            let change = varint::zigzag(real.len() as i64 - guess.len as i64);
            varint::write(&mut self.lengths, 1 + 2 * change + u64::from(has_offset));
            if has_offset {
                self.offsets.extend_from_slice(&(real.offset() as u16).to_le_bytes());
            }
        } else {
            varint::write(&mut self.lengths, LITERAL);
        }
        predictor.pass_miss(real);
    }
}

impl Misses<&[u8]> {
    /// How many tokens are right before the next miss.
    pub(super) fn read_hits(&mut self) -> Result<u64, Fault> {
        varint::read(&mut self.hits)
    }

    /// The change of the next miss's length and its offset, if that is written. `None` for a literal.
    fn read_fields(&mut self) -> Result<Option<(i64, Option<usize>)>, Fault> {
        let Some(number) = varint::read_up_to(&mut self.lengths, 8 * MAX_MATCH)?.checked_sub(1)
        else {
            return Ok(None);
        };
        let offset = (number % 2 == 1).then(|| take(&mut self.offsets, 2)).transpose()?;
        let offset = offset.map(|bytes| u16::from_le_bytes([bytes[0], bytes[1]]).into());
        Ok(Some((varint::unzigzag(number as u64 / 2), offset)))
    }

    /// The token that takes the place of `guess`.
    pub(super) fn read(&mut self, guess: Guess, predictor: &mut Predictor) -> Result<Token, Fault> {
        let Some((change, offset)) = self.read_fields()? else { return Ok(Token::LITERAL) };
        let len = guess.len.wrapping_add_signed(change as isize);
        if !(MIN_MATCH..=MAX_MATCH.min(predictor.left())).contains(&len) {
            return Err(Fault::SETTINGS);
        }
        // The search counts against the limit, and so takes place either way.
        let nearest = predictor.nearest(len);
        match offset.unwrap_or(nearest) {
            offset @ 1..=HISTORY => Ok(Token::copy(len, offset)),
            _ => Err(Fault::SETTINGS),
        }
    }

    pub(super) fn skip(&mut self, count: usize) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.read_hits().and_then(|_| self.read_fields()).map(drop))
    }
}
