//! Columns of numbers: values, and the patterns that spell them.

use std::collections::BTreeMap;

use super::super::input::Input;
use super::super::{Features, Rejection, must, note};
use super::predictor::Predictor;
use super::{Column, bytes, integers, line_count, lines};

const MAX_DIGITS: u32 = 16;
const LONGEST_PATTERN: usize = 31;

/// Reads a column of `count` fields. Returns its lines, of at most `length` bytes, and its values.
pub fn read(
    input: &mut Input,
    length: usize,
    count: usize,
    earlier: &[Column],
    features: &mut Features,
) -> Result<(Vec<u8>, Vec<u64>), Rejection> {
    let patterns_length = input.varint()?;
    must((1..=length as u64).contains(&patterns_length), "the patterns' length is out of range")?;
    let patterns = bytes(input, patterns_length as usize, features)?;
    must(line_count(&patterns)? <= count.min(255), "a column has too many patterns")?;
    let patterns: Vec<&[u8]> = lines(&patterns).collect();
    let dropped = bytes(input, patterns.len(), features)?;
    must(dropped.iter().all(|&digits| digits <= 15), "more than 15 digits are dropped")?;
    let drops_any = dropped.iter().any(|&digits| digits != 0);
    note(features, "dropped digits", drops_any);
    let values = values(input, count, earlier, features)?;
    let overrides = bytes(input, count, features)?;

    let (mut text, mut usual) = (Vec::new(), BTreeMap::new());
    for (&value, own) in values.iter().zip(overrides) {
        let (is_negative, magnitude) = ((value as i64) < 0, (value as i64).unsigned_abs());
        must(magnitude < 10u64.pow(MAX_DIGITS), "a value has more than 16 digits")?;
        must(usize::from(own) <= patterns.len(), "a own is past the patterns")?;
        let digits = if magnitude == 0 { String::new() } else { magnitude.to_string() };
        let zeros = if drops_any { digits.len() - digits.trim_end_matches('0').len() } else { 0 };
        let usual = usual.entry((is_negative, digits.len(), zeros)).or_insert(0);
        let number = if own == 0 { *usual } else { usize::from(own) - 1 };
        let pattern = patterns[number];
        if pattern.len() <= LONGEST_PATTERN && pattern.contains(&b'0') {
            *usual = number;
        }
        note(features, "override", own != 0);
        note(features, "long pattern", pattern.len() > LONGEST_PATTERN);
        note(features, "negative value", is_negative);
        text.extend(spell(pattern, dropped[number], magnitude));
        text.push(b'\n');
        must(text.len() <= length, "a column of numbers is too long")?;
    }
    Ok((text, values))
}

fn values(
    input: &mut Input,
    count: usize,
    earlier: &[Column],
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let predictor = Predictor::read(input, count, earlier, features)?;
    let (v, factor) = (input.varint()?, input.varint()?);
    let base = if v.is_multiple_of(2) { v >> 1 } else { !(v >> 1) };
    let quotients = integers::read(input, count, features)?;
    let remainders =
        if factor == 1 { vec![0; count] } else { integers::read(input, count, features)? };
    note(features, "remainders", remainders.iter().any(|&remainder| remainder != 0));
    Ok(predictor.run(base, |i, guess| {
        guess.wrapping_add(factor.wrapping_mul(quotients[i])).wrapping_add(remainders[i])
    }))
}

/// `pattern` with the digits of `magnitude` filled in.
fn spell(pattern: &[u8], dropped: u8, magnitude: u64) -> Vec<u8> {
    let mut field = pattern.to_vec();
    if pattern.len() <= LONGEST_PATTERN {
        let places = field.iter_mut().rev().filter(|byte| **byte == b'0');
        for (place, power) in places.zip(dropped.into()..MAX_DIGITS) {
            *place += (magnitude / 10u64.pow(power) % 10) as u8;
        }
    }
    field
}
