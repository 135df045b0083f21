//! Whatever goes in comes out, through the real decoder and the one written from the document.

use crate::common::data::{self, Random};
use crate::common::{BLOCK, compress_with, restore_on};
use crate::reference;
use huff::{Error, Model, Options};

/// Returns the compressed bytes.
fn round_trip(bytes: &[u8], options: &Options) -> Vec<u8> {
    let packed = compress_with(bytes, options);
    let context = format!("{} bytes, {options:?}", bytes.len());
    assert!(huff::decompress(&packed).unwrap() == bytes, "{context}");
    assert!(reference::decode(&packed).unwrap().bytes == bytes, "{context}");
    assert!(
        packed.len() <= bytes.len() + 20 + bytes.len() / 5000,
        "{context}: grew to {}",
        packed.len()
    );
    packed
}

fn any_data(random: &mut Random, len: usize) -> Vec<u8> {
    let seed = random.word();
    match random.below(8) {
        0 => data::noise(len, seed),
        1 => data::text(len, seed),
        2 => data::mostly_zeros(len, 2 << random.below(12), seed),
        3 => data::bfloat16(len, seed),
        4 => data::swapped(&data::float32(len, seed), 4),
        5 => {
            data::signal(len, 1 << random.below(4), 1 + random.below(4), 2 << random.below(8), seed)
        }
        _ => data::skewed(len, 1 + random.below(256), random.below(6), seed),
    }
}

#[test]
fn edge_cases() {
    for (name, bytes) in data::edge_cases() {
        let usual = round_trip(&bytes, &Options::default());
        assert!(round_trip(&bytes, &Options::default().level(9)).len() <= usual.len(), "{name}");
    }
}

#[test]
fn every_length_to_300_with_every_model() {
    let kinds =
        [data::text(300, 1), data::noise(300, 2), vec![0; 300], data::signal(300, 2, 1, 3, 3)];
    let forced = Model::all().map(|model| Options::default().model(model));
    for options in forced.chain([Options::default(), Options::default().level(9)]) {
        for (bytes, len) in kinds.iter().flat_map(|bytes| (0..=300).map(move |len| (bytes, len))) {
            round_trip(&bytes[..len], &options);
        }
    }
}

#[test]
fn lengths_around_runs_pieces_and_blocks() {
    for bytes in [
        data::text(2 * BLOCK + 1, 1),
        data::noise(2 * BLOCK + 1, 2),
        data::bfloat16(2 * BLOCK + 1, 3),
    ] {
        for boundary in [128, 512, 8192, 16384, BLOCK / 4, BLOCK / 2, BLOCK, 2 * BLOCK] {
            for len in boundary - 1..=boundary + 1 {
                round_trip(&bytes[..len], &Options::default());
            }
        }
    }
}

#[test]
fn noise_keeps_to_the_bound_where_a_varint_grows() {
    let noise = data::noise(16_400, 1);
    for len in (100..140).chain(16_360..16_400) {
        round_trip(&noise[..len], &Options::default());
    }
}

#[test]
fn random_mixtures_with_random_options() {
    let mut random = Random::new(2026);
    let models: Vec<Model> = Model::all().collect();
    for _ in 0..120 {
        let scale = 16 << random.below(15);
        let mut bytes = Vec::new();
        for _ in 0..=random.below(3) {
            let len = random.below(scale);
            bytes.extend(any_data(&mut random, len));
        }
        let options = models
            .get(random.below(2 * models.len()))
            .copied()
            .into_iter()
            .fold(Options::default(), Options::model);
        let usual = round_trip(&bytes, &options);
        if random.below(3) == 0 {
            assert!(round_trip(&bytes, &options.level(9)).len() <= usual.len());
        }
    }
}

#[test]
fn output_is_the_same_on_any_number_of_threads_and_through_any_interface() {
    let mut random = Random::new(7);
    let bytes: Vec<u8> = (0..12).flat_map(|_| any_data(&mut random, 300_001)).collect();
    let expected = huff::compress(&bytes);
    for threads in [0, 1, 2, 3, 16] {
        let options = Options::default().threads(threads);
        assert!(compress_with(&bytes, &options) == expected);
        let mut streamed = Vec::new();
        assert_eq!(
            huff::compress_stream(&bytes[..], &mut streamed, &options).unwrap(),
            expected.len() as u64
        );
        let mut positioned = Vec::new();
        assert_eq!(
            huff::compress_at(crate::common::reader_of(&bytes), &mut positioned, &options).unwrap(),
            bytes.len() as u64
        );
        assert!(streamed == expected && positioned == expected);
        let mut encoder = huff::Encoder::with_options(Vec::new(), &options);
        std::io::copy(&mut &bytes[..], &mut encoder).unwrap();
        assert!(encoder.finish().unwrap() == expected);
        let (restored, outcome) = restore_on(threads, &expected);
        assert!(restored == bytes && outcome.unwrap() == bytes.len() as u64);
    }
}

#[test]
fn frames_concatenate_and_zeros_may_follow() {
    let parts = [data::text(BLOCK + 5, 1), Vec::new(), data::noise(9, 2), data::float32(70_000, 3)];
    let mut packed = Vec::new();
    parts.iter().for_each(|part| huff::compress_into(part, &mut packed, &Options::default()));
    assert!(huff::decompress(&packed).unwrap() == parts.concat());
    packed.extend([0; 10_240]);
    assert!(huff::decompress(&packed).unwrap() == parts.concat());
    let end = packed.len() as u64;
    packed.push(1);
    assert!(
        matches!(huff::decompress(&packed), Err(Error::TrailingBytes { offset, .. }) if offset == end)
    );
}

#[test]
fn decompress_into_fills_the_front_and_nothing_else() {
    let bytes = data::text(5000, 1);
    let packed = huff::compress(&bytes);
    let mut output = [7; 5100];
    assert_eq!(huff::decompress_into(&packed, &mut output).unwrap(), 5000);
    assert_eq!((&output[..5000], &output[5000..]), (&bytes[..], &[7; 100][..]));
    assert_eq!(huff::decompress_into(&packed, &mut output[..5000]).unwrap(), 5000);
    assert!(matches!(
        huff::decompress_into(&packed, &mut output[..4999]),
        Err(Error::TooLarge { limit: 4999, .. })
    ));
}
