//! Even columns: strings of one width, and the rest.

use super::super::input::Input;
use super::super::{Features, Rejection, channels, must, note, plane};
use super::{bytes, line_count, lines};

/// Reads a column of `count` fields, and returns its `length` bytes of lines.
pub fn read(
    input: &mut Input,
    length: usize,
    count: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let width = input.varint()?;
    must((1..=length as u64).contains(&width), "an even column's width is out of range")?;
    let flags = bytes(input, count, features)?;
    let n = flags.iter().filter(|&&flag| flag == 0).count();
    must(n as u64 * (width + 1) <= length as u64, "strings are longer than their column")?;
    let width = width as usize;
    let rest = bytes(input, length - n * (width + 1), features)?;
    must(line_count(&rest)? == count - n, "the rest has the wrong number of lines")?;
    note(features, "uneven rest", n < count);
    let g = usize::from(input.byte()?);
    must(g <= 15, "there are more than 15 limits")?;
    features.insert(if g == 0 { "strings in columns" } else { "graded strings" });
    let strings = match g {
        0 => channels::read(input, n * width, features)?,
        _ => graded(input, g, n, width, features)?,
    };

    let (mut strings, mut rest) = (strings.chunks(width), lines(&rest));
    let mut text = Vec::new();
    for flag in flags {
        text.extend(if flag == 0 { strings.next() } else { rest.next() }.unwrap());
        text.push(b'\n');
    }
    Ok(text)
}

/// Reads `g` limits and their planes, and returns `n` strings, back to back.
fn graded(
    input: &mut Input,
    g: usize,
    n: usize,
    width: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    must(width <= 255, "graded strings are wider than 255")?;
    let limits = input.bytes(g)?;
    must(limits.is_sorted(), "a limit is less than the one before")?;
    let (mut planes, mut lacking) = (Vec::new(), n * width);
    for _ in 0..=g {
        let length = input.varint()?;
        must(length <= lacking as u64, "the grades have more bytes than the strings")?;
        lacking -= length as usize;
        planes.push(plane::read(input, length as usize, 0, features)?.into_iter());
    }
    // The planes hold no more bytes than this takes, so if none runs out, all are used up.
    let mut strings = vec![0; n * width];
    for place in 0..width {
        for string in strings.chunks_mut(width) {
            let greater = *string[place.saturating_sub(2)..place].iter().max().unwrap_or(&0);
            let grade = limits.iter().filter(|&&limit| limit <= greater).count();
            string[place] = planes[grade].next().ok_or(Rejection::Damaged("a grade runs out"))?;
        }
    }
    Ok(strings)
}
