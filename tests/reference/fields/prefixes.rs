//! Columns whose fields start like others.

use super::super::input::Input;
use super::super::{Features, Rejection, must, note};
use super::{Column, Split, bytes, column};

/// Reads the `length` bytes of the lines of `count` fields.
pub(super) fn read(
    input: &mut Input,
    (length, count): (usize, usize),
    earlier: &[Column],
    is_nested: bool,
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let d = input.varint()?;
    must(d <= earlier.len() as u64, "prefixes come from no column")?;
    let beside = (d > 0).then(|| &earlier[earlier.len() - d as usize]);
    must(beside.is_none_or(|beside| beside.count() == count), "prefixes come from another count")?;
    note(features, "prefixes of another column", beside.is_some());
    let shared = bytes(input, count, features)?;
    must(input.peek()? <= 4, "the coding of the rests is above 4")?;
    let rests = column(input, count, &[], &mut Split { is_nested, room: length }, features)?;
    let (mut text, mut field) = (Vec::new(), Vec::new());
    for (i, shared) in shared.into_iter().map(usize::from).enumerate() {
        let source = beside.map_or(&field[..], |beside| beside.field(i));
        must(shared <= source.len(), "a prefix is longer than its source")?;
        field = [&source[..shared], rests.field(i)].concat();
        text.extend(field.iter().chain(b"\n"));
        must(text.len() <= length, "a column does not have its length")?;
    }
    Ok(text)
}
