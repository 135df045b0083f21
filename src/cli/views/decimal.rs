//! `--debug`: bytes as decimal numbers, and code bits as bytes.

use std::io::{self, BufRead, Write};

use anyhow::Result;
use huff::code::CodeTable;

use crate::cli::text::for_each_digits;

const NUMBERS_PER_LINE: u8 = 16;

/// Writes each byte as a number from 0 to 255, with white space between them.
pub struct Decimal<W> {
    output: W,
    /// How many numbers the last line holds.
    column: u8,
    text: Vec<u8>,
}

impl<W: Write> Decimal<W> {
    pub fn new(output: W) -> Self {
        Self { output, column: 0, text: Vec::new() }
    }

    /// Ends the last line.
    pub fn finish(mut self) -> io::Result<()> {
        if self.column > 0 { self.output.write_all(b"\n") } else { Ok(()) }
    }
}

impl<W: Write> Write for Decimal<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.text.clear();
        for &byte in bytes {
            if self.column > 0 {
                self.text.push(if self.column == NUMBERS_PER_LINE { b'\n' } else { b' ' });
            }
            self.column = self.column % NUMBERS_PER_LINE + 1;
            let digits = [byte / 100, byte / 10 % 10, byte % 10].map(|digit| b'0' + digit);
            self.text
                .extend_from_slice(&digits[usize::from(byte < 100) + usize::from(byte < 10)..]);
        }
        self.output.write_all(&self.text).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// Writes the code bits of `input` eight to a byte, first bit highest. A last, short group is the
/// number that it spells.
pub fn write_code_bits(
    table: &CodeTable,
    input: impl BufRead,
    output: &mut dyn Write,
) -> Result<()> {
    let number = |digits: &[u8]| digits.iter().fold(0, |number, digit| number << 1 | digit & 1);
    for_each_digits(table, input, 8, |digits| {
        output.write_all(&digits.chunks(8).map(number).collect::<Vec<u8>>())
    })?;
    Ok(())
}
