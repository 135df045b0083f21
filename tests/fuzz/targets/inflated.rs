//! An inflated block with the right size and checksums: both decoders must make the same of it. The input has its
//! six streams of corrections, each after a byte for its length, and then its text.
#![no_main]

#[allow(dead_code)]
#[path = "../../common"]
mod common {
    pub mod costly;
    pub mod data;
    pub mod forge;
}

use common::costly::stream;
use common::forge::{Block, Frame};
use huff_fuzz::reference;

/// So many zeros end the text, as a body must be no longer than what it restores to.
const FILLER: usize = 16_384;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rest = input;
    let corrections: [Vec<u8>; 6] = std::array::from_fn(|_| {
        let len = rest.split_off_first().map_or(0, |&len| usize::from(len)).min(rest.len());
        rest.split_off(..len).unwrap().to_vec()
    });
    let text = [rest, &[0; FILLER]].concat();
    let bytes = reference::inflated::join(&text, &corrections, 1 << 20, &mut Default::default());
    let streams = [&[Vec::new()][..], &corrections, std::slice::from_ref(&text)].concat();
    let streams = Vec::from_iter(streams.iter().map(|bytes| stream(bytes)));
    let block = Block::inflated(&bytes.unwrap_or(text), &streams);
    if block.body.len() <= block.size {
        let file = Frame::of(&[block]);
        let expected = reference::decode(&file).ok().map(|decoded| decoded.bytes);
        assert!(huff::decompress(&file).ok() == expected);
    }
});
