//! The encoders: every kernel writes the same, and it restores to the input.
#![no_main]

use std::sync::LazyLock;

/// The one level to try, if the environment names one.
static LEVEL: LazyLock<Option<u8>> =
    LazyLock::new(|| Some(std::env::var("LEVEL").ok()?.parse().expect("LEVEL is from 1 to 9")));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [settings, stretch, seed @ ..] = input else {
        return;
    };
    // Repeating the front makes a short input reach the sampling and the choice of model.
    let (front, back) = seed.split_at(seed.len() / 2);
    let bytes = [&front.repeat(1 + usize::from(stretch.saturating_sub(192))), back].concat();
    let (model, level) = (settings % 32, LEVEL.unwrap_or(1 + stretch % 9));
    let options = huff::Model::all()
        .nth(model.into())
        .into_iter()
        .fold(huff::Options::default(), huff::Options::model);
    let mut packed = Vec::new();
    huff::compress_into(&bytes, &mut packed, &options.level(level));
    assert_eq!(huff::decompress(&packed).unwrap(), bytes);
    assert!(packed.len() <= bytes.len() + 20 + bytes.len() / 5000);
    if (1..=256 * 1024).contains(&bytes.len()) {
        assert!(
            huff_fuzz::encode_bodies(&bytes, model, level)
                .windows(2)
                .all(|pair| pair[0] == pair[1])
        );
    }
});
