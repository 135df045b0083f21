//! Seeking, listing and recovery: on any bytes, and on a known file with those bytes as its damage.
#![no_main]

use std::io::{Cursor, Read, Write};
use std::sync::LazyLock;

use huff::{Error, SeekDecoder, Summary};

const CAP: u64 = 1 << 20;

/// What a frame of 30 blocks restores to, and that frame.
static KNOWN: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let bytes: Vec<u8> = (0..3000u32).map(|at| 1 + (at * at % 23) as u8).collect();
    let mut encoder = huff::Encoder::new(Vec::new());
    bytes
        .chunks(100)
        .for_each(|block| encoder.write_all(block).and_then(|()| encoder.flush()).unwrap());
    (bytes, encoder.finish().unwrap())
});

/// Returns what was recovered.
fn check(file: &[u8]) -> Vec<u8> {
    let options = huff_fuzz::options(CAP);
    let (mut whole, mut recovered, mut sought) = (Vec::new(), Vec::new(), Vec::new());
    let outcome = huff::decompress_stream(file, &mut whole, &options);
    let recovery = huff::recover(file, &mut recovered, &options);
    if matches!(outcome, Err(Error::TooLarge { .. }))
        || matches!(recovery, Err(Error::TooLarge { .. }))
    {
        return Vec::new();
    }
    assert!(recovered.starts_with(&whole));
    assert_eq!(recovery.is_ok_and(|found| !found.is_damaged), outcome.is_ok());
    let seeking = SeekDecoder::with_options(Cursor::new(file), &options)
        .map(|decoder| decoder.take(CAP + 1).read_to_end(&mut sought));
    assert_eq!(matches!(seeking, Ok(Ok(_))), outcome.is_ok());
    let summary = Summary::from_index(Cursor::new(file));
    if outcome.is_ok() {
        assert_eq!(sought, whole);
        assert_eq!(summary.unwrap(), Summary::from_stream(file).unwrap());
    }
    recovered
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check(input);

    let (bytes, mut damaged) = (&KNOWN.0, KNOWN.1.clone());
    for &[low, high, action, value] in input.as_chunks().0.iter().take(4) {
        let at = usize::from(u16::from_le_bytes([low, high])) % damaged.len();
        match action % 3 {
            0 => damaged[at] = value,
            1 => drop(damaged.drain(at..damaged.len().min(at + usize::from(value)))),
            _ => damaged.insert(at, value),
        }
    }
    // The known bytes hold no zeros, so each byte is either right or plainly lost.
    let recovered = check(&damaged);
    assert!(
        recovered.iter().enumerate().all(|(at, byte)| *byte == 0 || bytes.get(at) == Some(byte))
    );
});
