//! Inflating a stream whose bytes come in parts. It can stop after any token, and go on from a copy.

use std::sync::{Arc, LazyLock};

use super::header;
use super::lookup::Lookup;
use super::symbols::{
    Codes, DYNAMIC, END_OF_BLOCK, FINAL, FIRST_LENGTH, FIXED, HISTORY, LENGTH_STEPS,
    LITERAL_SYMBOLS, MAX_MATCH, MIN_MATCH, OFFSET_STEPS, OFFSET_SYMBOLS, STORED, Token,
    extra_and_base,
};
use crate::bits::{BitReader, BitWriter};

/// The most tokens in a [`Portion`].
pub(super) const MOST_TOKENS: usize = crate::format::limit(1 << 18);

/// Matches are copied so many bytes at a time, so the text needs as many more after it.
const STRIDE: usize = 16;

/// Some bytes of the input, and where in that they start.
#[derive(Clone, Copy)]
pub(super) struct Excerpt<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) start: u64,
}

impl<'a> Excerpt<'a> {
    pub(super) fn end(self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// Its bytes from `start` to `end`, which are places in the input.
    pub(super) fn between(self, start: u64, end: u64) -> &'a [u8] {
        &self.bytes[(start - self.start) as usize..(end - self.start) as usize]
    }

    pub(super) fn up_to(self, end: u64) -> Self {
        Self { bytes: self.between(self.start, end), ..self }
    }
}

/// The codes of a block, ready to be read with.
struct Tables {
    header: Vec<u8>,
    literals: Lookup<1024>,
    offsets: Lookup<256>,
}

impl Tables {
    fn new(codes: &Codes, header: Vec<u8>) -> Arc<Self> {
        let words = codes.words();
        let literals = Lookup::new(&words.literals[..LITERAL_SYMBOLS]);
        Arc::new(Self { header, literals, offsets: Lookup::new(&words.offsets[..OFFSET_SYMBOLS]) })
    }
}

/// A **portion**: a block of a stream, or as much of one as was read at a time.
pub(super) struct Portion {
    /// The three bits that start its block.
    pub(super) kind: u8,
    /// The bits of the header, padded, if that block is dynamic.
    pub(super) header: Vec<u8>,
    pub(super) has_start: bool,
    pub(super) has_end: bool,
    /// How many bytes of text it has, and how many tokens.
    pub(super) len: usize,
    pub(super) tokens: usize,
    /// Where it ends in the input, in bits.
    pub(super) end: u64,
}

impl Portion {
    pub(super) fn is_stored(&self) -> bool {
        self.kind & !FINAL == STORED
    }
}

/// Why there is no further portion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// The final block has ended.
    End,
    /// The next portion is not all in the excerpt, or the text has no room for it.
    Short,
    /// The bits are no deflate, or could not be written again from their tokens.
    Odd,
}

/// A place in a stream. Its caller keeps the text.
#[derive(Clone, Default)]
pub(super) struct Inflater {
    /// In the input.
    pub(super) bit: u64,
    /// How much text comes before it.
    pub(super) len: u64,
    /// The kind and the codes of the block that it is in.
    block: Option<(u8, Arc<Tables>)>,
    has_ended: bool,
}

/// Where an [`Inflater`] puts what it reads. The `text` must end with the stream's history.
pub(super) struct Output<'a> {
    pub(super) text: &'a mut Vec<u8>,
    pub(super) tokens: &'a mut Vec<Token>,
    /// The length that `text` may grow to, and how many tokens may be added.
    pub(super) most_text: usize,
    pub(super) most_tokens: usize,
}

impl Inflater {
    /// At the start of a stream.
    pub(super) fn at(position: u64) -> Self {
        Self { bit: 8 * position, ..Self::default() }
    }

    /// How much of the text before it a match can copy.
    pub(super) fn history(&self) -> usize {
        self.len.min(HISTORY as u64) as usize
    }

    /// Where the first byte is that it has read no bit of.
    pub(super) fn next_byte(&self) -> u64 {
        self.bit.div_ceil(8)
    }

    /// Reads up to the end of a block, or as far as it can. An error changes nothing.
    pub(super) fn read(&mut self, input: Excerpt, mut out: Output) -> Result<Portion, Stop> {
        if self.has_ended {
            return Err(Stop::End);
        }
        let first = self.bit / 8;
        let bytes = input.bytes.get((first - input.start) as usize..).ok_or(Stop::Short)?;
        let reader = &mut BitReader::new(bytes);
        reader.skip((self.bit % 8) as u32);
        let (start, first_token) = (out.text.len(), out.tokens.len());
        let (kind, tables, has_end) =
            self.read_portion(reader, bytes, &mut out).map_err(|stop| {
                // The zeros that a reader sees past the end may have looked odd.
                if reader.position() + 64 > 8 * bytes.len() { Stop::Short } else { stop }
            })?;
        let portion = Portion {
            kind,
            header: tables.as_ref().map(|tables| tables.header.clone()).unwrap_or_default(),
            has_start: self.block.is_none(),
            has_end,
            len: out.text.len() - start,
            tokens: out.tokens.len() - first_token,
            end: 8 * first + reader.position() as u64,
        };
        self.bit = portion.end;
        self.len += portion.len as u64;
        self.block = tables.filter(|_| !has_end).map(|tables| (kind, tables));
        self.has_ended = has_end && kind & FINAL != 0;
        Ok(portion)
    }

    /// Returns the kind of its block, the codes unless that is stored, and whether it has ended.
    fn read_portion(
        &self,
        reader: &mut BitReader,
        bytes: &[u8],
        out: &mut Output,
    ) -> Result<(u8, Option<Arc<Tables>>, bool), Stop> {
        static FIXED_TABLES: LazyLock<Arc<Tables>> =
            LazyLock::new(|| Tables::new(&Codes::fixed(), Vec::new()));
        let (kind, tables) = match self.block.clone() {
            Some(block) => block,
            None => match reader.read(3) as u8 {
                kind if kind & !FINAL == STORED => {
                    return read_stored(reader, bytes, out).map(|()| (kind, None, true));
                }
                kind if kind & !FINAL == FIXED => (kind, Arc::clone(&FIXED_TABLES)),
                kind if kind & !FINAL == DYNAMIC => (kind, read_tables(reader)?),
                _ => return Err(Stop::Odd),
            },
        };
        let (start, first) = (out.text.len(), out.tokens.len());
        let mut run =
            Run { reader: reader.clone(), end: 8 * bytes.len(), tables: &tables, at: start };
        let limits = (out.most_text, first + out.most_tokens.min(MOST_TOKENS));
        let outcome = run.read_tokens(out.text, start - self.history(), out.tokens, limits);
        out.text.truncate(run.at);
        *reader = run.reader;
        if out.tokens.len() == first {
            outcome?;
        }
        Ok((kind, Some(tables), outcome.is_ok()))
    }
}

fn read_stored(reader: &mut BitReader, bytes: &[u8], out: &mut Output) -> Result<(), Stop> {
    let padding = reader.read((reader.position().wrapping_neg() % 8) as u32);
    let len = reader.read(16) as usize;
    if padding != 0 || reader.read(16) as u16 != !(len as u16) {
        return Err(Stop::Odd);
    }
    let start = reader.position() / 8;
    let stored = bytes.get(start..start + len).filter(|_| out.text.len() + len <= out.most_text);
    out.text.extend_from_slice(stored.ok_or(Stop::Short)?);
    reader.skip(8 * len as u32);
    Ok(())
}

fn read_tables(reader: &mut BitReader) -> Result<Arc<Tables>, Stop> {
    let start = reader.clone();
    let codes = header::read(reader).filter(|codes| codes.literals[END_OF_BLOCK] > 0);
    let codes = codes.ok_or(Stop::Odd)?;
    let mut header = Vec::new();
    let mut writer = BitWriter::new(&mut header);
    writer.copy(start, reader.position());
    writer.finish();
    Ok(Tables::new(&codes, header))
}

/// The reading of one portion's tokens.
struct Run<'a, 'b> {
    reader: BitReader<'b>,
    /// Of its bytes, in bits.
    end: usize,
    tables: &'a Tables,
    /// Where the text ends. Its vector is longer meanwhile.
    at: usize,
}

impl Run<'_, '_> {
    /// Reads up to the end of the block. No match starts before `oldest`.
    fn read_tokens(
        &mut self,
        text: &mut Vec<u8>,
        oldest: usize,
        tokens: &mut Vec<Token>,
        (most_text, most_tokens): (usize, usize),
    ) -> Result<(), Stop> {
        let start = self.at;
        loop {
            let (symbol, token, used) = self.peek().ok_or(Stop::Odd)?;
            let at = self.at;
            if self.reader.position() + used > self.end {
                return Err(Stop::Short);
            } else if symbol == END_OF_BLOCK {
                self.reader.skip(used as u32);
                return Ok(());
            } else if token.offset() > at - oldest {
                return Err(Stop::Odd);
            } else if at + token.len() > most_text || tokens.len() == most_tokens {
                return Err(Stop::Short);
            } else if text.len() < at + MAX_MATCH + STRIDE {
                text.resize(at + MAX_MATCH + STRIDE + (at - start).min(HISTORY), 0);
            }
            match token.offset() {
                0 => text[at] = symbol as u8,
                offset => copy_match(text, at, token.len(), offset),
            }
            tokens.push(token);
            self.reader.skip(used as u32);
            self.at += token.len();
        }
    }

    /// The next symbol, its token, and how many bits those take.
    #[inline(always)]
    fn peek(&self) -> Option<(usize, Token, usize)> {
        let bits = self.reader.peek();
        let field = |at: usize, len: usize| (bits >> at) as usize & ((1 << len) - 1);
        let (symbol, mut used) = self.tables.literals.find(bits)?;
        let Some(nth) = symbol.checked_sub(FIRST_LENGTH) else {
            return Some((symbol, Token::LITERAL, used));
        };
        let mut len = MAX_MATCH;
        if symbol < LITERAL_SYMBOLS - 1 {
            let (extra, base) = extra_and_base(nth, LENGTH_STEPS);
            // The longest match has a symbol of its own, and would come back with that.
            len = Some(MIN_MATCH + base + field(used, extra)).filter(|&len| len < MAX_MATCH)?;
            used += extra;
        }
        let (nth, more) = self.tables.offsets.find(bits >> used)?;
        let (extra, base) = extra_and_base(nth, OFFSET_STEPS);
        Some((symbol, Token::copy(len, 1 + base + field(used + more, extra)), used + more + extra))
    }
}

#[inline(always)]
fn copy_match(text: &mut [u8], at: usize, len: usize, offset: usize) {
    // A close source is repeated, which doubles how much of it can be copied at a time.
    let (mut done, mut offset) = (0, offset);
    while done < len {
        let to = at + done;
        text.copy_within(to - offset..to - offset + STRIDE, to);
        done += offset.min(STRIDE);
        offset += if offset < STRIDE { offset } else { 0 };
    }
}

/// An [`Inflater`] with the text that it needs to go on.
#[derive(Clone, Default)]
pub(super) struct Cursor {
    pub(super) inflater: Inflater,
    text: Vec<u8>,
    /// How much of that the last step has added.
    fresh: usize,
    tokens: Vec<Token>,
}

impl Cursor {
    /// How much text one step yields at most. That is more than a stored block has.
    const STEP: usize = 256 * 1024;

    pub(super) fn new(inflater: Inflater, history: &[u8]) -> Self {
        Self { inflater, text: history.to_vec(), ..Self::default() }
    }

    /// Moves to the start of another stream, and keeps its memory.
    pub(super) fn restart(&mut self, position: u64) {
        self.inflater = Inflater::at(position);
        self.text.clear();
        self.fresh = 0;
    }

    pub(super) fn history(&self) -> &[u8] {
        &self.text[self.text.len() - self.inflater.history()..]
    }

    /// A copy with no spare memory.
    pub(super) fn saved(&self) -> Self {
        Self::new(self.inflater.clone(), self.history())
    }

    /// The text of the last step.
    pub(super) fn last_text(&self) -> &[u8] {
        &self.text[self.text.len() - self.fresh..]
    }

    /// Reads a portion of up to `most_tokens`.
    pub(super) fn step(&mut self, input: Excerpt, most_tokens: usize) -> Result<(), Stop> {
        let Self { inflater, text, fresh, tokens } = self;
        if text.len() > Self::STEP {
            text.drain(..text.len() - HISTORY);
        }
        tokens.clear();
        *fresh = 0;
        let most_text = text.len() + Self::STEP;
        *fresh = inflater.read(input, Output { text, tokens, most_text, most_tokens })?.len;
        Ok(())
    }

    /// Reads as far as it can.
    pub(super) fn run(&mut self, input: Excerpt) -> Stop {
        loop {
            if let Err(stop) = self.step(input, MOST_TOKENS) {
                return stop;
            }
        }
    }
}
