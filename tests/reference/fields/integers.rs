//! Integers, as tokens and extra bits.

use super::super::input::Input;
use super::super::{Features, Rejection, must, note};
use super::bytes;

/// Reads `count` integers, modulo 2^64.
pub fn read(
    input: &mut Input,
    count: usize,
    features: &mut Features,
) -> Result<Vec<u64>, Rejection> {
    let (p, zero) = (input.byte()?, input.byte()?);
    must(p <= 7, "a precision is above 7")?;
    let mut integers = Vec::new();
    for token in bytes(input, count, features)? {
        let rank = u64::from(if token >= zero { token - zero } else { zero - 1 - token });
        let e = (rank >> p).saturating_sub(1);
        must(e <= 56, "a token has more than 56 extra bits")?;
        note(features, "extra bits", e > 0);
        note(features, "token below zero", token < zero);
        let m = rank - (e << p);
        // The complement is -1 less the number.
        let m = if token >= zero { m } else { !m };
        let mut extra = 0;
        for place in 0..e {
            extra |= u64::from(input.bit()?) << place;
        }
        integers.push((m << e) + extra);
    }
    input.padding()?;
    Ok(integers)
}
