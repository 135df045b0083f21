//! The values model: indices into a dictionary or onto a scale.

use super::channels::{self, Array, numbers};
use super::input::Input;
use super::{Features, Rejection, must, note, plane};

pub fn read(input: &mut Input, size: usize, features: &mut Features) -> Result<Vec<u8>, Rejection> {
    let array = Array::read(input, size)?;
    must(array.channels == 1 && [4, 8].contains(&array.width), "values are not of 4 or 8 bytes")?;
    let elements = match input.byte()? {
        0 => dictionary(input, &array, features)?,
        kind => scale(input, kind, &array, features)?,
    };
    Ok(array.bytes(elements.into_iter()))
}

/// Reads a body of channels as `count` little-endian numbers of `width` bytes.
fn list(
    input: &mut Input,
    count: usize,
    width: usize,
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let number = |bytes: &[u8]| bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
    Ok(channels::read(input, count * width, features)?.chunks(width).map(number).collect())
}

fn dictionary(
    input: &mut Input,
    array: &Array,
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let n = input.varint()?;
    must((1..=65_536).contains(&n) && n <= array.count as u64, "a dictionary's n is out of range")?;
    features.insert(if n <= 256 { "short dictionary" } else { "long dictionary" });
    let entries = list(input, n as usize, array.width, features)?;
    let indices = list(input, array.count, if n <= 256 { 1 } else { 2 }, features)?;
    must(indices.iter().all(|&index| index < n), "an index is not less than n")?;
    Ok(indices.into_iter().map(|index| entries[index as usize]).collect())
}

fn scale(
    input: &mut Input,
    kind: u8,
    array: &Array,
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let index_width = usize::from(input.byte()?);
    must(kind <= 24, "a kind of values is above 24")?;
    must([1, 2, 4, 8].contains(&index_width) && index_width <= array.width, "a bad index width")?;
    let (base, factor) = (input.varint()?, input.varint()?);
    let corrections = plane::read(input, array.count, 0, features)?;
    let count = corrections.iter().filter(|&&correction| correction == 128).count();
    let mut exceptions = numbers(input, count, array.width, features)?.into_iter();
    let indices = list(input, array.count, index_width, features)?;
    features.insert(match (kind, array.width) {
        (1, _) => "integers",
        (_, 4) => "float32 decimals",
        _ => "float64 decimals",
    });
    note(features, "exception", count > 0);
    note(features, "correction", corrections.iter().any(|correction| correction % 128 != 0));

    let power: f64 = format!("1e{}", kind.saturating_sub(2)).parse().unwrap();
    let element = |(index, correction): (u64, u8)| {
        let m = base.wrapping_add(factor.wrapping_mul(index));
        let quotient = ((m << 12) as i64 >> 12) as f64 / power;
        let bits = match (kind, array.width) {
            (1, _) => m,
            (_, 4) => (quotient as f32).to_bits().into(),
            _ => quotient.to_bits(),
        };
        match correction {
            128 => exceptions.next().unwrap(),
            _ => bits.wrapping_add_signed((correction as i8).into()),
        }
    };
    Ok(indices.into_iter().zip(corrections).map(element).collect())
}
