//! The match model: sections of sequences.

use super::input::Input;
use super::{Features, Rejection, Version, brief, must, note, plane};

/// Reads sections until they have restored `size` bytes, which come after `history` in their window.
pub fn read(
    input: &mut Input,
    size: usize,
    version: &Version,
    history: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let (mut bytes, mut offset) = (history.to_vec(), 1);
    if version.has_windows && size > 0 && input.peek()? == 0 {
        let (sequences, literals) = brief::read(input, size, features)?;
        run(sequences, literals, &mut bytes, history.len(), features)?;
        return Ok(bytes.split_off(history.len()));
    }
    let size = history.len() + size;
    while bytes.len() < size {
        note(features, "several sections", bytes.len() > history.len());
        let n = input.varint()?;
        must((1..=65_536).contains(&n), "a section's n is not 1 to 65,536")?;
        // It must restore at least `n` bytes, and may not pass the block's end.
        must(n as usize <= size - bytes.len(), "a section has more sequences than fit")?;
        let sequences = sequences(input, n as usize, version, &mut offset, features)?;
        let count: usize = sequences.iter().map(|sequence| sequence.literals).sum();
        let total = count + sequences.iter().map(|sequence| sequence.length).sum::<usize>();
        must(total <= size - bytes.len(), "a section runs past its block")?;
        must(total >= sequences.len(), "a section restores fewer bytes than it has sequences")?;
        must(count <= 262_144, "a section has too many literals")?;

        let literals = plane::read(input, count, 0, features)?;
        run(sequences, literals, &mut bytes, history.len(), features)?;
    }
    Ok(bytes.split_off(history.len()))
}

/// Appends what `sequences` restore to `bytes`, in which the block begins at `start`.
fn run(
    sequences: Vec<Sequence>,
    literals: Vec<u8>,
    bytes: &mut Vec<u8>,
    start: usize,
    features: &mut Features,
) -> Result<(), Rejection> {
    let mut literals = literals.into_iter();
    for Sequence { literals: count, length, offset } in sequences {
        bytes.extend(literals.by_ref().take(count));
        must(offset <= bytes.len(), "an offset reaches before the window")?;
        note(features, "match in an earlier block", offset > bytes.len() - start);
        note(features, "overlapping match", offset < length);
        note(features, "empty match", length == 0);
        for _ in 0..length {
            bytes.push(bytes[bytes.len() - offset]);
        }
    }
    Ok(())
}

pub struct Sequence {
    pub literals: usize,
    pub length: usize,
    pub offset: usize,
}

/// Reads all of a section but its literals. `offset` is that of the sequence before.
fn sequences(
    input: &mut Input,
    n: usize,
    version: &Version,
    offset: &mut usize,
    features: &mut Features,
) -> Result<Vec<Sequence>, Rejection> {
    let tokens = plane::read(input, n, 0, features)?;
    // A plane with a byte for each of `keys` that `has_byte` accepts. Version 2 lacks the last four.
    let mut plane_for = |keys: &[u8], has_byte: fn(&&u8) -> bool, is_there: bool| {
        let len = keys.iter().filter(has_byte).count();
        if is_there { plane::read(input, len, 0, features) } else { Ok(vec![0; len]) }
    };
    let counts = plane_for(&tokens, |&token| token & 3 == 3, true)?;
    let lengths = plane_for(&tokens, |&token| token >> 3 == 31, true)?;
    let classes = plane_for(&tokens, |&token| token & 4 == 0, true)?;
    let lows = plane_for(&classes, |&&class| class >= 64, true)?;
    let middles = plane_for(&classes, |&&class| class >= 192, true)?;
    let long_counts = plane_for(&counts, |&&count| count >= 192, version.has_windows)?;
    let long_lengths = plane_for(&lengths, |&&length| length >= 192, version.has_windows)?;
    let highs = plane_for(&classes, |&&class| class == 255, version.has_windows)?;
    let tops = plane_for(&classes, |&&class| class == 255, version.has_windows)?;
    let [mut counts, mut lengths, mut classes, mut lows, mut middles] =
        [counts, lengths, classes, lows, middles].map(|plane| plane.into_iter().map(usize::from));
    let [mut long_counts, mut long_lengths, mut highs, mut tops] =
        [long_counts, long_lengths, highs, tops].map(|plane| plane.into_iter().map(usize::from));

    let (mut sequences, mut given) = (Vec::new(), vec![0, 0]);
    for token in tokens.iter().map(|&token| usize::from(token)) {
        let class = if token & 4 == 0 { classes.next().unwrap() } else { 0 };
        let own = match class {
            0..64 => class,
            64..192 => 256 * (class - 64) + lows.next().unwrap(),
            _ => {
                32_768
                    + 65_536 * (class - 192)
                    + 256 * middles.next().unwrap()
                    + lows.next().unwrap()
            }
        };
        let rest =
            if class == 255 { highs.next().unwrap() + 256 * tops.next().unwrap() } else { 0 };
        let mut own = own.saturating_add(rest.saturating_mul(65_536));
        if token & 4 == 0 {
            if class == 0 && version.has_windows {
                own = given[given.len() - 2];
                note(features, "older offset", own != 0);
            }
            given.push(own);
        }
        note(features, "four-byte offset", rest > 0);
        note(features, "repeated offset", own == 0);
        note(features, "far offset", class >= 192);
        if own != 0 {
            *offset = own;
        }
        let mut literals = if token & 3 == 3 { counts.next().unwrap() } else { token & 3 };
        if literals >= 192 {
            literals += 64 * long_counts.next().unwrap();
        }
        let mut length = if token >> 3 == 31 { lengths.next().unwrap() } else { (token >> 3) + 3 };
        if length >= 192 {
            length += 64 * long_lengths.next().unwrap();
        }
        note(features, "long run of literals", literals > 255);
        note(features, "long match", length > 255);
        sequences.push(Sequence { literals, length, offset: *offset });
    }
    Ok(sequences)
}
