//! The parts of huff that its API keeps private, compiled from their sources for the fuzzers.
#![allow(dead_code, unused_imports)]

#[path = "../../src/bits/mod.rs"]
mod bits;
#[path = "../../src/choose/mod.rs"]
mod choose;
#[path = "../../src/code/mod.rs"]
mod code;
#[path = "../../src/encode/mod.rs"]
mod encode;
#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/footprint.rs"]
mod footprint;
#[path = "../../src/format.rs"]
mod format;
#[path = "../../src/kernel/mod.rs"]
mod kernel;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/patch/mod.rs"]
mod patch;
#[path = "../../src/plane/mod.rs"]
mod plane;
#[path = "../reference/mod.rs"]
pub mod reference;

#[path = "../../src/cli"]
mod cli {
    pub mod escape;
    pub mod text;
}

use bits::{BitReader, BitWriter};
use error::Error;
use format::Version;
use kernel::Kernel;

/// The reference of a golden patch, with which whole patches get past their headers.
pub const OLD: &[u8] = include_bytes!("../golden/patches/addresses.old");

/// For restoring whole files: with [`OLD`], and up to `cap` bytes.
pub fn options(cap: u64) -> huff::Options {
    huff::Options::default().max_size(cap).reference(huff::Reference::new(OLD))
}

/// Checks that every kernel and the reference make the same of the body of a block. `input` is the
/// block's size in three bytes, and then the body.
pub fn check_body(number: u8, input: &[u8]) {
    let [low, middle, high, body @ ..] = input else {
        return;
    };
    // Now and then long enough for a second run, or too long for most models.
    let high = if *high <= 4 { *high } else { 0 };
    let size = u32::from_le_bytes([*low, *middle, high, 0]) as usize;
    // A copy of its own, so that AddressSanitizer sees a read past its end.
    let body = Box::<[u8]>::from(body);
    // The input also serves as the earlier blocks of the window.
    let history = &input[..input.len() * (size % 2)];
    let expected = reference::decode_body(number, size, &body, history);
    let model = model::Model::from_number(number, Version::USUAL).unwrap();
    for kernel in Kernel::available() {
        let mut out = [history, &vec![0; size]].concat();
        let outcome = model::Decoder::new(kernel).decode(
            model,
            Version::USUAL,
            &body,
            &mut out,
            history.len(),
        );
        let outcome = outcome.ok().map(|()| out.split_off(history.len()));
        assert!(outcome == expected, "{kernel:?}");
    }
}

/// The same for changes, whose size has two bytes. Their reference is fixed.
pub fn check_changes(input: &[u8]) {
    let [low, high, body @ ..] = input else {
        return;
    };
    let size = usize::from(u16::from_le_bytes([*low, *high]));
    let old = Vec::from_iter((0..100_000u32).map(|at| (at * (at % 251) / 7) as u8));
    let expected = reference::changes::read(body, size, &old, &mut Default::default()).ok();
    let old = patch::Reference::new(old);
    for kernel in Kernel::available() {
        let (mut out, decoder) = (vec![0; size], &mut model::Decoder::new(kernel));
        let mut rest = body;
        let outcome = patch::read(decoder, &mut Default::default(), &old, &mut rest, &mut out);
        assert!((outcome.is_ok() && rest.is_empty()).then_some(out) == expected, "{kernel:?}");
    }
}

/// The bodies that each kernel writes for `bytes`.
pub fn encode_bodies(bytes: &[u8], model: u8, level: u8) -> Vec<Vec<u8>> {
    let encode = |kernel: Kernel| {
        let mut bodies = encode::Bodies::default();
        let forced = model::Model::from_number(model, Version::USUAL).ok();
        let effort = choose::Effort { level, forced, window_bits: None };
        encode::Coder::new(kernel).encode(
            choose::Pending::whole(bytes),
            effort,
            &mut bodies,
            &mut |_| {},
        );
        bodies.bytes
    };
    Kernel::available().map(encode).collect()
}

/// Reads a serialized tree, and if it is valid, checks that it survives being written again.
pub fn check_tree(bytes: &[u8]) {
    let Ok(lengths) = code::serialize::read(&mut BitReader::new(bytes)) else {
        return;
    };
    let symbols: Vec<u8> = lengths.leaves().iter().map(|leaf| leaf.symbol as u8).collect();
    let mut written = Vec::new();
    let mut writer = BitWriter::new(&mut written);
    code::serialize::write(&lengths, &mut writer);
    writer.write_words(&symbols, &code::canonical::words(&lengths));
    writer.finish();

    let (mut reader, mut read) = (BitReader::new(&written), vec![0; symbols.len()]);
    assert_eq!(code::serialize::read(&mut reader).as_ref(), Ok(&lengths));
    code::canonical::Reader::<256>::new(&lengths).read(&mut reader, &mut read);
    assert_eq!((read, reader.finish()), (symbols, Ok(&[][..])));
}

/// Restores the text format.
pub fn read_text(text: &[u8]) -> Option<Vec<u8>> {
    let mut restored = Vec::new();
    cli::text::read(text, &mut restored).ok().map(|()| restored)
}

/// Writes the text format.
pub fn write_text(bytes: &[u8]) -> Vec<u8> {
    use huff::code::{CodeTable, Tree, Weights};
    let (table, mut text) =
        (CodeTable::from_tree(&Tree::new(&Weights::of(bytes)).unwrap()), Vec::new());
    cli::text::write(&table, bytes, &mut text).unwrap();
    text
}
