//! Compressing to and restoring from slices, with options.

use crate::common::{BLOCK, compress_with, data, frame_of};
use huff::{Error, Model, Options};

#[test]
fn the_bound_is_enough_and_a_byte_too_few_is_an_error() {
    let models = Model::all().map(|model| Options::default().model(model));
    for options in models.chain([Options::default().threads(2), Options::default().level(9)]) {
        for len in [0, 1, 127, 128, 20_000, BLOCK + 1] {
            let bytes = data::noise(len, 1);
            let mut packed = vec![7; huff::compress_bound(len)];
            let taken = huff::compress_to_slice(&bytes, &mut packed, &options).unwrap();
            assert!(packed[..taken] == compress_with(&bytes, &options));
            assert!(packed[taken..].iter().all(|&byte| byte == 7));
            let short = huff::compress_to_slice(&bytes, &mut packed[..taken - 1], &options);
            assert!(matches!(short, Err(Error::NoRoom { len, .. }) if len == taken - 1));
        }
    }
    assert_eq!(huff::compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn the_bound_holds_where_cuts_gain_nothing() {
    let mut bytes = data::noise(BLOCK, 1);
    // Each stretch repeats bytes at a distance of its own, which the forced model gains nothing from.
    for at in 6..BLOCK {
        let distance = [1, 3, 6, 4][at / 66_000];
        bytes[at] = bytes[if at / distance % 2 == 1 { at - distance } else { at }];
    }
    let len = compress_with(&bytes, &Options::default().model(Model::Lanes2)).len();
    assert!(len <= BLOCK + 20 + BLOCK / 5000, "{len}");
}

#[test]
fn a_slice_is_restored_on_any_threads_and_up_to_the_limit() {
    let part = data::text(5 * BLOCK + 3, 1);
    let (packed, bytes) = (huff::compress(&part).repeat(30), part.repeat(30));
    for options in [0, 1, 3].map(|threads| Options::default().threads(threads)) {
        let mut out = vec![7; bytes.len() + 1];
        let enough = options.clone().max_size(bytes.len() as u64);
        assert!(huff::decompress_with(&packed, &enough).unwrap() == bytes);
        assert_eq!(huff::decompress_into_with(&packed, &mut out, &enough).unwrap(), bytes.len());
        assert!(out.pop() == Some(7) && out == bytes);

        let limit = bytes.len() as u64 - 1;
        for outcome in [
            huff::decompress_with(&packed, &options.clone().max_size(limit)).map(drop),
            huff::decompress_into_with(&packed, &mut out, &options.clone().max_size(limit))
                .map(drop),
            huff::decompress_into_with(&packed, &mut out[1..], &options).map(drop),
        ] {
            assert!(matches!(outcome, Err(Error::TooLarge { limit: said, .. }) if said == limit));
        }
    }
}

#[test]
fn the_first_damage_is_named_on_any_threads() {
    let (mut packed, ends) = frame_of(&[b"one", b"two", b"six", b"ten"]);
    packed[ends[2] - 1] ^= 1;
    packed.pop();
    for options in [1, 4].map(|threads| Options::default().threads(threads)) {
        let outcome = huff::decompress_with(&packed, &options);
        assert!(matches!(outcome, Err(Error::Damaged { offset, .. }) if offset == ends[1] as u64));
    }
}

#[test]
fn models_are_found_by_name() {
    assert!(Model::all().all(|model| model.to_string().to_uppercase().parse() == Ok(model)));
    let message = "zip".parse::<Model>().unwrap_err().to_string();
    assert!(message.starts_with("there is no model \"zip\"; there are plain, sparse, "));
}
