//! Brief bodies, with the built-in trees as the format document lists them.

use std::sync::LazyLock;

use super::input::Input;
use super::matches::Sequence;
use super::tree::Code;
use super::{Features, Rejection, must, note, plane};

/// The code lengths of the built-in tree for `kind` with the number `choice`.
pub fn built_in_lengths(kind: &str, choice: usize) -> Vec<usize> {
    static LISTING: LazyLock<String> = LazyLock::new(|| {
        let document = include_str!("../../docs/format.md").replace('\r', "");
        let rest = document.split_once("### Built-in trees").unwrap().1;
        rest.split("```").nth(1).unwrap().replace("\n  ", "")
    });
    let line = LISTING.lines().skip_while(|line| *line != kind).nth(1 + choice).unwrap();
    line.chars().map(|digit| digit.to_digit(16).unwrap() as usize).collect()
}

fn built_in(kind: &str, choice: usize) -> Code<usize> {
    Code::canonical(built_in_lengths(kind, choice).into_iter().enumerate().collect()).unwrap()
}

fn number(input: &mut Input, code: &Code<usize>) -> Result<usize, Rejection> {
    let bin = *code.read(input)?;
    if bin < 16 {
        return Ok(bin);
    }
    let extra = (bin - 10) / 2;
    Ok(((2 + bin % 2) << extra) + input.field(extra)?)
}

/// Reads the sequences and the literals of `size` bytes.
pub fn read(
    input: &mut Input,
    size: usize,
    features: &mut Features,
) -> Result<(Vec<Sequence>, Vec<u8>), Rejection> {
    input.byte()?;
    must(size <= 65_535, "a brief body restores too much")?;
    let counts = built_in("counts", input.field(3)?);
    let lengths = built_in("lengths", input.field(3)?);
    let offsets = built_in("offsets", input.field(3)?);
    let choice = input.field(3)?;
    let (mut sequences, mut restored, mut last, mut older) = (Vec::new(), 0, 1, 1);
    while restored < size {
        let (literals, mut length) = (number(input, &counts)?, 0);
        if restored + literals < size {
            length = number(input, &lengths)? + 1;
            let offset = number(input, &offsets)?;
            note(features, "brief older offset", offset == 1);
            (last, older) = match offset {
                0 => (last, older),
                1 => (older, last),
                _ => (offset - 1, last),
            };
        }
        restored += literals + length;
        sequences.push(Sequence { literals, length, offset: last });
    }
    must(restored == size, "a brief body runs past its block")?;

    let count = sequences.iter().map(|sequence| sequence.literals).sum();
    note(features, if choice == 7 { "brief with a plane" } else { "brief with codes" }, true);
    if choice == 7 {
        input.padding()?;
        return Ok((sequences, plane::read(input, count, 0, features)?));
    }
    let (code, mut literals) = (built_in("literals", choice), Vec::new());
    for _ in 0..count {
        literals.push(*code.read(input)? as u8);
    }
    input.padding()?;
    Ok((sequences, literals))
}
