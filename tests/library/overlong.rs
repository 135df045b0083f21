//! Blocks of fields of over 4 MiB, which release 1.2.0 wrote: they open, and are no longer written.

use std::io::{Cursor, Read, Seek, SeekFrom};

use crate::common::data::{Random, texts};
use crate::common::forge::{Block, Frame, RUN, varint};
use crate::common::{compress_with, restore_on};
use crate::reference;
use huff::{Error, Options, SeekDecoder, Summary};

const LONG: usize = 4 << 20;
const MATCHES: u8 = 9;
const FIELDS: u8 = 14;

/// A block of fields that has no columns.
fn block_of(size: usize, byte: u8) -> Block {
    let body: [&[u8]; 3] = [&[0], &varint(size as u64), &[0, RUN, byte]];
    Block::new(&vec![byte; size], FIELDS, &body).in_version_3()
}

#[test]
fn they_restore_list_seek_and_recover() {
    let blocks = [block_of(LONG + 1, b'a'), block_of(2 * LONG, b'b'), block_of(100, b'c')];
    let (file, bytes) = (Frame::of(&blocks), blocks.map(|block| block.checked).concat());
    assert!(huff::decompress(&file).unwrap() == bytes);
    assert!(reference::decode(&file).unwrap().bytes == bytes);
    assert!(restore_on(2, &file).0 == bytes);
    assert_eq!(Summary::from_index(Cursor::new(&file)).unwrap().original_size, bytes.len() as u64);
    assert_eq!(Summary::from_stream(&file[..]).unwrap().blocks, 3);

    let (mut decoder, mut tail) = (SeekDecoder::new(Cursor::new(&file)).unwrap(), Vec::new());
    decoder.seek(SeekFrom::End(-102)).unwrap();
    decoder.read_to_end(&mut tail).unwrap();
    assert_eq!(tail, bytes[bytes.len() - 102..]);

    let (mut damaged, mut recovered) = (file, Vec::new());
    damaged[14] ^= 1;
    let recovery = huff::recover(&damaged[..], &mut recovered, &Options::default()).unwrap();
    assert!(recovery.lost.into_iter().eq(std::iter::once(0..LONG as u64 + 1)));
    assert!(recovered[LONG + 1..] == bytes[LONG + 1..]);
}

#[test]
fn no_longer_one_is_taken_and_none_of_another_model() {
    let of_matches = Block { model: MATCHES, ..block_of(LONG + 1, b'a') };
    for block in [block_of(2 * LONG + 1, b'a'), of_matches] {
        let file = Frame::of(&[block]);
        let Err(Error::Damaged { reason, .. }) = huff::decompress(&file) else { panic!() };
        assert_eq!(reason, "a block's sizes are out of range");
        assert_eq!(
            reference::decode(&file).unwrap_err(),
            reference::Rejection::Damaged("a block's size is out of range")
        );
    }
}

#[test]
fn a_block_that_ends_just_short_of_the_limit_leads_to_none() {
    // A block has at most 80,000 rows.
    let mut random = Random::new(1);
    let text = [(LONG - 5000, 80_000), (LONG + 500_000, 80_000)]
        .map(|(len, rows)| texts::table_of_len(len, rows, &mut random))
        .concat();
    let packed = compress_with(&text, &Options::default().long(24));
    let decoded = reference::decode(&packed).unwrap();
    assert!(decoded.bytes == text && decoded.features.contains("model fields"));
    assert!(!decoded.features.contains("overlong block"));
}
