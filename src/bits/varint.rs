//! Numbers of up to 64 bits, seven bits to a byte, lowest first (LEB128).

use crate::error::Fault;

/// The most bytes that a varint takes.
pub(crate) const MAX_LEN: usize = 10;

/// The bit that says that another byte follows.
pub(crate) const MORE: u8 = 0x80;

pub(crate) fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= u64::from(MORE) {
        out.push(value as u8 | MORE);
        value >>= 7;
    }
    out.push(value as u8);
}

/// How many bytes [`write()`] takes for `value`.
pub(crate) fn len(value: u64) -> usize {
    (value | 1).ilog2() as usize / 7 + 1
}

/// Takes a varint from the front of `input`. Only the shortest form of a number is valid.
pub(crate) fn read(input: &mut &[u8]) -> Result<u64, Fault> {
    const INVALID: Fault = Fault::Invalid("a number is spelled wrongly");
    let mut value = 0;
    for index in 0..MAX_LEN {
        let byte = *input.split_off_first().ok_or(Fault::SHORT)?;
        value |= u64::from(byte & !MORE) << (7 * index);
        if byte & MORE == 0 {
            let padded = byte == 0 && index > 0;
            let overflows = byte > 1 && index == MAX_LEN - 1;
            return if padded || overflows { Err(INVALID) } else { Ok(value) };
        }
    }
    Err(INVALID)
}

/// Takes a varint, which must be at most `most`.
pub(crate) fn read_up_to(input: &mut &[u8], most: usize) -> Result<usize, Fault> {
    let number = read(input)?;
    if number <= most as u64 { Ok(number as usize) } else { Err(Fault::SETTINGS) }
}

/// Writes a number with a sign, which goes in the lowest bit.
pub(crate) fn write_signed(out: &mut Vec<u8>, value: i64) {
    write(out, zigzag(value));
}

pub(crate) fn read_signed(input: &mut &[u8]) -> Result<i64, Fault> {
    read(input).map(unzigzag)
}

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
pub(crate) fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub(crate) fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_around_each_length_come_back() {
        for value in (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, u64::MAX >> bit]) {
            let mut bytes = Vec::new();
            write(&mut bytes, value);
            assert_eq!(bytes.len(), len(value));
            assert_eq!(read(&mut &bytes[..]), Ok(value));
        }
    }

    #[test]
    fn other_forms_are_refused() {
        let overflowing = [[0xff; 9].as_slice(), &[2]].concat();
        for mut bytes in [&[0x80, 0][..], &[0x80], &[], &[0xff; 11], &overflowing] {
            assert!(read(&mut bytes).is_err());
        }
    }
}
