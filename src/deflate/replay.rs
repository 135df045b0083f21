//! Writing the streams of a block again, from its text and its corrections.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::corrections::{Corrections, Outline, Stretch};
use super::deflater::Deflater;
use super::header::Header;
use super::inflate::MOST_TOKENS;
use super::predict::Predictor;
use super::search::{SLACK, Tables};
use super::symbols::{Codes, DYNAMIC, FINAL, Symbols, Token, write_stored};
use super::trees;
use crate::bits::{BitReader, BitWriter};
use crate::error::Fault;
use crate::pipeline::Spare;

/// A thread takes stretches with about so much text at a time.
const SHARE: usize = 512 * 1024;

/// All faults read alike, as threads may come to them in any order.
const WRONG: Fault = Fault::Invalid("its text and its corrections disagree");

/// Goes from stretch to stretch.
#[derive(Clone)]
struct Stretches<'a> {
    corrections: Corrections<&'a [u8]>,
    /// With slack.
    text: &'a [u8],
    /// Where the last stretch ends in the text, and its deflater.
    at: usize,
    deflater: Deflater,
}

impl<'a> Stretches<'a> {
    fn is_done(&self) -> bool {
        self.corrections.spacing.is_empty()
    }

    /// The next stretch, and the corrections from its first portion on.
    fn next(&mut self) -> Result<(Stretch, Corrections<&'a [u8]>), Fault> {
        let left = self.text.len() - SLACK - self.at;
        let stretch = Stretch::read(&mut self.corrections, self.deflater, left)?;
        let own = self.corrections.clone();
        while Outline::read(&mut self.corrections)?.0.count.is_some() {}
        self.corrections.misses.skip(stretch.misses)?;
        self.at += stretch.gap + stretch.hidden + stretch.len;
        self.deflater = stretch.deflater;
        if stretch.history > self.at - stretch.len { Err(WRONG) } else { Ok((stretch, own)) }
    }
}

/// Fills `out`. The `text` has slack.
pub(super) fn replay(
    text: &[u8],
    corrections: Corrections<&[u8]>,
    spare: Option<&Spare>,
    mut out: &mut [u8],
) -> Result<(), Fault> {
    let mut all = Stretches { corrections, text, at: 0, deflater: Deflater::USUAL };
    let mut shares = Vec::new();
    let mut histories = 0u64;
    while !all.is_done() {
        let (first, mut count) = (all.clone(), 0);
        while !all.is_done() && all.at - first.at < SHARE {
            histories += all.next()?.0.history as u64;
            count += 1;
        }
        shares.push((first, count));
    }
    let end = text.len() - SLACK;
    if all.corrections.strings().iter().any(|rest| !rest.is_empty()) || histories > end as u64 {
        return Err(WRONG);
    }
    let room = &AtomicUsize::new(out.len());
    let work = |work: &mut Work, (mut stretches, count): (Stretches, usize)| {
        let mut out = Vec::new();
        (0..count).try_for_each(|_| work.write(&mut stretches, room, &mut out)).map(|()| out)
    };
    let shares = Spare::map(spare, shares.into_iter(), &mut Work::default(), work);
    for bytes in shares.iter().map(Result::as_deref).chain([Ok(&text[all.at..end])]) {
        let bytes = bytes.or(Err(WRONG))?;
        out.split_off_mut(..bytes.len()).ok_or(WRONG)?.copy_from_slice(bytes);
    }
    if out.is_empty() { Ok(()) } else { Err(WRONG) }
}

/// The tables and buffers of one thread.
#[derive(Default)]
struct Work {
    tables: Tables,
    tokens: Vec<Token>,
    symbols: Vec<Symbols>,
}

impl Work {
    /// Appends the next stretch with its gap, and takes those bytes off the `room` of the block.
    fn write(
        &mut self,
        stretches: &mut Stretches,
        room: &AtomicUsize,
        out: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let (mut counted, before) = (out.len(), &stretches.text[stretches.at..]);
        let (stretch, mut corrections) = stretches.next()?;
        out.extend_from_slice(&before[..stretch.gap]);
        let start = out.len();
        counted += usize::from(stretch.phase > 0);
        let text =
            &stretches.text[stretches.at - stretch.len - stretch.history..stretches.at + SLACK];
        let predictor = Predictor::new(&mut self.tables, stretch.deflater, text, stretch.history);
        let mut player = Player { predictor, text, hits: None, misses: stretch.misses };
        let mut writer = BitWriter::new(out);
        writer.write(0, stretch.phase.into());
        loop {
            let buffers = (&mut self.tokens, &mut self.symbols);
            let is_last = player.write_portion(&mut corrections, buffers, &mut writer)?;
            let len = writer.bit_len().div_ceil(8);
            let more = len - std::mem::replace(&mut counted, len);
            room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(more)).or(Err(WRONG))?;
            if is_last {
                break;
            }
        }
        let padding = writer.bit_len().wrapping_neg() as u32 % 8;
        if player.misses > 0 || stretch.tail >> padding != 0 {
            return Err(WRONG);
        }
        writer.write(stretch.tail.into(), padding);
        writer.finish();
        out.drain(start..start + usize::from(stretch.phase > 0));
        Ok(())
    }
}

/// Yields the real tokens of a stretch.
struct Player<'a> {
    predictor: Predictor<'a>,
    text: &'a [u8],
    /// How many are still right before the next miss, if that has been read, and how many misses are left.
    hits: Option<u64>,
    misses: usize,
}

impl Player<'_> {
    /// Returns whether it was the last.
    fn write_portion(
        &mut self,
        corrections: &mut Corrections<&[u8]>,
        (tokens, symbols): (&mut Vec<Token>, &mut Vec<Symbols>),
        writer: &mut BitWriter,
    ) -> Result<bool, Fault> {
        let (portion, given) = Outline::read(corrections)?;
        if portion.is_stored() {
            let len = portion.count.unwrap_or(self.predictor.left());
            if len > self.predictor.left().min(u16::MAX.into()) {
                return Err(WRONG);
            }
            write_stored(&self.text[self.predictor.at..][..len], portion.kind & FINAL != 0, writer);
            self.predictor.pass_stored(len);
            return Ok(portion.count.is_none());
        }
        let text = &self.text[self.predictor.at..];
        self.read(portion.count.unwrap_or(MOST_TOKENS).min(MOST_TOKENS), corrections, tokens)?;
        if portion.count.map_or(self.predictor.left() > 0, |count| count != tokens.len()) {
            return Err(WRONG);
        }
        let counts = Symbols::of(tokens, text, symbols);
        let is_dynamic = portion.kind & DYNAMIC != 0;
        let codes = match &given {
            Some((codes, _)) => Some(codes.clone()).filter(|it| it.cover(&counts)).ok_or(WRONG)?,
            None if is_dynamic => trees::codes_for(&counts),
            None => Codes::fixed(),
        };
        if portion.has_start {
            writer.write(portion.kind.into(), 3);
            if let Some((header, (_, len))) = portion.header.zip(given) {
                writer.copy(BitReader::new(header), len);
            } else if is_dynamic {
                Header::new(&codes, trees::lengths_for).write(writer);
            }
        }
        codes.write(symbols, portion.has_end, writer);
        Ok(portion.count.is_none())
    }

    /// Replaces `tokens` with the next `count`, or with fewer where the text ends.
    fn read(
        &mut self,
        count: usize,
        corrections: &mut Corrections<&[u8]>,
        tokens: &mut Vec<Token>,
    ) -> Result<(), Fault> {
        tokens.clear();
        let Self { predictor, hits, misses, .. } = self;
        while tokens.len() < count && predictor.left() > 0 {
            let mut left = match hits.take() {
                Some(hits) => hits,
                None if *misses > 0 => corrections.misses.read_hits()?,
                None => u64::MAX,
            };
            let miss = predictor.run(count - tokens.len(), |token| {
                let is_hit = left > 0;
                if is_hit {
                    left -= 1;
                    tokens.push(token);
                }
                is_hit
            });
            let Some(guess) = miss else {
                *hits = Some(left);
                break;
            };
            let token = corrections.misses.read(guess, predictor)?;
            predictor.pass_miss(token);
            tokens.push(token);
            *misses -= 1;
        }
        Ok(())
    }
}
