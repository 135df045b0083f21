//! A stretch: its portions, their tokens, and the misses among those.

use super::super::changes::signed;
use super::super::{Features, Rejection, must, note};
use super::deflate::{
    Codes, DYNAMIC, END, FIXED, LARGEST_OFFSET, LONGEST_MATCH, Match, Output, STORED, Token,
};
use super::headers::Header;
use super::predictor::{Deflater, Predictor};
use super::{Streams, is_set, number};

const MOST_TOKENS: usize = 1 << 18;

/// A part of a deflate stream, as spacing and layout describe it.
pub struct Stretch<'a> {
    /// Its history, and then the bytes that it stands for.
    pub text: &'a [u8],
    pub history: usize,
    pub phase: usize,
    pub tail: usize,
    pub misses: usize,
    pub deflater: Deflater,
}

impl Stretch<'_> {
    /// Reads its portions, and gives the bytes that it restores, which must be at most `room`.
    pub fn restore(
        self,
        streams: &mut Streams,
        room: usize,
        features: &mut Features,
    ) -> Result<Vec<u8>, Rejection> {
        note(features, "phase", self.phase > 0);
        note(features, "stretch with a tail", self.tail > 0);
        let mut writer = Writer {
            stretch: &self,
            predictor: Predictor::new(self.text, self.deflater),
            streams,
            features,
            at: self.history,
            misses: self.misses,
            hits: None,
            out: Output::default(),
        };
        writer.out.field(0, self.phase);
        let unrestored = usize::from(self.phase > 0);
        let mut has_more = true;
        while has_more {
            has_more = writer.portion()?;
            must(writer.out.bytes.len() - unrestored <= room, "a stretch runs past its block")?;
        }
        must(writer.misses == 0, "a stretch has too few misses")?;
        let mut out = writer.out;
        must(self.tail < 1 << out.free_bits, "a tail does not fit in its byte")?;
        out.field(self.tail, out.free_bits);
        Ok(out.bytes.split_off(unrestored))
    }
}

/// A stretch while its portions are being written.
struct Writer<'a, 'b> {
    stretch: &'a Stretch<'a>,
    predictor: Predictor<'a>,
    streams: &'a mut Streams<'b>,
    features: &'a mut Features,
    /// The place of the next token.
    at: usize,
    /// How many misses are still to come.
    misses: usize,
    /// How many tokens come before the next miss, once that has been read.
    hits: Option<usize>,
    out: Output,
}

impl Writer<'_, '_> {
    /// Writes a portion, and says whether a further one follows.
    fn portion(&mut self) -> Result<bool, Rejection> {
        let byte = self.streams.layout.byte()?;
        must(byte < 128, "a portion's byte is not under 128")?;
        let (start, kind) = (usize::from(byte % 8), usize::from(byte % 8 / 2));
        let (is_given, has_start, has_end) = (is_set(byte, 3), !is_set(byte, 4), !is_set(byte, 5));
        must(kind <= DYNAMIC, "a portion has the type 3")?;
        must(kind == DYNAMIC || !is_given, "a portion that is not dynamic has a header")?;
        must(kind != STORED || (has_start && has_end), "a stored portion lacks its start or end")?;
        note(self.features, "portion without start", !has_start);
        note(self.features, "portion without end", !has_end);
        let count = is_set(byte, 6).then(|| number(&mut self.streams.layout)).transpose()?;
        if has_start {
            self.out.field(start, 3);
        }
        if kind == STORED {
            self.stored(count)?;
            return Ok(count.is_some());
        }
        let tokens = self.tokens(count)?;
        let codes = if kind == FIXED {
            self.features.insert("fixed portion");
            Codes::fixed()?
        } else {
            let header = self.header(is_given, &tokens)?;
            if has_start {
                header.write(&mut self.out)?;
            }
            header.codes
        };
        tokens.into_iter().try_for_each(|token| codes.write(token, &mut self.out))?;
        if has_end {
            codes.literals.write(END, &mut self.out)?;
        }
        Ok(count.is_some())
    }

    /// Writes a stored portion of `count` bytes, or of all the rest.
    fn stored(&mut self, count: Option<usize>) -> Result<(), Rejection> {
        self.features.insert("stored portion");
        let rest = &self.stretch.text[self.at..];
        let count = count.unwrap_or(rest.len());
        must(count <= 65_535, "a stored portion is too long")?;
        must(count <= rest.len(), "a portion runs past its stretch")?;
        self.out.field(0, self.out.free_bits);
        self.out.field(count, 16);
        self.out.field(!count, 16);
        self.out.bytes.extend(&rest[..count]);
        self.at += count;
        self.predictor.drop_ahead();
        Ok(())
    }

    fn header(&mut self, is_given: bool, tokens: &[Token]) -> Result<Header, Rejection> {
        if !is_given {
            self.features.insert("predicted header");
            return Header::predict(tokens, self.features);
        }
        self.features.insert("given header");
        let header = Header::read(&mut self.streams.headers)?;
        self.streams.headers.padding().and(Ok(header))
    }

    /// The next `count` tokens, or all the rest.
    fn tokens(&mut self, count: Option<usize>) -> Result<Vec<Token>, Rejection> {
        let (mut tokens, end) = (Vec::new(), self.stretch.text.len());
        while count.map_or(self.at < end, |count| tokens.len() < count) {
            must(tokens.len() < MOST_TOKENS, "a portion has too many tokens")?;
            must(self.at < end, "a portion runs past its stretch")?;
            let guess = self.predictor.guess(self.at, self.features);
            let token = if self.is_miss()? { self.miss(guess.first)? } else { guess.token };
            self.predictor.pass(self.at, token.length(), self.features);
            self.at += token.length();
            tokens.push(token);
        }
        Ok(tokens)
    }

    /// Counts a token, and says whether it is a miss.
    fn is_miss(&mut self) -> Result<bool, Rejection> {
        if self.misses == 0 {
            return Ok(false);
        }
        let hits = self.hits.map_or_else(|| number(&mut self.streams.hits), Ok)?;
        self.hits = hits.checked_sub(1);
        self.misses -= usize::from(hits == 0);
        Ok(hits == 0)
    }

    /// The token that takes the place of a guess with this `first`.
    fn miss(&mut self, first: Option<Match>) -> Result<Token, Rejection> {
        self.predictor.drop_ahead();
        let rest = &self.stretch.text[self.at..];
        let v = self.streams.lengths.varint()?;
        if v == 0 {
            self.features.insert("missed literal");
            return Ok(Token::Literal(rest[0]));
        }
        self.features.insert("missed match");
        let n = signed((v - 1) >> 1).wrapping_add(first.map_or(1, |first| first.length as u64));
        must((3..=LONGEST_MATCH as u64).contains(&n), "a missed length is not 3 to 258")?;
        let n = n as usize;
        must(n <= rest.len(), "a missed match runs past its stretch")?;
        let chain = self.stretch.deflater.chain.max(128);
        let found = self.predictor.search(self.at, n - 1, n, chain, self.features);
        let offset = if v % 2 == 1 {
            found.ok_or(Rejection::Damaged("the search for a missed match finds none"))?.offset
        } else {
            self.features.insert("missed offset");
            self.streams.offsets.field(16)?
        };
        must((1..=LARGEST_OFFSET).contains(&offset), "a missed offset is not 1 to 32,768")?;
        Ok(Token::Match(Match { length: n, offset }))
    }
}
