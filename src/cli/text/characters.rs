//! The characters of a text file, however an editor ends its lines.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, UTF_8};

/// The most UTF-8 that one buffer of input can give.
const DECODED: usize = 32 * 1024;

/// Yields characters with every kind of line end as `\n`. Takes UTF-8, and UTF-16 with a byte-order
/// mark. Anything invalid is U+FFFD, which is harmless in a comment and an error elsewhere.
pub struct Characters<R> {
    input: BufReader<R>,
    /// `None` after the end of the input.
    decoder: Option<Decoder>,
    /// Its first `taken` bytes have been yielded.
    decoded: String,
    taken: usize,
    previous: char,
    line: u64,
}

impl<R: Read> Characters<R> {
    pub fn new(input: R) -> Self {
        Self {
            input: BufReader::with_capacity(DECODED / 4, input),
            decoder: Some(UTF_8.new_decoder()),
            decoded: String::with_capacity(DECODED),
            taken: 0,
            previous: ' ',
            line: 1,
        }
    }

    /// The line of the last character, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn next(&mut self) -> io::Result<Option<char>> {
        let mut next = self.decode()?;
        if (self.previous, next) == ('\r', Some('\n')) {
            next = self.decode()?;
        }
        let Some(character) = next else {
            return Ok(None);
        };
        self.line += u64::from(matches!(self.previous, '\r' | '\n'));
        self.previous = character;
        Ok(Some(match character {
            '\r' => '\n',
            // A byte-order mark, a zero-width space and DOS's end-of-file mark are all unseen.
            '\u{feff}' | '\u{200b}' | '\x1a' => ' ',
            other => other,
        }))
    }

    fn decode(&mut self) -> io::Result<Option<char>> {
        while self.taken == self.decoded.len()
            && let Some(decoder) = &mut self.decoder
        {
            let bytes = self.input.fill_buf()?;
            let is_last = bytes.is_empty();
            self.decoded.clear();
            self.taken = 0;
            let (_, read, _) = decoder.decode_to_string(bytes, &mut self.decoded, is_last);
            self.input.consume(read);
            self.decoder.take_if(|_| is_last);
        }
        Ok(self.decoded[self.taken..].chars().next().inspect(|next| self.taken += next.len_utf8()))
    }
}
