//! The library and the reference make the same of damaged and extreme bodies of the fields model.

use crate::common::data::Random;
use crate::common::forge::*;
use crate::common::golden_files;
use crate::reference;
use huff::Error;

const FIELDS: u8 = 14;
const EDITS_PER_FILE: usize = 2500;

/// The size and the body of a file's first block, if that is of fields.
fn first_body(file: &[u8]) -> Option<(usize, Vec<u8>)> {
    let mut rest = &file[5..];
    let mut varint = || {
        let bytes = rest.split_off(..=rest.iter().position(|&byte| byte < 128)?)?;
        Some(bytes.iter().rfold(0, |sum, &byte| sum << 7 | usize::from(byte & 127)))
    };
    let (size, saving) = (varint()?, varint()?);
    (size > 0 && rest[0] == FIELDS).then(|| (size, rest[5..][..size + 1 - saving].to_vec()))
}

fn edit(body: &mut Vec<u8>, random: &mut Random) {
    let (at, other) = (random.below(body.len()), random.below(body.len()));
    match random.below(10) {
        0..3 => body[at] ^= 1 << random.below(8),
        3 => body[at] = body[at].wrapping_add(1),
        4 => body[at] = body[at].wrapping_sub(1),
        5 => body[at] = [0, 1, 2, 5, b'\n', b'0', 0x80, 0xf8, 0xff][random.below(9)],
        6 => body[at] = random.word() as u8,
        7 => body.swap(at, other),
        8 => body.insert(at, body[other]),
        _ => drop(body.remove(at)),
    }
}

/// Checks that both decoders restore `body` to the same bytes, or that the library refuses it for
/// more than its checksum. Returns whether it is valid.
fn is_valid(size: usize, body: &[u8]) -> bool {
    let expected = reference::decode_body(FIELDS, size, body, &[]);
    // With a spare kind of piece, the checksum is over the body.
    let checked = expected.as_deref().unwrap_or(body);
    let block = Block { size, ..Block::new(checked, FIELDS, &[body]).in_version_3() };
    let outcome = huff::decompress(&Frame::of(&[block]));
    let agree = match (&outcome, &expected) {
        (Ok(restored), Some(expected)) => restored == expected,
        (Err(Error::Damaged { reason, .. }), None) => !reason.contains("checksum"),
        (Err(Error::Newer { .. }), None) => true,
        _ => false,
    };
    let is_valid = expected.is_some();
    assert!(agree, "{:?}, valid: {is_valid}, size {size}: {body:02x?}", outcome.err());
    is_valid
}

#[test]
fn both_decoders_agree_on_bodies_with_random_edits() {
    let files = golden_files("valid", ".huf").into_iter().map(|path| std::fs::read(path).unwrap());
    let bodies: Vec<_> = files.filter_map(|file| first_body(&file)).collect();
    assert!(bodies.len() >= 8);
    let mut random = Random::new(14);
    for (size, body) in bodies {
        assert!(is_valid(size, &body));
        let (mut current, mut valid) = (body.clone(), 0);
        for _ in 0..EDITS_PER_FILE {
            let mut edited = current.clone();
            for _ in 0..=random.below(2) {
                edit(&mut edited, &mut random);
            }
            // Valid edits pile up for a while, to reach bodies that no writer would make.
            if is_valid(size, &edited) {
                valid += 1;
                current = if valid % 32 == 0 { body.clone() } else { edited };
            }
        }
        assert!(valid > EDITS_PER_FILE / 50, "{valid}");
    }
}

/// Whether a column of `count` fields in `length` bytes is valid, with a hole for each field.
fn is_valid_column(count: usize, coding: u8, length: usize, rest: &[&[u8]]) -> bool {
    let filler = 3 * count + 1000;
    let column = [&[coding][..], &varint(length as u64), &rest.concat()].concat();
    let body = split(&[2 * count as u64], filler as u64, &[0xf8, 0].repeat(count), &[&column]);
    is_valid(filler + length - count, &body)
}

#[test]
fn both_decoders_agree_at_limits_that_edits_do_not_reach() {
    let zeros = [0, 0, 0, RUN, 0];
    for n in [255, 256] {
        let patterns = [&varint(n as u64)[..], &[0, RUN, b'\n', 0, RUN, 0]].concat();
        assert_eq!(
            is_valid_column(n, 4, n, &[&patterns, &[0, 0, 1], &zeros, &[0, RUN, 255]]),
            n == 255
        );
        let (width, grades) = (varint(n as u64), [1, 255]);
        let graded: &[&[u8]] = &[&width, &[0, RUN, 0, 0], &grades, &width, &[RUN, b'x', 0]];
        assert_eq!(is_valid_column(1, 3, n + 1, graded), n == 255);
    }

    // Pieces and bodies of channels that are longer than any of the other models.
    const LONG: usize = 300_000;
    let tree = format!("0 0 {} {}", leaf(b'x'), leaf(b'y'));
    for piece in [
        vec![RUN, b'x'],
        vec![SPARSE, b'x', RUN, 0x11, RUN, b'y'],
        [vec![SERIAL], bits(&(tree.clone() + &"011".repeat(LONG / 3)))].concat(),
        [vec![ORDERED], bits(&tree), vec![0x35; LONG / 8]].concat(),
    ] {
        let start = varint((LONG as u64) << 4 | u64::from(piece[0]));
        assert!(is_valid_column(1, 0, LONG + 1, &[&start, &piece[1..], &[RUN, b'\n']]));
        let even: &[&[u8]] = &[&varint(LONG as u64), &[0, RUN, 0, 0, 0], &[1, 1, 0, 0, 0], &piece];
        assert!(is_valid_column(1, 3, LONG + 1, even));
    }

    // Values that rise by 1 come back to the first slot after 65,536 fields.
    let count = 70_000;
    let pattern = [&[7][..], &stored_bytes(b"000000\n"), &[0, RUN, 0]].concat();
    let rising = [&[0, 0, 0, RUN, 1][..], &[0, RUN, 0]].concat();
    let (length, holes) = (varint(7 * count), [0xf8, 0, 0xf9, 0].repeat(count as usize));
    let column =
        |predictor: u8| [&[4][..], &length, &pattern, &[predictor, 0, 1], &rising].concat();
    let body = split(&[count << 1 | 1, 0], 1, &holes, &[&column(1 << 3 | 1), &column(1 << 3 | 6)]);
    assert!(is_valid(1 + 12 * count as usize, &body));
}
