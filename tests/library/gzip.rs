//! The gzip writer, against another implementation. CI adds GNU gzip, zlib and libdeflate.

use std::io::Read;

use crate::common::data::{self, Random};
use huff::Options;

/// Returns the gzip bytes.
fn round_trip(bytes: &[u8], threads: usize) -> Vec<u8> {
    let mut packed = Vec::new();
    let written =
        huff::compress_gzip(bytes, &mut packed, &Options::default().threads(threads)).unwrap();
    assert_eq!(written, packed.len() as u64);
    // This decoder stops after one member.
    let (mut rest, mut restored) = (&packed[..], Vec::new());
    flate2::bufread::GzDecoder::new(&mut rest).read_to_end(&mut restored).unwrap();
    assert!(rest.is_empty() && restored == bytes, "{} bytes", bytes.len());
    assert!(packed.len() <= bytes.len() + 25 + bytes.len() / 2000);
    packed
}

#[test]
fn edge_cases_are_the_same_on_any_number_of_threads() {
    for (name, bytes) in data::edge_cases() {
        assert!(round_trip(&bytes, 1) == round_trip(&bytes, 3), "{name}");
    }
}

#[test]
fn short_inputs_and_lengths_around_a_chunk() {
    for bytes in [data::text(524_289, 1), data::noise(524_289, 2)] {
        for len in (0..=300).chain([65_535, 65_536, 262_143, 262_144, 262_145, 524_288]) {
            round_trip(&bytes[..len], 2);
        }
    }
}

#[test]
fn random_alphabets_shrink_as_a_huffman_code_does() {
    let mut random = Random::new(1);
    for _ in 0..200 {
        round_trip(
            &data::skewed(
                random.below(40_000),
                1 + random.below(256),
                random.below(6),
                random.word(),
            ),
            1,
        );
    }
    assert!(round_trip(&data::skewed(600_000, 15, 0, 1), 2).len() < 300_300);
}
