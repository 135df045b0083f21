//! The fields model: splits, their columns, and the holes that join them.

mod dictionary;
mod even;
mod integers;
mod numbers;
mod predictor;
mod prefixes;

use super::input::Input;
use super::{Features, Rejection, VERSIONS, matches, must, note, plane};

const FIRST_HOLE: u8 = 0xf8;

/// Reads the body of a block of `size` bytes.
pub fn read(input: &mut Input, size: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    split(input, size, false, features)
}

/// A column that has been read.
struct Column {
    /// Its fields, or a dictionary's entries. Spelled out, those could take terabytes.
    texts: Vec<Vec<u8>>,
    /// The values of numbers, or the indices of a dictionary.
    x: Option<Vec<u64>>,
    is_dictionary: bool,
    is_kept: bool,
}

impl Column {
    fn count(&self) -> usize {
        self.x.as_ref().map_or(self.texts.len(), Vec::len)
    }

    fn field(&self, i: usize) -> &[u8] {
        match &self.x {
            Some(indices) if self.is_dictionary => &self.texts[indices[i] as usize],
            _ => &self.texts[i],
        }
    }
}

/// What the columns of one split share.
struct Split {
    is_nested: bool,
    /// What its lengths may still add up to.
    room: usize,
}

impl Split {
    /// Reads the length of the skeleton or of a column.
    fn length(&mut self, input: &mut Input) -> Result<usize, Rejection> {
        let length = input.varint()?;
        must(length >= 1, "a skeleton or a column is empty")?;
        must(length <= self.room as u64, "a split's lengths add up to too much")?;
        self.room -= length as usize;
        Ok(length as usize)
    }
}

fn split(
    input: &mut Input,
    size: usize,
    is_nested: bool,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let counts = counts(input, size, features)?;
    let total: usize = counts.iter().map(|&(count, _)| count).sum();
    let mut split = Split { is_nested, room: size + 3 * total };
    let length = split.length(input)?;
    let skeleton = bytes(input, length, features)?;
    let mut columns = Vec::new();
    for (count, is_kept) in counts {
        let column = column(input, count, &columns, &mut split, features)?;
        columns.push(Column { is_kept, ..column });
    }
    fill(&skeleton, &columns, size, features)
}

/// Reads each column's number of fields, and whether it is kept.
fn counts(
    input: &mut Input,
    size: usize,
    features: &mut Features,
) -> Result<Vec<(usize, bool)>, Rejection> {
    let n = input.varint()?;
    must(n <= 1024, "a split has more than 1,024 columns")?;
    let (mut counts, mut count, mut total) = (Vec::new(), 0, 0);
    for _ in 0..n {
        let number = input.varint()?;
        if number >> 1 != 0 {
            count = number >> 1;
        }
        must(count != 0, "the first column has no count")?;
        total += count;
        must(total <= size.min(1 << 20) as u64, "a split has too many fields")?;
        note(features, "kept column", number & 1 == 1);
        note(features, "repeated count", number >> 1 == 0);
        counts.push((count as usize, number & 1 == 1));
    }
    Ok(counts)
}

/// Reads a column of `count` fields, which comes after the `earlier` ones.
fn column(
    input: &mut Input,
    count: usize,
    earlier: &[Column],
    split: &mut Split,
    features: &mut Features,
) -> Result<Column, Rejection> {
    let coding = usize::from(input.byte()?);
    must(coding <= 6, "a column's coding is above 6")?;
    features.insert(
        [
            "coding plane",
            "coding matches",
            "coding split",
            "coding even",
            "coding numbers",
            "coding dictionary",
            "coding prefixes",
        ][coding],
    );
    if coding == 5 {
        let (indices, k) = dictionary::indices(input, count, earlier, features)?;
        must(input.peek()? != 5, "a dictionary's entries are a dictionary")?;
        note(features, "split entries", input.peek()? == 2);
        let entries = column(input, k, &[], split, features)?;
        return Ok(Column { x: Some(indices), is_dictionary: true, ..entries });
    }
    let length = split.length(input)?;
    let (text, x) = match coding {
        0 => (plane::read(input, length, 0, features)?, None),
        1 => (sections(input, length, features)?, None),
        2 => {
            must(!split.is_nested, "a split lies inside two others")?;
            (self::split(input, length, true, features)?, None)
        }
        6 => (prefixes::read(input, (length, count), earlier, split.is_nested, features)?, None),
        3 => (even::read(input, length, count, features)?, None),
        _ => {
            let (text, values) = numbers::read(input, length, count, earlier, features)?;
            (text, Some(values))
        }
    };
    must(text.len() == length, "a column does not have its length")?;
    must(line_count(&text)? == count, "a column has the wrong number of lines")?;
    Ok(Column {
        texts: lines(&text).map(Vec::from).collect(),
        x,
        is_dictionary: false,
        is_kept: false,
    })
}

/// The skeleton with its holes filled.
fn fill(
    skeleton: &[u8],
    columns: &[Column],
    size: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let (mut text, mut used) = (Vec::new(), vec![0; columns.len()]);
    let mut skeleton = skeleton.iter();
    while let Some(&a) = skeleton.next() {
        if a < FIRST_HOLE {
            text.push(a);
        } else {
            let &b = skeleton.next().ok_or(Rejection::Damaged("a hole is cut off"))?;
            let number = usize::from(a - FIRST_HOLE) + 8 * usize::from(b);
            must(number < columns.len(), "a hole is of no column")?;
            must(used[number] < columns[number].count(), "a column has too many holes")?;
            note(features, "ninth column", b > 0);
            text.extend(columns[number].field(used[number]));
            used[number] += 1;
        }
        must(text.len() <= size, "a split's text is too long")?;
    }
    must(columns.iter().map(Column::count).eq(used), "a column has too few holes")?;
    must(text.len() == size, "a split's text is too short")?;
    Ok(text)
}

/// Reads what the document calls bytes.
fn bytes(input: &mut Input, length: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    let kind = input.byte()?;
    must(kind <= 1, "bytes are neither a plane nor sections")?;
    note(features, "bytes in sections", kind == 1);
    match kind {
        0 => plane::read(input, length, 0, features),
        _ => sections(input, length, features),
    }
}

fn sections(
    input: &mut Input,
    length: usize,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    matches::read(input, length, &VERSIONS[2], &[], features)
}

/// How many fields `text` is, which must be lines.
fn line_count(text: &[u8]) -> Result<usize, Rejection> {
    must(text.last().is_none_or(|&byte| byte == b'\n'), "lines do not end with a line feed")?;
    Ok(lines(text).count())
}

/// The fields of a text that [`line_count`] has accepted.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').map(|line| &line[..line.len() - 1])
}
