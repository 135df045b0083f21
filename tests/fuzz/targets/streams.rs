//! Opening streams, with the small limits that `run` gives this target. The first eight bytes of the input choose
//! the options and a pair of versions. The rest is added to those, as it is and as a stream.
#![no_main]

#[allow(dead_code)]
#[path = "../../common"]
mod common {
    pub mod data;
    pub mod deflated;
    pub mod edges;
    pub mod versions;
}

use common::data::Random;
use common::{deflated, edges};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&seed, rest)) = input.split_first_chunk() else {
        return;
    };
    let mut random = Random::new(u64::from_le_bytes(seed));
    let [mut old, mut new] = deflated::any_pair(1 << random.below(20), &mut random);
    old.extend(deflated::contained("zlib", &rest[..rest.len() - rest.len() / 4]));
    new.extend([rest, &deflated::contained("gzip", rest)].concat());
    let options = edges::any_options(&mut random).inflate(true);
    let reference = (random.below(2) == 0).then(|| huff::Reference::new(old));
    let options = reference.into_iter().fold(options, huff::Options::reference);
    let [mut opened, mut closed] = [Vec::new(), Vec::new()];
    huff::compress_into(&new, &mut opened, &options);
    assert!(huff::decompress_with(&opened, &options).unwrap() == new);
    huff::compress_into(&new, &mut closed, &options.inflate(false));
    assert!(opened.len() <= closed.len());
});
