//! Writing the text format.

use std::fmt::Display;
use std::io::{self, BufRead, Write};

use anyhow::{Result, ensure};
use huff::code::CodeTable;
use serde::Serialize;

use super::syntax::{BITS, COMMENT, TITLE, VERSION};
use crate::cli::escape;

const BITS_PER_LINE: usize = 64;

/// How many bits the codes of an input take, and how many it took itself.
#[derive(Clone, Copy, Serialize)]
pub struct Bits {
    pub code_bits: u64,
    pub input_bits: u64,
}

impl Display for Bits {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} of {} bits", self.code_bits, self.input_bits)?;
        match self.input_bits {
            0 => Ok(()),
            total => write!(formatter, ", {:.1}%", 100.0 * self.code_bits as f64 / total as f64),
        }
    }
}

pub fn write(table: &CodeTable, input: impl BufRead, output: &mut dyn Write) -> Result<Bits> {
    writeln!(output, "{} {VERSION}\n", TITLE.join(" "))?;
    for (byte, code) in table.iter() {
        match char::from(byte) {
            character if character.is_ascii_graphic() && character != COMMENT => {
                writeln!(output, "{character} {code}")?
            }
            ' ' | '\t' | '\n' | '\r' | COMMENT => {
                writeln!(output, "{byte:#04x} {code}  {COMMENT} {}", escape::byte(byte))?
            }
            _ => writeln!(output, "{byte:#04x} {code}")?,
        }
    }
    writeln!(output, "\n{BITS}")?;
    for_each_digits(table, input, BITS_PER_LINE, |digits| {
        digits
            .chunks(BITS_PER_LINE)
            .try_for_each(|line| output.write_all(line).and_then(|()| output.write_all(b"\n")))
    })
}

/// Calls `take` with the code bits of `input` as the characters `0` and `1`, in whole groups of
/// `group` until the last.
pub fn for_each_digits(
    table: &CodeTable,
    mut input: impl BufRead,
    group: usize,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<Bits> {
    let codes: Vec<String> = (0..=u8::MAX)
        .map(|byte| table.code(byte).map(ToString::to_string).unwrap_or_default())
        .collect();
    let mut bits = Bits { code_bits: 0, input_bits: 0 };
    let mut digits = Vec::new();
    loop {
        let bytes = input.fill_buf()?;
        let len = bytes.len();
        for &byte in bytes {
            let code = &codes[usize::from(byte)];
            ensure!(
                !code.is_empty(),
                "changed between the counting and the coding: byte {byte} is new"
            );
            digits.extend_from_slice(code.as_bytes());
        }
        input.consume(len);
        let ready = if len == 0 { digits.len() } else { digits.len() - digits.len() % group };
        take(&digits[..ready])?;
        digits.drain(..ready);
        bits.code_bits += ready as u64;
        bits.input_bits += 8 * len as u64;
        if len == 0 {
            return Ok(bits);
        }
    }
}
