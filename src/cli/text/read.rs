//! Reading the text format.

use std::io::{BufWriter, Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use huff::code::{Code, CodeError, CodeTable};

use super::characters::Characters;
use super::syntax::{BITS, COMMENT, TITLE, VERSION};
use crate::cli::escape;

/// The most characters in a line before the bits. The bits are never held, so have no limit.
const MAX_LINE: usize = 4096;

/// What the bytes of other encodings read as.
const FOREIGN: [char; 2] = ['\0', char::REPLACEMENT_CHARACTER];

const WRONG_ENCODING: &str =
    "the encoding is neither UTF-8 nor UTF-16 with a byte-order mark; save it as UTF-8";

/// Restores a text file. Fails with [`huff::Error::NotHuff`] if `input` is none.
pub fn read(input: impl Read, output: &mut dyn Write) -> Result<()> {
    let mut characters = Characters::new(input);
    read_title(&mut characters)?;
    let table = read_table(&mut characters)?;
    read_bits(&mut characters, &table, output)
}

/// The next line that is not blank, without its comment.
fn next_line(characters: &mut Characters<impl Read>) -> Result<Option<String>> {
    let mut line = String::new();
    let mut len = 0;
    let mut in_comment = false;
    loop {
        match characters.next()? {
            None | Some('\n') if !line.trim().is_empty() => return Ok(Some(line)),
            None => return Ok(None),
            Some('\n') => (line, len, in_comment) = (String::new(), 0, false),
            Some(character) => {
                len += 1;
                ensure!(
                    len <= MAX_LINE,
                    "line {}: longer than {MAX_LINE} characters",
                    characters.line()
                );
                in_comment |= character == COMMENT;
                line.extend((!in_comment).then_some(character));
            }
        }
    }
}

fn read_title(characters: &mut Characters<impl Read>) -> Result<()> {
    let mut title = String::new();
    let mut is_foreign = false;
    while title.trim().is_empty() {
        let line = match next_line(characters) {
            Err(error) if error.is::<std::io::Error>() => return Err(error),
            other => other.ok().flatten().ok_or(huff::Error::NotHuff)?,
        };
        is_foreign |= line.contains(FOREIGN);
        title = line.replace(FOREIGN, "").to_ascii_lowercase();
    }
    let words: Vec<&str> = title.split_whitespace().collect();
    let version = words.strip_prefix(&TITLE).ok_or(huff::Error::NotHuff)?;
    ensure!(!is_foreign, WRONG_ENCODING);
    match version.join(" ").parse::<u32>() {
        Ok(VERSION) => Ok(()),
        Ok(newer) if newer > VERSION => {
            bail!("written by a newer huff (it uses text version {newer}): upgrade to read it")
        }
        _ => bail!(
            "line {}: the first line must be `{} {VERSION}`",
            characters.line(),
            TITLE.join(" ")
        ),
    }
}

fn read_table(characters: &mut Characters<impl Read>) -> Result<CodeTable> {
    let mut table = CodeTable::default();
    let mut lines = [0; 256];
    loop {
        let line = next_line(characters)?;
        let number = characters.line();
        let line =
            line.with_context(|| format!("line {number}: the file ends with no `{BITS}` line"))?;
        if line.trim().eq_ignore_ascii_case(BITS) {
            return Ok(table);
        }
        let (byte, code) = parse_entry(&line).with_context(|| format!("line {number}"))?;
        let earlier = lines[usize::from(byte)];
        if let Err(error) = table.insert(byte, code.clone()) {
            let describe = |other: u8| match table.code(other) {
                Some(code) => format!(
                    "the code {code} of {} (line {})",
                    escape::byte(other),
                    lines[usize::from(other)]
                ),
                None => format!("the code {code} of {}", escape::byte(other)),
            };
            match error {
                CodeError::Prefix(start, whole) => {
                    bail!("line {number}: {} is a prefix of {}", describe(start), describe(whole))
                }
                CodeError::RepeatedByte(_) => bail!(
                    "line {number}: {} has a code already, on line {earlier}",
                    escape::byte(byte)
                ),
                other => bail!("line {number}: {other}"),
            }
        }
        lines[usize::from(byte)] = number;
    }
}

fn parse_entry(line: &str) -> Result<(u8, Code)> {
    ensure!(!line.contains(FOREIGN), WRONG_ENCODING);
    let [name, code] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        bail!("expected a byte and its code, as in `A 01` or `0x20 110`, or the word `{BITS}`");
    };
    let byte = match name.as_bytes() {
        &[byte] if byte.is_ascii_graphic() => byte,
        [b'0', b'x' | b'X', digits @ ..]
            if digits.len() == 2 && digits.iter().all(u8::is_ascii_hexdigit) =>
        {
            u8::from_str_radix(&name[2..], 16)?
        }
        _ => {
            bail!("{name:?} is not a byte: write one ASCII character, or a value from 0x00 to 0xff")
        }
    };
    Ok((byte, code.chars().map(bit).collect::<Result<Code>>()?))
}

fn bit(character: char) -> Result<bool> {
    match character {
        '0' | '1' => Ok(character == '1'),
        _ if FOREIGN.contains(&character) => Err(anyhow!(WRONG_ENCODING)),
        stray => Err(anyhow!("stray character {stray:?}: a bit is 0 or 1")),
    }
}

fn read_bits(
    characters: &mut Characters<impl Read>,
    table: &CodeTable,
    output: &mut dyn Write,
) -> Result<()> {
    let mut output = BufWriter::new(output);
    let mut walker = table.walker();
    let mut in_comment = false;
    let mut line_of_last_bit = 0;
    while let Some(character) = characters.next()? {
        in_comment = character == COMMENT || in_comment && character != '\n';
        if !in_comment && !character.is_whitespace() {
            line_of_last_bit = characters.line();
            let step = bit(character).and_then(|bit| Ok(walker.step(bit)?));
            output
                .write_all(step.with_context(|| format!("line {line_of_last_bit}"))?.as_slice())?;
        }
    }
    ensure!(!walker.is_mid_code(), "line {line_of_last_bit}: the bits end in the middle of a code");
    Ok(output.flush()?)
}
