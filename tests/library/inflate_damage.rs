//! Inflated blocks that are built field by field, with right checksums and one rule broken.

use crate::common::forge::{Block, Frame, RUN, STORED, bits, field, varint};
use crate::golden::Case;
use crate::reference;

const SOURCES: usize = 0;
const SPACING: usize = 1;
const LAYOUT: usize = 2;
const HEADERS: usize = 3;
const HITS: usize = 4;
const LENGTHS: usize = 5;
const OFFSETS: usize = 6;
const TEXT: usize = 7;

/// A deflater that finds no match, and a last portion of fixed codes with no start and no end.
const DEFLATER: [u8; 11] = [0, 0, 15, 0, 0, 3, 3, 0, 0, 0, 0];
const PORTION: u8 = 2 | 16 | 32;

/// The fixed code of `a`, as a byte.
const CODE: u8 = 0x89;

fn stored(bytes: &[u8]) -> Vec<u8> {
    let part = if bytes.is_empty() { Vec::new() } else { [&[0, STORED], bytes].concat() };
    [varint(bytes.len() as u64), part].concat()
}

fn run(len: u64, byte: u8) -> Vec<u8> {
    [varint(len), vec![0, RUN, byte]].concat()
}

/// That of one stretch with these further `flags` and `fields`.
fn layout(flags: u8, fields: &[u8], portions: &[u8]) -> (usize, Vec<u8>) {
    (LAYOUT, stored(&[&[64 | flags], fields, &DEFLATER, portions].concat()))
}

/// Unless some streams are `changed`: 200 of the byte `a` as they are, and 100 as literals.
fn block(changed: &[(usize, Vec<u8>)]) -> Block {
    let mut streams = vec![stored(&[]); 8];
    let valid =
        [(SPACING, stored(&[200, 1, 100])), layout(0, &[], &[PORTION]), (TEXT, run(300, b'a'))];
    valid.iter().chain(changed).for_each(|(nth, stream)| streams[*nth] = stream.clone());
    Block::inflated(&[&[b'a'; 200][..], &[CODE; 100]].concat(), &streams)
}

fn file(changed: &[(usize, Vec<u8>)]) -> Vec<u8> {
    Frame::of(&[block(changed)])
}

/// So many `bytes` of the text are skipped.
fn with_hidden(bytes: u64) -> Vec<u8> {
    file(&[
        layout(8, &[varint(bytes), vec![0]].concat(), &[PORTION]),
        (TEXT, run(300 + bytes, b'a')),
    ])
}

/// The two stretches each have so much history.
fn with_histories(history: u8) -> Vec<u8> {
    let history = [&[0][..], &varint(history.into())].concat();
    let portions = [&[PORTION, 8], &history[..], &[PORTION]].concat();
    file(&[(SPACING, stored(&[200, 1, 50, 0, 50])), layout(8, &history, &portions)])
}

/// One miss after so many `hits`.
fn with_miss(hits: u8, length: u8, offset: &[u8]) -> Vec<u8> {
    let miss = [(HITS, &[hits][..]), (LENGTHS, &[length]), (OFFSETS, offset)]
        .map(|(nth, it)| (nth, stored(it)));
    file(&[&miss[..], &[layout(32, &[1], &[PORTION])]].concat())
}

/// A header with the codes of 8 bits for the first 255 bytes but `lacking`, and for the end of the block.
fn with_header(lacking: usize) -> Vec<u8> {
    let own = String::from_iter([0, 0, 0, 1, 1].map(|length| field(length, 3)));
    let lengths = String::from_iter(
        (0..258).map(|symbol| if symbol == lacking || symbol == 257 { '0' } else { '1' }),
    );
    let header = bits(&format!("{} {own} {lengths}", field(1 << 10, 14)));
    let mut block = block(&[layout(0, &[], &[4 | 8 | 16 | 32]), (HEADERS, stored(&header))]);
    let content = [&[b'a'; 200][..], &[b'a'.reverse_bits(); 100]].concat();
    block = Block::inflated(&content, &[block.body[4..].to_vec()]);
    Frame::of(&[block])
}

#[test]
fn the_forged_blocks_are_valid_up_to_their_limits() {
    let valid = [
        file(&[]),
        with_hidden(255 * 300),
        with_histories(150),
        with_miss(99, 0, &[]),
        with_header(255),
    ];
    for (nth, file) in valid.iter().enumerate() {
        assert!(huff::decompress(file).unwrap() == reference::decode(file).unwrap().bytes, "{nth}");
    }
}

/// Those that `tests/golden/invalid` holds.
pub fn invalid_files() -> Vec<Case> {
    const DISAGREE: &str = "its text and its corrections disagree";
    let with_version = |mut file: Vec<u8>, version: u8| {
        file[4] = version;
        file
    };
    let with_portions = |portions: &[u8]| file(&[layout(0, &[], portions)]);
    let wrong_crc = Block::inflated(&[b'b'; 300], &[block(&[]).body[4..].to_vec()]);
    let plain = Frame::of(&[Block::stored(b"abc").in_version_3()]);
    vec![
        (
            "version-3-that-starts-inflated",
            "does not fit its first block",
            with_version(file(&[]), 3),
        ),
        (
            "version-5-that-starts-plain",
            "does not fit its first block",
            with_version(plain.clone(), 5),
        ),
        ("version-7", "format version 7", with_version(plain, 7)),
        ("inflated-with-wrong-crc", "checksum", Frame::of(&[wrong_crc])),
        ("inflated-in-a-text", "newer huff (it uses model 16)", file(&[(TEXT, vec![1, 16, 0])])),
        ("inflated-text-too-long", "settings", with_hidden(255 * 300 + 1)),
        ("corrections-too-long", "settings", file(&[(OFFSETS, run(600, 0))])),
        ("corrections-left-over", DISAGREE, file(&[(OFFSETS, run(1, 0))])),
        ("sources-without-a-patch", "is no patch", file(&[(SOURCES, stored(&[0, 0, 0]))])),
        ("stretch-past-the-text", "settings", file(&[(TEXT, run(299, b'a'))])),
        ("inflated-past-its-size", DISAGREE, file(&[(TEXT, run(301, b'a'))])),
        (
            "inflated-short-of-its-size",
            DISAGREE,
            file(&[layout(8, &[1, 0], &[PORTION]), (SPACING, stored(&[199, 1, 100]))]),
        ),
        ("history-before-the-text", DISAGREE, file(&[layout(8, &[0, 201, 1], &[PORTION])])),
        ("histories-too-long", DISAGREE, with_histories(151)),
        ("tail-that-does-not-fit", DISAGREE, file(&[layout(16, &[1], &[PORTION])])),
        (
            "deflater-of-style-4",
            "settings",
            file(&[(LAYOUT, stored(&[&[64, 4], &DEFLATER[1..], &[PORTION]].concat()))]),
        ),
        ("portion-of-type-3", "settings", with_portions(&[PORTION | 4])),
        ("stored-portion-without-start", "settings", with_portions(&[16])),
        ("fixed-portion-with-header", "settings", with_portions(&[PORTION | 8])),
        ("portion-past-its-stretch", DISAGREE, with_portions(&[PORTION | 64, 101, PORTION])),
        ("header-without-a-needed-code", DISAGREE, with_header(b'a'.into())),
        ("header-without-an-end", DISAGREE, with_header(256)),
        ("miss-past-its-stretch", DISAGREE, with_miss(100, 0, &[])),
        ("missed-match-past-its-stretch", DISAGREE, with_miss(98, 10, &[1, 0])),
        ("missed-match-that-is-not-found", DISAGREE, with_miss(0, 9, &[])),
        ("missed-offset-of-0", DISAGREE, with_miss(9, 10, &[0, 0])),
    ]
}
