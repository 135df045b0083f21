//! The match model: sections of sequences.

use super::input::Input;
use super::{Features, Rejection, must, note, plane};

/// Reads sections until they have restored `size` bytes.
pub fn read(input: &mut Input, size: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    let (mut bytes, mut offset) = (Vec::new(), 1);
    while bytes.len() < size {
        note(features, "several sections", !bytes.is_empty());
        let n = input.varint()?;
        must((1..=65_536).contains(&n), "a section's n is not 1 to 65,536")?;
        // It must restore at least `n` bytes, and may not pass the block's end.
        must(n as usize <= size - bytes.len(), "a section has more sequences than fit")?;
        let sequences = sequences(input, n as usize, &mut offset, features)?;
        let count: usize = sequences.iter().map(|sequence| sequence.literals).sum();
        let total = count + sequences.iter().map(|sequence| sequence.length).sum::<usize>();
        must(total <= size - bytes.len(), "a section runs past its block")?;
        must(total >= sequences.len(), "a section restores fewer bytes than it has sequences")?;
        must(count <= 262_144, "a section has too many literals")?;

        let mut literals = plane::read(input, count, 0, features)?.into_iter();
        for Sequence { literals: count, length, offset } in sequences {
            bytes.extend(literals.by_ref().take(count));
            must(offset <= bytes.len(), "an offset reaches before the block")?;
            note(features, "overlapping match", offset < length);
            note(features, "empty match", length == 0);
            for _ in 0..length {
                bytes.push(bytes[bytes.len() - offset]);
            }
        }
    }
    Ok(bytes)
}

struct Sequence {
    literals: usize,
    length: usize,
    offset: usize,
}

/// Reads all of a section but its literals. `offset` is that of the sequence before.
fn sequences(
    input: &mut Input,
    n: usize,
    offset: &mut usize,
    features: &mut Features,
) -> Result<Vec<Sequence>, Rejection> {
    let tokens = plane::read(input, n, 0, features)?;
    let mut plane_for = |is_in_it: fn(&&u8) -> bool| {
        let plane = plane::read(input, tokens.iter().filter(is_in_it).count(), 0, features)?;
        Ok(plane.into_iter().map(usize::from))
    };
    let mut counts = plane_for(|&token| token & 3 == 3)?;
    let mut lengths = plane_for(|&token| token >> 3 == 31)?;
    let classes: Vec<usize> = plane_for(|&token| token & 4 == 0)?.collect();
    let mut bytes_for = |least: usize| {
        let plane = plane::read(
            input,
            classes.iter().filter(|&&class| class >= least).count(),
            0,
            features,
        )?;
        Ok(plane.into_iter().map(usize::from))
    };
    let (mut lows, mut middles) = (bytes_for(64)?, bytes_for(192)?);
    let mut classes = classes.into_iter();

    let mut sequences = Vec::new();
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
        note(features, "repeated offset", own == 0);
        note(features, "far offset", class >= 192);
        if own != 0 {
            *offset = own;
        }
        sequences.push(Sequence {
            literals: if token & 3 == 3 { counts.next().unwrap() } else { token & 3 },
            length: if token >> 3 == 31 { lengths.next().unwrap() } else { (token >> 3) + 3 },
            offset: *offset,
        });
    }
    Ok(sequences)
}
