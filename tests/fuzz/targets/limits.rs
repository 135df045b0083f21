//! The encoder at its limits, which `run` makes small for this target. Each eight bytes of the input
//! choose a part of a file, and the first eight the options.
#![no_main]

#[allow(dead_code)]
#[path = "../../common"]
mod common {
    pub mod data;
    pub mod edges;
}

use common::data::Random;
use common::edges;

const MOST_PARTS: usize = 4;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (seeds, _) = input.as_chunks();
    let mut randoms = seeds.iter().map(|&seed| Random::new(u64::from_le_bytes(seed)));
    let Some(mut random) = randoms.next() else {
        return;
    };
    let mut bytes = Vec::new();
    for mut random in randoms.take(MOST_PARTS) {
        bytes.extend(edges::part(&bytes, &mut random));
    }
    let flush = (random.below(3) == 0).then(|| random.below(bytes.len() + 1));
    edges::round_trip(&bytes, flush.as_slice(), &edges::any_options(&mut random).verify(true));
});
