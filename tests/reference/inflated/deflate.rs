//! What RFC 1951 defines for both reading and writing: bits, codes and tokens.

use super::super::input::Input;
use super::super::{Rejection, must};

/// The types of a deflate block.
pub const STORED: usize = 0;
pub const FIXED: usize = 1;
pub const DYNAMIC: usize = 2;

/// The symbol that ends a block.
pub const END: usize = 256;

/// How many symbols there are for literals and lengths, and how many for offsets.
pub const LITERAL_SYMBOLS: usize = 286;
pub const OFFSET_SYMBOLS: usize = 30;

pub const LONGEST_MATCH: usize = 258;
pub const LARGEST_OFFSET: usize = 32_768;
pub const LONGEST_CODE: usize = 15;

/// The least length of each symbol from 257 on.
const LENGTHS: [usize; 29] = [
    3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 19, 23, 27, 31, 35, 43, 51, 59, 67, 83, 99, 115, 131,
    163, 195, 227, 258,
];

/// The least offset of each symbol.
const OFFSETS: [usize; OFFSET_SYMBOLS] = [
    1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 97, 129, 193, 257, 385, 513, 769, 1025, 1537,
    2049, 3073, 4097, 6145, 8193, 12_289, 16_385, 24_577,
];

/// How many extra bits follow the symbol of `LENGTHS[i]`.
fn length_bits(i: usize) -> usize {
    if LENGTHS[i] == LONGEST_MATCH { 0 } else { (i / 4).saturating_sub(1) }
}

/// How many extra bits follow the symbol of `OFFSETS[i]`.
fn offset_bits(i: usize) -> usize {
    (i / 2).saturating_sub(1)
}

#[derive(Clone, Copy)]
pub struct Match {
    pub length: usize,
    pub offset: usize,
}

impl Match {
    /// The symbols of its length and of its offset.
    pub fn symbols(self) -> (usize, usize) {
        let row = |table: &[usize], value| table.partition_point(|&least| least <= value) - 1;
        (257 + row(&LENGTHS, self.length), row(&OFFSETS, self.offset))
    }
}

#[derive(Clone, Copy)]
pub enum Token {
    Literal(u8),
    Match(Match),
}

impl Token {
    /// How many bytes it stands for.
    pub fn length(self) -> usize {
        match self {
            Self::Literal(_) => 1,
            Self::Match(found) => found.length,
        }
    }
}

/// Bits that are being written. Each byte fills from its lowest bit up.
#[derive(Default)]
pub struct Output {
    pub bytes: Vec<u8>,
    /// How many bits there are up to the next byte boundary.
    pub free_bits: usize,
}

impl Output {
    /// Writes `value` in `width` bits, lowest first.
    pub fn field(&mut self, value: usize, width: usize) {
        for place in 0..width {
            if self.free_bits == 0 {
                self.bytes.push(0);
                self.free_bits = 8;
            }
            *self.bytes.last_mut().unwrap() |= ((value >> place) as u8 & 1) << (8 - self.free_bits);
            self.free_bits -= 1;
        }
    }
}

/// A canonical code. Unlike those of huff's own trees, it need not fill its tree.
pub struct Code {
    /// The length of each symbol, or 0 if it has no code.
    lengths: Vec<usize>,
    /// The symbols of each length, in ascending order.
    symbols: [Vec<usize>; LONGEST_CODE + 1],
    /// The first code of each length.
    firsts: [usize; LONGEST_CODE + 1],
}

impl Code {
    /// The code of some lengths, each of at most 15.
    pub fn new(lengths: &[usize]) -> Result<Self, Rejection> {
        let mut symbols: [Vec<usize>; LONGEST_CODE + 1] = Default::default();
        for (symbol, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length > 0) {
            symbols[length].push(symbol);
        }
        let mut firsts = [0; LONGEST_CODE + 1];
        for length in 1..=LONGEST_CODE {
            firsts[length] = 2 * (firsts[length - 1] + symbols[length - 1].len());
            let fits = firsts[length] + symbols[length].len() <= 1 << length;
            must(fits, "a code overfills its tree")?;
        }
        Ok(Self { lengths: lengths.to_vec(), symbols, firsts })
    }

    pub fn fills_its_tree(&self) -> bool {
        self.firsts[LONGEST_CODE] + self.symbols[LONGEST_CODE].len() == 1 << LONGEST_CODE
    }

    pub fn read(&self, input: &mut Input) -> Result<usize, Rejection> {
        let mut code = 0;
        for length in 1..=LONGEST_CODE {
            code = 2 * code + input.field(1)?;
            if let Some(&symbol) = self.symbols[length].get(code - self.firsts[length]) {
                return Ok(symbol);
            }
        }
        Err(Rejection::Damaged("a code stands for no symbol"))
    }

    pub fn write(&self, symbol: usize, out: &mut Output) -> Result<(), Rejection> {
        let length = self.lengths.get(symbol).copied().unwrap_or(0);
        must(length > 0, "a header gives no code to a symbol of its tokens")?;
        let code = self.firsts[length] + self.symbols[length].partition_point(|&s| s < symbol);
        (0..length).rev().for_each(|place| out.field(code >> place, 1));
        Ok(())
    }
}

/// The two codes of a block.
pub struct Codes {
    /// That of the literals, the end and the lengths.
    pub literals: Code,
    pub offsets: Code,
}

impl Codes {
    pub fn fixed() -> Result<Self, Rejection> {
        let literals = [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat();
        Ok(Self { literals: Code::new(&literals)?, offsets: Code::new(&[5; OFFSET_SYMBOLS])? })
    }

    /// Reads a token, or none at the end of the block.
    pub fn read(&self, input: &mut Input) -> Result<Option<Token>, Rejection> {
        let symbol = self.literals.read(input)?;
        if symbol <= END {
            return Ok((symbol < END).then_some(Token::Literal(symbol as u8)));
        }
        must(symbol < LITERAL_SYMBOLS, "a symbol stands for no length")?;
        let length = LENGTHS[symbol - 257] + input.field(length_bits(symbol - 257))?;
        must(length < LONGEST_MATCH || symbol == 285, "a length of 258 is not the symbol 285")?;
        let symbol = self.offsets.read(input)?;
        let offset = OFFSETS[symbol] + input.field(offset_bits(symbol))?;
        Ok(Some(Token::Match(Match { length, offset })))
    }

    pub fn write(&self, token: Token, out: &mut Output) -> Result<(), Rejection> {
        match token {
            Token::Literal(byte) => self.literals.write(byte.into(), out)?,
            Token::Match(found) => {
                let (length, offset) = found.symbols();
                self.literals.write(length, out)?;
                out.field(found.length - LENGTHS[length - 257], length_bits(length - 257));
                self.offsets.write(offset, out)?;
                out.field(found.offset - OFFSETS[offset], offset_bits(offset));
            }
        }
        Ok(())
    }
}
