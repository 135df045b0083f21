//! Making patches, with the small limits that `run` gives this target. The first eight bytes of the input
//! choose the options and a pair of versions. Its own two halves are added to those.
#![no_main]

#[allow(dead_code)]
#[path = "../../common"]
mod common {
    pub mod data;
    pub mod edges;
    pub mod versions;
}

use common::data::Random;
use common::{edges, versions};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&seed, rest)) = input.split_first_chunk() else {
        return;
    };
    let mut random = Random::new(u64::from_le_bytes(seed));
    let [mut old, mut new] = versions::any_pair(4 << random.below(18), &mut random);
    old.extend(&rest[..rest.len() / 2]);
    new.extend(&rest[rest.len() / 2..]);
    let options = edges::any_options(&mut random).reference(huff::Reference::new(old.clone()));
    let mut patch = Vec::new();
    huff::compress_into(&new, &mut patch, &options);
    assert!(huff::decompress_with(&patch, &options).unwrap() == new);
    if !old.is_empty() {
        let at = random.below(old.len());
        old[at] ^= 1 << random.below(8);
        let changed = options.clone().reference(huff::Reference::new(old));
        // The patch may not use that byte.
        assert!(huff::decompress_with(&patch, &changed).ok().is_none_or(|bytes| bytes == new));
    }
    let at = random.below(patch.len());
    assert!(huff::decompress_with(&patch[..at], &options).is_err());
    patch[at] ^= 1 << random.below(8);
    assert!(huff::decompress_with(&patch, &options).is_err());
    _ = huff::recover(&patch[..], std::io::sink(), &options);
});
