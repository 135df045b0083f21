//! The characters of a text file, however an editor saved it.

use std::io::{self, BufReader, Bytes, Chain, Cursor, Read};

/// Yields characters with every kind of line end as `\n`. Takes UTF-8, UTF-16 and UTF-32, and reads
/// anything invalid as U+FFFD, which is harmless in a comment and an error elsewhere.
pub struct Characters<R: Read> {
    bytes: Bytes<BufReader<Chain<Cursor<Vec<u8>>, R>>>,
    /// Bytes in a code unit.
    width: usize,
    big_endian: bool,
    /// A byte that turned out not to belong to the UTF-8 character before it.
    held: Option<u8>,
    previous: char,
    line: u64,
}

impl<R: Read> Characters<R> {
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        // The first character is a byte-order mark or is ASCII, so its zero bytes tell the encoding.
        let (width, big_endian) = match start[..] {
            [0, 0, ..] => (4, true),
            [_, _, 0, 0] => (4, false),
            [0, ..] | [0xfe, 0xff, ..] => (2, true),
            [_, 0, ..] | [0xff, 0xfe, ..] => (2, false),
            _ => (1, false),
        };
        let bytes = BufReader::new(Cursor::new(start).chain(input)).bytes();
        Ok(Self { bytes, width, big_endian, held: None, previous: ' ', line: 1 })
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

    fn byte(&mut self) -> io::Result<Option<u8>> {
        self.held.take().map(Ok).or_else(|| self.bytes.next()).transpose()
    }

    fn decode(&mut self) -> io::Result<Option<char>> {
        let Some(first) = self.byte()? else {
            return Ok(None);
        };
        if self.width == 1 && first.is_ascii() {
            return Ok(Some(first.into()));
        }
        let len = if self.width > 1 { self.width } else { (first.leading_ones() as usize).min(4) };
        let mut unit = [first, 0, 0, 0];
        for slot in &mut unit[1..len] {
            match self.byte()? {
                Some(byte) if self.width > 1 || byte.leading_ones() == 1 => *slot = byte,
                other => {
                    self.held = other;
                    return Ok(Some(char::REPLACEMENT_CHARACTER));
                }
            }
        }
        if self.big_endian {
            unit[..len].reverse();
        }
        let character = match self.width {
            1 => str::from_utf8(&unit[..len]).ok().and_then(|text| text.chars().next()),
            _ => char::from_u32(u32::from_le_bytes(unit)),
        };
        Ok(Some(character.unwrap_or(char::REPLACEMENT_CHARACTER)))
    }
}
