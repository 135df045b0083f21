//! The program model: matches, and then the calls of machine code.

use super::input::Input;
use super::{Features, Rejection, Version, matches, must};

/// Reads the body of a block of `size` bytes, which come after `history` in their window.
pub fn read(
    input: &mut Input,
    size: usize,
    version: &Version,
    history: &[u8],
    features: &mut Features,
) -> Result<Vec<u8>, Rejection> {
    let kind = usize::from(input.byte()?);
    must(kind <= 4, "a program's kind is above 4")?;
    let mut bytes = matches::read(input, size, version, history, features)?;
    match kind {
        0 => x86(&mut bytes, features),
        _ => arm64(&mut bytes, kind - 1, features),
    }
    Ok(bytes)
}

fn number(bytes: &[u8], at: usize) -> i64 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()).into()
}

fn set_number(bytes: &mut [u8], at: usize, number: i64) {
    bytes[at..at + 4].copy_from_slice(&number.to_le_bytes()[..4]);
}

fn x86(bytes: &mut [u8], features: &mut Features) {
    let mut i = 0;
    while i + 5 <= bytes.len() {
        if bytes[i] != 0xe8 {
            i += 1;
        } else if bytes[i + 4] != 0 && bytes[i + 4] != 0xff {
            i += 4;
        } else {
            features.insert("x86 call");
            let moved = (number(bytes, i + 1) - i as i64).rem_euclid(1 << 25);
            set_number(bytes, i + 1, if moved < 1 << 24 { moved } else { moved - (1 << 25) });
            i += 5;
        }
    }
}

fn arm64(bytes: &mut [u8], head: usize, features: &mut Features) {
    for i in (head..bytes.len().saturating_sub(3)).step_by(4) {
        let word = number(bytes, i);
        if word >> 26 == 0b100101 {
            features.insert("ARM64 bl");
            set_number(bytes, i, word >> 26 << 26 | (word - i as i64 / 4).rem_euclid(1 << 26));
        } else if word >> 31 == 1 && (word >> 24) % 32 == 0b10000 {
            features.insert("ARM64 adrp");
            let (low, high) = ((word >> 29) % 4, (word >> 5) % (1 << 19));
            let page = (4 * high + low - i as i64 / 4096).rem_euclid(1 << 21);
            set_number(bytes, i, word + ((page % 4 - low) << 29) + ((page / 4 - high) << 5));
        }
    }
}
